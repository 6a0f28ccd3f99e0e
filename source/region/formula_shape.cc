#include <relaxrd/internal/expression/program.h>
#include <relaxrd/internal/grid/threads.h>
#include <relaxrd/internal/region/condition_range.h>
#include <relaxrd/internal/region/cutting/fragment.h>
#include <relaxrd/internal/region/labels.h>
#include <relaxrd/internal/region/outline.h>

#include <cmath>

namespace relaxrd::internal
{
namespace
{
/// A segment is first sampled in this many parts, to find the first of several crossings.
constexpr int first_parts = 8;

/// The halvings after that. They leave 2^-45 of a segment, which is itself a small part of a cell.
constexpr int halvings = 42;

/// In pixels. A point lies on an outline if the map differs this far to its two sides.
constexpr double outline_reach = 0.01;

/// A map between its centres.
class Interpolant
{
public:
  explicit Interpolant(SampledMap sampled) : map(std::move(sampled))
  {
    for (int axis = 0; axis < map.grid.dim; ++axis)
    {
      density[axis] = 1 / map.grid.spacing(axis);
      strides[axis] = map.grid.box().stride(axis);
    }
  }

  int slot() const { return map.slot; }
  double operator()(const Place &point) const { return at(index_of(point)); }
  Outcomes range(const Place &lower, const Place &upper) const;

  /// As Shape's, if the point lies on the outline of a mask or of holes.
  std::optional<Place> smooth_normal(const Place &point, const Place &outwards) const;

private:
  /// In spacings from the first centre, and no further out than the centres.
  Place index_of(const Place &point) const
  {
    Place index{};
    for (int axis = 0; axis < map.grid.dim; ++axis)
      index[axis] = std::clamp((point[axis] - map.grid.lower[axis]) * density[axis] - 0.5, 0.0,
                               map.grid.cells[axis] - 1.0);
    return index;
  }

  /// Along the axes up to one. It is exact at the centres, and where the map is level.
  template <int axis = 2>
  double at(const Place &index, Index offset = 0) const
  {
    if constexpr (axis < 0)
      return map.values[offset];
    else
    {
      const Index below = index[axis], start = offset + below * strides[axis];
      const double share = index[axis] - below, first = at<axis - 1>(index, start);
      if (share == 0)
        return first;
      const double second = at<axis - 1>(index, start + strides[axis]);
      return !std::isnan(second - first) ? first + share * (second - first) : share < 0.5 ? first : second;
    }
  }

  SampledMap map;
  Place density{};
  Cell strides{};
};

/// A multilinear function has its extremes at the corners of its pieces. Next to a hole, only the knots bound
/// it.
Outcomes Interpolant::range(const Place &lower, const Place &upper) const
{
  const Place from = index_of(lower), to = index_of(upper);
  Box knots;
  for (int axis = 0; axis < 3; ++axis)
    knots = knots.with(axis, std::floor(from[axis]), std::ceil(to[axis]) + 1);
  bool has_hole = false;
  for_each_cell(knots, [&](const Cell &knot) {
    has_hole = has_hole || std::isnan(map.values[map.grid.box().offset(knot)]);
  });
  Outcomes range{{}, false, false};
  for_each_cell(knots, [&](const Cell &knot) {
    Place index{};
    for (int axis = 0; axis < 3; ++axis)
      index[axis] = has_hole ? knot[axis] : std::clamp<double>(knot[axis], from[axis], to[axis]);
    if (const double value = at(index); std::isnan(value))
      range.may_be_nan = true;
    else
      range = {range.may_be_number ? hull(range.numbers, Interval::point(value)) : Interval::point(value),
               true, range.may_be_nan};
  });
  return range;
}

std::optional<Place> Interpolant::smooth_normal(const Place &point, const Place &outwards) const
{
  using namespace cutting;
  const auto side = [&](double value) { return std::isnan(value) ? -1 : map.is_mask && value > mask_level; };
  const Place step = outline_reach / norm(scaled(outwards, density)) * outwards;
  const int inner = side((*this)(point - step));
  if (inner == side((*this)(point + step)))
    return std::nullopt;
  const Box box = map.grid.box();
  const std::optional<Place> normal = outline_normal(
      map.grid, [&](const Cell &pixel) { return side(map.values[box.offset(pixel)]) == inner; },
      index_of(point), outwards);
  return normal ? std::optional(unit(scaled(*normal, density))) : std::nullopt;
}

class FormulaShape final : public Shape
{
public:
  FormulaShape(const Expression &condition, int dim, std::vector<SampledMap> all_maps)
    : condition(condition), program({condition}), dim(dim)
  {
    for (SampledMap &map : all_maps)
      if (condition.depends_on(map.slot))
        maps.emplace_back(std::move(map));
    for (const int slot : condition.slots())
      n_slots = std::max(n_slots, slot + 1);
  }

