#include <relaxrd/internal/expression/graph.h>
#include <relaxrd/internal/expression/structure.h>
#include <relaxrd/internal/space/subgrid/box_means.h>
#include <relaxrd/internal/space/subgrid/cell_means.h>
#include <relaxrd/internal/space/subgrid/fine_cells.h>

#include <cmath>
#include <numeric>

namespace relaxrd::internal
{
namespace
{
/// A cell's miss is how far its mean is from what the centres round it imply, against their span within this
/// many cells on each axis. In the tail of a resolved peak that span dwarfs the cell's own values.
constexpr Index window = 4;
/// A smooth function misses by this much as a Gaussian whose standard deviation is 3/4 of a cell. The centres
/// give the integral of any wider one to 1e-4.
constexpr double smooth_miss = 0.02;
/// The corrected volumes next to a wall suit a polynomial, and magnify the miss of anything else.
constexpr double smooth_miss_at_wall = 0.003;
/// A lone corner or root of a wide profile misses by less than this, and all of them together by less than
/// this share of its integral. Such data keep their point values, in which the fronts of porous media are
/// tracked.
constexpr double corner_miss = 0.4, total_miss = 0.01;
/// Round a narrow peak so many cells take means too. Beyond them a Gaussian that counts as narrow is below
/// 1e-5.
constexpr Index margin = 3;
/// The centres determine a sine down to two cells a wave. So its argument may move by the reciprocal of this.
constexpr double wave_share = 1. / 3;
/// So many cells are searched for a jump, and tell whether the function's switches are jumps or corners.
constexpr std::size_t n_searched = 12;
/// The integral of a profile is estimated from at most so many centres on each axis.
constexpr Index most_samples = 32;

/// Calls take(cell) for the cells of a box that pass a test, which all boxes that hold such a cell pass too.
/// Stops once that returns false.
template <typename Test, typename Take>
bool descend(const Box &cells, const Test &test, const Take &take)
{
  if (!test(cells))
    return true;
  if (cells.size() == 1)
    return take(cells.begin);
  const Cell sides{cells.extent(0), cells.extent(1), cells.extent(2)};
  const int axis = std::ranges::max_element(sides) - sides.begin();
  const Index middle = std::midpoint(cells.begin[axis], cells.end[axis]);
  return descend(cells.with(axis, cells.begin[axis], middle), test, take) &&
         descend(cells.with(axis, middle, cells.end[axis]), test, take);
}

/// Whether some cell of the region lies within a distance of those that a box of the frame stands for.
bool is_near(const Region *region, const Box &frame, Box cells, Index distance)
{
  for (int axis = 0; axis < 3 && region; ++axis)
    cells = frame.extent(axis) > 1
                ? cells.with(axis, cells.begin[axis] - distance, cells.end[axis] + distance)
                : cells.with(axis, 0, region->grid().cells[axis]);
  return !region || region->cells().count(cells) > 0;
}

/// Whether a function switches in some cell, or on one of its faces, for which counts(probe, its place, cell)
/// holds.
template <typename Test>
bool has_switch(const PlaceFunction &function, const Region *region, const Test &counts)
{
  const Grid &grid = function.grid;
  const Box frame = frame_of(function);
  const CellEdges edges(grid);
  BoxMeans probe(function);
  const auto with_faces = [&](const Box &cells) {
    Extent place = edges.place_of(cells);
    for (int axis = 0; axis < grid.dim; ++axis)
      place[axis].lower -= cells.begin[axis] > 0 ? 2 * resolution(grid, axis) : 0;
    return place;
  };
  return !descend(
      frame,
      [&](const Box &cells) {
        return is_near(region, frame, cells, 0) && probe.is_steep_anywhere(with_faces(cells), 0);
      },
      [&](const Cell &cell) { return !counts(probe, with_faces(box_round(cell, 0)), cell); });
}
} // namespace

class FineCells::Finder
{
public:
  Finder(FineCells &found, const PlaceFunction &function, const Region *region, const Shape *shape,
         bool spares_fronts)
    : spares_fronts(spares_fronts), found(found), frame(found.frame), function(function), grid(function.grid),
      region(region), shape(shape), edges(grid), probe(function)
  {}

