#include <relaxrd/internal/grid/denormals.h>
#include <relaxrd/internal/space/operator.h>
#include <relaxrd/internal/space/terms/convection.h>
#include <relaxrd/internal/space/terms/diffusion.h>
#include <relaxrd/internal/space/terms/drift.h>
#include <relaxrd/internal/space/terms/source.h>

namespace relaxrd::internal
{
namespace
{
/// The values of a slab's array. Two or three of these fit the first-level cache, and thinner slabs cost
/// calls.
constexpr Index slab_size = 1664;

/// A state of fewer points stays in the second-level cache.
constexpr Index most_cached_points = 100000;

constexpr int n_rate_arrays = 5;

void clear(const Sweep &sweep, double *values)
{
  for_each_point(sweep, [=](Index i) { values[i] = 0; });
}

/// Whether the FaceRates are the same wherever the state is, so that one cell can stand for a resting part.
bool rates_follow_from_state(const Discretization &space)
{
  const auto uses_place = [&](const Function *f) { return space.model.uses_place(*f); };
  return space.grid().radial_power(0) == 0 &&
         std::ranges::none_of(space.model.species, [&](const ModelSpecies &one) {
           return uses_place(&one.capacity) || std::ranges::any_of(one.flux_functions(), uses_place);
         });
}
} // namespace

struct Operator::Scratch
{
  explicit Scratch(const Operator &op)
    : state(op.space, op.walls, op.claims), last_fluxes(op.space.tiling.make_arrays(op.space.model.size())),
      fluxes(op.space.tiling.make_arrays(2)), sources(op.space.model.size())
  {}

  TileState state;
  Arrays last_fluxes;            ///< Of each species on the last axis, for the whole tile.
  Arrays fluxes;                 ///< Of one species on the other axes, for one slab.
  std::vector<double *> sources; ///< For each species; null if it has none.
  std::optional<Arrays> rates;
};

/// One evaluation on one tile.
class Operator::TileWork
{
public:
  TileWork(const Operator &op, Scratch &scratch, const Tile &tile, const double *u, const Update &update)
    : op(op), space(op.space), tiling(space.tiling), tile(tile), last_axis(space.grid().dim - 1), u(u),
      update(update), scratch(scratch), state(scratch.state)
  {}

  void run(double t)
  {
    const RimPatch *const patch = space.rim.patch(tile);
    if (!patch && is_uniform())
      return update_uniform(t);

    op.meters.reset(tile);
    state.load(tile, t, u);
    for (const OperatorTerm *term : op.active)
      term->prepare(state);
    for (const int s : op.mobile)
      find_flux(s, state.whole(), last_axis, scratch.last_fluxes[s],
                upcoming(update.result, s, tile.box.begin));

    const Index begin = tile.box.begin[last_axis], end = tile.box.end[last_axis];
    const Index thickness =
        last_axis == 0 ? end - begin : std::max<Index>(slab_size / tiling.stride()[last_axis], 1);
    for (Index j = begin; j < end; j += thickness)
      update_slab({tile, tile.box.with(last_axis, j, std::min(j + thickness, end)),
                   (j - begin) * tiling.stride()[last_axis]});
    if (patch)
      op.rim.evaluate(tile, t, u, update, op.meters);
  }

private:
  const double *field(int s) const { return u + s * space.n_points; }

  Upcoming upcoming(const double *values, int s, const Cell &first) const
  {
    const Box &owned = space.partition.owned();
    if (space.n_points < most_cached_points || space.region || !owned.contains(first))
      return {};
    return {values + s * space.n_points + owned.offset(first), owned.stride(1), owned.stride(2)};
  }

  /// The state in the next tile, from the place that a cell has in this one.
  Upcoming in_next_tile(int s, Cell cell) const
  {
    const Tile &next = tiling.tiles()[(tile.number + 1) % tiling.tiles().size()];
    for (int axis = 0; axis < 3; ++axis)
      cell[axis] += next.box.begin[axis] - tile.box.begin[axis];
    return upcoming(u, s, cell);
  }

  bool is_uniform() const
  {
    if (!op.skips_uniform_tiles || !op.walls.keeps_uniform_state(tile))
      return false;
    for (int s = 0; s < space.model.size(); ++s)
    {
      const Strided inside{field(s) + tiling.field_offset(tile.box), tiling.field_stride()};
      if (!(space.is_in_flux[s] || space.region ? tiling.is_uniform(tile, s, field(s))
                                                : all_equal(extents(tile.box), inside, *inside.first)))
        return false;
    }
    return true;
  }

