#include <relaxrd/internal/reconstruction/minmod.h>
#include <relaxrd/internal/space/terms/convection.h>
#include <relaxrd/internal/space/walls/continuation.h>

namespace relaxrd::internal
{
namespace
{
/// The relaxed flux for a speed that is known at faces: q and u are reconstructed, and not their products
/// with it.
void upwind_by_faces(const Sweep &faces, Reconstruction reconstruction, const Carried &carried,
                     const double *phi, double *const *spare, double *flux)
{
  for (const int side : {0, 1})
  {
    Sweep from = faces;
    from.step *= side ? -1 : 1;
    reconstruct_faces(from, reconstruction, carried.q, spare[side]);
    reconstruct_faces(from, reconstruction, carried.u, spare[2 + side]);
  }
  for_each_point(faces, [&](Index i) {
    flux[i] =
        (carried.face_speeds[i] * (spare[0][i] + spare[1][i]) + phi[i] * (spare[2][i] - spare[3][i])) / 2;
  });
}
} // namespace

/// The convection of one species along one axis, or that by one of its flows.
class Convection::Stream
{
public:
  Stream(const Discretization &space, int s, int axis, const CarriedFlux &flux, const Flow *flow,
         Claims &claims)
    : cargo(space, s, axis, flux, claims), is_steady(space.model.is_steady(flux.speed)),
      is_local(!space.model.uses_place(flux.speed) && !space.model.uses_place(flux.cargo) &&
               space.grid().radial_power(axis) == 0),
      is_even(flow || (!flux.speed.depends_on(axis) && !space.model.uses_fields(flux.speed) &&
                       space.model.species_in(flux.speed).empty() && space.grid().radial_power(axis) == 0)),
      flow(flow), space(space), s(s), axis(axis), speed({flux.speed}),
      arrays(claims.on_tile(is_steady ? 0 : 2)), wall_array(claims.on_walls()),
      jump_faces(space.tiling.tiles().size())
  {
    for (std::size_t k = 0; flow && k < flow->terms.size(); ++k)
      factors.emplace_back(std::vector{flow->terms[k].factor});
    if (flux.speed.constant() && space.grid().radial_power(axis) == 0)
      uniform.emplace(space.tiling.make_uniform_array(*flux.speed.constant()));
    else if (is_steady)
      stored.resize(space.tiling.tiles().size());
  }

  /// The faces, but for walls, whose stencils cross a jump of the flow. A nonlinear cargo needs none.
  const std::vector<int> &near_jumps(const Tile &tile) const { return jump_faces[tile.number].offsets; }

  bool is_stored() const { return !stored.empty() || flow; }

  void forget()
  {
    for (Stored &of_tile : stored)
      of_tile.is_current = false;
  }

  void prepare(TileState &state) const
  {
    cargo.prepare(state);
    state.walls.for_each_patch(s, state.tile(), axis, [&](const WallPatch &patch, const Closure &closure) {
      if (!closure.is_polynomial())
        return;
      const WallState &wall = state.at_walls[patch.face];
      if (flow)
        find_flow_at_wall(patch, wall);
      else
        speed.evaluate(0, patch.size(), wall.inputs, wall.kept.data() + wall_array);
      cargo.meet_wall(state, patch, wall.kept[wall_array]);
    });
    if (!is_steady)
      return find_speeds(state, state.kept[arrays], state.kept[arrays + 1]);
    if (Stored *of_tile = uniform ? nullptr : &stored[state.tile().number];
        of_tile && !std::exchange(of_tile->is_current, true))
    {
      if (!of_tile->arrays)
        of_tile->arrays.emplace(space.tiling.make_arrays(2));
      find_speeds(state, (*of_tile->arrays)[0], (*of_tile->arrays)[1]);
    }
  }

  Speeds speeds(const TileState &state, const Slab &slab) const
  {
    if (uniform)
      return {(*uniform)[0], (*uniform)[0]};
    double *const *const both =
        is_steady ? stored[slab.tile.number].arrays->data() : state.kept.data() + arrays;
    return {both[0] + slab.offset, both[1] + slab.offset};
  }

  const Cargo cargo;
  const bool is_steady, is_local, is_even;
  const Flow *const flow; ///< If there is one, the speeds at faces are true means, and those at cells are 0.

private:
  struct Stored
  {
    std::optional<Arrays> arrays;
    bool is_current = false;
  };

  struct JumpFaces
  {
    std::vector<int> offsets;
    bool is_current = false;
  };

