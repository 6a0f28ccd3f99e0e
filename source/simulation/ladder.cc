#include <relaxrd/internal/expression/structure.h>
#include <relaxrd/internal/grid/slots.h>
#include <relaxrd/internal/simulation/extrapolation.h>
#include <relaxrd/internal/simulation/ladder.h>

#include <cmath>
#include <numeric>

namespace relaxrd::internal
{
namespace
{
/// On an axis. Fewer show nothing of a solution.
constexpr double least_cells = 6;

/// A run's cost goes about as its cells over its spacing. Each of the opening costs this many times the last.
constexpr double opening_growth = 4;

/// A grid shares no face with so many before it.
constexpr std::size_t n_strangers = 2;

/// A count of cells may be this many times what was asked for, or as many times less, to share no face.
constexpr double leeway = 1.25;

/// In cells: places that are so close are meant to be one.
constexpr double round_off = 1e-9;

/// Those that say what the solution is, but for the region's condition and the arguments of cell_mean().
std::vector<Expression> sampled_formulas(const Settings &settings)
{
  std::vector<Expression> all;
  const auto add_laws = [&](const BoundarySettings &face) {
    for (const LawSettings &law : face.laws)
      all.insert(all.end(), {law.datum.expression, law.condition.value_or(WrittenFormula()).expression});
  };
  for (const SpeciesSettings &s : settings.species)
  {
    for (const WrittenFormula *formula :
         {&s.nonlinearity, &s.reaction, &s.capacity, &s.drift_potential, &s.drift_mobility, &s.initial_value})
      all.push_back(formula->expression);
    for (const std::vector<WrittenFormula> *vector : {&s.diffusivities, &s.velocity, &s.convective_flux})
      std::ranges::transform(*vector, std::back_inserter(all), &WrittenFormula::expression);
    std::ranges::for_each(s.boundary, add_laws);
    add_laws(s.edge);
  }
  return all;
}

/// Whether a species that is uniform along an axis would stay so, as far as its walls and flows go.
bool stays_uniform(const SpeciesSettings &species, int axis)
{
  const auto is_idle = [](const LawSettings &law) {
    return law.kind != BoundaryKind::dirichlet && law.datum.is_zero();
  };
  return species.velocity[axis].is_zero() && !species.is_divergence_free &&
         species.convective_flux[axis].is_zero() &&
         std::ranges::all_of(species.boundary[2 * axis].laws, is_idle) &&
         std::ranges::all_of(species.boundary[2 * axis + 1].laws, is_idle);
}

bool varies_along(const Settings &settings, const std::vector<Expression> &formulas, int axis)
{
  const auto depends = [&](const Expression &formula) { return formula.depends_on(axis); };
  return settings.region || !settings.maps.empty() || std::ranges::any_of(formulas, depends) ||
         std::ranges::any_of(settings.cell_means, depends, &WrittenFormula::expression) ||
         std::ranges::any_of(settings.species, [&](const SpeciesSettings &species) {
           return species.initial_file || !stays_uniform(species, axis);
         });
}

/// Whether some data jump within a cell of the middle of an axis, but not on it.
bool jumps_beside_middle(const Grid &grid, const std::vector<Expression> &formulas, int axis)
{
  const double middle = (grid.lower[axis] + grid.upper[axis]) / 2;
  for (const Expression &formula : formulas)
    for (const Expression &place : singular_values(formula, axis))
      if (const double cells = std::abs(place.constant().value_or(middle) - middle) / grid.spacing(axis);
          cells > round_off && cells < 1)
        return true;
  return false;
}
} // namespace

Ladder::Ladder(const Settings &settings) : start(settings.grid)
{
  const std::vector<Expression> formulas = sampled_formulas(settings);
  for (int axis = 0; axis < start.dim; ++axis)
  {
    is_refined[axis] = varies_along(settings, formulas, axis);
    is_even[axis] = start.cells[axis] % 2 == 0 && !jumps_beside_middle(start, formulas, axis);
  }
  jumps = std::ranges::any_of(formulas,
                              [](const Expression &formula) { return jumps_with(formula, 0, slot::time); });
}

Index Ladder::stranger(double wanted, const std::vector<Grid> &grids, int axis) const
{
  const auto is_stranger = [&](Index n) {
    return std::all_of(grids.end() - std::min(grids.size(), n_strangers), grids.end(), [&](const Grid &grid) {
      return std::gcd(n, grid.cells[axis]) <= (is_even[axis] ? 2 : 1);
    });
  };
  const Index odd = is_even[axis] ? 0 : 1, nearest = 2 * std::llround((wanted - odd) / 2) + odd;
  for (Index miss = 0; nearest + miss < leeway * wanted; miss += 2)
    for (const Index n : {nearest + miss, nearest - miss})
      if (n * leeway > wanted && is_stranger(n))
        return n;
  return nearest;
}

int Ladder::n_refined_axes() const
{
  return std::ranges::count(is_refined, true);
}

std::vector<Grid> Ladder::opening() const
{
  std::vector<Grid> grids{start};
  if (n_refined_axes() == 0)
    return grids;
  const double factor = std::pow(opening_growth, 1.0 / (n_refined_axes() + 1));
  const Index least = std::ceil(least_cells * std::pow(factor, grids_for_estimate - 1));
  for (int axis = 0; axis < start.dim; ++axis)
    if (Index &n = grids[0].cells[axis]; is_refined[axis] && n < least)
      n = least + (least + n) % 2;

  for (int k = 1; k < grids_for_estimate; ++k)
  {
    Grid grid = grids.back();
    for (int axis = 0; axis < start.dim; ++axis)
      if (is_refined[axis])
        grid.cells[axis] = std::min(stranger(grid.cells[axis] / factor, grids, axis), grid.cells[axis] - 1);
    grids.push_back(grid);
  }
  std::ranges::reverse(grids);
  return grids;
}

Grid Ladder::scaled(Grid grid, double factor) const
{
  for (int axis = 0; axis < start.dim; ++axis)
    if (is_refined[axis])
      grid.cells[axis] = std::ceil(factor * grid.cells[axis]);
  return grid;
}

Grid Ladder::next(const std::vector<Grid> &grids, double factor) const
{
  Grid grid = scaled(grids.back(), factor);
  for (int axis = 0; axis < start.dim; ++axis)
    if (is_refined[axis])
      grid.cells[axis] = stranger(grid.cells[axis], grids, axis);
  return grid;
}

double Ladder::ratio(const Grid &coarse, const Grid &fine) const
{
  double least = HUGE_VAL;
  for (int axis = 0; axis < start.dim; ++axis)
    if (is_refined[axis])
      least = std::min(least, 1.0 * fine.cells[axis] / coarse.cells[axis]);
  return least;
}
} // namespace relaxrd::internal
