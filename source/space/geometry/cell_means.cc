#include <relaxrd/exceptions.h>
#include <relaxrd/internal/expression/survey.h>
#include <relaxrd/internal/grid/slots.h>
#include <relaxrd/internal/grid/threads.h>
#include <relaxrd/internal/model/points.h>
#include <relaxrd/internal/space/geometry/cell_means.h>
#include <relaxrd/internal/space/geometry/quadrature.h>

#include <fmt/core.h>

#include <cmath>
#include <numeric>

namespace relaxrd::internal
{
namespace
{
/// Gauss points on each axis, by the number of axes. A smooth part may be as steep as exp(-x^2) from -1 to 1,
/// whose mean eight points give to 1e-9, and four to 3e-4. Most are far gentler.
constexpr std::array gauss_points{1, 8, 5, 4};

/// The most splits in a cell of the parts that are steep along one axis, by the number of axes, and of those
/// that are steep along more. The first converge fast. The others hold curved edges and corners, and bring
/// those to 1e-3.
constexpr std::array most_plain_splits{0, 4096, 64, 64};
constexpr int most_oblique_splits = 24;

/// A part is left alone once its doubt is below this share of the integral over the smooth parts.
constexpr double wanted_doubt = 1e-8;

/// One split closes in on an edge by at most this many halvings, which take it below `wanted_doubt`.
constexpr int most_halvings = 30;

/// Places that are closer than this share of the largest coordinate differ by round-off.
constexpr double resolution = 4 * std::numeric_limits<double>::epsilon();

/// A change without a jump is not followed below this share of the formula's largest value. A Gaussian's tail
/// is steep however far out.
constexpr double faint = 1e-14;

/// Cells on each side of a thread's task.
constexpr Index tile_side = 16;

/// A cell takes about as long as this many points of a plain loop.
constexpr Index cell_cost = 100;

using Extent = std::array<Interval, 3>;

/// A box, and what the formula may do in it.
struct Part
{
  Extent place;
  bool is_constant = false;
  int steep_axes = 0;
  int axis = -1;    ///< The steep one that is longest in cells, unless all are as short as round-off.
  double doubt = 0; ///< A bound on the error in its integral.
};

/// Finds the means of boxes of cells. One thread's.
class Averager
{
public:
  Averager(const Function &function, const Batch &batch, const Grid &grid, int n_slots,
           const std::vector<Buffer> &fields, const CellSet &owned, std::span<double> means)
    : batch(batch), grid(grid), fields(fields), owned(owned), means(means), variables(n_slots),
      inputs(n_slots), values(n_slots + 1, std::ssize(lattice_rule(0).weights))
  {
    for (int axis = 0; axis < grid.dim; ++axis)
      if (function.depends_on(axis))
      {
        axes.push_back(axis);
        finest[axis] = resolution * Interval{grid.lower[axis], grid.upper[axis]}.magnitude();
        if (function.expression())
          surveyors[axis].emplace(*function.expression(), axis);
      }
    centre = gauss_rule(axes.size(), 1);
    gauss = gauss_rule(axes.size(), gauss_points[axes.size()]);
    lattice = lattice_rule(axes.size());

    std::copy_n(values.data(), n_slots, inputs.begin());
    for (int k = 0; k < std::ssize(fields); ++k)
      if (function.depends_on(field_slot(k)))
        used_fields.push_back(k);
    if (function.expression())
    {
      std::ranges::copy(place_of(grid.box()), variables.begin());
      const double largest = enclose(*function.expression(), variables).magnitude();
      least_change = std::isfinite(largest) ? faint * largest : 0;
    }
  }

  /// Sets the means of the owned cells in a box. The way to a cell depends on the box, but not on what is
  /// owned.
  void descend(const Box &cells)
  {
    if (owned.count(cells) == 0)
      return;
    for (const int k : used_fields)
      variables[field_slot(k)] =
          cells.size() == 1 ? Interval::point(fields[k][owned.offset(cells.begin)]) : Interval();
    const Part part = examined(place_of(cells));
    if (part.steep_axes == 0 || cells.size() == 1)
      return owned.for_each_cell(
          cells, [&](const Cell &cell, Index entry) { means[entry] = cell_mean(cell, part); });

    const Cell sides{cells.extent(0), cells.extent(1), cells.extent(2)};
    const int axis = std::ranges::max_element(sides) - sides.begin();
    const Index middle = std::midpoint(cells.begin[axis], cells.end[axis]);
    descend(cells.with(axis, cells.begin[axis], middle));
    descend(cells.with(axis, middle, cells.end[axis]));
  }

private:
  int field_slot(int k) const { return variables.size() - fields.size() + k; }

  /// Less a margin of round-off, so that an edge on a face is in neither cell.
  Extent place_of(const Box &cells) const
  {
    Extent place;
    for (const int axis : axes)
    {
      const double half = grid.spacing(axis) / 2;
      place[axis] =
          Interval{grid.centre(axis, cells.begin[axis]) - half, grid.centre(axis, cells.end[axis] - 1) + half}
              .narrowed(finest[axis]);
    }
    return place;
  }

