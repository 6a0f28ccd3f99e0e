#include <relaxrd/internal/grid/names.h>
#include <relaxrd/internal/input/lattice.h>

namespace relaxrd::internal
{
namespace
{
constexpr std::string_view rule = "The rows must list each point of a rectangular grid once, sorted by their "
                                  "coordinates";
}

void Lattice::add(const Point &point, Index line)
{
  Point expected = last;
  if (last_line == 0)
    first = point;
  else if (advance(expected))
  {
    if (point != expected)
      refuse("line {}: expected the point {}, but found {}: a row is missing or out of place. {}.", line,
             describe(expected), describe(point), rule);
  }
  else if (!extend_slowest(point) && !begin_axis(point))
    refuse("line {}: the point {} cannot follow {}: a row is missing, repeated or out of place. {}.", line,
           describe(point), describe(last), rule);
  last = point;
  last_line = line;
}

bool Lattice::advance(Point &expected)
{
  for (std::size_t k = 0; k + 1 < axes.size(); ++k)
  {
    position[k] = position[k] + 1 < axes[k].size ? position[k] + 1 : 0;
    expected[axes[k].axis] = axes[k].positions[position[k]];
    if (position[k] > 0)
      return true;
  }
  return false;
}

bool Lattice::extend_slowest(const Point &point)
{
  if (axes.empty())
    return false;
  SampleAxis &slowest = axes.back();
  Point expected = first;
  const double next = expected[slowest.axis] = point[slowest.axis];
  if (point != expected || (slowest.descending ? next >= last[slowest.axis] : next <= last[slowest.axis]))
    return false;
  slowest.positions.push_back(next);
  ++slowest.size;
  return true;
}

bool Lattice::begin_axis(const Point &point)
{
  const int axis = std::ranges::mismatch(point, first).in1 - point.begin();
  if (axis == 3 || std::ranges::count(axes, axis, &SampleAxis::axis) > 0 ||
      !std::equal(point.begin() + axis + 1, point.end(), first.begin() + axis + 1))
    return false;
  axes.push_back({axis, 2, {first[axis], point[axis]}, point[axis] < first[axis]});
  return true;
}

Index Lattice::longest() const
{
  Index most = 1;
  for (const SampleAxis &along : axes)
    most = std::max(most, along.size);
  return most;
}

std::vector<SampleAxis> Lattice::finish() &&
{
  if (Point expected = last; advance(expected))
    refuse("line {}: the table ends before the point {}: rows are missing. {}.", last_line,
           describe(expected), rule);
  for (int a = 0; a < dim; ++a)
    if (std::ranges::count(axes, a, &SampleAxis::axis) == 0)
      axes.push_back({a, 1, {first[a]}});
  return std::move(axes);
}

std::string Lattice::describe(const Point &point) const
{
  std::string text;
  for (int a = 0; a < dim; ++a)
    text += fmt::format("{}{} = {}", a == 0 ? "(" : ", ", axis_names[a], point[a]);
  return text + ')';
}
} // namespace relaxrd::internal