  void run()
  {
    const auto is_wave = [](const Expression::Node &node) {
      return node.op == formula::Op::sin || node.op == formula::Op::cos;
    };
    const double share =
        std::ranges::any_of(function.function.expression()->nodes(), is_wave) ? wave_share : 1;
    std::vector<Cell> switching, others;
    descend(
        frame,
        [&](const Box &cells) {
          return is_near(region, frame, cells, 1) && probe.is_steep_anywhere(place_of(cells), share);
        },
        [&](const Cell &cell) {
          (probe.is_steep_anywhere(place_of(box_round(cell, 0)), 0) ? switching : others).push_back(cell);
          return true;
        });
    add_tops(others, switching);
    if (holds_jump(switching))
      std::ranges::for_each(switching, [&](const Cell &cell) { mark(cell, 0); });
    else
      others.insert(others.end(), switching.begin(), switching.end());
    weigh(others);
  }

private:
  /// A cell whose centres round it leave room for a miss.
  struct Suspect
  {
    Cell cell;
    double span; ///< Of those centres' values.
    bool is_smooth;
  };

  Extent place_of(const Box &cells) const { return edges.place_of(cells); }
  bool is_inside(const Cell &cell) const
  {
    return frame.contains(cell) && is_near(region, frame, box_round(cell, 0), 0);
  }

  /// The top of a peak is not steep itself, but lies between two cells that are.
  void add_tops(std::vector<Cell> &steep, const std::vector<Cell> &others) const
  {
    enum Kind : char
    {
      gentle,
      flank,
      taken
    };
    std::vector<Kind> kinds(steep.empty() ? 0 : frame.size(), gentle);
    for (std::size_t k = 0; k < others.size() && !steep.empty(); ++k)
      kinds[frame.offset(others[k])] = taken;
    for (const Cell &cell : steep)
      kinds[frame.offset(cell)] = flank;
    for (std::size_t k = 0, n = steep.size(); k < n; ++k)
      for (int axis = 0; axis < grid.dim; ++axis)
      {
        Cell top = steep[k];
        if (++top[axis] + 1 >= frame.end[axis])
          continue;
        if (const Index i = frame.offset(top); kinds[i] == gentle && kinds[i + frame.stride(axis)] == flank)
        {
          kinds[i] = taken;
          steep.push_back(top);
        }
      }
  }

  bool holds_jump(const std::vector<Cell> &cells)
  {
    const std::size_t n = std::min(cells.size(), n_searched);
    for (std::size_t k = 0; k < n; ++k)
      if (probe.jumps(place_of(box_round(cells[k * cells.size() / n], 0))))
        return true;
    return false;
  }

  /// A part of a cell whose centre is outside the region belongs to a neighbour.
  void mark(const Cell &cell, Index distance)
  {
    found.is_fine.resize(frame.size());
    ++found.n_steep;
    for_each_cell(intersection(frame, box_round(cell, std::max<Index>(distance, !is_inside(cell)))),
                  [&](const Cell &other) { found.is_fine[frame.offset(other)] = true; });
  }

  double value_at(Cell cell, int axis = 0, Index shift = 0)
  {
    cell[axis] += shift;
    return is_inside(cell) ? probe.at(grid.centre(cell)) : std::numeric_limits<double>::quiet_NaN();
  }

  std::optional<Suspect> suspect(const Cell &cell)
  {
    Interval span{HUGE_VAL, -HUGE_VAL};
    double change = 0;
    // The parabola reads the neighbours too.
    bool is_smooth = !probe.is_steep_anywhere(place_of(intersection(frame, box_round(cell, 1))), 0);
    for (int axis = 0; axis < grid.dim; ++axis)
    {
      if (!function.function.depends_on(axis))
        continue;
      for (Index shift = -window; shift <= window; ++shift)
        if (const double value = value_at(cell, axis, shift); std::isfinite(value))
          span = hull(span, Interval::point(value));
      const Survey &survey = probe.survey(place_of(box_round(cell, 0)), axis, 0);
      change = std::max(change, survey.drift);
      is_smooth = is_smooth && std::isfinite(survey.slope.magnitude());
    }
    if (!(span.lower <= span.upper) || !(change > smooth_miss * span.width()))
      return {};
    return Suspect{cell, span.width(), is_smooth};
  }

  /// Whether a cell is within a distance of a wall that passes a test.
  template <typename Test>
  bool is_near_wall(const Cell &cell, Index distance, const Test &test) const
  {
    for (int face = 0; face < 2 * grid.dim; ++face)
      if (const int axis = face / 2; frame.extent(axis) > 1 &&
                                     (face % 2 ? frame.end[axis] - 1 - cell[axis] : cell[axis]) <= distance &&
                                     test(face))
        return true;
    return false;
  }