  void find_jump_faces(const Tile &tile) const
  {
    JumpFaces &found = jump_faces[tile.number];
    if (std::exchange(found.is_current, std::ranges::none_of(flow->terms, [](const Flow::Term &term) {
                        return term.motion != nullptr;
                      })))
      return;
    std::set<int> offsets;
    const Box faces = tile.box.with(axis, tile.box.begin[axis], tile.box.end[axis] + 1);
    const Index n = space.grid().cells[axis];
    for (const Flow::Term &term : flow->terms)
      for (const Cell &jump : term.field->jumps[axis])
        for (const Index lap : {-n, Index(0), n})
          for (Index shift = 1 - space.scheme.depth; shift < space.scheme.depth; ++shift)
          {
            Cell above = jump;
            above[axis] += lap + shift;
            if (faces.contains(above) && (term.field->periodic[axis] || (lap == 0 && above[axis] % n != 0)))
              offsets.insert(space.tiling.offset(tile, above));
          }
    found.offsets.assign(offsets.begin(), offsets.end());
  }

  void find_flow_at_wall(const WallPatch &patch, const WallState &wall) const
  {
    double *const speeds = wall.kept[wall_array];
    std::fill_n(speeds, patch.size(), 0.0);
    for (std::size_t k = 0; k < factors.size(); ++k)
    {
      factors[k].evaluate(0, patch.size(), wall.inputs, wall.spare.data());
      const Index face = patch.cells.begin[axis] + patch.face % 2;
      Index i = 0;
      for_each_cell(patch.cells.with(axis, face, face + 1), [&](const Cell &above) {
        speeds[i] += flow->terms[k].field->at(axis, above) * wall.spare[0][i];
        ++i;
      });
    }
  }

  void find_flow(TileState &state, double *cells, double *faces) const
  {
    const Tile &tile = state.tile();
    if (cargo.is_linear())
      find_jump_faces(tile);
    const Sweep sweep = space.tiling.faces(tile.box, axis), near = space.tiling.cells(tile.box, axis, 2);
    for_each_point(near, [first = cells - 2 * near.step](Index i) { first[i] = 0; });
    for_each_point(sweep, [=](Index i) { faces[i] = 0; });
    for (std::size_t k = 0; k < factors.size(); ++k)
    {
      state.evaluate_along(axis, factors[k], state.spare[0]);
      face_speeds(sweep, state.spare[0], state.spare[1]);
      const FaceField &field = *flow->terms[k].field;
      for_each_row(tile.box.with(axis, tile.box.begin[axis], tile.box.end[axis] + 1), [&](Cell above) {
        const Index start = space.tiling.offset(tile, above), last = sweep.count[0] - 1;
        const double *const means = field.row(axis, above), *const factor = state.spare[1] + start;
        for (Index i = 0; i < last; ++i)
          faces[start + i] += means[i] * factor[i];
        // It may be the first again, on a periodic axis.
        above[0] += last;
        faces[start + last] += field.at(axis, above) * factor[last];
      });
    }
    if (space.grid().radial_power(axis) > 0)
      scale_rows(sweep, space.radii.at_faces(tile.box.begin[0]), faces, faces);
  }

  /// The speeds at faces are corrected as the flux is, so that they are the flux of a uniform cargo.
  void find_speeds(TileState &state, double *cells, double *faces) const
  {
    if (flow)
      return find_flow(state, cells, faces);
    const Slab whole = state.whole();
    const int depth = space.scheme.depth, power = space.grid().radial_power(axis);
    state.evaluate_along(axis, speed, cells);
    if (power > 0)
      scale_rows(space.tiling.cells(whole.box, 0, depth), space.radii.at_cells(whole.box.begin[0] - depth),
                 cells - depth, cells - depth);
    state.walls.for_each_patch(s, whole.tile, axis, [&](const WallPatch &patch, const Closure &closure) {
      patch.for_each_line(whole, [&](Index i, Index offset) {
        double *const first = cells + offset;
        if (closure.is_polynomial())
        {
          Continuation line(first, patch.inward, space.grid().cells[axis], space.scheme.limiter);
          line.pin(patch.area * state.at_walls[patch.face].kept[wall_array][i]);
          return line.fill_ghosts(first, patch.inward, depth);
        }
        // A speed is odd about r = 0.
        for (int k = 1; k <= depth; ++k)
          first[-k * patch.inward] *= -1;
      });
    });
    face_speeds(space.tiling.faces(whole.box, axis), cells, faces);
    state.walls.correct_fluxes(s, whole, axis, faces);
  }