  /// Up to a factor that is the same for all places.
  double volume_of(const Extent &place) const
  {
    double volume = 1;
    for (const int axis : axes)
    {
      const auto [a, b] = place[axis];
      const int power = grid.radial_power(axis);
      volume *= (b - a) * (power == 0 ? 1 : power == 1 ? a + b : a * a + a * b + b * b);
    }
    return volume;
  }

  const Survey &survey(const Extent &place, int axis)
  {
    std::ranges::copy(place, variables.begin());
    return surveyors[axis]->survey(variables, std::min(place[axis].width(), grid.spacing(axis)));
  }

  bool is_steep(const Survey &found) const
  {
    return found.is_steep && (found.drift > least_change || !std::isfinite(found.slope.magnitude()));
  }

  /// A callable counts as smooth.
  Part examined(const Extent &place)
  {
    Part part{place, batch.is_compiled()};
    double longest = 0;
    for (std::size_t k = 0; k < axes.size() && batch.is_compiled(); ++k)
    {
      const int axis = axes[k];
      const Survey &found = survey(place, axis);
      if (found.value.is_point())
        break;
      part.is_constant = part.is_constant && found.drift == 0;
      if (!is_steep(found))
        continue;
      ++part.steep_axes;
      part.doubt = found.value.width() * volume_of(place);
      if (const double width = place[axis].width();
          width > finest[axis] && width / grid.spacing(axis) > longest)
      {
        longest = width / grid.spacing(axis);
        part.axis = axis;
      }
    }
    return part;
  }

  // Even a constant is evaluated, since an enclosure leaves out the places where the formula has no value.
  double mean(const QuadratureRule &rule, const Extent &place)
  {
    const Index n = std::ssize(rule.weights);
    for (std::size_t k = 0; k < axes.size(); ++k)
    {
      const double middle = place[axes[k]].middle(), width = place[axes[k]].width();
      std::ranges::transform(rule.coordinates[k], values[axes[k]],
                             [=](double x) { return middle + width * x; });
    }
    for (const int k : used_fields)
      std::fill_n(values[field_slot(k)], n, variables[field_slot(k)].lower);
    double *const samples = values[inputs.size()];
    batch.evaluate(0, n, inputs, &samples);

    const int power = batch.depends_on(0) ? grid.radial_power(0) : 0;
    const double *const r = values[0];
    double sum = 0, total = 0;
    for (Index i = 0; i < n; ++i)
    {
      const double weight = rule.weights[i] * (power == 0 ? 1 : power == 1 ? r[i] : r[i] * r[i]);
      sum += weight * (samples[i] - samples[0]);
      total += weight;
    }
    return samples[0] + sum / total;
  }

  /// `around` is the cell itself, or a box that holds it and is not steep.
  double cell_mean(const Cell &cell, const Part &around)
  {
    for (const int k : used_fields)
      variables[field_slot(k)] = Interval::point(fields[k][owned.offset(cell)]);
    if (around.steep_axes > 0)
      return steep_mean(around);
    return mean(around.is_constant ? centre : gauss,
                place_of({cell, {cell[0] + 1, cell[1] + 1, cell[2] + 1}}));
  }

  /// Cuts a part along its axis: round the slab in which it is steep, and through the middle of that.
  template <typename Take>
  void split(const Part &part, const Take &take)
  {
    const int axis = part.axis;
    const auto slab = [&](Interval span) {
      Extent place = part.place;
      place[axis] = span;
      return place;
    };
    const Interval whole = part.place[axis];
    Interval core = whole;
    for (int halving = 0; halving < most_halvings && core.width() > 2 * finest[axis]; ++halving)
    {
      const Interval low{core.lower, core.middle()}, high{core.middle(), core.upper};
      const bool is_low_steep = is_steep(survey(slab(low), axis));
      if (is_low_steep == is_steep(survey(slab(high), axis)))
        break;
      core = is_low_steep ? low : high;
    }
    const std::array cuts{whole.lower, core.lower, core.middle(), core.upper, whole.upper};
    for (std::size_t k = 1; k < cuts.size(); ++k)
      if (cuts[k - 1] < cuts[k])
        take(examined(slab({cuts[k - 1], cuts[k]})));
  }

