#include <relaxrd/internal/grid/threads.h>
#include <relaxrd/internal/space/faces/fitted_flux.h>
#include <relaxrd/internal/space/faces/normal_speeds.h>
#include <relaxrd/internal/space/subgrid/conductances.h>
#include <relaxrd/internal/space/subgrid/fine_cells.h>

#include <cmath>
#include <utility>

namespace relaxrd::internal
{
namespace
{
using formula::Op;

/// A face takes about as long as this many points of a plain loop.
constexpr Index face_cost = 100;
/// So many faces of a row are surveyed at once.
constexpr Index run_length = 16;
/// The two sides of a face are this share of a cell from it.
constexpr double side_depth = 1e-9;
/// A cell that keeps more than this share of what passes its faces has a source of the flow, and no mere
/// error of the quadrature.
constexpr double least_compression = 1e-2;
/// A step in a map is a jump if it is this many times those on both sides of it.
constexpr double sharp_step = 2;
/// Stands for an infinite Peclet number, and keeps products finite.
constexpr double huge_peclet = 1e12;

/// One component's means on the planes across its axis. One thread's.
class PlaneMeans
{
public:
  PlaneMeans(const PlaceFunction &function, int axis, Index n_steep) : means(function, n_steep), axis(axis) {}

  /// Of a box whose extent along the axis is one point. A map that steps just there counts with both of its
  /// sides.
  double operator()(Extent box)
  {
    const Grid &grid = means.function.grid;
    const double depth = std::max(side_depth * grid.spacing(axis), resolution(grid, axis)),
                 place = box[axis].lower;
    const auto at = [&](double shift) {
      box[axis] =
          Interval::point(std::clamp(place + shift, grid.lower[axis] + depth, grid.upper[axis] - depth));
      return means.mean(box);
    };
    if (means.function.maps.empty())
      if (const double mean = means.mean(box);
          place > grid.lower[axis] && place < grid.upper[axis] && std::isfinite(mean))
        return mean;
    const double below = at(-depth), above = at(depth);
    return std::isnan(below) ? above : std::isnan(above) ? below : (below + above) / 2;
  }

  BoxMeans means;

private:
  int axis;
};

/// The speeds of steady fluxes through two half cells in series, as Scharfetter and Gummel have them for
/// each.
class SeriesSpeeds
{
public:
  SeriesSpeeds(const PlaceFunction &speed, const Resistance &resistance, int axis, FaceField &field,
               const Subgrid &subgrid)
    : field(field), grid(field.grid), axis(axis), scale(resistance.peclet_scale), speed(speed),
      medium(PlaceFunction(resistance.medium.constant() == 0.0 ? apply(Op::abs, {speed.function})
                                                               : resistance.medium,
                           grid, subgrid)),
      slope(PlaceFunction(apply(Op::divide, {speed.function, medium.function}), grid, subgrid).flat()),
      speeds(speed), slopes(slope), conductances(medium, field.periodic, 1)
  {}

  BoxMeans &probe() { return speeds; }

