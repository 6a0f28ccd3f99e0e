#include <relaxrd/internal/region/cutting/setting.h>

#include <limits>

namespace relaxrd::internal::cutting
{
namespace
{
/// For each dimension. The cost grows with the blocks along the edge: not at all in 1D, twofold for each
/// level in 2D, and fourfold in 3D.
constexpr std::array<Fineness, 3> finenesses{
    {{6, 6, 19, 1e-9, 1e-8, 2000000}, {3, 8, 19, 2e-5, 1e-4, 2000000}, {1, 4, 4, 4e-3, 2e-3, 600000}}};

/// A coordinate comes from a few sums and products, and a formula adds some more.
constexpr double relative_rounding = 16 * std::numeric_limits<double>::epsilon();

/// Far below any error of the scheme, and above the noise in a host's vertices.
constexpr double least_nudge = 1e-10;

/// The ratios of the nudge to the rounding, and of the snap to the nudge.
constexpr double headroom = 10;
} // namespace

Setting::Setting(const Grid &grid, const Periodicity &periodic, const Shape &shape)
  : grid(grid), periodic(periodic), shape(shape), dim(grid.dim), fineness(finenesses[grid.dim - 1])
{
  double longest = 0;
  for (int axis = 0; axis < dim; ++axis)
  {
    diagonal[axis] = 1;
    spacing[axis] = grid.spacing(axis);
    longest = std::max(longest, grid.length(axis));
    const double farthest = std::max(std::abs(grid.lower[axis]), std::abs(grid.upper[axis]));
    rounding = std::max(rounding, relative_rounding * farthest / spacing[axis]);
  }
  for (int axis = 0; axis < 3; ++axis)
    face_area[axis] = spacing[(axis + 1) % 3] * spacing[(axis + 2) % 3];
  nudge = std::max(least_nudge, headroom * rounding);
  snap = headroom * nudge;
  // The chord of a circle whose radius is the size of the box, a nudge below its top.
  grazing = 2 * std::sqrt(2 * nudge * longest / grid.smallest_spacing());
}

Place Setting::nudged(Place place) const
{
  for (double &x : place)
    x = std::clamp(x, nudge - 0.5, 0.5 - nudge);
  return place;
}

Shape::Overlap Setting::overlap(const Cell &cell, const Place &corner, double width) const
{
  return shape.overlap(locate(cell, nudged(corner)), locate(cell, nudged(corner + width * diagonal)));
}

bool Setting::contains(const Place &point) const
{
  char answer = 0;
  shape.contains({&point, 1}, {&answer, 1});
  return answer;
}

std::optional<Cell> Setting::neighbour(Cell cell, int face) const
{
  const int axis = face / 2;
  const Index n = grid.cells[axis];
  cell[axis] += face % 2 ? 1 : -1;
  if (cell[axis] >= 0 && cell[axis] < n)
    return cell;
  cell[axis] = (cell[axis] + n) % n;
  return periodic[axis] ? std::optional(cell) : std::nullopt;
}

Wall Setting::make_wall(int number, const Place &vector, const Place &middle, const Place &anchor) const
{
  const Place true_vector = scaled(vector, face_area);
  return {number, norm(vector), Moments::at(middle, norm(true_vector)), true_vector, anchor};
}
} // namespace relaxrd::internal::cutting
