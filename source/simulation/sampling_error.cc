#include <relaxrd/internal/expression/graph.h>
#include <relaxrd/internal/simulation/sampling_error.h>

#include <cmath>

namespace relaxrd::internal
{
namespace
{
/// The integral is refined until it is sure to this share. Errors mostly cancel, so it is then far closer.
constexpr double wanted_doubt = 5e-3;

/// The midpoint rule on a part that is not steep is off by less than this share of its range.
constexpr double smooth_doubt = 0.04;

/// Where interval arithmetic gives no bound, the formula is taken to be within this many times its value.
constexpr double unbounded_doubt = 1e3;

/// Each round splits the parts whose doubt is within this factor of the largest.
constexpr double round_factor = 4;

/// The first median is taken over at least this many parts.
constexpr std::size_t first_parts = 64;

/// A part is not split below this share of a cell, where coordinates run out of digits.
constexpr double finest_share = 1e-10;

/// A box of whole cells, or a part of one cell.
struct Part
{
  Box cells;
  std::array<Interval, 3> place;
  bool is_within_cell = false;
  double filling = 1; ///< The share of its cells that count.
  double value = 0, volume = 0, doubt = 0;
  int axis = -1; ///< To split it along; -1 if it is not to be split.
};

class Quadrature
{
public:
  Quadrature(const Integrand &integrand, const SampledCells &sampled)
    : integrand(integrand), grid(sampled.grid), set(sampled.set), whole(sampled.box), start(whole),
      variables(integrand.variables)
  {
    for (int axis = 0; axis < 3; ++axis)
    {
      const bool is_fixed = axis < grid.dim && variables[axis].is_point();
      if (is_fixed)
      {
        const Index j = variables[axis].lower < grid.upper[axis] ? whole.begin[axis] : whole.end[axis] - 1;
        whole = whole.with(axis, j, j + 1);
      }
      if (axis < grid.dim && integrand.formula.depends_on(axis) && !is_fixed)
        axes.emplace_back(axis, Surveyor(integrand.formula, axis));
      else
        start = start.with(axis, 0, 1);
    }
  }

  SamplingError run(double effort)
  {
    if (axes.empty())
      return {};
    parts.push_back(examined({start, place_of(start)}));
    const auto has_cells = [](const Part &part) { return part.cells.size() > 1 && part.filling > 0; };
    while (parts.size() < first_parts && std::ranges::any_of(parts, has_cells))
      split_all(has_cells);

    const double most_parts = effort / ((axes.size() + 1) * integrand.formula.nodes().size());
    for (;;)
    {
      update_total();
      double doubt = 0, largest = 0;
      for (const Part &part : parts)
      {
        doubt += part.doubt;
        largest = std::max(largest, part.doubt);
      }
      if (!(doubt > wanted_doubt * total) || parts.size() > most_parts)
        return {total > 0 ? miss() / total : 0, total};
      split_all([&](const Part &part) { return part.doubt >= largest / round_factor; });
    }
  }

private:
  std::array<Interval, 3> place_of(const Box &cells) const
  {
    std::array<Interval, 3> place;
    for (int axis = 0; axis < 3; ++axis)
      place[axis] = {grid.lower[axis] + cells.begin[axis] * grid.spacing(axis),
                     grid.lower[axis] + cells.end[axis] * grid.spacing(axis)};
    return place;
  }

  double volume_of(const std::array<Interval, 3> &place) const
  {
    double volume = 1;
    for (const auto &[axis, surveyor] : axes)
    {
      const auto [a, b] = place[axis];
      const int power = grid.radial_power(axis);
      volume *= (b - a) * (power == 0 ? 1 : power == 1 ? (a + b) / 2 : (a * a + a * b + b * b) / 3);
    }
    return volume;
  }

  double whole_volume() const
  {
    double volume = 0;
    for (const Part &part : parts)
      volume += part.volume;
    return volume;
  }

  /// All cells that a box of a part stands for, on the axes that are not integrated over too.
  Box extruded(const Box &cells) const
  {
    Box box = whole;
    for (const auto &[axis, surveyor] : axes)
      box = box.with(axis, cells.begin[axis], cells.end[axis]);
    return box;
  }

  /// The median where the formula has no value, as sin(x) / x has none at 0.
  template <typename Coordinate>
  double value_at(const Coordinate &coordinate)
  {
    for (const auto &[axis, surveyor] : axes)
      variables[axis] = Interval::point(coordinate(axis));
    const Interval value = axes[0].second.enclose(variables);
    return value.magnitude() < HUGE_VAL ? value.middle() : median;
  }

  double value_at_centre(const Cell &cell)
  {
    return value_at([&](int axis) { return grid.centre(axis, cell[axis]); });
  }