  void update_uniform(double t)
  {
    state.load_first_cell(tile, t, u);
    const Cell &first = tile.box.begin;
    find_sources({tile, {first, {first[0] + 1, first[1] + 1, first[2] + 1}}, 0});
    for (int s = 0; s < space.model.size(); ++s)
    {
      double *const source = scratch.sources[s];
      if (source)
        std::fill_n(source + 1, tile.box.extent(0), source[0]);
      apply({.count = extents(tile.box), .stride = {1, 0, 0}, .source = source}, s, tile.box);
    }
  }

  void find_sources(const Slab &slab)
  {
    for (const OperatorTerm *term : op.feeders)
      term->find_sources(state, slab, scratch.sources);
  }

  void find_flux(int s, const Slab &slab, int axis, double *flux, Upcoming ahead)
  {
    FluxRequest request{s, slab, axis, nullptr, flux, ahead};
    for (const OperatorTerm *term : op.movers[s][axis])
    {
      term->add_flux(state, request);
      request.base = flux;
    }
    if (!request.base)
      clear(tiling.faces(slab.box, axis), flux);
    op.walls.seal(s, slab, axis, state.at_walls, flux);
    space.rim.shut(slab, axis, tiling.faces(slab.box, axis), 0, flux);
    op.meters.add_faces(s, slab, axis, flux);
  }

  void update_slab(const Slab &slab)
  {
    find_sources(slab);
    auto next_mobile = op.mobile.begin();
    for (int s = 0; s < space.model.size(); ++s)
    {
      RateParts parts{.count = extents(slab.box), .stride = tiling.stride(), .source = scratch.sources[s]};
      if (next_mobile != op.mobile.end() && *next_mobile == s)
      {
        ++next_mobile;
        parts.n_axes = last_axis + 1;
      }
      for (int axis = 0; axis < parts.n_axes; ++axis)
      {
        if (axis < last_axis)
          find_flux(s, slab, axis, scratch.fluxes[axis],
                    axis == 0 ? in_next_tile(s, slab.box.begin) : Upcoming());
        parts.flux[axis] = axis < last_axis ? scratch.fluxes[axis] : scratch.last_fluxes[s] + slab.offset;
        parts.factor[axis] = space.medium(s, axis).rate_factors(axis, slab.box.begin[axis]);
      }
      apply(parts, s, slab.box);
    }
  }

  void apply(const RateParts &parts, int s, const Box &box) const
  {
    tiling.for_each_part(box, [&](const Box &part, Index entry) {
      RateParts own = parts;
      own.count = extents(part);
      Index shift = 0;
      for (int axis = 0; axis < 3; ++axis)
        shift += (part.begin[axis] - box.begin[axis]) * parts.stride[axis];
      for (int axis = 0; axis < parts.n_axes; ++axis)
      {
        own.flux[axis] += shift;
        own.factor[axis] += part.begin[axis] - box.begin[axis];
      }
      own.source = parts.source ? parts.source + shift : nullptr;
      own.weights = space.capacities[s].reciprocals(entry);
      apply_update(own, update, s * space.n_points + entry, tiling.field_stride());
    });
  }

