#include <relaxrd/internal/space/walls/wall_laws.h>
#include <relaxrd/internal/space/walls/wall_limiter.h>

#include <boost/container/small_vector.hpp>

namespace relaxrd::internal
{
namespace
{
using enum BoundaryKind;

constexpr int number(BoundaryKind kind)
{
  return static_cast<int>(kind);
}

template <typename Pick>
std::vector<Function> functions_of(const Model &model, const std::vector<int> &species, const Pick &pick)
{
  std::vector<Function> functions(species.size());
  std::transform(species.begin(), species.end(), functions.begin(),
                 [&](int s) { return pick(model.species[s]); });
  return functions;
}

/// Evaluates a batch that has a function for each of `species` into those species' arrays.
void evaluate_for(const std::vector<int> &species, const Batch &batch, Index n, const Inputs &inputs,
                  const Arrays &results)
{
  boost::container::small_vector<double *, 16> outputs;
  for (const int s : species)
    outputs.push_back(results[s]);
  batch.evaluate(0, n, inputs, outputs.data());
}

/// Data such as sin(pi x) miss a bound by round-off, where p may not exist.
void snap_to_bounds(Index n, Interval bounds, double *values)
{
  const Range data = range(n, values);
  if (data.least >= bounds.lower && data.most <= bounds.upper)
    return;
  for (Index i = 0; i < n; ++i)
    if (std::abs(values[i] - bounds.clamp(values[i])) <= 1e-14 * data.magnitude())
      values[i] = bounds.clamp(values[i]);
}
} // namespace

WallLaws::Scratch::Scratch(const Discretization &space, std::size_t n_derivatives)
  : data(space.model.size(), space.tiling.largest_face()),
    values(space.model.size(), space.tiling.largest_face()),
    derivatives(n_derivatives, space.tiling.largest_face()), inputs(space.model.n_slots())
{}

BoundaryKind WallLaws::kind(int s) const
{
  const Species &species = space.model.species[s];
  return species.is_mobile() && !species.boundary[face].is_no_flux() ? species.boundary[face].kind : no_flux;
}

WallLaws::WallLaws(const Discretization &space, int face)
  : space(space), face(face),
    n_cells(std::min<Index>(std::max(space.scheme.wall_degree, 3), space.grid().cells[face / 2])),
    to_wall(value_weights(0, n_cells, WallCondition::none)), slope_at_wall(slope_weights(n_cells)),
    neumann_jacobian(
        space.model,
        [&](int s) { return kind(s) == neumann ? space.model.species[s].nonlinearity : Function(); }),
    neumann_slopes(neumann_jacobian.derivatives)
{
  const Model &model = space.model;
  std::vector<Function> terms;
  for (int s = 0; s < model.size(); ++s)
  {
    species_by_kind[number(kind(s))].push_back(s);
    closed = closed && (kind(s) == no_flux || kind(s) == periodic);
    if (kind(s) == dirichlet || kind(s) == neumann)
      given_species.push_back(s);
    const Species &species = model.species[s];
    const Function &stiff = kind(s) == dirichlet ? species.nonlinearity : species.boundary[face].datum;
    terms.push_back(kind(s) == dirichlet || kind(s) == flux ? stiff.derivative(slot::species(s))
                                                            : Function());
  }

  const auto datum = [=](const Species &species) { return species.boundary[face].datum; };
  given = Batch(functions_of(model, given_species, datum));
  flux_laws = Batch(functions_of(model, species_by_kind[number(flux)], datum));
  potentials = Batch(functions_of(model, species_by_kind[number(dirichlet)],
                                  [](const Species &species) { return species.nonlinearity; }));
  stiff_terms = Batch(terms);

  for (int s = 0; s < model.size(); ++s)
    if (const int u = slot::species(s);
        kind(s) != dirichlet &&
        (flux_laws.depends_on(u) || potentials.depends_on(u) || neumann_slopes.depends_on(u)))
      extrapolated_species.push_back(s);
}

void WallLaws::evaluate_data(const WallPatch &patch, double t, Scratch &scratch) const
{
  scratch.time = t;
  scratch.inputs[slot::time] = &scratch.time;
  for (int axis = 0; axis < 3; ++axis)
    scratch.inputs[axis] = patch.places[axis].data();
  for (int s = 0; s < space.model.size(); ++s)
    scratch.inputs[slot::species(s)] = kind(s) == dirichlet ? scratch.data[s] : scratch.values[s];

  evaluate_for(given_species, given, patch.size(), scratch.inputs, scratch.data);
  for (const int s : species_by_kind[number(dirichlet)])
    snap_to_bounds(patch.size(), space.bounds.interval(s), scratch.data[s]);
}

// A cell on a bound passes its own value to the wall, so that a law such as -u takes nothing from it.
void WallLaws::extrapolate(int s, const WallPatch &patch, const double *u, double *values) const
{
  const Interval bounds = space.bounds.interval(s);
  for (Index i = 0; i < patch.size(); ++i)
  {
    const double *first = u + patch.offsets[i];
    double change = to_wall.change(first, patch.inward, n_cells);
    if (space.scheme.limiter && n_cells > 1)
    {
      const double trend = *first - first[patch.inward],
                   allowance = wall_allowance(first, patch.inward, n_cells);
      const double room = 4 * std::min(*first - bounds.lower, bounds.upper - *first);
      change = std::min(std::max({change, std::min(trend, 0.0) - allowance, -room}),
                        std::min(std::max(trend, 0.0) + allowance, room));
    }
    values[i] = bounds.clamp(*first + change);
  }
}

// By the chain rule, with the other species' slopes from their own laws or else from their values.
void WallLaws::convert_neumann(int s, const WallPatch &patch, const Arrays &u, const Scratch &scratch,
                               double *slope) const
{
  const double h = space.grid().spacing(face / 2);
  std::fill_n(slope, patch.size(), 0.0);
  for (std::size_t e = 0; e < neumann_jacobian.entries.size(); ++e)
    if (const auto [row, k] = neumann_jacobian.entries[e]; row == s)
      for (Index i = 0; i < patch.size(); ++i)
        slope[i] +=
            scratch.derivatives[e][i] *
            (kind(k) == neumann ? h * scratch.data[k][i]
                                : slope_at_wall.change(u[k] + patch.offsets[i], patch.inward, n_cells));
}

void WallLaws::evaluate(const Tile &tile, const WallPatch &patch, double t, const Arrays &u, Scratch &scratch,
                        WallValues &result) const
{
  // The laws of a closed face ask for zeros, which is how the results begin.
  if (closed)
    return;
  const Index n = patch.size();
  evaluate_data(patch, t, scratch);
  for (const int s : extrapolated_species)
    extrapolate(s, patch, u[s], scratch.values[s]);
  evaluate_for(species_by_kind[number(dirichlet)], potentials, n, scratch.inputs, result.condition);
  evaluate_for(species_by_kind[number(flux)], flux_laws, n, scratch.inputs, result.inflow);
  neumann_slopes.evaluate(0, n, scratch.inputs, scratch.derivatives.data());

  const Grid &grid = space.grid();
  const int axis = face / 2;
  const double area = radial_factor(grid, axis, face % 2 * grid.cells[axis]);
  const auto coefficient = [&](int s, Index i) {
    const Medium::Part *part = space.media[s].part(tile);
    return part ? part->walls[face].values[i] : 1.0;
  };
  for (const int s : species_by_kind[number(neumann)])
  {
    convert_neumann(s, patch, u, scratch, result.condition[s]);
    for (Index i = 0; i < n; ++i)
      result.inflow[s][i] = area * coefficient(s, i) * result.condition[s][i];
  }
  for (const int s : species_by_kind[number(flux)])
    for (Index i = 0; i < n; ++i)
    {
      const double inflow = result.inflow[s][i] * grid.spacing(axis) / space.media[s].scale();
      result.condition[s][i] = coefficient(s, i) > 0 ? inflow / coefficient(s, i) : 0;
      result.inflow[s][i] = area * inflow;
    }
}

void WallLaws::bound_stiffness(const WallPatch &patch, double t, const double *u, Accuracy margins,
                               Scratch &scratch, std::span<WallStiffness> result) const
{
  if (closed)
    return;
  evaluate_data(patch, t, scratch);
  for (const int s : extrapolated_species)
    copy_clamped(
        extents(patch.cells),
        {u + s * space.n_points + space.tiling.field_offset(patch.cells), space.tiling.field_stride()},
        space.bounds.interval(s).narrowed(margins[s]), scratch.values[s],
        {1, patch.cells.stride(1), patch.cells.stride(2)});
  stiff_terms.evaluate(0, patch.size(), scratch.inputs, scratch.derivatives.data());
  for (int s = 0; s < space.model.size(); ++s)
  {
    const Range derivative = range(patch.size(), scratch.derivatives[s]);
    if (kind(s) != dirichlet)
      result[s].transfer[face] = std::max(result[s].transfer[face], derivative.magnitude());
    else
    {
      result[s].values += range(patch.size(), scratch.data[s]);
      result[s].slopes += derivative;
    }
  }
}
} // namespace relaxrd::internal
