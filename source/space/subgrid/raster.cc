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
/// That takes so many points.
constexpr Index break_points = 6;
/// Files often hold six digits, so wiggles below this share of the largest value are their round-off.
constexpr double file_noise = 2e-5;
/// No legend has more classes.
constexpr std::size_t most_classes = 256;
/// A slope is steady if the first so many differences are within this ratio of the outermost one.
constexpr Index steady_differences = 3;
constexpr double steady_ratio = 2;
/// With fewer pixels than this for each value, a map is a short table of a quantity.
constexpr std::size_t least_recurrence = 3;
/// A rise is a jump if it passes those beside it by this share of itself, which no corner does, nor a wave of
/// six pixels. It counts if it is this share of the map's span, or a contrast.
constexpr double jump_share = 0.5, least_jump = 0.1;
/// A table marks a few interfaces by steep ramps. With more it is a record of layers.
constexpr Index most_ramps = 8;
/// A map mostly slopes if this share of its rises go on in the next pixel, by number or by height. In white
/// noise a third do.
constexpr double trend_share = 0.5;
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

/// Whether a line of values jumps below v[0], which has `n_below` values before it and `n_above` after it.
bool stands_out(const double *v, Index step, Index n_below, Index n_above)
{
  const auto rise = [&](Index k) { return v[k * step] - v[(k - 1) * step]; };
  // At an end, the trend of the rises within stands for the one that is missing.
  const auto beside = [&](Index side) {
    const Index n_there = side > 0 ? n_above : n_below - 1, n_opposite = side > 0 ? n_below - 1 : n_above;
    return n_there > 0 ? rise(side) : n_opposite > 1 ? 2 * rise(-side) - rise(-2 * side) : rise(-side);
  };
  const Interval others = hull(Interval::point(beside(-1)), Interval::point(beside(1)));
  return !std::isnan(beside(-1) + beside(1)) && std::abs(rise(0)) >= others.magnitude() &&
         std::abs(rise(0) - others.clamp(rise(0))) > jump_share * std::abs(rise(0));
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

Raster::Raster(const Grid &own, std::vector<double> given, const Grid &grid, bool is_medium)
  : pixels(own), values(std::move(given)), span{HUGE_VAL, -HUGE_VAL}
{
  // A staggered map has its points on the faces across one axis, and stands for the whole of each.
  std::array<int, 3> overhangs{};
  for (int axis = 0; axis < grid.dim; ++axis)
    overhangs[axis] = align(pixels, grid, axis);
  const auto is_on_faces = [](int overhang) { return overhang % 2 == 1; };
  staggered =
      grid.dim > 1 && std::ranges::count_if(overhangs, is_on_faces) == 1 && std::ranges::min(overhangs) >= 0;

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

  int n_axes = 0;
  bool is_on_walls = false;
  for (int axis = 0; axis < grid.dim; ++axis)
  {
    densities[axis] = 1 / pixels.spacing(axis);
    n_axes += varies_along(axis);
    is_on_walls = is_on_walls || (varies_along(axis) && is_on_faces(overhangs[axis]));
  }
  const auto in_cell = [&](int axis) { return grid.spacing(axis) * densities[axis]; };
  const auto is_dense = [&](int axis) { return in_cell(axis) > 2 - rounding; };
  const auto holds_cells = [&](int axis, double n) {
    return overhangs[axis] % 2 == 0 && n > 0 && std::abs(n * in_cell(axis) - 1) * grid.cells[axis] < rounding;
  };
  for (int axis = 0; axis < grid.dim; ++axis)
    if (varies_along(axis))
      stepped[axis] = staggered ? !is_on_faces(overhangs[axis]) : holds_cells(axis, 1) || is_dense(axis);
  mosaic = !staggered && has_jumps(n_axes == 1 && is_on_walls, is_medium);
  coarse_mosaic = mosaic && stepped != Steps{true, true, true};
  for (int axis = 0; axis < grid.dim; ++axis)
    if (varies_along(axis))
    {
      stepped[axis] = stepped[axis] || coarse_mosaic;
      matched = matched && holds_cells(axis, coarse_mosaic ? std::round(1 / in_cell(axis)) : 1);
      finer = finer || is_dense(axis);
    }
  for (int axis = 0; axis < grid.dim; ++axis)
    survey(axis, !matched && 2 * grid.spacing(axis) > pixels.spacing(axis));
}

bool Raster::has_jumps(bool is_table, bool is_medium) const
{
  const Box all = pixels.box();
  Index n_jumps = 0, n_rises = 0, n_going_on = 0;
  double height = 0, going_on = 0;
  for (int axis = 0; axis < pixels.dim; ++axis)
  {
    // In a short line of a quantity, only values that recur tell a jump from a bend.
    const Index n = all.end[axis], step = all.stride(axis);
    if (n < (is_medium ? 2 : few_values.empty() ? break_points : 3))
      continue;
    for_each_cell(all.with(axis, 1, n), [&](const Cell &pixel) {
      const double *const v = &values[all.offset(pixel)];
      const auto [least, most] = std::minmax(v[-step], v[0]);
      if (!(least < most))
        return;
      const bool goes_on = pixel[axis] + 1 < n && (v[0] - v[-step]) * (v[step] - v[0]) > 0;
      ++n_rises;
      n_going_on += goes_on;
      height += most - least;
      going_on += goes_on ? most - least : 0;
      const bool has_contrast = is_medium && least > 0 && most > steep_ratio * least;
      n_jumps += n == 2 ? has_contrast
                        : (has_contrast || most - least > least_jump * span.width()) &&
                              stands_out(v, step, pixel[axis], n - 1 - pixel[axis]);
    });
  }
  return n_jumps > (is_table ? most_ramps : 0) &&
         (is_medium || (n_going_on < trend_share * n_rises && going_on < trend_share * height));
}

/// A rough map whose pixels are about as large as the cells has peaks between the centres.
void Raster::survey(int axis, bool is_near_cells)
{
  const Box all = pixels.box();
  const Index step = all.stride(axis);
  broken = broken || mosaic || (varies_along(axis) && all.end[axis] < break_points);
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
