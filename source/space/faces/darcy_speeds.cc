#include <relaxrd/internal/reconstruction/minmod.h>
#include <relaxrd/internal/space/faces/darcy_speeds.h>
#include <relaxrd/internal/space/subgrid/conductances.h>
#include <relaxrd/internal/space/subgrid/fine_cells.h>

#include <cmath>
#include <numeric>

namespace relaxrd::internal
{
namespace
{
/// The pixels of a flow keep less than this share of what passes them: by the six digits of a file, by those
/// and a few wells, and by recharge too.
constexpr double kept_by_round_off = 2e-5, kept_by_wells = 1e-3, kept_by_recharge = 0.2;

/// A step in a potential drains one pixel and fills the next. There is none if less than this share of what
/// passes does so. If it happens at more than the second share of the faces, it is noise.
constexpr double least_steps = 0.01, noisy_share = 0.25;

/// Wells leave this share of the pixels balanced.
constexpr double clear_of_wells = 0.9;

/// The points between two centres at which K is taken, where it is known there.
constexpr int n_line_points = 8;

/// How the inner pixels of a flow balance.
struct Balance
{
  double kept, in_steps; ///< As shares of what passes them.
  double turning,
      balanced; ///< The shares of their faces at which the divergence turns, and of them that have none.
};

class TwoPointFlow
{
public:
  /// K is taken at the two centres of a face, or at so many points between them.
  TwoPointFlow(const Grid &pixels, const Periodicity &periodic, const PlaceFunction &head,
               const PlaceFunction &conductivity, int n_points)
    : pixels(pixels), all(pixels.box()), periodic(periodic), heads(at_centres(head)), nets(all.size())
  {
    for (int axis = 0; axis < pixels.dim; ++axis)
    {
      // Of the lower and the upper half of each pixel.
      std::array<std::vector<double>, 2> resistances{std::vector<double>(all.size()),
                                                     std::vector<double>(all.size())};
      for (int k = 0; k < std::max(n_points, 2); ++k)
      {
        const double shift = n_points > 0 ? (k + 0.5) / n_points - 0.5 : 0;
        const int half = 2 * k / std::max(n_points, 2);
        std::ranges::transform(
            resistances[half], at_centres(conductivity, axis, shift), resistances[half].begin(),
            [&](double sum, double value) { return sum + 1 / (std::max(n_points, 2) * value); });
      }
      speeds[axis].resize(faces(axis).size());
      for_each_cell(all, [&](const Cell &above) {
        const Cell below = beyond(above, 2 * axis);
        if (!all.contains(below))
          return;
        const Index i = all.offset(above), j = all.offset(below);
        const double value =
            (heads[j] - heads[i]) / (pixels.spacing(axis) * (resistances[1][j] + resistances[0][i]));
        speed(above, 2 * axis) = speed(below, 2 * axis + 1) = std::isfinite(value) ? value : 0;
      });
    }
    for_each_cell(all, [&](const Cell &pixel) {
      if (is_inner(pixel))
        nets[all.offset(pixel)] = net_outflow(pixel);
    });
  }

  Balance survey()
  {
    Balance sums{};
    double gross = 0, n = 0;
    for_each_cell(all, [&](const Cell &pixel) {
      if (!is_inner(pixel))
        return;
      const double net = nets[all.offset(pixel)];
      double passing = 0;
      for (int face = 0; face < 2 * pixels.dim; ++face)
        passing += std::abs(weight(pixel, face) * speed(pixel, face));
      for (int face = 0; face < 2 * pixels.dim; ++face)
        if (const double turn = std::abs(minmod(net, -nets[all.offset(beyond(pixel, face))]));
            turn > kept_by_wells * passing)
        {
          sums.in_steps += turn;
          sums.turning += 0.5 / pixels.dim;
        }
      sums.kept += std::abs(net);
      sums.balanced += std::abs(net) < kept_by_wells * passing;
      gross += passing;
      ++n;
    });
    return {sums.kept / gross, sums.in_steps / gross, sums.turning / n, sums.balanced / n};
  }

  void close_outline(const ModelSpecies &solute)
  {
    for_each_cell(all, [&](const Cell &pixel) {
      if (has_head(pixel) && !is_inner(pixel))
        balance(pixel, solute);
    });
  }

  std::shared_ptr<const Raster> map(int axis, const Grid &grid)
  {
    Grid staggered = pixels;
    staggered.lower[axis] -= pixels.spacing(axis) / 2;
    staggered.upper[axis] += pixels.spacing(axis) / 2;
    ++staggered.cells[axis];
    return std::make_shared<const Raster>(staggered, std::move(speeds[axis]), grid);
  }

private:
  std::vector<double> at_centres(const PlaceFunction &function, int axis = 0, double shift = 0) const
  {
    std::vector<double> values(all.size());
    std::vector<Place> row(all.extent(0));
    BoxMeans probe(function);
    for_each_row(all, [&](const Cell &first) {
      for (Index i = 0; i < std::ssize(row); ++i)
      {
        row[i] = pixels.centre({i, first[1], first[2]});
        row[i][axis] += shift * pixels.spacing(axis);
      }
      probe.at(row, std::span(values).subspan(all.offset(first), row.size()));
    });
    return values;
  }

  Box faces(int axis) const { return all.with(axis, 0, all.end[axis] + 1); }
  Cell beyond(const Cell &pixel, int face) const
  {
    const int axis = face / 2;
    Cell other = shifted(pixel, axis, face % 2 ? 1 : -1);
    other[axis] = periodic[axis] ? modulo(other[axis], all.end[axis]) : other[axis];
    return other;
  }
  bool has_head(const Cell &pixel) const
  {
    return all.contains(pixel) && !std::isnan(heads[all.offset(pixel)]);
  }
  bool is_inner(const Cell &pixel) const
  {
    bool found = has_head(pixel);
    for (int face = 0; face < 2 * pixels.dim; ++face)
      found = found && has_head(beyond(pixel, face));
    return found;
  }

