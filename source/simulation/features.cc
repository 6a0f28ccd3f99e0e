#include <relaxrd/internal/simulation/features.h>

#include <numeric>

namespace relaxrd::internal
{
namespace
{
/// Where between cells -1 and 0 the cubic through four cells takes a value that lies between theirs.
double crossing(const double *u, double level)
{
  constexpr int n_halvings = 40; // To 1e-12 of a cell.
  double below = 1, above = 2;
  for (int halving = 0; halving < n_halvings; ++halving)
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

/// Calls visit(values with their ghost cells, first cell, its entry, length) for segments that cover a field.
template <typename Visit>
void for_each_segment(Discretization &space, const double *field, const Visit &visit)
{
  visit_tiles(space, field, [&](const Tile &tile, const double *values) {
    space.partition.stored().for_each_segment(tile.box, [&](const Cell &first, Index entry, Index length) {
      visit(values + space.tiling.offset(tile, first), first, entry, length);
    });
  });
}
} // namespace

double find_front(Discretization &space, const Clearances &clear, const double *field, double threshold,
                  std::optional<double> level)
{
  const auto is_behind = [&](double u) { return level ? u > *level : std::abs(u) > threshold; };
  double front = -infinity;
  for_each_segment(space, field, [&](const double *row, const Cell &first, Index entry, Index length) {
    for (Index k = length - 1; k >= 0 && first[0] + k > std::max(front, 0.0); --k)
      if (const Index i = entry + k; is_behind(row[k - 1]) != is_behind(row[k]) && clear.below(0, i) > 0)
      {
        const auto locate = clear.below(0, i) > 1 && clear.above(0, i) > 0 ? crossing : linear_crossing;
        front = std::max(front, first[0] + k + (level ? locate(row + k, *level) : -0.5));
      }
  });
  return space.ranks().max(front);
}

double find_steepest_slope(Discretization &space, const Clearances &clear, const double *field)
{
  const Grid &grid = space.grid();
  const Cell &stride = space.tiling.stride();
  const std::array scale{0.5 / grid.spacing(0), 0.5 / grid.spacing(1), 0.5 / grid.spacing(2)};
  double most = 0;
  for_each_segment(space, field, [&](const double *u, const Cell &, Index entry, Index length) {
    for (Index i = entry; i < entry + length; ++i, ++u)
    {
      double square = 0;
      for (int axis = 0; axis < grid.dim; ++axis)
        square +=
            std::pow(double_difference(u, stride[axis], clear.below(axis, i) > 0, clear.above(axis, i) > 0) *
                         scale[axis],
                     2);
      most = std::max(most, square);
    }
  });
  return std::sqrt(space.ranks().max(most));
}
} // namespace relaxrd::internal
