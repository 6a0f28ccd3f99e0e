#include <relaxrd/internal/simulation/clearances.h>
#include <relaxrd/internal/simulation/measurements.h>
#include <relaxrd/internal/simulation/setup.h>
#include <relaxrd/internal/simulation/sharp_front.h>
#include <relaxrd/internal/space/fronts/front_measures.h>

#include <numeric>

namespace relaxrd::internal
{
namespace
{
/// Of a species' size. Ahead of a sharp front, values fall below this within a cell or two.
constexpr double support_share = 1e-6;

/// On each axis.
constexpr Index probe_cells = 6;

constexpr double missing = std::numeric_limits<double>::quiet_NaN();

/// Where between cells -1 and 0 the cubic through four cells takes a value that lies between theirs.
double crossing(const double *u, double level)
{
  double below = 1, above = 2;
  for (int halving = 0; halving < 40; ++halving)
  {
    const double middle = (below + above) / 2;
    const std::vector<double> weights = interpolation_weights(middle, 4);
    const bool is_high = std::inner_product(weights.begin(), weights.end(), u - 2, 0.0) > level;
    (is_high == (u[-1] > level) ? below : above) = middle;
  }
  return below - 2;
}

/// The same for the line through two cells.
double linear_crossing(const double *u, double level)
{
  return (level - u[0]) / (u[0] - u[-1]);
}

/// Twice the change over a cell, from those of its two neighbours that are joined to it.
double double_difference(const double *u, Index stride, bool has_below, bool has_above)
{
  return (u[has_above ? stride : 0] - u[has_below ? -stride : 0]) * (has_below && has_above ? 1 : 2);
}

struct Features
{
  double front = -infinity; ///< In cells from the first centre.
  double slope = 0;
};

Features find_features(Discretization &space, const double *field, double threshold,
                       std::optional<double> level)
{
  const Grid &grid = space.grid();
  const auto is_behind = [&](double u) { return level ? u > *level : std::abs(u) > threshold; };
  const Cell &stride = space.tiling.stride();
  const std::array scale{0.5 / grid.spacing(0), 0.5 / grid.spacing(1), 0.5 / grid.spacing(2)};
  const Clearances clear(space);
  Features found;
  visit_tiles(space, field, [&](const Tile &tile, const double *values) {
    space.partition.stored().for_each_segment(tile.box, [&](const Cell &first, Index i, Index length) {
      const double *u = values + space.tiling.offset(tile, first);
      for (Index j = first[0]; j < first[0] + length; ++j, ++u, ++i)
      {
        double square = 0;
        for (int axis = 0; axis < grid.dim; ++axis)
          square += std::pow(
              double_difference(u, stride[axis], clear.below(axis, i) > 0, clear.above(axis, i) > 0) *
                  scale[axis],
              2);
        found.slope = std::max(found.slope, square);
        if (j == 0 || j <= found.front || clear.below(0, i) == 0 || is_behind(u[-1]) == is_behind(u[0]))
          continue;
        const auto locate = clear.below(0, i) > 1 && clear.above(0, i) > 0 ? crossing : linear_crossing;
        found.front = std::max(found.front, j + (level ? locate(u, *level) : -0.5));
      }
    });
  });
  return {space.ranks().max(found.front), std::sqrt(space.ranks().max(found.slope))};
}

double probe(const Discretization &space, int s, std::span<const double> field, const Place &point)
{
  const double part =
      own_part(stencil_at(space.grid(), space.region.get(), point, probe_cells), space.partition, field);
  return space.bounds.interval(s).clamp(space.ranks().sum(part));
}
} // namespace

double own_part(const Stencil &stencil, const Partition &partition, std::span<const double> field)
{
  double sum = 0;
  for (std::size_t k = 0; k < stencil.cells.size(); ++k)
    if (const Index offset = partition.stored().offset(stencil.cells[k]); offset >= 0)
      sum += stencil.weights[k] * field[offset];
  return sum;
}

Stencil stencil_at(const Grid &grid, const Region *region, const Place &point, Index most_cells)
{
  const auto along = [&](int axis) { return Interpolation(grid, axis, point[axis], most_cells); };
  const std::array axes{along(0), along(1), along(2)};
  Box box;
  for (int axis = 0; axis < 3; ++axis)
    box = box.with(axis, axes[axis].first, axes[axis].first + std::ssize(axes[axis].weights));
  if (region && !is_plain(*region, box))
    return fitted_stencil(*region, point);

  Stencil stencil;
  for_each_cell(box, [&](const Cell &cell) {
    double weight = 1;
    for (int axis = 0; axis < 3; ++axis)
      weight *= axes[axis].weights[cell[axis] - box.begin[axis]];
    stencil.cells.push_back(cell);
    stencil.weights.push_back(weight);
  });
  return stencil;
}

Interpolation::Interpolation(const Grid &grid, int axis, double x, Index most_cells)
{
  const double place = (x - grid.lower[axis]) / grid.spacing(axis) - 0.5;
  const Index n = std::min(most_cells, grid.cells[axis]);
  first = std::clamp<Index>(std::floor(place + 1 - n / 2.0), 0, grid.cells[axis] - n);
  weights = interpolation_weights(place - first, n);
}

Norms error_norms(const Engine &engine, int s, const Formula &exact)
{
  Buffer reference(engine.space.n_points);
  sample(exact, engine.space, engine.stepper.time(), reference);
  return error_norms(engine, s, std::move(reference));
}

Norms error_norms(const Engine &engine, int s, Buffer reference)
{
  const Discretization &space = engine.space;
  Buffer error = std::move(reference);
  combine(space.n_points, {{1, engine.field(s).data()}, {-1, error.data()}}, error.data());
  const Range span = space.range_of(error.data());
  if (!span.all_finite)
    return {missing, missing, missing};
  std::array sums{space.volumes[s].integrate([&](Index i) { return std::abs(error[i]); }),
                  space.volumes[s].integrate([&](Index i) { return error[i] * error[i]; })};
  space.ranks().sum(sums);
  return {sums[0], std::sqrt(sums[1]), span.magnitude()};
}

std::vector<std::string> history_columns(const Settings &settings)
{
  std::vector<std::string> columns{"time"};
  for (const SpeciesSettings &species : settings.species)
  {
    std::vector<std::string> endings{"mass", "min", "max"};
    if (species.exact_solution)
      endings.insert(endings.end(), {"l1", "l2", "linf"});
    endings.insert(endings.end(), {"support", "front", "slope"});
    for (std::size_t k = 1; k <= settings.output.probes.size(); ++k)
      endings.push_back("probe" + std::to_string(k));
    for (const std::string &ending : endings)
      columns.push_back(species.name + '_' + ending);
  }
  return columns;
}

std::vector<double> history_row(const Settings &settings, Engine &engine)
{
  Discretization &space = engine.space;
  std::vector<double> row{engine.stepper.time()};
  for (int s = 0; s < space.model.size(); ++s)
  {
    const double *const u = engine.field(s).data();
    const double threshold = support_share * engine.stepper.scales().size(s);
    FrontMeasures tracked;
    if (Tracker *const tracker = engine.tracker(s))
      tracked = measure_fronts(*tracker, engine.stepper.time(), engine.stepper.state().data(), threshold);
    const double amount = space.ranks().sum(space.amount(s, [&](Index i) { return u[i]; }));
    row.insert(row.end(),
               {amount + tracked.amount, engine.stepper.range(s).least, engine.stepper.range(s).most});
    if (const std::optional<Formula> &exact = settings.species[s].exact_solution)
    {
      const Norms error = error_norms(engine, s, *exact);
      row.insert(row.end(), {error.l1, error.l2, error.linf});
    }

    const Features features = find_features(space, u, threshold, settings.output.front_level);
    const double cells = settings.output.front_level ? features.front
                         : tracked.furthest > features.front - 1
                             ? tracked.furthest
                             : locate_sharp_front(space, s, engine.field(s), threshold, features.front);
    const double front = space.grid().lower[0] + (cells + 0.5) * space.grid().spacing(0);
    const double support =
        space.volumes[s].integrate([&](Index i) { return std::abs(u[i]) > threshold ? 1.0 : 0.0; });
    row.insert(row.end(), {space.ranks().sum(support) + tracked.support,
                           std::isfinite(front) ? front : missing, features.slope});
    for (const std::array<double, 3> &point : settings.output.probes)
      row.push_back(probe(space, s, engine.field(s), point));
  }
  return row;
}
} // namespace relaxrd::internal
