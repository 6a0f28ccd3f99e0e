#include <relaxrd/internal/expression/structure.h>
#include <relaxrd/internal/grid/slots.h>
#include <relaxrd/internal/space/geometry/quadrature.h>
#include <relaxrd/internal/space/subgrid/box_means.h>

#include <cmath>
#include <utility>

namespace relaxrd::internal
{
namespace
{
using enum Shape::Overlap;

/// Gauss points on each axis, by the number of axes. A smooth part may be as steep as exp(-x^2) from -1 to 1,
/// whose mean eight points give to 1e-9, and four to 3e-4. Most are far gentler.
constexpr std::array gauss_points{1, 8, 5, 4};

/// The most splits in a box of the parts that are steep along one axis, by the number of axes, and of those
/// that are steep along more. The first converge fast. The others hold curved edges and corners, and bring
/// those to 1e-3.
constexpr std::array most_plain_splits{0, 4096, 64, 64};
constexpr int most_oblique_splits = 24;
/// So many of the second kind take some hundredths of a second. Without any, a box is right to 5e-3.
constexpr Index all_oblique_splits = 2400;

/// One split closes in on an edge by at most so many halvings. A part is left alone once its doubt is below
/// the share of the integral over the smooth parts that they leave, with some to spare.
constexpr int most_halvings = 30, few_halvings = 13, spare_halvings = 3;
/// A change without a jump is not followed below this share of the formula's largest value. A Gaussian's tail
/// is steep however far out.
constexpr double faint = 1e-14;
/// A box with so many pieces has enough points for a shape's edge, even with Gauss' rule in each.
constexpr Index many_pieces = 16;

struct Rules
{
  QuadratureRule centre, gauss, lattice;
};

const Rules &rules_for(std::size_t n_axes)
{
  static const std::array<Rules, 4> all = [] {
    std::array<Rules, 4> rules;
    for (int n = 0; n < std::ssize(rules); ++n)
      rules[n] = {gauss_rule(n, 1), gauss_rule(n, gauss_points[n]), lattice_rule(n)};
    return rules;
  }();
  return all[n_axes];
}

/// Without its round-off, so that ties are ties.
float rounded(double value)
{
  return static_cast<float>(value);
}

Index capacity()
{
  return std::ssize(rules_for(0).lattice.weights);
}

int n_slots_of(const Function &function)
{
  return std::max(function.slots().empty() ? 0 : function.slots().back() + 1, slot::species(0));
}
} // namespace

BoxMeans::BoxMeans(const PlaceFunction &function, Index n_steep)
  : function(function), grid(function.grid),
    oblique_splits(std::min<Index>(all_oblique_splits / std::max<Index>(n_steep, 1), most_oblique_splits)),
    halvings(n_steep > many_boxes ? few_halvings : most_halvings), variables(n_slots_of(function.function)),
    inputs(variables.size()), values(variables.size() + 2, capacity())
{
  std::copy_n(values.data(), inputs.size(), inputs.begin());
  const Expression *const formula = function.function.expression();
  if (!formula)
    return;
  for (int axis = 0; axis < grid.dim; ++axis)
  {
    variables[axis] = {grid.lower[axis], grid.upper[axis]};
    if (formula->depends_on(axis))
      surveyors[axis].emplace(*formula, axis);
  }
  for (const PlaceFunction::Map &map : function.maps)
    // Unstructured data have their own rule, but for a threshold.
    if (map.steps != PlaceData::Steps{true, true, true} && !formula->slot() &&
        (!map.unstructured || jumps_with(*formula, map.slot, map.slot + 1)))
      contour_surveyors.emplace_back(map.slot, Surveyor(*formula, map.slot));
  least_change = faint * sampled_size();
}

/// An enclosure would not do: it may be far too large, as the formula itself may be outside the region.
double BoxMeans::sampled_size()
{
  const QuadratureRule &rule = rules_for(grid.dim).lattice;
  std::vector<Place> places(rule.weights.size());
  for (int axis = 0; axis < grid.dim; ++axis)
    for (std::size_t i = 0; i < places.size(); ++i)
      places[i][axis] = std::lerp(grid.lower[axis], grid.upper[axis], 0.5 + rule.coordinates[axis][i]);
  std::vector<char> is_inside(places.size(), 1);
  if (function.shape)
    function.shape->contains(places, is_inside);
  std::vector<double> samples(places.size());
  at(places, samples);
  double size = 0;
  for (std::size_t i = 0; i < places.size(); ++i)
    size = is_inside[i] && std::isfinite(samples[i]) ? std::max(size, std::abs(samples[i])) : size;
  return size;
}

void BoxMeans::find_cuts(const Extent &box, Cuts &ends) const
{
  for (int axis = 0; axis < 3; ++axis)
  {
    std::vector<double> &along = ends[axis];
    along.assign(1, box[axis].lower);
    for (const PlaceFunction::Map &map : function.maps)
      if (map.data->varies_along(axis))
        map.data->add_cuts(axis, box[axis], map.steps, along);
    std::ranges::sort(along);
    along.erase(std::unique(along.begin(), along.end()), along.end());
    along.push_back(box[axis].upper);
  }
}

Box BoxMeans::pieces(const Cuts &ends)
{
  return {{}, {std::ssize(ends[0]) - 1, std::ssize(ends[1]) - 1, std::ssize(ends[2]) - 1}};
}

Extent BoxMeans::piece(const Cuts &ends, const Cell &number)
{
  Extent place;
  for (int axis = 0; axis < 3; ++axis)
    place[axis] = {ends[axis][number[axis]], ends[axis][number[axis] + 1]};
  return place;
}

/// Within a piece, a raster has its extremes in the corners.
void BoxMeans::enclose_maps(const Extent &box)
{
  for (const PlaceFunction::Map &map : function.maps)
  {
    if (map.unstructured)
    {
      variables[map.slot] = map.data->over(box);
      continue;
    }
    Box corners{{}, {1, 1, 1}};
    for (const int axis : axes)
      corners.end[axis] = map.steps[axis] ? 1 : 2;
    Interval &span = variables[map.slot] = Interval::point(map.at(middle_of(box)));
    if (corners.size() > 1)
      for_each_cell(corners, [&](const Cell &corner) {
        Place place = middle_of(box);
        for (const int axis : axes)
          if (corners.end[axis] > 1)
            place[axis] = corner[axis] ? box[axis].upper : box[axis].lower;
        span = hull(span, Interval::point(map.at(place)));
      });
  }
}

const Survey &BoxMeans::survey(const Extent &box, int axis, double spacing)
{
  std::ranges::copy(box, variables.begin());
  for (const PlaceFunction::Map &map : function.maps)
    variables[map.slot] = map.data->over(box);
  return surveyors[axis]->survey(variables, spacing);
}

bool BoxMeans::is_steep(const Survey &found) const
{
  return found.is_steep && (found.drift > least_change || !std::isfinite(found.slope.magnitude()));
}

bool BoxMeans::is_steep(const Extent &box, int axis, double share)
{
  return surveyors[axis] && !box[axis].is_point() &&
         is_steep(survey(box, axis, std::min(box[axis].width(), share * grid.spacing(axis))));
}

bool BoxMeans::is_steep_within_piece(const Extent &box, int axis)
{
  std::ranges::copy(box, variables.begin());
  return is_steep(surveyors[axis]->survey(variables, std::min(box[axis].width(), grid.spacing(axis))));
}

bool BoxMeans::jumps(Extent box)
{
  // A root of order 10 has then shrunk to a quarter of what it was after the first half of the halvings.
  constexpr int depth = 40;
  constexpr double kept_by_jump = 0.5;
  const auto change_in = [&](const Extent &part) {
    for (int axis = 0; axis < grid.dim; ++axis)
      if (is_steep(part, axis, 0))
        return surveyors[axis]->enclose(variables).width();
    return 0.0;
  };
  double change = change_in(box), midway = change;
  for (int halving = 1; halving <= depth && change > 0; ++halving)
  {
    for (int axis = 0; axis < grid.dim; ++axis)
      if (surveyors[axis] && box[axis].width() > resolution(grid, axis))
      {
        Extent low = box, high = box;
        low[axis].upper = high[axis].lower = box[axis].middle();
        const double below = change_in(low), above = change_in(high);
        box = below > above ? low : high;
        change = std::max(below, above);
      }
    midway = halving == depth / 2 ? change : midway;
  }
  return change > kept_by_jump * midway;
}

/// Up to a factor that is the same for all places.
double BoxMeans::volume_of(const Extent &place) const
{
  double volume = 1;
  for (const int axis : axes)
  {
    const auto [a, b] = place[axis];
    const int power = grid.radial_power(axis);
    volume *= (b - a) * (power == 0 ? 1 : power == 1 ? a + b : a * a + a * b + b * b);
  }
  return volume;
}

double BoxMeans::offset(const Extent &place, int axis) const
{
  return axis < grid.dim
             ? (place[axis].middle() - (grid.lower[axis] + grid.upper[axis]) / 2) / grid.spacing(axis)
             : 0;
}

float BoxMeans::distance(const Extent &place, int axis) const
{
  return rounded(1 + std::abs(offset(place, axis)));
}

bool BoxMeans::is_speckled()
{
  return std::ranges::any_of(contour_surveyors, [&](auto &of_map) {
    return of_map.second.survey(variables, variables[of_map.first].width()).is_steep;
  });
}

BoxMeans::Part BoxMeans::examined(const Extent &place)
{
  const auto corner = [&](double Interval::*end) {
    return Place{place[0].*end, place[1].*end, place[2].*end};
  };
  Part part{place, shape ? shape->overlap(corner(&Interval::lower), corner(&Interval::upper)) : inside};
  if (part.overlap == outside || !function.batch.is_compiled())
    return part;

  std::ranges::copy(place, variables.begin());
  enclose_maps(place);
  part.is_constant =
      std::ranges::all_of(function.maps, [&](const auto &map) { return variables[map.slot].is_point(); });
  part.is_speckled = !part.is_constant && is_speckled();
  if (smooth_box && std::ranges::all_of(std::array{0, 1, 2}, [&](int axis) {
        return (*smooth_box)[axis].contains(place[axis].lower) &&
               (*smooth_box)[axis].contains(place[axis].upper);
      }))
  {
    part.is_constant = part.is_constant && is_constant_there;
    return part;
  }
  std::pair<float, float> longest;
  for (const int axis : axes)
  {
    if (!surveyors[axis])
      continue;
    const Survey &found =
        surveyors[axis]->survey(variables, std::min(place[axis].width(), grid.spacing(axis)));
    if (found.value.is_point())
    {
      part.is_constant = true;
      break;
    }
    part.is_constant = part.is_constant && found.drift == 0;
    if (!is_steep(found))
      continue;
    ++part.steep_axes;
    part.doubt = found.value.width() * volume_of(place);
    const std::pair length{rounded(place[axis].width() / grid.spacing(axis)), distance(place, axis)};
    if (place[axis].width() > resolution(grid, axis) && length > longest)
    {
      longest = length;
      part.axis = axis;
    }
  }
  part.rank = {distance(place, 0), distance(place, 1), distance(place, 2), rounded(std::log(part.doubt))};
  std::sort(part.rank.begin(), part.rank.end() - 1);
  std::ranges::reverse(part.rank);
  return part;
}

void BoxMeans::add_samples(const PlaceFunction::Map &source)
{
  flush();
  double *const samples = values[inputs.size()], *const weights = values[inputs.size() + 1];
  for (std::span left(samples_of_data); !left.empty();)
  {
    const Index n = std::min(capacity(), std::ssize(left));
    for (Index i = 0; i < n; ++i)
    {
      for (int axis = 0; axis < 3; ++axis)
        values[axis][i] = left[i].place[axis];
      values[source.slot][i] = left[i].value;
      weights[i] = left[i].weight;
    }
    evaluate(n, &source);
    for (Index i = 0; i < n; ++i)
      if (weights[i] > 0)
        sums.add(weights[i], samples[i]);
    left = left.subspan(n);
  }
}

const PlaceFunction::Map *BoxMeans::fine_source(const Extent &box) const
{
  const auto found = std::ranges::find_if(function.maps, [&](const PlaceFunction::Map &map) {
    return map.unstructured && map.unstructured->is_fine_in(box);
  });
  return found == function.maps.end() ? nullptr : &*found;
}

bool BoxMeans::add_unstructured(const Part &part)
{
  if (part.is_constant || part.is_speckled || axes.empty())
    return false;
  const PlaceFunction::Map *const source = fine_source(part.place);
  if (!source)
    return false;
  source->unstructured->cover(part.place, samples_of_data);
  if (const int power = axes[0] == 0 ? grid.radial_power(0) : 0; power > 0)
    for (UnstructuredData::Sample &sample : samples_of_data)
      sample.weight *= (power + 1) * std::pow(sample.place[0], power);
  add_samples(*source);
  return true;
}

double BoxMeans::mean(const Place &from, const Place &to)
{
  sums = {};
  Extent box;
  for (int axis = 0; axis < 3; ++axis)
    box[axis] = hull(Interval::point(from[axis]), Interval::point(to[axis]));
  const PlaceFunction::Map *const source = fine_source(box);
  if (!source)
    return function.has_unstructured_data() && !function.batch.depends_on_place() ? at(middle_of(box))
                                                                                  : std::nan("");
  std::ranges::copy(box, variables.begin());
  axes.clear();
  enclose_maps(box);
  if (is_speckled())
    return std::nan("");
  source->unstructured->cover(from, to, samples_of_data);
  add_samples(*source);
  return sums.value();
}

void BoxMeans::queue(const QuadratureRule &rule, const Part &part)
{
  if (add_unstructured(part))
    return;
  const Index n = std::ssize(rule.weights);
  if (n_queued + n > capacity())
    flush();
  for (int axis = 0; axis < 3; ++axis)
    std::fill_n(values[axis] + n_queued, n, part.place[axis].middle());
  for (const int axis : axes)
  {
    const auto rank = std::ranges::count_if(axes, [&](int other) {
      return std::pair(distance(part.place, other), other) < std::pair(distance(part.place, axis), axis);
    });
    const double width = std::copysign(part.place[axis].width(), offset(part.place, axis));
    for (Index i = 0; i < n; ++i)
      values[axis][n_queued + i] += width * rule.coordinates[rank][i];
  }

  const int power = !axes.empty() && axes[0] == 0 ? grid.radial_power(0) : 0;
  const double *const r = values[0] + n_queued;
  double *const weights = values[inputs.size() + 1] + n_queued, total = 0;
  for (Index i = 0; i < n; ++i)
    total += weights[i] = rule.weights[i] * (power == 0 ? 1 : power == 1 ? r[i] : r[i] * r[i]);
  const double factor = volume_of(part.place) / total;
  std::for_each_n(weights, n, [=](double &weight) { weight *= factor; });
  n_queued += n;
  is_queue_cut = is_queue_cut || part.overlap == unknown;
}

/// Points in holes lose their weights.
void BoxMeans::evaluate(Index n, const PlaceFunction::Map *known)
{
  double *const samples = values[inputs.size()], *const weights = values[inputs.size() + 1];
  for (const int slot : function.function.slots())
    if (slot >= slot::time && !(known && slot == known->slot))
      std::fill_n(values[slot], n, variables[slot].lower);
  for (const PlaceFunction::Map &map : function.maps)
    for (Index i = 0; i < n && &map != known; ++i)
      if (std::isnan(values[map.slot][i] = map.at({values[0][i], values[1][i], values[2][i]})))
        weights[i] = 0;
  function.batch.evaluate(0, n, inputs, &samples);
}

/// Even a constant is evaluated, since an enclosure leaves out the places where the formula has no value.
void BoxMeans::flush()
{
  const Index n = std::exchange(n_queued, 0);
  if (n == 0)
    return;
  double *const samples = values[inputs.size()], *const weights = values[inputs.size() + 1];
  if (std::exchange(is_queue_cut, false))
  {
    std::vector<Place> places(n);
    std::vector<char> answers(n);
    for (Index i = 0; i < n; ++i)
      places[i] = {values[0][i], values[1][i], values[2][i]};
    shape->contains(places, answers);
    for (Index i = 0; i < n; ++i)
      weights[i] *= answers[i];
  }
  evaluate(n);
  for (Index i = 0; i < n; ++i)
    if (weights[i] > 0)
      sums.add(weights[i], samples[i]);
}

void BoxMeans::take(const Part &part)
{
  const Rules &rules = rules_for(axes.size());
  if (part.overlap == outside)
    return;
  if (part.steep_axes > 0)
  {
    steep_parts.push_back(part);
    std::ranges::push_heap(steep_parts, {}, &Part::rank);
  }
  else if (part.is_speckled || part.overlap == unknown)
    queue(pieces(cuts).size() < many_pieces ? rules.lattice : rules.gauss, part);
  else
    queue(part.is_constant ? rules.centre : rules.gauss, part);
}

/// Cuts a part along its axis: round the slab in which it is steep, and through the middle of that.
void BoxMeans::split(const Part &part)
{
  const int axis = part.axis;
  const auto slab = [&](Interval span) {
    Extent place = part.place;
    place[axis] = span;
    return place;
  };
  const Interval whole = part.place[axis];
  Interval core = whole;
  enclose_maps(part.place);
  for (int halving = 0; halving < halvings && core.width() > 2 * resolution(grid, axis); ++halving)
  {
    const Interval low{core.lower, core.middle()}, high{core.middle(), core.upper};
    const bool is_low_steep = is_steep_within_piece(slab(low), axis);
    if (is_low_steep == is_steep_within_piece(slab(high), axis))
      break;
    core = is_low_steep ? low : high;
  }
  const std::array ends{whole.lower, core.lower, core.middle(), core.upper, whole.upper};
  for (std::size_t k = 1; k < ends.size(); ++k)
    if (ends[k - 1] < ends[k])
      take(examined(slab({ends[k - 1], ends[k]})));
}

/// Splits the most doubtful part first. What is still steep in the end is sampled.
void BoxMeans::add_piece(const Extent &place)
{
  const Rules &rules = rules_for(axes.size());
  std::array splits_left{most_plain_splits[axes.size()], oblique_splits};
  for (take(examined(place)); !steep_parts.empty();)
  {
    std::ranges::pop_heap(steep_parts, {}, &Part::rank);
    const Part part = steep_parts.back();
    steep_parts.pop_back();
    flush();
    if (part.doubt <= std::ldexp(sums.size, spare_halvings - halvings))
      queue(rules.centre, part);
    else if (part.axis >= 0 && splits_left[part.steep_axes > 1]-- > 0)
      split(part);
    else
    {
      const WeightedMean before = sums;
      queue(rules.lattice, part);
      flush();
      // It is then one point, as 0 in sin(x)/x.
      if (part.axis < 0 && !std::isfinite(sums.sum))
        sums = before;
    }
  }
}

double BoxMeans::mean(const Extent &box, const Shape *within)
{
  shape = within;
  axes.clear();
  for (int axis = 0; axis < grid.dim; ++axis)
    if (!box[axis].is_point() && (shape || function.varies_along(axis)))
      axes.push_back(axis);
  sums = {};
  find_cuts(box, cuts);
  if (axes.empty())
    queue(rules_for(0).centre, {box, shape ? unknown : inside});
  else
    for_each_cell(pieces(cuts), [&](const Cell &number) { add_piece(piece(cuts, number)); });
  flush();
  return sums.value();
}

void BoxMeans::at(std::span<const Place> places, std::span<double> results)
{
  double *const samples = values[inputs.size()], *const weights = values[inputs.size() + 1];
  for (Index first = 0; first < std::ssize(places); first += capacity())
  {
    const Index n = std::min(capacity(), std::ssize(places) - first);
    for (int axis = 0; axis < 3; ++axis)
      for (Index i = 0; i < n; ++i)
        values[axis][i] = places[first + i][axis];
    std::fill_n(weights, n, 1.0);
    evaluate(n);
    for (Index i = 0; i < n; ++i)
      results[first + i] = weights[i] > 0 ? samples[i] : std::numeric_limits<double>::quiet_NaN();
  }
}

double BoxMeans::at(const Place &place)
{
  double value = 0;
  at({&place, 1}, {&value, 1});
  return value;
}

void BoxMeans::expect(const Extent &around)
{
  smooth_box = around;
  is_constant_there = true;
  for (int axis = 0; axis < grid.dim; ++axis)
    if (surveyors[axis] && !around[axis].is_point())
    {
      const Survey &found = survey(around, axis, std::min(around[axis].width(), grid.spacing(axis)));
      is_constant_there = is_constant_there && found.drift == 0;
      if (is_steep(found))
        return smooth_box.reset();
    }
}
} // namespace relaxrd::internal
