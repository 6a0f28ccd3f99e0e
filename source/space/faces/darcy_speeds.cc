#include <relaxrd/internal/space/faces/darcy_speeds.h>
#include <relaxrd/internal/space/subgrid/conductances.h>
#include <relaxrd/internal/space/subgrid/fine_cells.h>

#include <cmath>
#include <numeric>

namespace relaxrd::internal
{
namespace
{
/// The pixels of a flow keep less than this share of what passes them: in a uniform medium what the digits of
/// a file and a few wells leave, and in a rough one what recharge adds too.
constexpr double kept_in_uniform = 1e-3, kept_in_rough = 0.05;

constexpr int towards_hole = 6;

double minmod(double a, double b)
{
  return std::max(std::min(a, b), 0.0) + std::min(std::max(a, b), 0.0);
}

class TwoPointFlow
{
public:
  TwoPointFlow(const Grid &pixels, const PlaceFunction &head, const PlaceFunction &conductivity)
    : pixels(pixels), all(pixels.box()), heads(at_centres(head)), nets(all.size())
  {
    const std::vector<double> k = at_centres(conductivity);
    for (int axis = 0; axis < pixels.dim; ++axis)
    {
      speeds[axis].resize(faces(axis).size());
      for_each_cell(all.with(axis, 1, all.end[axis]), [&](const Cell &above) {
        const Index i = all.offset(above), j = i - all.stride(axis);
        const double value = harmonic(k[j], k[i]) * (heads[j] - heads[i]) / pixels.spacing(axis);
        speed(above, 2 * axis) = std::isfinite(value) ? value : 0;
      });
    }
    for_each_cell(all, [&](const Cell &pixel) {
      if (is_inner(pixel))
        nets[all.offset(pixel)] = net_outflow(pixel);
    });
  }

  /// The share of what passes the inner pixels that they keep.
  double imbalance()
  {
    double net = 0, gross = 0;
    for_each_cell(all, [&](const Cell &pixel) {
      net += std::abs(nets[all.offset(pixel)]);
      for (int face = 0; face < 2 * pixels.dim && is_inner(pixel); ++face)
        gross += std::abs(weight(pixel, face) * speed(pixel, face));
    });
    return net / gross;
  }

  void close_outline(const std::array<bool, 7> &is_open)
  {
    for_each_cell(all, [&](const Cell &pixel) {
      if (has_head(pixel) && !is_inner(pixel))
        balance(pixel, is_open);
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
  std::vector<double> at_centres(const PlaceFunction &function) const
  {
    std::vector<double> values(all.size());
    std::vector<Place> row(all.extent(0));
    BoxMeans probe(function);
    for_each_row(all, [&](const Cell &first) {
      for (Index i = 0; i < std::ssize(row); ++i)
        row[i] = pixels.centre({i, first[1], first[2]});
      probe.at(row, std::span(values).subspan(all.offset(first), row.size()));
    });
    return values;
  }

  Box faces(int axis) const { return all.with(axis, 0, all.end[axis] + 1); }
  static Cell beyond(const Cell &pixel, int face, Index steps = 1)
  {
    return shifted(pixel, face / 2, face % 2 ? steps : -steps);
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
  void balance(const Cell &pixel, const std::array<bool, 7> &is_open)
  {
    std::array<std::vector<int>, 2> outer; ///< Its closed faces there, and its open ones.
    for (int face = 0; face < 2 * pixels.dim; ++face)
      if (const Cell other = beyond(pixel, face); !has_head(other) && weight(pixel, face) != 0)
        outer[is_open[all.contains(other) ? towards_hole : face]].push_back(face);
    for (const int face : outer[1])
      speed(pixel, face) = speed(pixel, face ^ 1);
    // What a closed hole has taken would be the flow of the pixel across it too.
    std::erase_if(outer[0], [&](int face) { return all.contains(beyond(pixel, face)); });
    const std::vector<int> &takers = outer[!outer[1].empty()];
    if (takers.empty())
      return;

    const auto net_behind = [&](Index steps) {
      const Cell other = beyond(pixel, takers[0], -steps);
      return all.contains(other) ? nets[all.offset(other)] : 0;
    };
    const double lack = minmod(net_behind(1), net_behind(2)) - net_outflow(pixel);
    const auto claim = [&](int face) {
      return std::abs(speed(pixel, face ^ 1)) + std::numeric_limits<double>::min();
    };
    const double claims = std::transform_reduce(takers.begin(), takers.end(), 0.0, std::plus(), claim);
    for (const int face : takers)
      speed(pixel, face) += lack * (claim(face) / claims) / weight(pixel, face);
  }

  const Grid pixels;
  const Box all;
  const std::vector<double> heads;
  std::vector<double> nets; ///< The outflows of the inner pixels.
  std::array<std::vector<double>, 3> speeds;
};
} // namespace

StaggeredMaps darcy_speeds(const PlaceFunction &head, const PlaceFunction &conductivity,
                           const std::array<bool, 7> &is_open)
{
  const Grid &grid = head.grid;
  Grid pixels = head.maps.front().raster->pixel_grid();
  pixels.geometry = grid.geometry;
  const bool is_rough = !conductivity.function.constant() && has_breaks(conductivity, nullptr);
  if (*std::min_element(pixels.cells.begin(), pixels.cells.begin() + grid.dim) < 3 ||
      !(is_rough || has_breaks(head, nullptr)))
    return {};
  TwoPointFlow flow(pixels, head, conductivity);
  if (!(flow.imbalance() <= (is_rough ? kept_in_rough : kept_in_uniform)))
    return {};
  flow.close_outline(is_open);
  StaggeredMaps maps;
  for (int axis = 0; axis < grid.dim; ++axis)
    maps.push_back(flow.map(axis, grid));
  return maps;
}
} // namespace relaxrd::internal