  const Discretization &space;
  const int s, axis;
  const Batch speed;
  std::vector<Batch> factors; ///< Of the flow's terms.
  const int arrays, wall_array;
  mutable std::vector<JumpFaces> jump_faces; ///< For each tile.
  std::optional<Arrays> uniform;             ///< A constant speed serves all tiles, at cells and at faces.
  mutable std::vector<Stored> stored;        ///< For each tile, which only one thread works on at a time.
};

Convection::Convection(const Discretization &space, Claims &claims)
  : space(space), by_species(space.model.size())
{
  for (int s = 0; s < space.model.size(); ++s)
    for (int axis = 0; axis < space.grid().dim; ++axis)
    {
      const auto add = [&](const CarriedFlux &flux, const Flow *flow) {
        streams.push_back(by_species[s][axis]
                              .emplace_back(std::make_unique<Stream>(space, s, axis, flux, flow, claims))
                              .get());
      };
      const std::vector<Flow> &flows = space.face_plans[s].flows;
      for (const Flow &flow : flows)
        if (flow.axes[axis])
          add({flow.like_speed(), flow.cargo}, &flow);
      if (flows.empty() && space.model.species[s].is_convected(axis))
      {
        const CarriedFlux flux = convective_flux(space.model, s, axis);
        add(space.grid().is_axis(2 * axis) ? with_even_cargo(flux) : flux, nullptr);
      }
    }
}

Convection::~Convection() = default;

bool Convection::keeps_uniform_state() const
{
  return std::ranges::all_of(streams, &Stream::is_local);
}

bool Convection::keeps_values_by_tile() const
{
  return std::ranges::any_of(streams, &Stream::is_stored);
}

bool Convection::has_fixed_rates() const
{
  return std::ranges::all_of(
      streams, [](const Stream *stream) { return stream->is_steady && stream->cargo.is_linear(); });
}

void Convection::update_media()
{
  std::ranges::for_each(streams, &Stream::forget);
}

void Convection::prepare(TileState &state) const
{
  for (const Stream *stream : streams)
    stream->prepare(state);
}

// A speed that is set by hand acts through the flux of w, if there is one.
void Convection::find_relaxation_speed(int s, const Box &box, int axis, const double *forward,
                                       const double *backward, double *phi) const
{
  const Sweep faces = space.tiling.faces(box, axis);
  const double least =
      space.model.species[s].diffusivity(axis).is_zero() ? space.scheme.relaxation_speed.value_or(0) : 0;
  const double *const areas =
      space.grid().radial_power(axis) > 0 ? space.radii.at_faces(box.begin[0]) : nullptr;
  for_each_point(faces, [&](Index i) {
    phi[i] = std::max(forward[i] + backward[i], areas ? least * areas[i % faces.stride[1]] : least);
  });
}

void Convection::add_flux(TileState &state, const FluxRequest &request) const
{
  FluxRequest next = request;
  for (const std::unique_ptr<Stream> &stream : by_species[request.s][request.axis])
  {
    add_stream(state, next, *stream);
    next.base = request.flux;
  }
}

void Convection::add_stream(TileState &state, const FluxRequest &request, const Stream &stream) const
{
  const Scheme &scheme = space.scheme;
  const Box &box = request.slab.box;
  const Sweep faces = space.tiling.faces(box, request.axis);
  Carried carried = stream.cargo.load(state, request.slab, stream.speeds(state, request.slab));
  carried.is_even = stream.is_even;
  if (scheme.is_compact())
  {
    // The limiter would steepen a smooth profile against a jump that stands, and so amplify waves. Minmod
    // does not.
    const std::span<const int> near = within(stream.near_jumps(request.slab.tile), request.slab, faces);
    const Index first = request.slab.offset, step = faces.step;
    double *const before = state.spare[1];
    for (const int face : near)
      before[face - first] = request.base ? request.base[face - first] : 0;
    stream.cargo.deliver(state, request, carried, true, 1, nullptr);
    const double unit = space.grid().spacing(request.axis) / space.medium(request.s, request.axis).scale();
    for (const int face : near)
    {
      const Index i = face - first, way = carried.face_speeds[i] > 0 ? step : -step;
      const double *const u = carried.u + i - (way > 0 ? step : 0);
      request.flux[i] =
          before[i] + unit * carried.face_speeds[i] * (*u + minmod(*u - u[-way], u[way] - *u) / 2);
    }
    return;
  }

  double *const flux = state.spare[0], *const v = state.spare[1], *const phi = state.spare[2],
                *const backward = state.spare[3];
  carried_speeds(faces, carried, phi, backward);
  find_relaxation_speed(request.s, box, request.axis, phi, backward, phi);
  if (stream.flow)
    upwind_by_faces(faces, scheme.reconstruction, carried, phi, state.spare.data() + 4, flux);
  else
  {
    const Index back = scheme.reach * faces.step;
    multiply_rows(space.tiling.cells(box, request.axis, scheme.reach), carried.cell_speeds - back,
                  carried.q - back, v - back);
    upwind_flux(faces, scheme.reconstruction, {1, phi}, carried.u, v, flux);
  }
  stream.cargo.deliver(state, request, carried, false, 1, flux);
}

void Convection::add_rates(TileState &state, int s, int axis, FaceRates &rates) const
{
  for (const std::unique_ptr<Stream> &stream : by_species[s][axis])
    stream->cargo.add_rates(state, stream->speeds(state, state.whole()), 1, rates);
  if (!space.scheme.relaxation_speed)
    return;
  double *const phi = state.spare[0];
  find_relaxation_speed(s, state.tile().box, axis, rates.forward, rates.backward, phi);
  for_each_point(space.tiling.faces(state.tile().box, axis), [&](Index i) {
    const double more = (phi[i] - rates.forward[i] - rates.backward[i]) / 2;
    rates.forward[i] += more;
    rates.backward[i] += more;
  });
}
} // namespace relaxrd::internal
