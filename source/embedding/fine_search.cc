#include <relaxrd/internal/embedding/exchange.h>
#include <relaxrd/internal/embedding/fine_search.h>
#include <relaxrd/internal/expression/operation.h>
#include <relaxrd/internal/space/subgrid/fine_cells.h>

#include <bit>
#include <cmath>

namespace relaxrd::internal
{
namespace
{
/// A chord has the points of one fourth difference.
constexpr std::array fourth_difference{1, -4, 6, -4, 1};
constexpr Index chord_points = fourth_difference.size();
/// A cell is fine if that difference is this share of its own span. A wave of four cells stays below.
constexpr double fine_share = 0.05;
/// It matters from this share of the whole span on, as for a Gaussian whose standard deviation is 0.8 cells.
constexpr double notable_share = 0.01;
/// A difference below this share of the largest value is round-off.
constexpr double noise = 1e-10;
/// The chords of a cell that is looked at closely. They find a layer of a thousandth of it, or a spot of a
/// 400th.
constexpr Index most_chords = 256;
/// Of a cell. A chord from a wall begins so far within.
constexpr double wall_depth = 1e-5;
/// A step of a scan holds a jump if it has this share of the whole span, or this ratio between its ends.
constexpr double jump_share = 0.05, jump_ratio = 1.5;
/// These leave a millionth of a step.
constexpr int halvings = 20;

/// The k-th point of Kronecker's sequence in a unit cube, with the powers of the generalised golden section.
double evenly(Index k, int axis, int n_axes, double start)
{
  constexpr std::array sections{1.0, 0.6180339887498949, 0.7548776662466927, 0.8191725133961645};
  double step = sections[n_axes];
  for (int power = 0; power < axis; ++power)
    step *= sections[n_axes];
  const double x = start + k * step;
  return x - std::floor(x);
}

struct Finding
{
  double bend = 0;
  Interval span{HUGE_VAL, -HUGE_VAL};
};

std::vector<Place> chords_in(const Extent &box, Index n_chords)
{
  std::vector<int> axes;
  for (int axis = 0; axis < 3; ++axis)
    if (!box[axis].is_point())
      axes.push_back(axis);
  std::vector<Place> places;
  places.reserve(chord_points * std::max(n_chords, std::ssize(axes)));
  for (Place place : fill(box, std::max(n_chords, std::ssize(axes))))
  {
    const int axis = axes[places.size() / chord_points % axes.size()];
    const double first = (place[axis] - box[axis].lower) / chord_points;
    for (Index j = 0; j < chord_points; ++j)
    {
      place[axis] = box[axis].lower + first + j * box[axis].width() / chord_points;
      places.push_back(place);
    }
  }
  return places;
}

/// Those that lead inwards from the walls of a cut cell, and so meet a film on them. The others seldom fit
/// there.
void add_chords_from_walls(const SearchedCells &cells, const Cell &cell, std::vector<Place> &places)
{
  const ControlVolume *const volume = cells.region && !cells.side ? cells.region->find_cut(cell) : nullptr;
  for (std::size_t k = 0; volume && k < volume->facets.size(); ++k)
    for (Index j = 0; j < chord_points; ++j)
      places.push_back(moved(middle_of(cells.grid, *volume, volume->facets[k]),
                             -(wall_depth + 0.5 * j / chord_points) * cells.grid.smallest_spacing(),
                             volume->facets[k].normal));
}

Finding examine(const Sampled &function, std::span<const Place> places, bool is_relative)
{
  std::vector<double> values(places.size());
  function(places, values);

  Finding found;
  for (auto value = values.begin(); value != values.end();)
  {
    double bend = 0;
    for (const int weight : fourth_difference)
    {
      const double v = is_relative ? std::log(*value++ + std::numeric_limits<double>::min()) : *value++;
      bend += weight * v;
      found.span = std::isfinite(v) ? hull(found.span, Interval::point(v)) : found.span;
    }
    found.bend = std::isfinite(bend) ? std::max(found.bend, std::abs(bend)) : found.bend;
  }
  return found;
}

bool is_same(double a, double b)
{
  return a == b || (std::isnan(a) && std::isnan(b));
}
} // namespace

Sampled confined_to(const Shape *shape, Sampled function)
{
  if (!shape)
    return function;
  return [shape, function = std::move(function)](std::span<const Place> places, std::span<double> values) {
    std::vector<char> is_inside(places.size());
    shape->contains(places, is_inside);
    std::ranges::fill(values, std::nan(""));
    for (std::size_t k = 0; k < places.size(); ++k)
      if (is_inside[k])
        function(places.subspan(k, 1), values.subspan(k, 1));
  };
}

SearchedCells::SearchedCells(const Grid &grid, const Region *region, const Shape *shape,
                             std::optional<int> side)
  : grid(grid), region(region), shape(shape), side(side), box(grid.box())
{
  if (side)
  {
    const Index layer = *side % 2 ? grid.cells[*side / 2] - 1 : 0;
    box = box.with(*side / 2, layer, layer + 1);
  }
}

Extent SearchedCells::place_of(const Cell &cell) const
{
  // Of a cell. A jump that is so near to a face is on it.
  constexpr double margin = 1e-9;
  Extent place = extent_of(grid.centre(cell));
  for (int axis = 0; axis < grid.dim; ++axis)
    place[axis] = side && axis == *side / 2
                      ? Interval::point((*side % 2 ? grid.upper : grid.lower)[axis])
                      : Interval{place[axis].lower - (0.5 - margin) * grid.spacing(axis),
                                 place[axis].upper + (0.5 - margin) * grid.spacing(axis)};
  return place;
}

bool SearchedCells::is_near(const Cell &cell) const
{
  return !region || region->cells().count(box_round(cell, 1)) > 0;
}

bool SearchedCells::is_whole(const Cell &cell) const
{
  return !region || (region->cells().contains(cell) && !region->find_cut(cell));
}

std::set<Cell> FineSearch::run(const Sampled &function, const SearchedCells &cells,
                               const Communicator &ranks) const
{
  if (cells.side && cells.grid.dim == 1)
    return {};
  const auto look = [&](const Cell &cell, Index n_chords) {
    std::vector<Place> places = chords_in(cells.place_of(cell), n_chords);
    add_chords_from_walls(cells, cell, places);
    return examine(confined_to(cells.shape_in(cell), function), places, is_relative);
  };
  const auto chords_for = [&](Index n_cells) {
    return std::min(n_points / chord_points / std::max<Index>(n_cells, 1), most_chords);
  };
  // The span of a cell that is wholly outside is empty.
  const auto is_fine = [](const Finding &one) {
    return one.bend > std::max({0.0, fine_share * one.span.width(), noise * one.span.magnitude()});
  };

  const Index n_chords =
      chords_for(cells.region && !cells.side ? cells.region->cells().size() : cells.box.size());
  std::array largest{0.0, -HUGE_VAL, -HUGE_VAL}; // Of the bends, and of the values either way.
  std::vector<double> seeds;
  for (Index k = ranks.rank(); k < cells.box.size(); k += ranks.size())
    if (const Cell cell = cells.box.cell(k); cells.is_near(cell))
    {
      const Finding one =
          look(cell, hints.contains(cell) ? std::max(chords_for(std::ssize(hints)), n_chords) : n_chords);
      largest = {std::max(largest[0], is_fine(one) ? one.bend : 0), std::max(largest[1], -one.span.lower),
                 std::max(largest[2], one.span.upper)};
      if (is_fine(one))
        seeds.push_back(k);
    }
  ranks.max(largest);
  if (!(largest[0] > notable_share * (is_relative ? 1 : std::max(largest[1] + largest[2], 0.0))))
    return {};

  std::set<Cell> found;
  for (const double k : join_lists(ranks, seeds))
    found.insert(cells.box.cell(static_cast<Index>(k)));
  if (!follows)
    return found;
  const Index n_close = std::max(chords_for(std::ssize(found)), n_chords);
  std::set<Cell> seen = found;
  for (std::vector<Cell> open(found.begin(), found.end()); !open.empty();)
  {
    const Box near = intersection(box_round(open.back(), 1), cells.box);
    open.pop_back();
    for_each_cell(near, [&](const Cell &cell) {
      if (cells.is_near(cell) && seen.insert(cell).second && is_fine(look(cell, n_close)))
        found.insert(open.emplace_back(cell));
    });
  }
  // The wall of a cut cell may lie in the next one.
  for (const Cell &cell : std::set(found))
    if (const ControlVolume *const volume =
            cells.region && !cells.side ? cells.region->find_cut(cell) : nullptr)
      for (const ControlVolume::Part &part : volume->parts)
        found.insert(cells.region->cell_of(*volume, part));
  return found;
}

std::vector<UnstructuredData::Sample> scan(const Sampled &function, const Place &from, const Place &to,
                                           Index n)
{
  // The ends are looked at too, from so far within, so that no jump is left in the outer half steps.
  constexpr double inset = 1e-7;
  const Place way = to - from;
  std::vector<double> shares{inset};
  for (Index k = 0; k < n; ++k)
    shares.push_back((k + 0.5) / n);
  shares.push_back(1 - inset);
  std::vector<Place> places(shares.size());
  std::ranges::transform(shares, places.begin(), [&](double share) { return moved(from, share, way); });
  std::vector<double> values(places.size());
  function(places, values);
  Interval span{HUGE_VAL, -HUGE_VAL};
  for (const double value : values)
    span = std::isnan(value) ? span : hull(span, Interval::point(value));

  const auto jump_after = [&](Index k) {
    Interval step{shares[k], shares[k + 1]};
    for (int halving = 0; halving < halvings; ++halving)
    {
      const Place place = moved(from, step.middle(), way);
      double value = 0;
      function({&place, 1}, {&value, 1});
      const bool is_before =
          is_same(value, values[k]) || std::abs(value - values[k]) < std::abs(value - values[k + 1]);
      (is_before ? step.lower : step.upper) = step.middle();
    }
    return step.middle();
  };
  std::vector<UnstructuredData::Sample> samples;
  double begin = 0;
  for (Index k = 0; k <= n + 1; ++k)
  {
    double end = 1;
    if (k <= n)
    {
      if (is_same(values[k], values[k + 1]))
        continue;
      const auto [least, most] = std::minmax({std::abs(values[k]), std::abs(values[k + 1])});
      const bool is_gentle =
          std::abs(values[k + 1] - values[k]) < jump_share * span.width() && most < jump_ratio * least;
      end = is_gentle ? 1.0 * k / n : jump_after(k);
    }
    if (end > begin && !std::isnan(values[k]))
      samples.push_back({moved(from, (begin + end) / 2, way), (end - begin) * length_of(way), values[k]});
    begin = end;
  }
  return samples;
}

std::vector<Place> fill(const Extent &box, Index n)
{
  std::uint64_t hash = 0;
  int n_axes = 0;
  for (const Interval &span : box)
    if (!span.is_point())
    {
      hash = formula::mix(hash, std::bit_cast<std::uint64_t>(span.lower));
      ++n_axes;
    }
  std::vector<Place> places(n, middle_of(box));
  for (int axis = 0, rank = 0; axis < 3; ++axis)
    if (!box[axis].is_point())
    {
      const double start =
          std::ldexp(hash = formula::mix(hash, axis), -std::numeric_limits<std::uint64_t>::digits);
      for (Index k = 0; k < n; ++k)
        places[k][axis] = box[axis].lower + evenly(k, rank, n_axes, start) * box[axis].width();
      ++rank;
    }
  return places;
}
} // namespace relaxrd::internal
