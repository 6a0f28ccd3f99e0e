#include <relaxrd/internal/reconstruction/stencils.h>
#include <relaxrd/internal/space/spectrum/radii.h>
#include <relaxrd/internal/space/terms/diffusive_flux.h>

namespace relaxrd::internal
{
namespace
{
/// The radius of a flux that the limiter holds at its steepest.
constexpr double limited_radius = 4 * (1 + limiter_slack);

/// An axis of fewer cells does not hold the shortest wave.
constexpr Index long_axis = 16;

/// By how much walls can raise the radius. tests/unit/space checks these against the operator's spectrum.
double wall_factor(const Discretization &space, int s, int axis)
{
  constexpr double with_axis = 1.17, with_inner_wall = 1.35, with_polynomial = 1.1, with_rim = 1.1;
  const Grid &grid = space.grid();
  const std::array<Closure, 6> &closures = space.closures[s];
  if (grid.radial_power(axis) > 0)
    return grid.is_axis(0) ? with_axis : with_inner_wall;
  if (space.region)
    return with_rim;
  return closures[2 * axis].is_polynomial() || closures[2 * axis + 1].is_polynomial() ? with_polynomial : 1;
}

/// Whether a flux along an axis responds to the species. Across a single cell only a wall's can.
bool is_stiff_along(const Discretization &space, int s, int axis)
{
  const ModelSpecies &species = space.model.species[s];
  const auto responds = [&](const ModelLaw &law) {
    return law.may_be(BoundaryKind::dirichlet) ||
           (law.may_be(BoundaryKind::neumann) && !law.datum.is_zero() &&
            !species.nonlinearity.derivative(slot::species(s)).constant());
  };
  return space.grid().cells[axis] > 1 || space.region || responds(species.boundary[2 * axis]) ||
         responds(species.boundary[2 * axis + 1]);
}

double interior_radius(const Discretization &space, int s, int axis, double diffusivity)
{
  const Scheme &scheme = space.scheme;
  const double speed = scaled_speed(space, s, axis) *
                       (scheme.relaxation_speed ? space.medium(s, axis).scale() / diffusivity : 1);
  return symbol_radius(scheme.reconstruction, scheme.gradient_order, speed);
}
} // namespace

double diffusion_radius(const Discretization &space, int s)
{
  const Grid &grid = space.grid();
  double sum = 0;
  for (int axis = 0; axis < grid.dim; ++axis)
  {
    const double diffusivity = space.medium(s, axis).effective_range().most;
    if (!(diffusivity > 0) || !is_stiff_along(space, s, axis))
      continue;
    const double factor = wall_factor(space, s, axis), h = grid.spacing(axis);
    const bool is_plain = space.scheme.is_compact() && factor == 1;
    const bool adds_up = !space.scheme.is_compact() && grid.radial_power(axis) > 0;
    const double radius = interior_radius(space, s, axis, diffusivity * space.capacities[s].range().least) +
                          (adds_up ? limited_radius : 0);
    sum += factor * std::max(radius, is_plain ? 0 : limited_radius) * diffusivity / h / h;
  }
  return sum;
}

double least_diffusion_radius(const Discretization &space, int s)
{
  // A region may be too narrow for the shortest wave.
  const Grid &grid = space.grid();
  double sum = 0;
  for (int axis = 0; axis < grid.dim && !space.region; ++axis)
    if (const double diffusivity = space.medium(s, axis).effective_range().least, h = grid.spacing(axis);
        diffusivity > 0 && grid.cells[axis] >= long_axis)
      sum += std::min(interior_radius(space, s, axis, diffusivity * space.capacities[s].range().most),
                      space.scheme.limiter ? limited_radius : infinity) *
             diffusivity / h / h;
  return sum;
}

double drift_radius(const Discretization &space, int s)
{
  const Grid &grid = space.grid();
  double sum = 0;
  for (int axis = 0; axis < grid.dim; ++axis)
    if (is_stiff_along(space, s, axis))
      sum += wall_factor(space, s, axis) * limited_radius / std::pow(grid.spacing(axis), 2);
  return sum;
}
} // namespace relaxrd::internal