  /// At the face below a cell, which is no wall. Empty if the speed does not jump there.
  std::optional<double> at(const Cell &above)
  {
    const double h = grid.spacing(axis), depth = std::max(side_depth * h, resolution(grid, axis));
    const auto centre = [&](Index j) {
      const Index n = grid.cells[axis], k = above[axis] + j;
      return grid.centre(shifted(
          above, axis, (field.periodic[axis] ? modulo(k, n) : std::clamp<Index>(k, 0, n - 1)) - above[axis]));
    };
    const auto line = [&](const Place &from, double length) {
      Extent box = extent_of(from);
      box[axis] = hull(box[axis], Interval::point(from[axis] + length)).narrowed(depth);
      return box;
    };
    const auto holds_jump = [&](const Extent &box) {
      return speeds.is_steep(box, axis, 0) && speeds.jumps(box);
    };
    const auto rise = [&](Index j) { return std::abs(speeds.at(centre(j)) - speeds.at(centre(j - 1))); };
    const std::array halves{line(centre(-1), h / 2), line(centre(0), -h / 2)};
    // Across the seam of a periodic axis, only the values tell.
    const bool is_seam = above[axis] == 0;
    const bool jumps = is_seam ? std::ranges::any_of(halves, holds_jump) : holds_jump(line(centre(0), -h));
    if (!jumps && !is_seam && !std::ranges::any_of(speed.maps, [&](const auto &map) {
          return map.steps[axis] && map.data->varies_along(axis);
        }))
      return {};
    const bool is_sharp = jumps || rise(0) > sharp_step * std::max(rise(-1), rise(1));
    if (is_sharp)
      field.jumps[axis].insert(above);
    else if (medium.function.constant() || speed.maps.empty())
      return {};

    // For each half: its speed, and how its flux answers the value on the face.
    std::array<double, 2> own{}, weights{}, media{};
    for (const int side : {0, 1})
    {
      const double d = media[side] = conductances.in_series(halves[side]),
                   steepness = slopes.mean(halves[side]);
      const double peclet =
          is_sharp && steepness != 0 ? std::clamp(scale * steepness * h / 2, -huge_peclet, huge_peclet) : 0;
      own[side] = d > 0 ? d * steepness : 0;
      weights[side] = d > 0 ? d * bernoulli(side ? -peclet : peclet) : 0;
    }
    double value = (own[0] * weights[1] + own[1] * weights[0]) / (weights[0] + weights[1]);
    if (const double on_line = harmonic(media[0], media[1]); on_line > 0 && !medium.function.constant())
      value *= conductances.across(axis, above) / on_line;
    return std::isfinite(value) ? std::optional(value) : std::nullopt;
  }

private:
  FaceField &field;
  const Grid &grid;
  const int axis;
  const double scale;
  const PlaceFunction &speed;
  PlaceFunction medium, slope;
  BoxMeans speeds, slopes;
  Conductances conductances;
};

/// Two components' maps hold the speeds on the faces of their own grid if they interleave, wherever that
/// lies. So do matrices without coordinates that each have one line more than the other.
void stagger(const Raster &own, int axis, const Raster &partner, int other, PlaceFunction::Map &map)
{
  if (own.outnumbers(partner, axis) && partner.outnumbers(own, other))
    map.data = std::make_shared<const Raster>(own.on_faces(axis));
  else if (!own.interleaves(partner, axis) || !own.interleaves(partner, other))
    return;
  map.steps = {axis != 0, axis != 1, axis != 2};
}

class SpeedFinder
{
public:
  SpeedFinder(const std::array<Expression, 3> &components, const Subgrid &subgrid, FaceField &field)
    : field(field), grid(field.grid), subgrid(subgrid), edges(grid)
  {
    for (int axis = 0; axis < grid.dim; ++axis)
      functions.emplace_back(components[axis], grid, subgrid);
    if (functions[0].maps.empty())
      edges = CellEdges::of_shells(grid);
    const std::vector<PlaceFunction> read = functions;
    for (int axis = 0; axis < grid.dim; ++axis)
    {
      functions[axis] = read[axis].continued();
      for (int other = 0; other < grid.dim; ++other)
        for (const PlaceFunction::Map &partner : read[other].maps)
          for (std::size_t k = 0; k < read[axis].maps.size() && other != axis; ++k)
            if (const Raster *const own = read[axis].maps[k].raster(); own && partner.raster())
              stagger(*own, axis, *partner.raster(), other, functions[axis].maps[k]);
    }
  }

  void find_faces(int axis)
  {
    const PlaceFunction &function = functions[axis];
    const Box all = field.faces(axis);
    Box frame = all;
    for (int other = 0; other < 3; ++other)
      frame.end[other] = function.varies_along(other) ? all.end[other] : 1;

    const PerThread<PlaneMeans> all_means;
    const Box runs = frame.with(0, 0, (frame.end[0] + run_length - 1) / run_length);
    for_each_task(runs.size(), face_cost * frame.size(), [&](Index task) {
      // An edge crosses about as many faces as lie across the grid.
      PlaneMeans &means = all_means.get(
          function, axis, std::min(frame.size() / std::ranges::max(frame.end), BoxMeans::many_boxes));
      Cell above = runs.cell(task);
      above[0] *= run_length;
      const Cell last{std::min(above[0] + run_length, frame.end[0]) - 1, above[1], above[2]};
      Extent around = place_of(axis, above);
      around[0] = hull(around[0], place_of(axis, last)[0]);
      means.means.expect(around);
      for (; above[0] <= last[0]; ++above[0])
      {
        // Nothing flows in a map's holes.
        const double mean = means(place_of(axis, above));
        field.at(axis, above) = std::isnan(mean) && !function.maps.empty() ? 0 : mean;
      }
    });
    const FineCells layer(frame);
    if (frame != all)
      for_each_cell(
          all, [&](const Cell &above) { field.at(axis, above) = field.at(axis, layer.stand_in(above)); });
    for (Index j = 1; j < grid.cells[0] && grid.geometry == Geometry::spherical; ++j)
      field.at(0, {j, 0, 0}) *= std::pow(edges.at(0, j) / (grid.lower[0] + j * grid.spacing(0)), 2);
  }

