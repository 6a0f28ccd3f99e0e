#include <relaxrd/internal/reconstruction/stencils.h>
#include <relaxrd/internal/space/terms/diffusive_flux.h>

#include <cassert>

namespace relaxrd::internal
{
namespace
{
enum SpareArray
{
  radial_cell_coefficients,
  radial_face_coefficients,
  velocity,
  upwind_part,
  central_part
};

Coefficients with_radius(const Discretization &space, const Coefficients &a, const Box &box,
                         double *const *spare)
{
  const Index depth = space.scheme.depth;
  scale_rows(space.tiling.cells(box, 0, depth), space.radii.at_cells(box.begin[0] - depth),
             a.cells ? a.cells - depth : nullptr, spare[radial_cell_coefficients] - depth);
  scale_rows(space.tiling.faces(box, 0), space.radii.at_faces(box.begin[0]), a.faces,
             spare[radial_face_coefficients]);
  return {spare[radial_cell_coefficients], spare[radial_face_coefficients]};
}

/// The paper's relaxation and transport steps.
void upwind(const Discretization &space, const FluxRequest &request, const Coefficients &a, const double *w,
            double *const *spare, double *flux)
{
  const Scheme &scheme = space.scheme;
  const Sweep faces = space.tiling.faces(request.slab.box, request.axis);
  double *const v = spare[velocity];
  const Index back = scheme.reach * faces.step;
  relax(space.tiling.cells(request.slab.box, request.axis, scheme.reach), scheme.gradient_order, w - back,
        a.cells ? a.cells - back : nullptr, v - back);
  upwind_flux(faces, scheme.reconstruction,
              {scaled_speed(space, request.s, request.axis), scheme.relaxation_speed ? nullptr : a.faces}, w,
              v, flux);
}

// At the axis r^k v is flat to high order, which ENO and WENO take for roughness. So they reconstruct v
// itself, and what they add to its central reconstruction is added to the compact flux.
void add_radial_upwinding(const Discretization &space, const FluxRequest &request, const Coefficients &a,
                          const double *w, double *const *spare)
{
  const Sweep faces = space.tiling.faces(request.slab.box, 0);
  double *const extra = spare[upwind_part], *const central = spare[central_part];
  upwind(space, request, a, w, spare, extra);
  central_flux(faces, (traits(space.scheme.reconstruction, 8).order + 1) / 2 * 2, spare[velocity], central);
  add_rows(faces, -1, central, extra);
  scale_rows(faces, space.radii.at_faces(request.slab.box.begin[0]), extra, extra);
  add_rows(faces, 1, extra, request.flux);
}
} // namespace

double scaled_speed(const Discretization &space, int s, int axis)
{
  const Grid &grid = space.grid();
  if (space.scheme.relaxation_speed)
    return *space.scheme.relaxation_speed * grid.spacing(axis) / space.medium(s, axis).scale();
  double longest = 0;
  for (int a = 0; a < grid.dim; ++a)
    longest = std::max(longest, grid.length(a));
  return grid.spacing(axis) / longest;
}

void diffusive_flux(const Discretization &space, const Walls &walls, const FluxRequest &request,
                    const Coefficients &medium, const double *w, double *const *spare)
{
  assert(!request.base);
  const auto &[s, slab, axis, base, flux, upcoming] = request;
  const Scheme &scheme = space.scheme;
  Sweep faces = space.tiling.faces(slab.box, axis);
  faces.upcoming = upcoming;
  const Limits &limits = space.bounds.limits(s);
  const bool is_radial = space.grid().radial_power(axis) > 0;
  const Coefficients a = is_radial ? with_radius(space, medium, slab.box, spare) : medium;
  if (scheme.is_compact() && !a.cells && !walls.corrects(s, slab.tile, axis))
    return compact_flux(faces, scheme.gradient_order, w, scheme.limiter ? &limits : nullptr, flux);

  if (!scheme.is_compact() && !is_radial)
    upwind(space, request, a, w, spare, flux);
  else if (a.cells)
    weighted_compact_flux(faces, scheme.gradient_order, w, a.cells, flux);
  else
    compact_flux(faces, scheme.gradient_order, w, nullptr, flux);
  if (!scheme.is_compact() && is_radial)
    add_radial_upwinding(space, request, medium, w, spare);
  walls.correct_fluxes(s, slab, axis, flux);
  if (scheme.limiter)
    limit_flux(faces, w, a.faces, limits, flux);
}
} // namespace relaxrd::internal