  Overlap overlap(const Place &lower, const Place &upper) const override
  {
    Scratch &work = scratch.get();
    work.variables.assign(n_slots, {Interval::point(0)});
    for (int axis = 0; axis < dim; ++axis)
      work.variables[axis].numbers = {lower[axis], upper[axis]};
    for (const Interpolant &map : maps)
      work.variables[map.slot()] = map.range(lower, upper);
    return judge_condition(condition, work.variables, work.ranges);
  }

  void contains(std::span<const Place> points, std::span<char> answers) const override
  {
    Scratch &work = prepare(std::ssize(points));
    for (int axis = 0; axis < 3; ++axis)
      for (Index i = 0; i < work.n; ++i)
        work.row(axis)[i] = points[i][axis];
    const double *values = evaluate(work);
    for (Index i = 0; i < work.n; ++i)
      answers[i] = holds(values[i]);
  }

  void cross(std::span<const Segment> segments, std::span<Crossing> crossings) const override
  {
    const Index n = std::ssize(segments);
    Scratch &work = prepare(n);
    work.shares.assign(n, 0);
    work.lines.resize(6 * n);
    for (int axis = 0; axis < 3; ++axis)
      for (Index i = 0; i < n; ++i)
      {
        work.lines[axis * n + i] = segments[i].inner[axis];
        work.lines[(3 + axis) * n + i] = segments[i].outer[axis] - segments[i].inner[axis];
      }
    // A segment whose next sample is outside stays where it is.
    double step = 1.0 / first_parts;
    for (int part = 1; part < first_parts; ++part)
      advance(work, step);
    for (int round = 0; round < halvings; ++round)
      advance(work, step /= 2);
    for (Index i = 0; i < n; ++i)
      crossings[i] = {work.shares[i], 0};
  }

  std::optional<Place> smooth_normal(const Place &point, const Place &outwards) const override
  {
    for (const Interpolant &map : maps)
      if (const std::optional<Place> normal = map.smooth_normal(point, outwards))
        return normal;
    return std::nullopt;
  }

private:
  struct Scratch
  {
    double *row(std::size_t k) { return rows.data() + k * n; }

    Index n = 0;
    std::vector<double> rows; ///< For n points: the three coordinates, the maps, and the result.
    std::vector<const double *> inputs;
    std::vector<double> lines, shares; ///< Of segments: their starts and ways, and how far they are inside.
    std::vector<Outcomes> variables, ranges;
  };

  static bool holds(double value) { return std::abs(value) > 0; }

  Scratch &prepare(Index n) const
  {
    Scratch &work = scratch.get();
    work.n = n;
    work.rows.resize((3 + maps.size() + 1) * n);
    work.inputs.resize(n_slots);
    for (int axis = 0; axis < 3; ++axis)
      work.inputs[axis] = work.row(axis);
    for (std::size_t k = 0; k < maps.size(); ++k)
      work.inputs[maps[k].slot()] = work.row(3 + k);
    return work;
  }

  /// At the points whose coordinates are in the rows.
  const double *evaluate(Scratch &work) const
  {
    for (std::size_t k = 0; k < maps.size(); ++k)
      for (Index i = 0; i < work.n; ++i)
        work.row(3 + k)[i] = maps[k]({work.row(0)[i], work.row(1)[i], work.row(2)[i]});
    double *const values = work.row(3 + maps.size());
    program.evaluate(work.n, work.inputs.data(), &values);
    return values;
  }

  /// Moves each segment's share on by a step, if it is then still inside.
  void advance(Scratch &work, double step) const
  {
    const Index n = work.n;
    double *const shares = work.shares.data();
    for (int axis = 0; axis < 3; ++axis)
    {
      const double *start = work.lines.data() + axis * n, *way = start + 3 * n;
      double *const coordinates = work.row(axis);
      for (Index i = 0; i < n; ++i)
        coordinates[i] = start[i] + (shares[i] + step) * way[i];
    }
    const double *values = evaluate(work);
    for (Index i = 0; i < n; ++i)
      shares[i] += holds(values[i]) ? step : 0;
  }

  Expression condition;
  Program program;
  int dim;
  int n_slots = 3;
  std::vector<Interpolant> maps;
  PerThread<Scratch> scratch;
};
} // namespace

std::unique_ptr<Shape> make_formula_shape(const Expression &condition, int dim, std::vector<SampledMap> maps)
{
  const Expression masked = with_masks_for_labels(condition, maps);
  return std::make_unique<FormulaShape>(masked, dim, std::move(maps));
}
} // namespace relaxrd::internal