  /// A flow along one axis piles up wherever it changes along that. Any other may just be turning, as at a
  /// lens.
  void join_in_series(const std::array<Resistance, 3> &resistances)
  {
    const auto n_axes = std::ranges::count_if(functions, [](const auto &f) { return !f.function.is_zero(); });
    const auto is_compressed = [&](const Cell &cell) {
      const FaceField::Balance balance = field.balance(cell);
      return std::abs(balance.net) > least_compression * balance.gross;
    };
    for (int axis = 0; axis < grid.dim; ++axis)
    {
      field.jumps[axis].clear();
      if (!functions[axis].varies_along(axis))
        continue;
      SeriesSpeeds series(functions[axis], resistances[axis], axis, field, subgrid);
      for_each_cell(grid.box().with(axis, 0, 1), [&](Cell above) {
        Extent line = edges.place_of(above);
        line[axis] = {grid.lower[axis], grid.upper[axis]};
        const Index end =
            functions[axis].maps.empty() && !series.probe().is_steep(line, axis, 0) ? 1 : grid.cells[axis];
        for (above[axis] = !field.periodic[axis]; above[axis] < end; ++above[axis])
          if (n_axes == 1 || is_compressed(above) || is_compressed(field.wrapped(shifted(above, axis, -1))))
            if (const std::optional<double> speed = series.at(above))
              joined[{axis, above}] = *speed;
      });
    }
    for (const auto &[face, speed] : joined)
      field.at(face.first, face.second) = speed;
  }

  /// An opening counts as a segment or a square of its own size and centroid, and so does a facet on the box.
  void find_cut_volumes()
  {
    std::vector<PlaneMeans> means;
    means.reserve(grid.dim);
    for (int axis = 0; axis < grid.dim; ++axis)
      means.emplace_back(functions[axis], axis,
                         std::min(std::ssize(field.region->cut_volumes()), BoxMeans::many_boxes));
    // Nothing flows in a map's holes.
    const auto value_at = [&](int axis, const Place &place) {
      const double value = means[axis].means.at(place);
      return std::isnan(value) && !functions[axis].maps.empty() ? 0 : value;
    };
    const auto mean_on = [&](int axis, const Place &middle, double share) {
      Extent box{Interval::point(0), Interval::point(0), Interval::point(0)};
      for (int a = 0; a < grid.dim; ++a)
      {
        const double laps = field.periodic[a] ? std::floor((middle[a] - grid.lower[a]) / grid.length(a)) : 0;
        const double half = a == axis ? 0 : grid.spacing(a) / 2 * std::pow(share, 1.0 / (grid.dim - 1));
        box[a] = Interval{middle[a] - laps * grid.length(a) - half, middle[a] - laps * grid.length(a) + half}
                     .narrowed(resolution(grid, a));
      }
      const double mean = means[axis](box);
      return std::isfinite(mean) ? mean : value_at(axis, middle_of(box));
    };

    for (const ControlVolume &volume : field.region->cut_volumes())
    {
      for (const Opening &opening : volume.openings)
      {
        const Cell below = opening.is_upper ? volume.cell : beyond(volume.cell, opening);
        const bool is_skew = opening.step != shifted({}, opening.axis, 1);
        if (!opening.is_upper ||
            (!is_skew && joined.contains({opening.axis, shifted(below, opening.axis, 1)})))
          continue;
        Place middle = grid.centre(below);
        for (int axis = 0; axis < grid.dim; ++axis)
          middle[axis] += opening.middle[axis] * grid.spacing(axis);
        field.at(opening.axis, below, opening.step) = mean_on(opening.axis, middle, opening.share);
      }
      for (std::size_t k = 0; k < volume.facets.size(); ++k)
      {
        const Facet &facet = volume.facets[k];
        const Place middle = middle_of(grid, volume, facet);
        double outwards = 0, whole_face = 1;
        for (int axis = 0; axis < grid.dim; ++axis)
          whole_face *= axis == facet.wall / 2 ? 1 : grid.spacing(axis);
        for (int axis = 0; axis < grid.dim; ++axis)
          if (facet.normal[axis] != 0)
            outwards += facet.normal[axis] * (facet.wall < first_edge_wall
                                                  ? mean_on(axis, middle, facet.area / whole_face)
                                                  : value_at(axis, middle));
        field.set_outwards(volume, k, outwards);
      }
    }
  }

private:
  Extent place_of(int axis, Cell above) const
  {
    const Index j = std::exchange(above[axis], 0);
    Extent box = edges.place_of(above);
    box[axis] = Interval::point(edges.at(axis, j));
    return box;
  }

  FaceField &field;
  const Grid &grid;
  const Subgrid &subgrid;
  CellEdges edges; ///< A formula's flux is that through the very shells over which its sources are summed.
  std::vector<PlaceFunction> functions;
  std::map<std::pair<int, Cell>, double> joined; ///< The faces that are beside a jump of the normal part.
};
} // namespace

void find_normal_speeds(const std::array<Expression, 3> &components,
                        const std::optional<std::array<Resistance, 3>> &resistances, const Subgrid &subgrid,
                        FaceField &field)
{
  SpeedFinder finder(components, subgrid, field);
  for (int axis = 0; axis < field.grid.dim; ++axis)
    finder.find_faces(axis);
  if (resistances)
    finder.join_in_series(*resistances);
  if (field.region)
    finder.find_cut_volumes();
}
} // namespace relaxrd::internal
