#include <relaxrd/internal/region/labels.h>
#include <relaxrd/internal/space/subgrid/raster.h>

#include <cmath>

namespace relaxrd::internal
{
namespace
{
/// Places that are nearer than this share of a pixel are one whose coordinates a file has rounded.
constexpr double rounding = 0.01;
/// A fifth difference above this share of the steepest rise is a jump or a corner.
constexpr double break_share = 0.75;
/// Files often hold six digits, so wiggles below this share of the largest value are their round-off.
constexpr double file_noise = 2e-5;
/// A formula can be split into a case for each of so many values.
constexpr std::size_t most_levels = 8;
/// No legend has more classes.
constexpr std::size_t most_classes = 256;
/// A slope is steady if the first so many differences are within this ratio of the outermost one.
constexpr Index steady_differences = 3;
constexpr double steady_ratio = 2;
/// With fewer pixels than this for each value, a map is a short table of a quantity.
constexpr std::size_t least_recurrence = 3;
/// The span of a box with more pixels than this is taken for that of the whole map.
constexpr Index most_pixels_read = 256;

/// Puts the pixels in step with the domain, if they are so but for rounding. Gives how many half pixels they
/// then begin before it, or -1.
int align(Grid &pixels, const Grid &grid, int axis)
{
  const double within = grid.length(axis) / pixels.spacing(axis),
               step = grid.length(axis) / std::round(within);
  const double before = 2 * (grid.lower[axis] - pixels.lower[axis]) / pixels.spacing(axis);
  if (!(within > 0.5) || std::abs(within - std::round(within)) > rounding ||
      std::abs(before - std::round(before)) > 2 * rounding)
    return -1;
  pixels.lower[axis] = grid.lower[axis] - std::round(before) * step / 2;
  pixels.upper[axis] = pixels.lower[axis] + pixels.cells[axis] * step;
  return static_cast<int>(std::lround(before));
}
} // namespace

bool has_break(const double *d, Index step, double noise)
{
  std::array<double, 5> change;
  double steepest = 0;
  for (int k = 0; k < 5; ++k)
  {
    change[k] = d[(k - 2) * step] - d[(k - 3) * step];
    steepest = std::max(steepest, std::abs(change[k]));
  }
  const double fifth = change[0] + change[4] - 4 * (change[1] + change[3]) + 6 * change[2];
  return std::abs(fifth) > break_share * steepest + noise;
}

Raster::Raster(const Grid &own, std::vector<double> given, const Grid &grid)
  : pixels(own), values(std::move(given)), span{HUGE_VAL, -HUGE_VAL}
{
  // A staggered map has its points on the faces across one axis, and stands for the whole of each.
  std::array<int, 3> overhangs{};
  for (int axis = 0; axis < grid.dim; ++axis)
    overhangs[axis] = align(pixels, grid, axis);
  const auto is_on_faces = [](int overhang) { return overhang % 2 == 1; };
  staggered =
      grid.dim > 1 && std::ranges::count_if(overhangs, is_on_faces) == 1 && std::ranges::min(overhangs) >= 0;

  for (int axis = 0; axis < grid.dim; ++axis)
  {
    densities[axis] = 1 / pixels.spacing(axis);
    if (!varies_along(axis))
      continue;
    const double in_cell = grid.spacing(axis) * densities[axis];
    const bool is_cells = overhangs[axis] % 2 == 0 && std::abs(in_cell - 1) * grid.cells[axis] < rounding;
    const bool is_dense = in_cell > 2 - rounding;
    stepped[axis] = staggered ? !is_on_faces(overhangs[axis]) : is_cells || is_dense;
    matched = matched && is_cells;
    finer = finer || is_dense;
  }
  SampledMap map{0, pixels, std::move(values)};
  labelled = may_hold_labels(map);
  values = std::move(map.values);
  for (const double value : values)
    if (!std::isnan(value))
    {
      span = hull(span, Interval::point(value));
      if (few_values.size() <= most_levels && std::ranges::count(few_values, value) == 0)
        few_values.push_back(value);
      if (labelled && labels.size() <= most_classes)
        labels.insert(value);
    }
  if (labels.size() > most_classes)
    labels.clear();
  if (few_values.size() > std::min(most_levels, values.size() / least_recurrence))
    few_values.clear();
  for (int axis = 0; axis < grid.dim; ++axis)
    survey(axis, !matched && 2 * grid.spacing(axis) > pixels.spacing(axis));
}

/// A rough map whose pixels are about as large as the cells has peaks between the centres.
void Raster::survey(int axis, bool is_near_cells)
{
  const Box all = pixels.box();
  const Index step = all.stride(axis);
  broken = broken || (varies_along(axis) && all.end[axis] < 6);
  for_each_cell(all.with(axis, 1, all.end[axis]), [&](const Cell &pixel) {
    const double *const v = &values[all.offset(pixel)];
    contrasted = contrasted || std::max(v[-step], v[0]) > steep_ratio * std::min(v[-step], v[0]);
    if (pixel[axis] >= 3 && pixel[axis] < all.end[axis] - 2 &&
        has_break(v, step, file_noise * span.magnitude()))
    {
      broken = true;
      finer = finer || is_near_cells;
    }
  });
}

bool Raster::interleaves(const Raster &other, int axis) const
{
  const auto is_midway = [&](double x) {
    return std::abs(std::remainder(position(axis, x) - 0.5, 1.0)) < rounding;
  };
  return std::abs(densities[axis] / other.densities[axis] - 1) < rounding &&
         is_midway(other.pixels.centre(axis, 0)) &&
         is_midway(other.pixels.centre(axis, other.pixels.cells[axis] - 1));
}

bool Raster::outnumbers(const Raster &other, int axis) const
{
  return pixels.cells[axis] == other.pixels.cells[axis] + 1 &&
         pixels.lower[axis] == other.pixels.lower[axis] && pixels.upper[axis] == other.pixels.upper[axis];
}

Raster Raster::on_faces(int axis) const
{
  Raster moved = *this;
  const double step = pixels.length(axis) / (pixels.cells[axis] - 1);
  moved.pixels.lower[axis] -= step / 2;
  moved.pixels.upper[axis] += step / 2;
  moved.densities[axis] = 1 / step;
  return moved;
}

double Raster::outer_slope(const Cell &pixel, int axis) const
{
  const double *const v = &values[pixels.box().offset(pixel)];
  const Index inward = (pixel[axis] == 0 ? 1 : -1) * pixels.box().stride(axis);
  const double outermost = v[0] - v[inward];
  for (Index k = 0; k < std::min(steady_differences, pixels.cells[axis] - 1); ++k)
    if (const double ratio = (v[k * inward] - v[(k + 1) * inward]) / outermost;
        !(ratio <= steady_ratio && ratio * steady_ratio >= 1))
      return 0;
  return outermost;
}

double Raster::at(const Place &place, const Steps &steps, bool is_continued) const
{
  double value = between_centres(place, steps);
  if (!is_continued)
    return value;
  Cell nearest{};
  for (int axis = 0; axis < pixels.dim; ++axis)
    nearest[axis] = std::lround(std::clamp<double>(position(axis, place[axis]), 0, pixels.cells[axis] - 1));
  for (int axis = 0; axis < pixels.dim; ++axis)
    if (const double j = position(axis, place[axis]), beyond = std::max(-j, j - (pixels.cells[axis] - 1));
        beyond > 0 && !steps[axis] && varies_along(axis))
      value += beyond * outer_slope(nearest, axis);
  return value;
}

double Raster::between_centres(const Place &place, const Steps &steps) const
{
  const Box all = pixels.box();
  Cell nearest{}, below{};
  Place shares{};
  for (int axis = 0; axis < pixels.dim; ++axis)
  {
    const double j = std::clamp<double>(position(axis, place[axis]), 0, all.end[axis] - 1);
    nearest[axis] = std::lround(j);
    below[axis] = steps[axis] ? nearest[axis] : static_cast<Index>(j);
    shares[axis] = steps[axis] ? 0 : j - below[axis];
  }
  const double own = values[all.offset(nearest)];
  if (shares == Place{} || std::isnan(own))
    return own;

  double change = 0, total = 0;
  const auto end = [&](int axis) { return below[axis] + (shares[axis] > 0 ? 2 : 1); };
  for_each_cell({below, {end(0), end(1), end(2)}}, [&](const Cell &pixel) {
    double weight = 1;
    for (int axis = 0; axis < 3; ++axis)
      weight *= pixel[axis] == below[axis] ? 1 - shares[axis] : shares[axis];
    if (const double value = values[all.offset(pixel)]; !std::isnan(value))
    {
      change += weight * (value - own);
      total += weight;
    }
  });
  return own + change / total;
}

Interval Raster::over(const Extent &box) const
{
  Box near = pixels.box();
  for (int axis = 0; axis < pixels.dim; ++axis)
  {
    const auto pixel = [&](double j) {
      return static_cast<Index>(std::clamp<double>(j, 0, near.end[axis] - 1));
    };
    near = near.with(axis, pixel(std::floor(position(axis, box[axis].lower))),
                     pixel(std::ceil(position(axis, box[axis].upper))) + 1);
  }
  if (near.size() > most_pixels_read)
    return span;
  Interval found{HUGE_VAL, -HUGE_VAL};
  for_each_cell(near, [&](const Cell &pixel) {
    if (const double value = values[pixels.box().offset(pixel)]; !std::isnan(value))
      found = hull(found, Interval::point(value));
  });
  return found.lower <= found.upper ? found : span;
}

void Raster::add_cuts(int axis, Interval within, const Steps &steps, std::vector<double> &cuts) const
{
  // A cut that is this near to an end, in pixels, is on it.
  constexpr double round_off = 1e-7;
  const double shift = steps[axis] ? 0.5 : 0, last = pixels.cells[axis] - 1 - shift;
  const double end = std::min(position(axis, within.upper) - round_off, last);
  const Index first = std::max<Index>(std::ceil(position(axis, within.lower) + round_off - shift), 0);
  for (Index j = first; j + shift <= end; ++j)
    cuts.push_back(pixels.lower[axis] + (j + shift + 0.5) * pixels.spacing(axis));
}
} // namespace relaxrd::internal
