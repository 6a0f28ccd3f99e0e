#include <relaxrd/internal/space/subgrid/conductances.h>
#include <relaxrd/internal/space/subgrid/fine_cells.h>

#include <cmath>
#include <numeric>
#include <utility>

namespace relaxrd::internal
{
namespace
{
/// Bounds that are within this ratio say all that there is to say.
constexpr double close_bounds = 1.1;
/// The background is sampled this many cells to each side. A layer that is a minority there is thin; a
/// thicker one holds a whole cell on every path across it.
constexpr Index reach = 2;
/// There is a background if this share of the samples is within this ratio of their median.
constexpr double majority = 0.65, alike = 2;
/// The points on a line at an angle to the grid. They find a coating of a hundredth of a cell to a tenth.
constexpr Index n_line_points = 1024;

/// Means that agree to this share are of the same layers.
constexpr double same_layers = 1e-6;
/// Of a box. Its sides are looked at from so far within, and a face from so far beside it, so that a jump
/// just on them does not count.
constexpr double side_depth = 1e-6;

Extent centre_line(Extent box, int axis)
{
  for (int other = 0; other < 3; ++other)
    box[other] = other == axis ? box[other] : Interval::point(box[other].middle());
  return box;
}

Extent section(Extent box, int axis, double place)
{
  box[axis] = Interval::point(place);
  return box;
}
} // namespace

Conductances::Conductances(const PlaceFunction &coefficient, const Periodicity &periodic, Index n_steep)
  : radial_power(coefficient.grid.radial_power(0)), function(coefficient),
    reciprocal(function.reciprocal().flat()),
    per_area(reciprocal.with(apply(
        formula::Op::divide, {reciprocal.function, apply(formula::Op::power, {Expression::variable(0),
                                                                              Expression(radial_power)})}))),
    periodic(periodic), edges(function.grid), means(function, n_steep), resistances(reciprocal, n_steep),
    radial_resistances(per_area, n_steep)
{}

std::vector<double> Conductances::surroundings(const Extent &box)
{
  const Grid &grid = function.grid;
  Box steps{{}, {1, 1, 1}};
  for (int axis = 0; axis < grid.dim; ++axis)
    steps = steps.with(axis, -reach, reach + 1);
  places.clear();
  for_each_cell(steps, [&](const Cell &step) {
    Place &place = places.emplace_back();
    for (int axis = 0; axis < grid.dim; ++axis)
      place[axis] = std::clamp(box[axis].middle() + step[axis] * grid.spacing(axis), grid.lower[axis],
                               grid.upper[axis]);
  });
  std::vector<double> samples(places.size());
  means.at(places, samples);
  return samples;
}

bool Conductances::has_background(const Extent &box)
{
  std::vector<double> samples = surroundings(box);
  std::erase_if(samples, [](double value) { return std::isnan(value); });
  if (samples.empty())
    return false;
  const auto middle = samples.begin() + std::ssize(samples) / 2;
  std::ranges::nth_element(samples, middle);
  const auto is_like = [&](double value) { return value <= alike * *middle && *middle <= alike * value; };
  return std::ranges::count_if(samples, is_like) > majority * std::ssize(samples);
}

// Beside a thick one, of two opposite places one lies in it.
bool Conductances::is_thin_conductor(const Extent &box, double level)
{
  const std::vector<double> samples = surroundings(box);
  Index n_pairs = 0, n_below = 0;
  for (std::size_t k = 0; k < samples.size() / 2; ++k)
  {
    const double opposite = samples[samples.size() - 1 - k];
    n_pairs += !std::isnan(samples[k] + opposite);
    n_below += samples[k] < level && opposite < level;
  }
  return 2 * n_below > n_pairs;
}

double Conductances::on_centre_line(const Extent &box, int axis, double face)
{
  const Extent line = centre_line(box, axis);
  return axis == 0 && radial_power > 0 && function.varies_along(0)
             ? 1 / (radial_resistances.mean(line) * std::pow(face, radial_power))
             : in_series(line);
}

double Conductances::at_oblique_feature(const Extent &box, double on_line, double on_face)
{
  const bool are_close = std::max(on_line, on_face) <= close_bounds * std::min(on_line, on_face);
  return !are_close && is_thin_conductor(box, std::sqrt(on_line) * std::sqrt(on_face)) ? on_face : on_line;
}

double Conductances::of_thin_feature(const Extent &box, int axis, double face)
{
  return at_oblique_feature(box, on_centre_line(box, axis, face), means.mean(section(box, axis, face)));
}

/// Such data do not say along which axes they change. Lines through the corners tell, and the two ends.
double Conductances::through_unstructured(const Extent &box, int axis, double face)
{
  Extent inner = box;
  for (Interval &span : inner)
    span = span.narrowed(side_depth * span.width());
  const auto is_same = [](double a, double b) { return !(std::abs(a - b) > same_layers * std::max(a, b)); };
  const double on_line = on_centre_line(box, axis, face),
               beside = inner[axis].clamp(face + side_depth * box[axis].width()),
               on_face = means.mean(section(box, axis, beside));
  if (std::isnan(on_line) || is_same(on_line, on_face))
    return std::isnan(on_line) ? on_face : on_line;

  const int a = (axis + 1) % 3, b = (axis + 2) % 3;
  Place middle = middle_of(box);
  middle[axis] = beside;
  bool is_in_series = is_same(on_face, means.at(middle));
  for (const double across : {inner[a].lower, inner[a].upper})
    for (const double up : {inner[b].lower, inner[b].upper})
      is_in_series = is_in_series &&
                     is_same(on_line, on_centre_line(section(section(box, a, across), b, up), axis, face));
  if (is_in_series)
    return on_line;
  if (is_same(in_series(centre_line(box, axis)), means.mean(centre_line(box, axis))) &&
      is_same(on_face, means.mean(section(box, axis, inner[axis].lower))) &&
      is_same(on_face, means.mean(section(box, axis, inner[axis].upper))))
    return on_face;
  return at_oblique_feature(box, on_line, on_face);
}

double Conductances::through_piece(const Extent &box, int axis, double face)
{
  if (function.has_unstructured_data())
    return through_unstructured(box, axis, face);
  if (!means.is_steep(box, (axis + 1) % 3) && !means.is_steep(box, (axis + 2) % 3))
    return on_centre_line(box, axis, face);
  if (!means.is_steep(box, axis))
    return means.mean(section(box, axis, box[axis].middle()));
  return of_thin_feature(box, axis, box[axis].clamp(face));
}

double Conductances::through(const Extent &box, int axis, double face)
{
  means.find_cuts(box, cuts);
  const Box pieces = BoxMeans::pieces(cuts);
  if (pieces.size() == 1)
    return through_piece(box, axis, face);

  values.resize(pieces.size());
  if (function.is_pixelated())
  {
    places.clear();
    for_each_cell(pieces,
                  [&](const Cell &number) { places.push_back(middle_of(BoxMeans::piece(cuts, number))); });
    means.at(places, values);
  }
  else
    for_each_cell(pieces, [&](const Cell &number) {
      values[pieces.offset(number)] = through_piece(BoxMeans::piece(cuts, number), axis, face);
    });

  // The lower bound joins lines side by side, and the upper one slices in series. Holes are left out.
  const auto add = [](WeightedMean &mean, double weight, double value) {
    if (!std::isnan(value))
      mean.add(weight, value);
  };
  const auto width = [&](int along, Index k) {
    return along < function.grid.dim ? cuts[along][k + 1] - cuts[along][k] : 1;
  };
  std::vector<WeightedMean> slices(pieces.extent(axis));
  WeightedMean of_lines, of_slices;
  for_each_cell(pieces.with(axis, 0, 1), [&](Cell number) {
    const int a = (axis + 1) % 3, b = (axis + 2) % 3;
    const double radius = axis > 0 ? std::midpoint(cuts[0][number[0]], cuts[0][number[0] + 1]) : 1;
    const double area = width(a, number[a]) * width(b, number[b]) * std::pow(radius, radial_power);
    WeightedMean line;
    for (; number[axis] < pieces.end[axis]; ++number[axis])
    {
      add(line, width(axis, number[axis]), 1 / values[pieces.offset(number)]);
      add(slices[number[axis]], area, values[pieces.offset(number)]);
    }
    add(of_lines, area, 1 / line.value());
  });
  for (Index k = 0; k < std::ssize(slices); ++k)
    add(of_slices, width(axis, k), 1 / slices[k].value());

  const double lower = of_lines.value(), upper = 1 / of_slices.value();
  if (upper > close_bounds * lower && has_background(box))
    return of_thin_feature(box, axis, face);
  return std::sqrt(lower) * std::sqrt(upper);
}

double Conductances::across(int axis, const Cell &above)
{
  const Grid &grid = function.grid;
  const Box frame = frame_of(function);
  std::pair key{axis, FineCells(frame).stand_in(above)};
  key.second[axis] = function.varies_along(axis) ? above[axis] : 0;
  if (const auto found = known.find(key); found != known.end())
    return found->second;

  Cell cell = key.second;
  const Index n = grid.cells[axis], j = std::exchange(cell[axis], 0);
  const auto between = [&](double from, double to, double face) {
    Extent box = edges.place_of(cell);
    box[axis] = Interval{from, to}.narrowed(resolution(grid, axis));
    return through(box, axis, box[axis].clamp(face));
  };
  const auto first_half = [&] { return between(grid.lower[axis], grid.centre(axis, 0), grid.lower[axis]); };
  const auto last_half = [&] {
    return between(grid.centre(axis, n - 1), grid.upper[axis], grid.upper[axis]);
  };
  const double value = j > 0 && j < n
                           ? between(grid.centre(axis, j - 1), grid.centre(axis, j), edges.at(axis, j))
                       : periodic[axis] ? harmonic(first_half(), last_half())
                       : j == 0         ? first_half()
                                        : last_half();
  if (frame != grid.box())
    known.emplace(key, value);
  return value;
}

double Conductances::along(const Place &from, const Place &to, const Shape *shape)
{
  const Grid &grid = function.grid;
  if (const double exact = 1 / resistances.mean(from, to); !std::isnan(exact))
    return exact;
  places.assign(n_line_points, {});
  for (Index k = 0; k < n_line_points; ++k)
    for (int axis = 0; axis < grid.dim; ++axis)
    {
      const double x = std::lerp(from[axis], to[axis], (k + 0.5) / n_line_points);
      places[k][axis] = x - (periodic[axis] ? std::floor((x - grid.lower[axis]) / grid.length(axis)) : 0) *
                                grid.length(axis);
    }
  std::vector<char> is_inside(n_line_points, 1);
  if (shape)
    shape->contains(places, is_inside);
  values.resize(n_line_points);
  resistances.at(places, values);
  double sum = 0, n = 0;
  for (Index k = 0; k < n_line_points; ++k)
    if (is_inside[k] && !std::isnan(values[k]))
    {
      sum += values[k];
      ++n;
    }
  return n / sum;
}

double Conductances::through_opening(int axis, const Cell &below, double on_line)
{
  Extent box = edges.place_of(below);
  const double face = box[axis].upper, on_face = means.mean(section(box, axis, face));
  box[axis] = {box[axis].middle(), face + box[axis].width() / 2};
  return std::isnan(on_face) ? on_line : at_oblique_feature(box, on_line, on_face);
}

double Conductances::through_wall(std::span<const Place> points, double on_line)
{
  values.resize(points.size());
  means.at(points, values);
  WeightedMean on_wall;
  for (const double value : values)
    if (std::isfinite(value))
      on_wall.add(1, value);
  return on_wall.total > 0
             ? at_oblique_feature(extent_of(points[points.size() / 2]), on_line, on_wall.value())
             : on_line;
}
} // namespace relaxrd::internal
