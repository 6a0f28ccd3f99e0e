#include <relaxrd/internal/grid/names.h>
#include <relaxrd/internal/input/samples.h>

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace relaxrd::internal
{
namespace
{
constexpr Index most_on_an_axis = Index(1) << 24;
constexpr Index most_in_all = Index(1) << 28;
} // namespace

void check_limits(const Grid &grid, double size, double total)
{
  if (const Index limit = std::max(most_on_an_axis, std::ranges::max(grid.cells)); size > limit)
    refuse("the data have more than the limit of {} values along one axis. Coarsen them.", limit);
  if (const Index limit = std::max(most_in_all, grid.size()); total > limit)
    refuse("the data have more than the limit of {} values. Coarsen them.", limit);
}

std::vector<SampleAxis> axes_of_array(std::vector<Index> shape, const Grid &grid)
{
  const std::string described = fmt::format("{}", fmt::join(shape, " x "));
  std::vector<Index> cells(grid.cells.begin(), grid.cells.begin() + grid.dim);
  while (std::ssize(shape) > grid.dim && std::ranges::count(shape, 1) > 0)
    shape.erase(std::ranges::find(shape, 1));
  for (Index a = grid.dim - 1; a >= 0 && std::ssize(shape) < grid.dim; --a)
    if (cells[a] == 1 && grid.dim - 1 - a <= std::ssize(shape))
      shape.insert(shape.begin() + (grid.dim - 1 - a), 1);
  if (std::ssize(shape) != grid.dim)
    refuse("the data are an array of {} values, which does not suit a {}D grid.", described, grid.dim);
  if (shape == cells && !std::equal(shape.begin(), shape.end(), cells.rbegin()))
    refuse("the array of {} values seems transposed: x must be its last index, along each row. Transpose "
           "it, or give coordinates.",
           described);

  std::vector<SampleAxis> axes;
  double total = 1;
  for (int a = 0; a < grid.dim; ++a)
  {
    const Index size = axes.emplace_back(SampleAxis{a, shape[grid.dim - 1 - a]}).size;
    check_limits(grid, size, total *= size);
    if (size == 1 && cells[a] > 1)
      refuse("the array of {} values has only one along {}, where the grid has {} cells.", described,
             axis_names[a], cells[a]);
  }
  return axes;
}

std::string describe_axes(std::vector<SampleAxis> axes, const Grid &grid)
{
  std::ranges::sort(axes, {}, &SampleAxis::axis);
  std::vector<Index> sizes;
  std::vector<std::string> extents;
  bool has_coordinates = false;
  for (const auto &[a, size, positions, descending, is_stepped] : axes)
  {
    std::pair ends =
        descending ? std::pair(grid.upper[a], grid.lower[a]) : std::pair(grid.lower[a], grid.upper[a]);
    if (!positions.empty())
      ends = {positions.front(), positions.back()};
    has_coordinates = has_coordinates || !positions.empty();
    sizes.push_back(size);
    extents.push_back(fmt::format("{} from {:.10g} to {:.10g}", axis_names[a], ends.first, ends.second));
  }
  return fmt::format("{} values{} {}", fmt::join(sizes, " x "),
                     has_coordinates ? " at" : " without coordinates, spread over", fmt::join(extents, ", "));
}
} // namespace relaxrd::internal
