#include <relaxrd/internal/grid/names.h>
#include <relaxrd/internal/input/resample.h>

#include <cmath>

namespace relaxrd::internal
{
namespace
{
/// An allowance for coordinates that were rounded, in spacings.
constexpr double short_of_wall = 0.1;

/// Points count as evenly spaced if no gap is below this share of the mean one. It allows for rounding.
constexpr double even_share = 0.9;

/// A file's points on one axis, increasing, in units in which the grid's cell j is [j, j + 1].
class Points
{
public:
  Points(SampleAxis along, const Grid &grid) : cells(grid.cells[along.axis]), at(std::move(along.positions))
  {
    const int a = along.axis;
    if (at.empty())
    {
      for (Index i = 0; i < along.size; ++i)
        at.push_back((i + 0.5) * cells / along.size);
      return;
    }
    const auto [least, greatest] = std::minmax({at.front(), at.back()});
    for (double &point : at)
      point = (along.descending ? grid.upper[a] - point : point - grid.lower[a]) / grid.spacing(a);
    if (!std::isfinite(4 * (at.back() - at.front())))
      refuse("{} runs from {} to {}, which is out of all proportion to the domain.", axis_names[a], least,
             greatest);
    if (!are_centres() && !cover())
      refuse("{} runs from {} to {}, which does not cover the domain, from {} to {}. Check the units and the "
             "corners.",
             axis_names[a], least, greatest, grid.lower[a], grid.upper[a]);
  }

  Index size() const { return std::ssize(at); }

  /// Where the stretch that point i stands for begins.
  double edge(Index i) const { return i == 0 ? -HUGE_VAL : i == size() ? HUGE_VAL : (at[i - 1] + at[i]) / 2; }

  bool are_centres() const
  {
    for (Index i = 0; i < size(); ++i)
      if (std::abs(at[i] - (i + 0.5)) > same_point)
        return false;
    return size() == cells;
  }

  Index cells;
  std::vector<double> at;

private:
  bool cover() const
  {
    constexpr double reach = 0.5 + short_of_wall;
    return size() > 1 && at[0] <= reach * (at[1] - at[0]) &&
           cells - at.back() <= reach * (at.back() - at[size() - 2]);
  }
};

/// The shares of consecutive points in each cell. A cell uses at most the last two points of those before.
struct Weights
{
  explicit Weights(const Points &points)
  {
    const std::vector<double> &at = points.at;
    Index below = 0, covering = 0;
    for (Index j = 0; j < points.cells; ++j)
    {
      while (below + 2 < points.size() && at[below + 1] <= j + 0.5)
        ++below;
      while (points.edge(covering + 1) <= j + 1e-9)
        ++covering;
      const double gap = at[below + 1] - at[below];
      const bool averaged = gap < 0.5 * (1 + same_point);
      first_point.push_back(averaged ? covering : below);
      if (averaged)
        for (Index i = covering; points.edge(i) < j + 1 - 1e-9; ++i)
          shares.push_back(std::min<double>(points.edge(i + 1), j + 1) - std::max<double>(points.edge(i), j));
      else
      {
        const double share = std::clamp((j + 0.5 - at[below]) / gap, 0.0, 1.0);
        shares.insert(shares.end(), {1 - share, share});
      }
      first_share.push_back(std::ssize(shares));
    }
  }

  std::vector<Index> first_point;
  std::vector<Index> first_share{0};
  std::vector<double> shares;
};

/// Resamples one axis of a stream. Each of its points has a slice of values, on the faster axes.
class AxisResampler : public SampleStream
{
public:
  AxisResampler(std::unique_ptr<SampleStream> input, const Points &points, Index slice_size,
                bool keeps_labels)
    : source(std::move(input)), weights(points), n_points(points.size()),
      n_cells(points.cells), latest{std::vector<double>(slice_size), std::vector<double>(slice_size)},
      blends(slice_size), delivered(slice_size), picks_labels(keeps_labels && n_points > n_cells)
  {}

  void read(std::span<double> values) override
  {
    for (double &value : values)
    {
      if (delivered == blends.size())
        blend_next_cell();
      const Blend &blend = blends[delivered++];
      value = picks_labels && blend.is_whole ? blend.main_value : blend.value();
    }
  }

private:
  struct Blend
  {
    void add(double share, double v)
    {
      if (std::isnan(v))
      {
        lost += share;
        return;
      }
      sum += share * v;
      least = std::min(least, v);
      greatest = std::max(greatest, v);
      is_whole = is_whole && v == std::floor(v);
      if (share > main_share)
      {
        main_share = share;
        main_value = v;
      }
    }