  const Operator &op;
  const Discretization &space;
  const Tiling &tiling;
  const Tile &tile;
  const int last_axis;
  const double *const u;
  const Update &update;
  Scratch &scratch;
  TileState &state;
};

Operator::Operator(Discretization &space)
  : walls(space), meters(space, walls), space(space), rim(space), movers(space.model.size()),
    has_local_rates(rates_follow_from_state(space))
{
  auto diffusion = std::make_unique<Diffusion>(space, claims);
  auto drift = std::make_unique<Drift>(space, *diffusion, claims);
  terms.push_back(std::move(diffusion));
  terms.push_back(std::move(drift));
  terms.push_back(std::make_unique<Convection>(space, claims));
  terms.push_back(std::make_unique<Source>(space, claims));

  has_divisible_tiles = !space.region && std::ranges::none_of(terms, &OperatorTerm::keeps_values_by_tile);
  skips_uniform_tiles = std::ranges::all_of(terms, &OperatorTerm::keeps_uniform_state);
  for (int s = 0; s < space.model.size(); ++s)
    if (space.model.species[s].is_mobile())
      mobile.push_back(s);
  for (const auto &term : terms)
  {
    bool is_active = term->has_sources();
    if (is_active)
      feeders.push_back(term.get());
    for (const int s : mobile)
      for (int axis = 0; axis < space.grid().dim; ++axis)
        if (term->moves(s, axis))
        {
          movers[s][axis].push_back(term.get());
          is_active = true;
        }
    if (is_active)
      active.push_back(term.get());
  }
}

Operator::~Operator() = default;

void Operator::update_media()
{
  for (const auto &term : terms)
    term->update_media();
}

bool Operator::has_fixed_rates() const
{
  return std::ranges::all_of(terms, &OperatorTerm::has_fixed_rates);
}

// Beyond the stencil's depth, no flux knows of a wall.
bool Operator::can_narrow(const Tile &tile, const Box &part) const
{
  return has_divisible_tiles && std::ranges::all_of(walls.patches(tile), [&](const WallPatch &patch) {
           const int axis = patch.face / 2;
           const Index gap = patch.face % 2 ? tile.box.end[axis] - part.end[axis] : part.begin[axis];
           return gap >= space.scheme.depth;
         });
}

void Operator::exchange_rim(const double *u) const
{
  for (int s = 0; s < space.model.size(); ++s)
    space.rim.exchange(s, u + s * space.n_points);
}

template <typename Work>
void Operator::for_each_tile(const Scope &scope, double t, const double *u, const Work &work) const
{
  for (const FacePlan &plan : space.face_plans)
    for (const Flow &flow : plan.flows)
      for (const Flow::Term &term : flow.terms)
        if (term.motion)
          term.motion->move_to(t, space.subgrid);
  for (int s = 0; s < space.model.size(); ++s)
    if (space.is_in_flux[s])
      space.tiling.exchange(s, u + s * space.n_points);
  exchange_rim(u);

  for_each_task(std::ssize(scope.tiles), scope.points.size() * space.model.size(), [&](Index k) {
    const FlushDenormals guard;
    work(*scope.tiles[k], scratches.get(*this));
  });
}

void Operator::evaluate(double t, const double *u, const Update &update) const
{
  for_each_tile(*space.scope, t, u, [&](const Tile &tile, Scratch &scratch) {
    TileWork(*this, scratch, tile, u, update).run(t);
  });
}

void Operator::linearize(double t, const double *u, Accuracy margins, const RateVisitor &visit,
                         const RimOperator::RateVisitor &visit_rim) const
{
  for_each_tile(
      has_local_rates ? *space.scope : space.everywhere, t, u, [&](const Tile &tile, Scratch &scratch) {
        if (!scratch.rates)
          scratch.rates.emplace(space.tiling.make_arrays(n_rate_arrays));
        const Arrays &arrays = *scratch.rates;
        scratch.state.load(tile, t, u, margins);
        for (const OperatorTerm *term : active)
          term->prepare(scratch.state);
        for (const int s : mobile)
          for (int axis = 0; axis < space.grid().dim; ++axis)
          {
            const Sweep cells = space.tiling.cells(tile.box, axis, 1);
            for (int k = 0; k < n_rate_arrays; ++k)
              clear(cells, arrays[k] - cells.step);
            FaceRates rates{arrays[0], arrays[1], arrays[2], arrays[3], arrays[4]};
            for (const OperatorTerm *term : movers[s][axis])
              term->add_rates(scratch.state, s, axis, rates);
            for (double *const values : {rates.conductance, rates.spreading, rates.forward, rates.backward})
              space.rim.shut(scratch.state.whole(), axis, space.tiling.faces(tile.box, axis),
                             values == rates.spreading ? FaceRates::shut : 0, values);
            visit(scratch.state, s, axis, rates);
          }
        if (const RimPatch *patch = space.rim.patch(tile))
          rim.linearize(*patch, t, u, margins, visit_rim);
      });
}

void Operator::bound_wall_stiffness(double t, const double *u, Accuracy margins, std::span<WallState> states,
                                    std::span<WallStiffness> result) const
{
  walls.bound_stiffness(t, u, margins, states, result);
  if (!rim.has_open_walls())
    return;
  exchange_rim(u);
  for (const Tile &tile : space.tiling.tiles())
    if (const RimPatch *patch = space.rim.patch(tile))
      rim.bound_stiffness(*patch, t, u, margins, result);
}
} // namespace relaxrd::internal