  double &speed(const Cell &pixel, int face)
  {
    return speeds[face / 2][faces(face / 2).offset(shifted(pixel, face / 2, face % 2))];
  }

  bool is_on_axis(const Cell &pixel, int face) const
  {
    return face == 0 && pixels.radial_power(0) > 0 && pixels.centre(0, pixel[0]) < pixels.spacing(0);
  }

  /// The outflow for a unit of that speed.
  double weight(const Cell &pixel, int face) const
  {
    const double sign = face % 2 ? 1 : -1, shift = face < 2 ? sign * pixels.spacing(0) / 2 : 0;
    return sign * std::pow(pixels.centre(0, pixel[0]) + shift, pixels.radial_power(0)) /
           pixels.spacing(face / 2);
  }

  double net_outflow(const Cell &pixel)
  {
    double sum = 0;
    for (int face = 0; face < 2 * pixels.dim; ++face)
      sum += weight(pixel, face) * speed(pixel, face);
    return sum;
  }

  /// A pixel on the outline has the sources on which the two behind it agree.
  void balance(const Cell &pixel, const ModelSpecies &solute)
  {
    std::array<std::vector<int>, 2> outer; ///< Its closed faces there, and its open ones.
    std::array<Cell, 2> behind{pixel, pixel};
    for (int face = 0; face < 2 * pixels.dim; ++face)
      if (const Cell other = beyond(pixel, face); !has_head(other))
      {
        behind = {beyond(behind[0], face ^ 1), beyond(beyond(behind[1], face ^ 1), face ^ 1)};
        const bool is_closed = all.contains(other) ? std::ranges::all_of(solute.edge, &ModelLaw::is_closed)
                                                   : solute.boundary[face].is_closed();
        // What a closed hole took would be the flow of the pixel across it too.
        if (!is_on_axis(pixel, face) && !(is_closed && all.contains(other)))
          outer[!is_closed].push_back(face);
      }
    for (const int face : outer[1])
      speed(pixel, face) = speed(pixel, face ^ 1);
    const std::vector<int> &takers = outer[!outer[1].empty()];
    if (takers.empty())
      return;

    const auto net_of = [&](const Cell &other) { return all.contains(other) ? nets[all.offset(other)] : 0; };
    const double lack = minmod(net_of(behind[0]), net_of(behind[1])) - net_outflow(pixel);
    const auto claim = [&](int face) {
      return std::abs(speed(pixel, face ^ 1)) + std::numeric_limits<double>::min();
    };
    const double claims = std::transform_reduce(takers.begin(), takers.end(), 0.0, std::plus(), claim);
    for (const int face : takers)
      speed(pixel, face) += lack * (claim(face) / claims) / weight(pixel, face);
  }

  const Grid pixels;
  const Box all;
  const Periodicity periodic;
  const std::vector<double> heads;
  std::vector<double> nets; ///< The outflows of the inner pixels.
  std::array<std::vector<double>, 3> speeds;
};
} // namespace

StaggeredMaps darcy_speeds(const PlaceFunction &head, const PlaceFunction &conductivity,
                           const ModelSpecies &solute)
{
  const Grid &grid = head.grid;
  if (head.has_unstructured_data())
    return {};
  const Raster &raster = *head.maps.front().raster();
  Grid pixels = raster.pixel_grid();
  pixels.geometry = grid.geometry;
  Periodicity periodic{};
  for (int axis = 0; axis < grid.dim; ++axis)
  {
    periodic[axis] = solute.boundary[2 * axis].kind == BoundaryKind::periodic;
    const bool wraps = !head.function.depends_on(axis) &&
                       std::abs(pixels.length(axis) - grid.length(axis)) < pixels.spacing(axis) / 2;
    if (pixels.cells[axis] < 3 || (periodic[axis] && !wraps))
      return {};
  }

  // A model takes K at its centres, and nature all the way between them. The heads tell which made them.
  std::optional<TwoPointFlow> chosen(std::in_place, pixels, periodic, head, conductivity, 0);
  Balance found = chosen->survey();
  if (found.kept > kept_by_round_off && !conductivity.function.constant())
  {
    TwoPointFlow other(pixels, periodic, head, conductivity, n_line_points);
    if (const Balance better = other.survey(); better.kept < found.kept / 2)
    {
      chosen.emplace(std::move(other));
      found = better;
    }
  }

  const bool has_steps = found.in_steps > least_steps && found.turning < noisy_share;
  const bool may_leave = !solute.reaction.is_zero() ||
                         !std::ranges::all_of(solute.boundary, &ModelLaw::is_closed) ||
                         !std::ranges::all_of(solute.edge, &ModelLaw::is_closed);
  const bool has_rough_medium = !conductivity.function.constant() && has_breaks(conductivity, nullptr);
  const bool is_flow =
      has_rough_medium ? !has_steps && (!raster.is_finer() || found.kept < kept_by_recharge)
      : has_breaks(head, nullptr)
          ? found.kept < kept_by_wells || (!has_steps && may_leave && found.balanced > clear_of_wells)
          : found.kept < kept_by_round_off;
  if (!is_flow || std::isnan(found.kept))
    return {};
  chosen->close_outline(solute);
  StaggeredMaps maps;
  for (int axis = 0; axis < grid.dim; ++axis)
    maps.push_back(chosen->map(axis, grid));
  return maps;
}
} // namespace relaxrd::internal