  /// A pole on a wall that has no integral comes from the coordinates, as 1/r does, and the solution makes up
  /// for it.
  bool has_pole_at(int face, const Cell &cell)
  {
    // Ten times nearer to the wall, an integrable pole has grown by less than this.
    constexpr double near = 1e-6, growth = 9.9;
    const int axis = face / 2;
    const auto size_at = [&](double depth) {
      Place place = grid.centre(cell);
      place[axis] = face % 2 ? grid.upper[axis] - depth * grid.spacing(axis)
                             : grid.lower[axis] + depth * grid.spacing(axis);
      return std::abs(probe.at(place));
    };
    return size_at(near / 10) > growth * size_at(near);
  }

  /// The mean that a parabola through the centres would have. At a wall that is taken one cell further in.
  double implied_mean(const Cell &cell)
  {
    const double own = value_at(cell);
    double mean = own;
    for (int axis = 0; axis < grid.dim; ++axis)
      for (const Index shift : {0, 1, -1})
        if (const double bend = value_at(cell, axis, shift - 1) - 2 * value_at(cell, axis, shift) +
                                value_at(cell, axis, shift + 1);
            std::isfinite(bend))
        {
          mean += bend / 24;
          break;
        }
    return mean;
  }

  /// The sum over the cells of the distance from the background, which is the least or the greatest value.
  double profile_size()
  {
    const auto count = [&](int axis) { return std::min(frame.extent(axis), most_samples); };
    const Box samples{{}, {count(0), count(1), count(2)}};
    Interval span{HUGE_VAL, -HUGE_VAL};
    double sum = 0, n = 0;
    for_each_cell(samples, [&](Cell cell) {
      for (int axis = 0; axis < 3; ++axis)
        cell[axis] = (2 * cell[axis] + 1) * frame.extent(axis) / (2 * count(axis));
      if (const double value = value_at(cell); std::isfinite(value))
      {
        span = hull(span, Interval::point(value));
        sum += value;
        ++n;
      }
    });
    return n > 0 ? std::min(sum - n * span.lower, n * span.upper - sum) * frame.size() / samples.size() : 0;
  }

  /// Where a control volume is cut, its centre stands for a part that lies to one side of it.
  void weigh_cut_volumes(const std::vector<Suspect> &suspects, BoxMeans &means)
  {
    std::vector<const Suspect *> by_offset(frame.size());
    for (const Suspect &one : suspects)
      by_offset[frame.offset(one.cell)] = &one;
    for (const ControlVolume &volume : region->cut_volumes())
      for (const ControlVolume::Part &part : volume.parts)
        if (const Suspect *one = by_offset[frame.offset(found.stand_in(region->cell_of(volume, part)))])
        {
          const Cell cell = found.stand_in(volume.cell);
          const double miss = std::abs(mean_inside(means, edges, *region, shape, volume) - value_at(cell));
          // Any slope misses by this share of its span, with a centre at one end of its volume.
          constexpr double slope_miss = 0.5 / window;
          if (miss > (one->is_smooth ? slope_miss : corner_miss) * one->span)
            mark(cell, margin);
          break;
        }
  }

  double smooth_limit(const Cell &cell) const
  {
    return is_near_wall(cell, margin, [](int) { return true; }) ? smooth_miss_at_wall : smooth_miss;
  }

  void weigh(const std::vector<Cell> &cells)
  {
    std::vector<Suspect> suspects;
    for (const Cell &cell : cells)
      if (const std::optional<Suspect> one = suspect(cell);
          one && !is_near_wall(cell, window, [&](int face) { return has_pole_at(face, cell); }))
        suspects.push_back(*one);
    if (suspects.empty())
      return;

    // The centres are compared with plain means.
    const PlaceFunction flat = function.flat();
    BoxMeans means(flat, std::ssize(suspects));
    std::vector<Cell> corners;
    double total = 0;
    for (const auto &[cell, span, is_smooth] : suspects)
    {
      if (!is_inside(cell) || (region && frame == grid.box() && region->find_cut(cell)))
        continue;
      const double miss = means.mean(place_of(box_round(cell, 0))) - implied_mean(cell);
      if (std::abs(miss) > (is_smooth       ? smooth_limit(cell)
                            : spares_fronts ? 1
                                            : corner_miss) *
                                   span +
                               noise * std::abs(value_at(cell)))
        mark(cell, margin);
      else if (!is_smooth && std::isfinite(miss))
      {
        corners.push_back(cell);
        total += miss;
      }
    }
    if (!corners.empty() && !spares_fronts && std::abs(total) > total_miss * profile_size())
      std::ranges::for_each(corners, [&](const Cell &cell) { mark(cell, margin); });
    if (region)
      weigh_cut_volumes(suspects, means);
  }