  Part examined(Part part)
  {
    const Box box = extruded(part.cells);
    const Index count = part.is_within_cell ? 0 : set.count(box);
    if (!part.is_within_cell)
      part.filling = 1.0 * count / box.size();
    part.volume = part.filling * volume_of(part.place);
    if (part.filling == 0)
      return {part.cells, part.place, false, 0};
    part.value = part.filling < 1 && !part.is_within_cell
                     ? value_at_centre(median_cell(set, box))
                     : value_at([&](int axis) { return part.place[axis].middle(); });
    for (const auto &[axis, surveyor] : axes)
      variables[axis] = part.place[axis];

    // Whole cells are split along their longest side, and a cell along the side that the formula changes most
    // on.
    bool is_steep = false;
    Interval range;
    std::pair<double, double> best{0, 0};
    part.axis = -1;
    for (auto &[axis, surveyor] : axes)
    {
      const double cells = part.place[axis].width() / grid.spacing(axis);
      const Survey &survey = surveyor.survey(variables, std::min(cells, 1.0) * grid.spacing(axis));
      is_steep = is_steep || survey.is_steep;
      range = survey.value;
      const std::pair<double, double> merit{part.cells.size() > 1 ? part.cells.extent(axis) : survey.drift,
                                            cells};
      if (merit > best && cells > finest_share)
      {
        best = merit;
        part.axis = axis;
      }
    }

    double width = range.upper - range.lower;
    if (!(width < HUGE_VAL))
      width = unbounded_doubt * std::abs(part.value);
    const bool is_done = part.axis < 0 || (!is_steep && !part.is_within_cell && part.cells.size() == 1);
    part.doubt = is_done ? 0 : width * part.volume * (is_steep ? 1 : smooth_doubt);
    return part;
  }

  template <typename Wants>
  void split_all(const Wants &wants)
  {
    for (std::size_t k = 0, end = parts.size(); k < end; ++k)
    {
      if (!wants(parts[k]))
        continue;
      Part low = parts[k], high = low;
      const int axis = low.axis;
      if (low.cells.size() > 1)
      {
        low.cells.end[axis] = high.cells.begin[axis] = low.cells.begin[axis] + low.cells.extent(axis) / 2;
        low.place = place_of(low.cells);
        high.place = place_of(high.cells);
      }
      else
      {
        low.place[axis].upper = high.place[axis].lower = low.place[axis].middle();
        low.is_within_cell = high.is_within_cell = true;
      }
      parts[k] = examined(low);
      parts.push_back(examined(high));
    }
  }

  void update_total()
  {
    std::vector<std::pair<double, double>> values(parts.size());
    for (std::size_t k = 0; k < values.size(); ++k)
      values[k] = {parts[k].value, parts[k].volume};
    std::sort(values.begin(), values.end());
    double rest = whole_volume() / 2;
    for (auto next = values.begin(); next != values.end() && rest > 0; ++next)
    {
      median = next->first;
      rest -= next->second;
    }
    total = 0;
    for (const Part &part : parts)
      total += std::abs(part.value - median) * part.volume;
  }

  /// A smooth function's mean over a cell exceeds its central value by 1/24 of its second differences.
  double curvature_term(const Cell &cell)
  {
    double sum = 0;
    for (const auto &[axis, surveyor] : axes)
      sum += second_difference(cell, axis);
    return sum / 24;
  }

  /// Of the nearest three cells in a line that count, if there are such.
  double second_difference(const Cell &cell, int axis)
  {
    for (const Index shift : {0, 1, -1})
    {
      std::array line{cell, cell, cell};
      for (int k = 0; k < 3; ++k)
        line[k][axis] += shift + k - 1;
      if (std::ranges::all_of(line, [&](const Cell &other) { return counts(other); }))
        return value_at_centre(line[0]) - 2 * value_at_centre(line[1]) + value_at_centre(line[2]);
    }
    return 0;
  }

  bool counts(const Cell &cell) const
  {
    return start.contains(cell) && set.count(extruded({cell, {cell[0] + 1, cell[1] + 1, cell[2] + 1}})) > 0;
  }

  // Only steep cells were integrated. Where a smooth feature has steep flanks, their misses are made up for
  // in its smooth middle, so a miss counts only if curvature does not explain it.
  double miss()
  {
    struct Sums
    {
      double integral = 0, volume = 0;
    };
    std::map<Cell, Sums> cells;
    for (const Part &part : parts)
      if (part.is_within_cell)
      {
        Sums &sums = cells[part.cells.begin];
        sums = {sums.integral + part.value * part.volume, sums.volume + part.volume};
      }

    std::array<double, 2> plain{}, unexplained{};
    for (const auto &[cell, sums] : cells)
    {
      const auto [integral, volume] = sums;
      const double sample = value_at_centre(cell), mean = integral / volume;
      const bool is_below = (std::abs(sample - median) > std::abs(mean - median) ? sample : mean) < median;
      const double weight = is_below ? -volume : volume;
      plain[is_below] += (sample - mean) * weight;
      unexplained[is_below] += (sample + curvature_term(cell) - mean) * weight;
    }
    double worst = 0;
    for (const int side : {0, 1})
    {
      // A real miss shows in both, and the plain one is its size.
      const double found =
          2 * std::abs(unexplained[side]) > std::abs(plain[side]) ? plain[side] : unexplained[side];
      worst = std::abs(found) > std::abs(worst) ? found : worst;
    }
    return worst;
  }

  const Integrand &integrand;
  const Grid &grid;
  const CellSet &set;
  Box whole;
  Box start; ///< The same, with one cell on each axis that is not integrated over.
  std::vector<Interval> variables;
  std::vector<std::pair<int, Surveyor>> axes;
  std::vector<Part> parts;
  double median = 0, total = 0;
};
} // namespace

SamplingError sampling_error(const Integrand &integrand, const SampledCells &cells, double effort)
{
  return Quadrature(integrand, cells).run(effort);
}
} // namespace relaxrd::internal