  /// Splits the most doubtful part first. What is still steep in the end is sampled.
  double steep_mean(const Part &cell)
  {
    double integral = 0, volume = 0, size = 0;
    const auto add = [&](const QuadratureRule &rule, const Extent &place) {
      const double weight = volume_of(place), value = mean(rule, place);
      integral += weight * value;
      size += weight * std::abs(value);
      volume += weight;
    };
    const auto take = [&](const Part &part) {
      if (part.steep_axes == 0)
        return add(part.is_constant ? centre : gauss, part.place);
      steep_parts.push_back(part);
      std::ranges::push_heap(steep_parts, {}, &Part::doubt);
    };

    std::array splits_left{most_plain_splits[axes.size()], most_oblique_splits};
    for (take(cell); !steep_parts.empty();)
    {
      std::ranges::pop_heap(steep_parts, {}, &Part::doubt);
      const Part part = steep_parts.back();
      steep_parts.pop_back();
      if (part.doubt <= wanted_doubt * size)
        add(centre, part.place);
      else if (part.axis >= 0 && splits_left[part.steep_axes > 1]-- > 0)
        split(part, take);
      else if (part.axis >= 0 ||
               std::isfinite(mean(lattice, part.place))) // Or it is one point, as 0 in sin(x)/x.
        add(lattice, part.place);
    }
    return integral / volume;
  }

  const Batch &batch;
  const Grid &grid;
  const std::vector<Buffer> &fields;
  const CellSet &owned;
  std::span<double> means;

  std::vector<int> axes, used_fields; ///< Those that the formula depends on.
  std::array<double, 3> finest{};
  double least_change = 0;
  QuadratureRule centre, gauss, lattice;

  std::array<std::optional<Surveyor>, 3> surveyors;
  std::vector<Interval> variables;
  Inputs inputs;
  Arrays values; ///< At a rule's points: of each slot, and then of the formula.
  std::vector<Part> steep_parts;
};

/// The tiles of the whole grid that meet a box.
std::vector<Box> tiles_over(const Box &box, const Box &whole)
{
  Box numbers;
  for (int axis = 0; axis < 3 && !box.empty(); ++axis)
    numbers = numbers.with(axis, box.begin[axis] / tile_side, (box.end[axis] - 1) / tile_side + 1);
  std::vector<Box> tiles;
  for_each_cell(numbers, [&](const Cell &number) {
    Box tile;
    for (int axis = 0; axis < 3; ++axis)
      tile = tile.with(axis, number[axis] * tile_side, (number[axis] + 1) * tile_side);
    tiles.push_back(intersection(tile, whole));
  });
  return tiles;
}

/// Whether a cell may reach out of the region, where a formula need not exist.
bool is_at_edge(const Partition &partition, const Cell &cell)
{
  const Box near = intersection(partition.grid().box(), {{cell[0] - 1, cell[1] - 1, cell[2] - 1},
                                                         {cell[0] + 2, cell[1] + 2, cell[2] + 2}});
  return partition.inside().count(near) < near.size();
}

double value_at_centre(const Batch &batch, const Partition &partition, int n_slots,
                       const std::vector<Buffer> &fields, Index entry)
{
  Points point(n_slots, 1);
  point.place(partition.grid(), partition.stored(), entry, 1, batch);
  for (std::size_t k = 0; k < fields.size(); ++k)
    point.set(n_slots - fields.size() + k, fields[k].data() + entry);
  double value = 0, *const output = &value;
  point.evaluate(batch, &output);
  return value;
}
} // namespace

void find_cell_means(const Function &function, const Partition &partition, int n_slots,
                     const std::vector<Buffer> &fields, std::span<double> means)
{
  const Grid &grid = partition.grid();
  const Box &owned = partition.owned();

  // One layer of cells stands for all, along an axis on which nothing changes.
  const bool uses_fields = !function.slots().empty() && function.slots().back() >= slot::species(0);
  const auto changes_along = [&](int axis) { return uses_fields || function.depends_on(axis); };
  Box layer = owned, whole = grid.box();
  for (int axis = 0; axis < 3 && !owned.empty(); ++axis)
    if (!changes_along(axis))
    {
      layer = layer.with(axis, 0, 1);
      whole = whole.with(axis, 0, 1);
    }

  const CellSet cells = layer == owned ? partition.stored() : CellSet(layer);
  partition.communicator().together([&] {
    std::vector<double> found(cells.size());
    const Batch batch({function});
    const std::vector<Box> tiles = tiles_over(layer, whole);
    const PerThread<Averager> averagers;
    for_each_task(std::ssize(tiles), cell_cost * cells.size(), [&](Index task) {
      averagers.get(function, batch, grid, n_slots, fields, cells, std::span(found)).descend(tiles[task]);
    });

    partition.stored().for_each_cell(owned, [&](const Cell &cell, Index entry) {
      Cell source{};
      for (int axis = 0; axis < 3; ++axis)
        source[axis] = changes_along(axis) ? cell[axis] : 0;
      double mean = found[cells.offset(source)];
      if (!std::isfinite(mean) && is_at_edge(partition, cell))
        mean = value_at_centre(batch, partition, n_slots, fields, entry);
      if (!std::isfinite(mean))
        throw InputError(fmt::format("{} has no finite mean over the cell at {}.", function.origin(),
                                     grid.describe(cell)));
      means[entry] = mean;
    });
  });
}
} // namespace relaxrd::internal
