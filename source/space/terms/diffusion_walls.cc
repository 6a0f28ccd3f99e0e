#include <relaxrd/internal/space/terms/diffusion_walls.h>
#include <relaxrd/internal/space/walls/wall_limiter.h>

#include <boost/container/small_vector.hpp>

namespace relaxrd::internal
{
namespace
{
using enum BoundaryKind;

/// No layer that the grid resolves has a slope at the wall of more than this many times the span of its
/// cells.
constexpr double steepest_layer = 4;

/// A law whose slope changes by more than this for a unit of w, within a cell, all but gives the wall's
/// value. The slope then magnifies every error of that value, so the ghost cells turn to the slope of the
/// cells themselves.
constexpr double stiff_transfer = 10;

double resolved_slope(double slope, const double *first, Index inward, int n_cells)
{
  Range span;
  for (int j = 0; j < n_cells; ++j)
    span += {first[j * inward], first[j * inward]};
  return std::clamp(slope, -steepest_layer * span.width(), steepest_layer * span.width());
}
} // namespace

DiffusionWalls::DiffusionWalls(const Discretization &space, Claims &claims)
  : space(space), faces(2 * space.grid().dim), conditions(claims.on_walls(space.model.size())),
    transfers(claims.on_walls(space.model.size())), surfaces(claims.on_walls(space.model.size())),
    fields(claims.on_walls(space.model.n_fields()))
{
  const Model &model = space.model;
  for (const ModelSpecies &species : model.species)
    has_wild_slopes.push_back(species.is_carried() || !model.has_steady_medium(species));
  for (int axis = 0; axis < 3; ++axis)
  {
    n_cells[axis] = std::min<Index>(std::max(space.scheme.wall_degree, 3), space.grid().cells[axis]);
    wall_slopes[axis] = slope_weights(n_cells[axis]);
  }

  for (int face = 0; face < std::ssize(faces); ++face)
  {
    std::vector<Function> potentials;
    for (int s = 0; s < model.size(); ++s)
    {
      const ModelSpecies &species = model.species[s];
      const Function &p = species.nonlinearity;
      if (species.diffuses() && species.boundary[face].may_be(dirichlet))
      {
        faces[face].given_species.push_back(s);
        potentials.push_back(p);
      }
      if (const ModelLaw &law = species.boundary[face]; species.diffuses() &&
                                                        (law.may_be(flux) || law.may_be(neumann)) &&
                                                        law.datum.depends_on(slot::species(s)))
        faces[face].answers.emplace_back(
            s, Batch({law.datum.derivative(slot::species(s)), p.derivative(slot::species(s))}));
      if (!species.diffuses() || !species.boundary[face].may_be(neumann))
        continue;
      faces[face].sloped_species.push_back(s);
      if (space.fine_diffusivity(s, face / 2))
        faces[face].coatings.emplace_back(s, Batch({species.diffusivity(face / 2)}));
      for (const int k : model.species_in(p))
        faces[face].partials.push_back({s, k, Batch({p.derivative(slot::species(k))})});
      if (const std::optional<InnerProfile> &profile = space.profiles[s]; profile && !profile->slopes.empty())
        faces[face].partials.push_back({s, {}, Batch({profile->slopes[face / 2]}), true});
      else if (p.depends_on(face / 2) || model.uses_fields(p))
        faces[face].partials.push_back({s, {}, Batch({p})});
    }
    faces[face].potentials = Batch(potentials);
  }
}

// By the chain rule, with the other species' slopes from their own laws or else from their values.
void DiffusionWalls::add_slope(TileState &state, const WallPatch &patch, const Partial &partial) const
{
  const WallState &wall = state.at_walls[patch.face];
  const int axis = patch.face / 2, k = *partial.k;
  const double h = space.grid().spacing(axis);
  partial.function.evaluate(0, patch.size(), wall.inputs, wall.spare.data());
  const auto slope = [&](Index i) {
    return wall.kind(k, i) == neumann
               ? h * wall.data[k][i]
               : wall_slopes[axis].change(state.u[k] + patch.offsets[i], patch.inward, n_cells[axis]);
  };
  for (Index i = 0; i < patch.size(); ++i)
    if (const double own = wall.kind(partial.s, i) == neumann ? slope(i) : 0; own != 0)
      wall.kept[conditions + partial.s][i] += wall.spare[0][i] * own;
}

// That of p through the places of the first cells, with the species as they are at the wall.
void DiffusionWalls::add_slope_of_place(TileState &state, const WallPatch &patch,
                                        const Partial &partial) const
{
  static_assert(most_wall_cells < WallState::n_spare);
  const WallState &wall = state.at_walls[patch.face];
  const int axis = patch.face / 2;
  double *const place = wall.spare[most_wall_cells];
  Inputs &inputs = state.copy_of(wall.inputs);
  inputs[axis] = place;
  for (int j = 0; j < n_cells[axis]; ++j)
  {
    std::fill_n(place, patch.size(),
                space.grid().centre(axis, patch.cells.begin[axis] + (patch.face % 2 ? -j : j)));
    for (int k = 0; k < space.model.n_fields(); ++k)
    {
      inputs[space.model.field_slot(k)] = wall.kept[fields + k];
      for (Index i = 0; i < patch.size(); ++i)
        wall.kept[fields + k][i] = space.fields[k][patch.field_offsets[i] + j * patch.field_inward];
    }
    partial.function.evaluate(0, patch.size(), inputs, wall.spare.data() + j);
  }
  for (Index i = 0; i < patch.size(); ++i)
    if (wall.kind(partial.s, i) == neumann)
      wall.kept[conditions + partial.s][i] +=
          wall_slopes[axis].change(wall.spare[0] + i, wall.spare.stride(), n_cells[axis]);
}

void DiffusionWalls::add_known_slope(TileState &state, const WallPatch &patch, const Partial &partial) const
{
  const WallState &wall = state.at_walls[patch.face];
  partial.function.evaluate(0, patch.size(), wall.inputs, wall.spare.data());
  for (Index i = 0; i < patch.size(); ++i)
    if (wall.kind(partial.s, i) == neumann && std::isfinite(wall.spare[0][i]))
      wall.kept[conditions + partial.s][i] -=
          patch.sign() * space.grid().spacing(patch.face / 2) * wall.spare[0][i];
}

void DiffusionWalls::prepare(TileState &state) const
{
  for (const WallPatch &patch : state.walls.patches(state.tile()))
  {
    const Face &face = faces[patch.face];
    const WallState &wall = state.at_walls[patch.face];
    boost::container::small_vector<double *, 16> outputs;
    for (const int s : face.given_species)
      outputs.push_back(wall.kept[conditions + s]);
    face.potentials.evaluate(0, patch.size(), wall.inputs, outputs.data());

    for (const int s : face.sloped_species)
      for (Index i = 0; i < patch.size(); ++i)
        if (wall.kind(s, i) == neumann)
          wall.kept[conditions + s][i] = 0;
    for (const Partial &partial : face.partials)
      if (partial.k)
        add_slope(state, patch, partial);
      else if (partial.is_known)
        add_known_slope(state, patch, partial);
      else
        add_slope_of_place(state, patch, partial);

    for (const auto &[s, diffusivity] : face.coatings)
      diffusivity.evaluate(0, patch.size(), wall.inputs, wall.kept.data() + surfaces + s);

    for (const auto &[s, slopes] : face.answers)
    {
      slopes.evaluate(0, patch.size(), wall.inputs, wall.spare.data());
      for (Index i = 0; i < patch.size(); ++i)
        wall.kept[transfers + s][i] =
            std::abs(wall.spare[0][i] / (wall.is_sealed(s, i) ? wall.spare[1][i] : 1));
    }
  }
}

// Of a flux that is prescribed, diffusion brings what is not carried.
void DiffusionWalls::fill_ghosts(const TileState &state, int s, const Slab &slab, const WallPatch &patch,
                                 const WallCoefficients &a, double *w) const
{
  const WallState &wall = state.at_walls[patch.face];
  const Closure &closure = space.closures[s][patch.face];
  const double h = space.grid().spacing(patch.face / 2), scale = space.medium(s, patch.face / 2).scale();
  const double *const given = wall.kept[conditions + s];
  const bool is_wild = has_wild_slopes[s];
  const int axis = patch.face / 2;
  const bool answers = std::ranges::count(faces[patch.face].answers, s, &std::pair<int, Batch>::first) > 0;
  patch.for_each_line(slab, [&](Index i, Index offset) {
    const BoundaryKind kind = wall.kind(s, i);
    double condition = kind == dirichlet || kind == neumann ? given[i] : 0;
    if (wall.is_sealed(s, i) && a[i] > 0)
      if (const double inflow = wall.data[s][i] - wall.carried[s][i]; inflow != 0)
      {
        condition = inflow * h / scale / a[i];
        if (is_wild)
          condition = resolved_slope(condition, w + offset, patch.inward, closure.n_cells);
      }
    if (answers && kind != dirichlet)
      if (const double transfer = wall.kept[transfers + s][i] * h / (wall.is_sealed(s, i) ? scale * a[i] : 1);
          transfer > stiff_transfer)
        condition = std::lerp(wall_slopes[axis].change(w + offset, patch.inward, n_cells[axis]), condition,
                              std::pow(stiff_transfer / transfer, 2));
    closure.extend(w + offset, patch.inward, condition, kind == dirichlet);
  });
}

double DiffusionWalls::dirichlet_inflow(int s, const WallPatch &patch, double coefficient, double wall_value,
                                        const double *first, double inflow) const
{
  const double low = 2 * coefficient * (wall_value - *first);
  const double excess = inflow - low, slack = limiter_slack * std::abs(low);
  if (!space.scheme.limiter || !(std::abs(excess) > slack))
    return inflow;

  const Limits &limits = space.bounds.limits(s);
  const double room = std::max(std::min(*first - limits.floor, limits.ceiling - *first), 0.0);
  const int n = std::min<Index>(space.grid().cells[patch.face / 2], most_wall_cells);
  const double most = slack + coefficient * std::min(wall_allowance(first, patch.inward, n), room);
  return low + std::min(std::max(excess, -most), most);
}

void DiffusionWalls::close(const TileState &state, const FluxRequest &request, const WallPatch &patch,
                           const WallCoefficients &a, const double *w) const
{
  const int s = request.s;
  const WallState &wall = state.at_walls[patch.face];
  if (wall.kinds[s] && wall.is_sealed(s, 0))
    return;
  const double *const given = wall.kept[conditions + s];
  const bool is_coated = std::ranges::count(faces[patch.face].coatings, s, &std::pair<int, Batch>::first) > 0;
  const double unit = 1 / space.medium(s, patch.face / 2).scale();
  patch.for_each_line(request.slab, [&](Index i, Index offset) {
    double &at_wall = request.flux[offset - request.slab.offset + patch.to_wall()];
    double inflow = wall.kind(s, i) == neumann
                        ? patch.area * (is_coated ? unit * wall.kept[surfaces + s][i] : a[i]) * given[i]
                        : 0;
    if (wall.kind(s, i) == dirichlet)
    {
      const double roughness = a.roughness ? a.roughness[i] : 0;
      if (roughness < 1)
        inflow = dirichlet_inflow(s, patch, patch.area * a[i], given[i], w + offset, patch.sign() * at_wall);
      if (roughness > 0)
        inflow += roughness * (2 * (patch.area * a.rough_values[i]) * (given[i] - w[offset]) - inflow);
    }
    at_wall = patch.sign() * inflow;
  });
}
} // namespace relaxrd::internal
