#include <relaxrd/internal/grid/names.h>
#include <relaxrd/internal/input/resample.h>

#include <cmath>
#include <utility>

namespace relaxrd::internal
{
namespace
{
/// An allowance for coordinates that were rounded, in spacings.
constexpr double short_of_wall = 0.1;

/// Points count as evenly spaced if no gap is below this share of the mean one. It allows for rounding.
constexpr double even_share = 0.9;

/// The edges of the cells that have these centres, and begin at `first`.
std::vector<double> edges_round(const std::vector<double> &centres, double first)
{
  std::vector edges{first};
  for (const double centre : centres)
    edges.push_back(2 * centre - edges.back());
  return edges;
}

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
    if (along.is_stepped)
      edges = edges_round(at, 0);
    else if (!are_centres() && !cover())
      refuse("{} runs from {} to {}, which does not cover the domain, from {} to {}. Check the units and the "
             "corners.",
             axis_names[a], least, greatest, grid.lower[a], grid.upper[a]);
  }

  Index size() const { return std::ssize(at); }

  /// Where the stretch that point i stands for begins.
  double edge(Index i) const
  {
    return i == 0 ? -HUGE_VAL : i == size() ? HUGE_VAL : edges.empty() ? (at[i - 1] + at[i]) / 2 : edges[i];
  }

  bool are_centres() const
  {
    for (Index i = 0; i < size(); ++i)
      if (std::abs(at[i] - (i + 0.5)) > same_point)
        return false;
    return size() == cells;
  }

  Index cells;
  std::vector<double> at;
  std::vector<double> edges; ///< Of their cells, if they are stepped.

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
      const bool averaged = !points.edges.empty() || gap < 0.5 * (1 + same_point);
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

/// The number of equal gaps, from `least` to `most`, whose ends take in all points. Else it is `least`.
double gaps_through(std::span<const double> points, double least, Index most)
{
  for (Index n = least; n <= most; ++n)
    if (std::ranges::all_of(points, [&](double point) {
          return std::abs(std::remainder(n * (point - points.front()) / (points.back() - points.front()),
                                         1.0)) < same_point;
        }))
      return n;
  return least;
}

/// Sets one axis of a grid to the samples that are within it, and the first beyond each end.
void adopt_axis(SampleAxis along, Index most_cells, Grid &grid)
{
  const int a = along.axis;
  std::vector<double> &at = along.positions;
  const Index n_cells = std::exchange(grid.cells[a], along.size);
  if (at.size() < 2)
    return;
  std::ranges::sort(at);
  const auto first =
      std::clamp(std::ranges::upper_bound(at, grid.lower[a]), at.begin() + 1, at.end() - 1) - 1;
  const auto last = std::clamp(std::ranges::lower_bound(at, grid.upper[a]), first + 1, at.end() - 1);
  const double span = *last - *first;
  double closest = span;
  for (auto point = first; point != last; ++point)
    closest = std::min(closest, point[1] - point[0]);
  const double n_gaps =
      closest * (last - first) >= even_share * span
          ? last - first
          : gaps_through({first, last + 1}, std::min<double>(std::ceil(span / closest), most_cells), n_cells);
  const double margin = std::min(span / n_gaps, closest / even_share) / 2;
  grid.cells[a] = static_cast<Index>(n_gaps) + 1;
  grid.lower[a] = *first - margin;
  grid.upper[a] = *last + margin;
}

/// The width of the narrowest cell, if the samples are on the faces of cells that divide the domain, or at
/// their centres. Else 0.
double narrowest_cell(const SampleAxis &along, const Grid &grid, bool on_faces)
{
  if (along.positions.size() < 2)
    return 0;
  std::vector<double> edges = along.positions;
  std::ranges::sort(edges);
  edges = on_faces ? edges : edges_round(edges, grid.lower[along.axis]);
  double least = HUGE_VAL;
  for (std::size_t k = 1; k < edges.size(); ++k)
    least = std::min(least, edges[k] - edges[k - 1]);
  const double miss =
      std::abs(edges.front() - grid.lower[along.axis]) + std::abs(edges.back() - grid.upper[along.axis]);
  return miss < short_of_wall * least ? least : 0;
}

/// For samples on the faces across one axis of a grid with unequal cells. All components of a flow get the
/// same cells.
std::optional<Grid> even_faces(std::vector<SampleAxis> &axes, const Grid &grid, Index most_cells)
{
  const auto is_on_faces = [&](const SampleAxis &along) { return narrowest_cell(along, grid, true) > 0; };
  if (grid.dim == 1 || std::ranges::count_if(axes, is_on_faces) != 1)
    return {};
  Grid own = grid;
  bool is_stretched = false;
  for (const SampleAxis &along : axes)
  {
    const int a = along.axis;
    const bool on_faces = is_on_faces(along);
    const double least = narrowest_cell(along, grid, on_faces);
    if (least == 0)
      return {};
    own.cells[a] = along.size - on_faces;
    if (least * own.cells[a] < (1 - short_of_wall / own.cells[a]) * grid.length(a))
    {
      is_stretched = true;
      const double n = grid.cells[a] * std::max(std::ceil(grid.spacing(a) / least - short_of_wall / 2), 1.0);
      if (n >= std::pow(most_cells, 1.0 / grid.dim))
        return {};
      own.cells[a] = static_cast<Index>(n);
    }
    const double overhang = on_faces ? own.spacing(a) / 2 : 0;
    own.lower[a] -= overhang;
    own.upper[a] += overhang;
    own.cells[a] += on_faces;
  }
  if (!is_stretched)
    return {};
  for (SampleAxis &along : axes)
    along.is_stepped = !is_on_faces(along);
  return own;
}
} // namespace

double least_gap(const SampleAxis &along, const Grid &grid)
{
  double least = along.positions.empty() && along.size > 1 ? grid.length(along.axis) / along.size : HUGE_VAL;
  for (std::size_t k = 1; k < along.positions.size(); ++k)
    least = std::min(least, std::abs(along.positions[k] - along.positions[k - 1]));
  return least;
}

Grid own_grid(std::vector<SampleAxis> &axes, const Grid &grid, Index most_cells)
{
  if (const std::optional<Grid> staggered = even_faces(axes, grid, most_cells))
    return *staggered;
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
