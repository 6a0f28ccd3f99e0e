#include <relaxrd/internal/space/discretization.h>
#include <relaxrd/internal/space/faces/fitted_faces.h>
#include <relaxrd/internal/space/faces/fitted_flux.h>

#include <cmath>

namespace relaxrd::internal
{
namespace
{
/// A jump or a corner below this share of a potential's span is left to the stencil of high order.
constexpr double harmless = 1e-5;

/// The conductance between two cells whose equilibria are a and b, if the potential is linear between them.
double exponential_mean(double a, double b)
{
  return a * bernoulli(std::log(a / b));
}
} // namespace

std::vector<Links> find_fitted_faces(Discretization &space, int s)
{
  const FacePlan &plan = space.face_plans[s];
  if (!plan.is_fitted())
    return {};
  std::vector<Links> fitted = plan.equilibrium
                                  ? find_links(space, s, *plan.equilibrium, {exponential_mean, true})
                                  : std::vector<Links>(space.tiling.tiles().size());
  for (const Tile &tile : space.tiling.tiles())
    for (int axis = 0; axis < space.grid().dim && plan.has_loose_jumps; ++axis)
      fitted[tile.number].three_point[axis] =
          faces_near(space, s, tile, axis, 0, [](const Cell &, Index) { return true; });
  for (const Function &potential : plan.rough_potentials)
  {
    Range span;
    const Buffer values = space.sample_checked(potential, "psi must be finite", {}, span);
    visit_tiles(space, values.data(), [&](const Tile &tile, const double *psi) {
      for (int axis = 0; axis < space.grid().dim; ++axis)
      {
        const bool wraps = space.model.species[s].boundary[2 * axis].kind == BoundaryKind::periodic;
        const Index n = space.grid().cells[axis], step = space.tiling.stride()[axis];
        // The six cells of the test must all be within the walls.
        unite(fitted[tile.number].three_point[axis],
              faces_near(space, s, tile, axis, space.scheme.depth - 3, [&](const Cell &above, Index offset) {
                return n < 6 || ((wraps || (above[axis] >= 3 && above[axis] <= n - 3)) &&
                                 has_break(psi + offset, step, harmless * span.width()));
              }));
      }
    });
  }
  return fitted;
}
} // namespace relaxrd::internal
