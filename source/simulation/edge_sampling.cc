#include <relaxrd/internal/region/tangents.h>
#include <relaxrd/internal/simulation/edge_sampling.h>

#include <cmath>

namespace relaxrd::internal
{
namespace
{
/// The points on a whole wall, which take some hundredths of a second, and the most across one facet.
constexpr double all_points = 1e5, most_across = 256;
} // namespace

double edge_miss(const Region &region, int wall, const Expression &formula, std::vector<double> variables,
                 std::optional<double> wanted)
{
  const Grid &grid = region.grid();
  if (grid.dim == 1)
    return 0;
  const double root = 1.0 / (grid.dim - 1);
  const int across =
      std::clamp(std::pow(all_points / std::ssize(region.cut_volumes()), root), 2.0, most_across);
  const int n_points = grid.dim == 3 ? across * across : across;

  double coarse = 0, fine = 0, size = 0;
  for (const ControlVolume &volume : region.cut_volumes())
    for (const Facet &facet : volume.facets)
    {
      if (facet.wall != wall)
        continue;
      const std::array<Place, 2> along = tangents(facet);
      const double width = std::pow(facet.area, root);
      const auto value_at = [&](double a, double b) {
        for (int axis = 0; axis < grid.dim; ++axis)
          variables[axis] = grid.centre(axis, volume.cell[axis]) + facet.middle[axis] +
                            width * (a * along[0][axis] + b * along[1][axis]);
        const double value = formula(variables);
        return wanted ? 1.0 * (value == *wanted) : value;
      };
      const auto offset = [&](int k) { return (k + 0.5) / across - 0.5; };
      const double middle = value_at(0, 0);
      coarse += facet.area * middle;
      for (int k = 0; k < n_points; ++k)
      {
        // A tangent may leave the region, and the formula's domain with it.
        const double found = value_at(offset(k % across), offset(k / across)),
                     value = std::isfinite(found) ? found : middle;
        fine += facet.area * value / n_points;
        size += facet.area * std::abs(value) / n_points;
      }
    }
  return size > 0 ? (coarse - fine) / size : 0;
}
} // namespace relaxrd::internal
