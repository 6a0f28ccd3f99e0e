#include <relaxrd/internal/grid/names.h>
#include <relaxrd/internal/input/holes.h>

#include <cmath>
#include <numeric>

namespace relaxrd::internal
{
namespace
{
/// Whether resampling takes the means of several samples along an axis.
bool is_averaged(const SampleAxis &along, const Grid &grid)
{
  const std::vector<double> &at = along.positions;
  const double gap =
      at.size() > 1 ? std::abs(at.back() - at[0]) / (along.size - 1) : grid.length(along.axis) / along.size;
  return gap < 0.5 * (1 + same_point) * grid.spacing(along.axis);
}

class HoleGuard : public SampleStream
{
public:
  HoleGuard(const CellSet &cells, const Grid &grid, std::vector<SampleAxis> axes,
            std::unique_ptr<SampleStream> source, std::function<bool(const Place &)> is_inside)
    : cells(cells), grid(grid), axes(std::move(axes)), source(std::move(source)),
      is_inside(std::move(is_inside)),
      is_dense(
          std::ranges::all_of(this->axes, [&](const SampleAxis &along) { return is_averaged(along, grid); }))
  {}

  void read(std::span<double> values) override
  {
    source->read(values);
    for (double &value : values)
    {
      if (is_inside && (is_dense || std::isnan(value)) && !is_inside(place_of(n_read)))
        value = std::nan("");
      else if (std::isnan(value))
        check(place_of(n_read));
      ++n_read;
    }
  }

private:
  Place place_of(Index number) const
  {
    Place place{};
    for (const SampleAxis &along : axes)
    {
      const Index i = number % along.size, from_below = along.descending ? along.size - 1 - i : i;
      place[along.axis] =
          along.positions.empty()
              ? grid.lower[along.axis] + (from_below + 0.5) * grid.length(along.axis) / along.size
              : along.positions[i];
      number /= along.size;
    }
    return place;
  }

  void check(const Place &hole) const
  {
    Box around{{0, 0, 0}, {1, 1, 1}};
    for (int a = 0; a < grid.dim; ++a)
    {
      const double j = std::clamp<double>((hole[a] - grid.centre(a, 0)) / grid.spacing(a), -1, grid.cells[a]);
      around = around.with(a, std::floor(j + same_point), std::ceil(j - same_point) + 1);
    }
    bool is_in_box = true;
    for (int a = 0; a < grid.dim; ++a)
      is_in_box = is_in_box && std::abs(hole[a] - std::midpoint(grid.lower[a], grid.upper[a])) <=
                                   grid.length(a) / 2 + same_point * grid.spacing(a);
    if (cells.is_full() && !is_inside ? !is_in_box : cells.count(around) < around.size())
      return;
    std::string place;
    for (int a = 0; a < grid.dim; ++a)
      place += fmt::format("{}{} = {:.6g}", a == 0 ? "" : ", ", axis_names[a], hole[a]);
    refuse("the value at {} is missing, and the problem is solved there. Fill it in, or leave that place out "
           "of Domain/Region.",
           place);
  }

  const CellSet &cells;
  Grid grid;
  std::vector<SampleAxis> axes;
  std::unique_ptr<SampleStream> source;
  std::function<bool(const Place &)> is_inside;
  bool is_dense;
  Index n_read = 0;
};
} // namespace

Samples refusing_holes_among(const CellSet &cells, const Grid &grid, Samples samples,
                             std::function<bool(const Place &)> is_inside)
{
  samples.stream =
      std::make_unique<HoleGuard>(cells, grid, samples.axes, std::move(samples.stream), std::move(is_inside));
  return samples;
}
} // namespace relaxrd::internal