    double value() const
    {
      return 1 - lost > same_point ? std::clamp(sum / (1 - lost), least, greatest) : std::nan("");
    }

    double sum = 0;
    double lost = 0; ///< The share of the holes.
    double least = HUGE_VAL, greatest = -HUGE_VAL;
    double main_share = same_point, main_value = std::nan("");
    bool is_whole = true;
  };

  const std::vector<double> &slice(Index point)
  {
    for (; n_read <= point; ++n_read)
      source->read(latest[n_read % 2]);
    return latest[point % 2];
  }

  void blend_next_cell()
  {
    std::ranges::fill(blends, Blend{});
    Index point = weights.first_point[cell];
    for (Index s = weights.first_share[cell]; s < weights.first_share[cell + 1]; ++s, ++point)
      if (const double share = weights.shares[s]; share > 0)
      {
        const double *value = slice(point).data();
        for (Blend &blend : blends)
          blend.add(share, *value++);
      }
    delivered = 0;
    if (++cell == n_cells)
    {
      slice(n_points - 1); // Passes over what lies beyond the domain.
      cell = n_read = 0;
    }
  }

  std::unique_ptr<SampleStream> source;
  Weights weights;
  Index n_points, n_cells;
  Index n_read = 0, cell = 0;
  std::array<std::vector<double>, 2> latest;
  std::vector<Blend> blends;
  std::size_t delivered;
  bool picks_labels;
};

/// Sets one axis of a grid to the samples that are within it, and the first beyond each end.
void adopt_axis(SampleAxis along, Index most_cells, Grid &grid)
{
  const int a = along.axis;
  std::vector<double> &at = along.positions;
  grid.cells[a] = along.size;
  if (at.size() < 2)
    return;
  std::ranges::sort(at);
  const auto first =
      std::clamp(std::ranges::upper_bound(at, grid.lower[a]), at.begin() + 1, at.end() - 1) - 1;
  const auto last = std::clamp(std::ranges::lower_bound(at, grid.upper[a]), first + 1, at.end() - 1);
  const double span = *last - *first;
  double least_gap = span;
  for (auto point = first; point != last; ++point)
    least_gap = std::min(least_gap, point[1] - point[0]);
  const double n_gaps = least_gap * (last - first) >= even_share * span
                            ? last - first
                            : std::min<double>(std::ceil(span / least_gap), most_cells);
  const double margin = std::min(span / n_gaps, least_gap / even_share) / 2;
  grid.cells[a] = static_cast<Index>(n_gaps) + 1;
  grid.lower[a] = *first - margin;
  grid.upper[a] = *last + margin;
}
} // namespace

Grid own_grid(const std::vector<SampleAxis> &axes, const Grid &grid, Index most_cells)
{
  Grid own = grid;
  for (const SampleAxis &along : axes)
  {
    const Points checked(along, grid);
    adopt_axis(along, most_cells, own);
  }
  // Halving the axis that is finest against the grid keeps whole samples in each cell.
  const auto fineness = [&](int a) { return own.cells[a] > 1 ? 1.0 * own.cells[a] / grid.cells[a] : 0; };
  while (1.0 * own.cells[0] * own.cells[1] * own.cells[2] > most_cells)
  {
    Index &cells = own.cells[std::ranges::max(std::array{0, 1, 2}, {}, fineness)];
    cells = (cells + 1) / 2;
  }
  return own;
}

std::unique_ptr<SampleStream> resample(Samples samples, const Grid &grid, bool keeps_labels)
{
  double total = 1;
  for (const SampleAxis &along : samples.axes)
    total *= along.size;

  Index slice_size = 1;
  for (SampleAxis &along : samples.axes)
  {
    const Points points(std::move(along), grid);
    // Data that are coarse on one axis and very fine on the next would swell in between.
    total *= static_cast<double>(points.cells) / points.size();
    check_limits(grid, 1, total / 8);
    if (!points.are_centres())
      samples.stream =
          std::make_unique<AxisResampler>(std::move(samples.stream), points, slice_size, keeps_labels);
    slice_size *= points.cells;
  }
  return std::move(samples.stream);
}
} // namespace relaxrd::internal