  /// A miss below this share of the value is round-off, or the error of the quadrature.
  static constexpr double noise = 1e-9;

  const bool spares_fronts;
  FineCells &found;
  const Box &frame;
  const PlaceFunction &function;
  const Grid &grid;
  const Region *region;
  const Shape *shape;
  const CellEdges edges;
  BoxMeans probe;
};

Box frame_of(const PlaceFunction &function)
{
  Box frame = function.grid.box();
  for (int axis = 0; axis < 3; ++axis)
    if (!function.varies_along(axis))
      frame.end[axis] = 1;
  return frame;
}

FineCells::FineCells(const PlaceFunction &function, const Region *region, const Shape *shape,
                     bool spares_fronts)
  : frame(frame_of(function))
{
  PlaceFunction of_rasters = function;
  std::erase_if(of_rasters.maps, [](const PlaceFunction::Map &map) { return map.unstructured; });
  if (of_rasters.has_fine_maps())
  {
    add_all();
    return;
  }
  if (function.function.expression() && function.batch.depends_on_place())
    Finder(*this, function, region, shape, spares_fronts).run();
  const CellEdges edges(function.grid);
  for (const PlaceFunction::Map &map : function.maps)
    descend(
        frame,
        [&](const Box &cells) {
          return map.unstructured && is_near(region, frame, cells, 1) &&
                 map.unstructured->is_fine_in(edges.place_of(cells));
        },
        [&](const Cell &cell) {
          // A part of a cell whose centre is outside the region belongs to a neighbour.
          const bool is_outside = region && !region->cells().contains(cell);
          for_each_cell(intersection(frame, box_round(cell, is_outside)), [&](const Cell &one) { add(one); });
          return true;
        });
}

void FineCells::add_all()
{
  is_fine.assign(frame.size(), true);
  n_steep = frame.size();
}

void FineCells::add(const Cell &cell)
{
  is_fine.resize(frame.size());
  n_steep += !is_fine[frame.offset(cell)];
  is_fine[frame.offset(cell)] = true;
}

void FineCells::add(const FineCells &other)
{
  is_fine.resize(std::max(is_fine.size(), other.is_fine.size()));
  for (std::size_t k = 0; k < other.is_fine.size(); ++k)
    is_fine[k] = is_fine[k] || other.is_fine[k];
  n_steep = std::max(n_steep, other.n_steep);
}

void FineCells::add_jumps(const PlaceFunction &function, const Region *region)
{
  is_fine.resize(frame.size());
  has_switch(function, region, [&](BoxMeans &probe, const Extent &place, const Cell &cell) {
    if (!is_fine[frame.offset(cell)] && probe.jumps(place))
    {
      is_fine[frame.offset(cell)] = true;
      ++n_steep;
    }
    return false;
  });
}

bool FineCells::meets(const FineCells &other) const
{
  Box both;
  std::ranges::transform(frame.end, other.frame.end, both.end.begin(), std::ranges::max);
  bool is_met = false;
  for_each_cell(both, [&](const Cell &cell) { is_met = is_met || (contains(cell) && other.contains(cell)); });
  return is_met;
}

Cell FineCells::stand_in(Cell cell) const
{
  for (int axis = 0; axis < 3; ++axis)
    cell[axis] = frame.extent(axis) > 1 ? cell[axis] : 0;
  return cell;
}

bool has_breaks(const PlaceFunction &function, const Region *region)
{
  if (std::ranges::any_of(function.maps, [&](const PlaceFunction::Map &map) {
        return !map.data->is_matched() || map.data->has_breaks() ||
               jumps_with(*function.function.expression(), map.slot, map.slot + 1);
      }))
    return true;
  return has_switch(function, region, [](BoxMeans &, const Extent &, const Cell &) { return true; });
}

bool has_jumps(const PlaceFunction &function, const Region *region)
{
  return has_switch(function, region,
                    [](BoxMeans &probe, const Extent &place, const Cell &) { return probe.jumps(place); });
}
} // namespace relaxrd::internal
