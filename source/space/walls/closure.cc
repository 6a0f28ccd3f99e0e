#include <relaxrd/exceptions.h>
#include <relaxrd/internal/grid/names.h>
#include <relaxrd/internal/region/stencil.h>
#include <relaxrd/internal/space/walls/closure.h>

#include <fmt/core.h>

namespace relaxrd::internal
{
namespace
{
/// How far a species' problem is its own mirror image in a face.
enum class Symmetry
{
  full,
  but_for_diffusivity,
  none
};

/// The species itself, and all that it depends on or shares a total with, however indirectly. A total is only
/// conserved if its species' cells have the same volumes, and so the same kind of closure.
std::vector<int> influences(const Model &model, const std::vector<std::vector<double>> &totals, int s)
{
  std::vector<int> found{s};
  std::vector<bool> is_found(model.size());
  is_found[s] = true;
  for (std::size_t next = 0; next < found.size(); ++next)
  {
    const ModelSpecies &species = model.species[found[next]];
    std::vector<const Function *> functions = species.flux_functions();
    functions.insert(functions.end(), {&species.nonlinearity, &species.reaction});
    for (int k = 0; k < model.size(); ++k)
      if (!is_found[k] &&
          (std::ranges::any_of(functions,
                               [&](const Function *f) { return f->depends_on(slot::species(k)); }) ||
           std::ranges::any_of(
               totals, [&](const auto &weights) { return weights[found[next]] != 0 && weights[k] != 0; })))
      {
        is_found[k] = true;
        found.push_back(k);
      }
  }
  return found;
}

Symmetry symmetry(const Model &model, const std::vector<int> &involved, int face)
{
  const int axis = face / 2;
  const auto varies = [&](const Function *f) { return f->depends_on(axis) || model.uses_fields(*f); };
  Symmetry result = Symmetry::full;
  for (const int k : involved)
  {
    const ModelSpecies &species = model.species[k];
    if (species.reaction.depends_on(axis) || varies(&species.capacity) || species.is_convected(axis) ||
        (species.is_mobile() && !species.boundary[face].is_no_flux()))
      return Symmetry::none;
    const std::vector<const Function *> functions = species.flux_functions();
    const auto breaks = std::ranges::count_if(functions, varies);
    if (breaks > std::ranges::count_if(species.diffusivities, [&](const Function &d) { return varies(&d); }))
      return Symmetry::none;
    if (breaks > 0)
      result = Symmetry::but_for_diffusivity;
  }
  return result;
}

void check_law(const ModelSpecies &species, const Grid &grid, int face)
{
  const ModelLaw &law = species.boundary[face];
  const auto refuse = [&](std::string_view reason) {
    throw InputError(fmt::format("Boundary/{} of {}: {}", face_names[face], species.name, reason));
  };
  if (law.kind == BoundaryKind::periodic && species.boundary[face ^ 1].kind != BoundaryKind::periodic)
    refuse(fmt::format("it is periodic, so {} must be too.", face_names[face ^ 1]));
  if (law.kind == BoundaryKind::periodic && grid.radial_power(face / 2) > 0)
    refuse("a radius cannot be periodic.");
  if (grid.is_axis(face) && !law.is_no_flux())
    refuse("r = 0 is no wall, and takes no law.");
}

Closure polynomial_closure(Closure::Kind kind, Index n, const Scheme &scheme, bool corrects_volumes)
{
  Closure closure{kind, static_cast<int>(std::min<Index>(scheme.wall_degree, n)), {}};
  for (int k = 0; k < scheme.depth; ++k)
  {
    const WallWeights by_slope = value_weights(-0.5 - k, closure.n_cells, WallCondition::outward_slope);
    closure.ghosts.push_back(kind == Closure::Kind::slope
                                 ? by_slope
                                 : value_weights(-0.5 - k, closure.n_cells, WallCondition::value));
    if (kind == Closure::Kind::mixed)
      closure.slope_ghosts.push_back(by_slope);
  }
  if (corrects_volumes)
    closure.corrections = volume_corrections(std::min<Index>(4, n / 2), false);
  return closure;
}

Closure mirror_closure(Index n, const Scheme &scheme, bool corrects_volumes)
{
  return {Closure::Kind::mirror,
          static_cast<int>(std::min<Index>(scheme.depth, n)),
          std::vector<WallWeights>(scheme.depth),
          {},
          volume_corrections(corrects_volumes ? std::min<Index>(3, n / 2) : 0, true)};
}

Closure choose_closure(const ModelSpecies &species, Symmetry symmetric, const Grid &grid,
                       const Scheme &scheme, int face, bool axis_wraps)
{
  using enum Closure::Kind;
  const ModelLaw &law = species.boundary[face];
  const Index n = grid.cells[face / 2];
  const bool is_radial = grid.radial_power(face / 2) > 0;
  if (law.kind == BoundaryKind::periodic)
    return {};
  if (grid.is_axis(face))
    return mirror_closure(n, scheme, grid.geometry == Geometry::cylindrical);
  if (law.may_be(BoundaryKind::dirichlet))
    return polynomial_closure(law.is_mixed() ? mixed : value, n, scheme,
                              is_radial || law.is_mixed() || species.is_carried(face / 2));
  if (!is_radial && (symmetric == Symmetry::full || scheme.relaxation_time > 0))
    return axis_wraps ? mirror_closure(n, scheme, false) : Closure();
  return polynomial_closure(slope, n, scheme, is_radial || symmetric == Symmetry::none);
}
} // namespace

void Closure::extend(double *first, Index inward, double condition, bool is_value) const
{
  const int depth = std::ssize(ghosts);
  if (kind == Kind::mirror)
  {
    for (int k = 0; k < depth; ++k)
      first[-(k + 1) * inward] = first[(k < n_cells ? k : mirrored(k, n_cells)) * inward];
    return;
  }

  // Differences from the first cell keep a constant exactly constant.
  const double base = first[0];
  std::array<double, most_wall_cells> change{is_value ? condition - base : condition};
  for (int j = 1; j < n_cells; ++j)
    change[j] = first[j * inward] - base;
  const std::vector<WallWeights> &weights = kind == Kind::mixed && !is_value ? slope_ghosts : ghosts;
  for (int k = 0; k < depth; ++k)
  {
    double sum = weights[k].condition * change[0];
    for (int j = 1; j < most_wall_cells; ++j)
      sum += weights[k].cells[j] * change[j];
    first[-(k + 1) * inward] = base + sum;
  }
}

std::vector<std::array<Closure, 6>> choose_closures(const Model &model,
                                                    const std::vector<std::vector<double>> &totals,
                                                    const Grid &grid, const Scheme &scheme)
{
  const Periodicity periodic = model.periodic_axes(grid.dim);
  std::vector<std::array<Closure, 6>> closures(model.size());
  std::vector<std::vector<int>> involved(model.size());
  for (int s = 0; s < model.size(); ++s)
  {
    const ModelSpecies &species = model.species[s];
    involved[s] = influences(model, totals, s);
    for (int face = 0; face < 2 * grid.dim && species.is_mobile(); ++face)
    {
      check_law(species, grid, face);
      closures[s][face] =
          choose_closure(species, symmetry(model, involved[s], face), grid, scheme, face, periodic[face / 2]);
    }
  }

  // A species that stays in place is measured as a mobile one that it reacts with, or their total would
  // drift.
  for (int s = 0; s < model.size(); ++s)
  {
    // The best is one on which it depends, and that depends on it too.
    const auto bonds = [&](int k) {
      return model.species[k].is_mobile()
                 ? std::ranges::count(involved[s], k) + std::ranges::count(involved[k], s)
                 : 0;
    };
    int partner = s;
    for (int k = 0; k < model.size() && !model.species[s].is_mobile(); ++k)
      partner = bonds(k) > bonds(partner) ? k : partner;
    for (int face = 0; face < 2 * grid.dim; ++face)
      closures[s][face].corrections = closures[partner][face].corrections;
  }
  return closures;
}

std::vector<std::array<Closure, 6>> fit_closures(std::vector<std::array<Closure, 6>> closures,
                                                 const Region *region, const Scheme &scheme)
{
  if (!region)
    return closures;
  const Box whole = region->grid().box();
  std::array<bool, 6> is_active{};
  bool is_disturbed = false;
  for (int face = 0; face < 2 * region->grid().dim; ++face)
  {
    is_active[face] = region->has_wall(face) && std::ranges::any_of(closures, [=](const auto &of_species) {
                        return of_species[face].kind != Closure::Kind::passive;
                      });
    const Index n = whole.end[face / 2], reach = std::min<Index>(scheme.depth + most_wall_cells, n);
    const Index first = face % 2 ? n - reach : 0;
    is_disturbed =
        is_disturbed || (is_active[face] && !is_plain(*region, whole.with(face / 2, first, first + reach)));
  }
  for (std::array<Closure, 6> &of_species : closures)
    for (int face = 0; face < 6; ++face)
      if (is_disturbed || !is_active[face])
        of_species[face] = {.ghosts = {}, .is_left_to_rim = is_active[face]};
  return closures;
}
} // namespace relaxrd::internal
