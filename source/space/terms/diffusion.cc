#include <relaxrd/internal/reconstruction/stencils.h>
#include <relaxrd/internal/space/terms/diffusion.h>

namespace relaxrd::internal
{
namespace
{
enum ScratchArray
{
  face_coefficients,
  radial_cell_coefficients,
  radial_face_coefficients,
  velocity,
  upwind_part,
  central_part,
  n_scratch_arrays
};

/// The radius of a flux that the limiter holds at its steepest.
constexpr double limited_radius = 4 * (1 + limiter_slack);

/// By how much walls can raise the radius. tests/unit/space checks these against the operator's spectrum.
double wall_factor(const Grid &grid, const std::array<Closure, 6> &closures, int axis)
{
  if (grid.radial_power(axis) > 0)
    return grid.is_axis(0) ? 1.17 : 1.35;
  return closures[2 * axis].is_polynomial() || closures[2 * axis + 1].is_polynomial() ? 1.1 : 1;
}

/// Whether a flux along an axis responds to the species. Across a single cell only a wall's can.
bool is_stiff_along(const Discretization &space, int s, int axis)
{
  const Species &species = space.model.species[s];
  const auto responds = [&](const BoundaryLaw &law) {
    return law.kind == BoundaryKind::dirichlet ||
           (law.kind == BoundaryKind::neumann && !law.datum.is_zero() &&
            !species.nonlinearity.derivative(slot::species(s)).constant());
  };
  return space.grid().cells[axis] > 1 || responds(species.boundary[2 * axis]) ||
         responds(species.boundary[2 * axis + 1]);
}
} // namespace

Diffusion::Scratch::Scratch(const Diffusion &diffusion)
  : walls(diffusion.walls), arrays(diffusion.space.tiling.make_arrays(n_scratch_arrays))
{}

Diffusion::Diffusion(const Discretization &space) : walls(space), space(space)
{
  const Box &owned = space.partition.owned();
  const int depth = space.scheme.depth;
  if (space.grid().radial_power(0) > 0)
    for (Index j = owned.begin[0] - depth; j < owned.end[0] + depth + overrun; ++j)
    {
      radial_cells.push_back(radial_factor(space.grid(), 0, j + 0.5));
      radial_faces.push_back(radial_factor(space.grid(), 0, j));
    }
}

double Diffusion::scaled_speed(int s, int axis) const
{
  const Grid &grid = space.grid();
  if (space.scheme.relaxation_speed)
    return *space.scheme.relaxation_speed * grid.spacing(axis) / space.media[s].scale();
  double longest = 0;
  for (int a = 0; a < grid.dim; ++a)
    longest = std::max(longest, grid.length(a));
  return grid.spacing(axis) / longest;
}

Diffusion::Coefficients Diffusion::of_medium(int s, const Walls::Slab &slab, int axis, Scratch &scratch) const
{
  const Medium::Part *part = space.media[s].part(slab.tile);
  if (!part)
    return {};
  harmonic_mean(space.tiling.faces(slab.box, axis), part->values[0] + slab.offset,
                scratch.arrays[face_coefficients]);
  return {part->values[0] + slab.offset, scratch.arrays[face_coefficients]};
}

Diffusion::Coefficients Diffusion::with_radius(const Coefficients &a, const Walls::Slab &slab,
                                               Scratch &scratch) const
{
  const Index depth = space.scheme.depth, first = slab.box.begin[0] - space.partition.owned().begin[0];
  scale_rows(space.tiling.cells(slab.box, 0, depth), &radial_cells[first],
             a.cells ? a.cells - depth : nullptr, scratch.arrays[radial_cell_coefficients] - depth);
  scale_rows(space.tiling.faces(slab.box, 0), &radial_faces[first + depth], a.faces,
             scratch.arrays[radial_face_coefficients]);
  return {scratch.arrays[radial_cell_coefficients], scratch.arrays[radial_face_coefficients]};
}

void Diffusion::upwind(int s, const Box &box, int axis, const Coefficients &a, const double *w,
                       Scratch &scratch, double *flux) const
{
  const Scheme &scheme = space.scheme;
  const Sweep faces = space.tiling.faces(box, axis);
  double *const v = scratch.arrays[velocity];
  const Index back = scheme.reach * faces.step;
  relax(space.tiling.cells(box, axis, scheme.reach), scheme.gradient_order, w - back,
        a.cells ? a.cells - back : nullptr, v - back);
  upwind_flux(faces, scheme.reconstruction,
              {scaled_speed(s, axis), scheme.relaxation_speed ? nullptr : a.faces}, w, v, flux);
}

// At the axis r^k v is flat to high order, which ENO and WENO take for roughness. So they reconstruct v
// itself, and what they add to its central reconstruction is added to the compact flux.
void Diffusion::add_radial_upwinding(int s, const Box &box, const Coefficients &a, const double *w,
                                     Scratch &scratch, double *flux) const
{
  const Sweep faces = space.tiling.faces(box, 0);
  double *const extra = scratch.arrays[upwind_part], *const central = scratch.arrays[central_part];
  upwind(s, box, 0, a, w, scratch, extra);
  central_flux(faces, (traits(space.scheme.reconstruction, 8).order + 1) / 2 * 2, scratch.arrays[velocity],
               central);
  add_rows(faces, -1, central, extra);
  scale_rows(faces, &radial_faces[box.begin[0] - space.partition.owned().begin[0] + space.scheme.depth],
             extra, extra);
  add_rows(faces, 1, extra, flux);
}

void Diffusion::flux(int s, const Walls::Slab &slab, int axis, const double *tile_w, Scratch &scratch,
                     double *flux, Upcoming upcoming) const
{
  const Scheme &scheme = space.scheme;
  Sweep faces = space.tiling.faces(slab.box, axis);
  faces.upcoming = upcoming;
  const Limits &limits = space.bounds.limits(s);
  const bool is_radial = space.grid().radial_power(axis) > 0;
  const Coefficients medium = of_medium(s, slab, axis, scratch),
                     a = is_radial ? with_radius(medium, slab, scratch) : medium;
  const double *const w = tile_w + slab.offset;

  if (scheme.is_compact() && !a.cells && !walls.corrects(s, slab.tile, axis))
    compact_flux(faces, scheme.gradient_order, w, scheme.limiter ? &limits : nullptr, flux);
  else
  {
    if (!scheme.is_compact() && !is_radial)
      upwind(s, slab.box, axis, a, w, scratch, flux);
    else if (a.cells)
      weighted_compact_flux(faces, scheme.gradient_order, w, a.cells, flux);
    else
      compact_flux(faces, scheme.gradient_order, w, nullptr, flux);
    if (!scheme.is_compact() && is_radial)
      add_radial_upwinding(s, slab.box, medium, w, scratch, flux);
    walls.correct_fluxes(s, slab, axis, flux);
    if (scheme.limiter)
      limit_flux(faces, w, a.faces, limits, flux);
  }

  if (const Medium::Part *part = space.media[s].part(slab.tile))
  {
    const std::vector<int> &rough = part->rough_faces[axis];
    const Index last = (faces.count[0] - 1) + (faces.count[1] - 1) * faces.stride[1] +
                       (faces.count[2] - 1) * faces.stride[2];
    for (auto face = std::lower_bound(rough.begin(), rough.end(), slab.offset);
         face != rough.end() && *face - slab.offset <= last; ++face)
    {
      const Index i = *face - slab.offset;
      flux[i] = a.faces[i] * (w[i - faces.step] - w[i]);
    }
  }
  walls.close(s, slab, axis, scratch.walls, tile_w, flux);
}

double Diffusion::interior_radius(int s, int axis, double diffusivity) const
{
  const Scheme &scheme = space.scheme;
  const double speed =
      scaled_speed(s, axis) * (scheme.relaxation_speed ? space.media[s].scale() / diffusivity : 1);
  return symbol_radius(scheme.reconstruction, scheme.gradient_order, speed);
}

double Diffusion::radius(int s) const
{
  const Grid &grid = space.grid();
  const double diffusivity = space.media[s].range().most;
  double sum = 0;
  for (int axis = 0; axis < grid.dim && diffusivity > 0; ++axis)
  {
    if (!is_stiff_along(space, s, axis))
      continue;
    const double factor = wall_factor(grid, space.closures[s], axis), h = grid.spacing(axis);
    const bool is_plain = space.scheme.is_compact() && factor == 1;
    const bool adds_up = !space.scheme.is_compact() && grid.radial_power(axis) > 0;
    const double radius = interior_radius(s, axis, diffusivity) + (adds_up ? limited_radius : 0);
    sum += factor * std::max(radius, is_plain ? 0 : limited_radius) * diffusivity / h / h;
  }
  return sum;
}

double Diffusion::least_radius(int s) const
{
  const Grid &grid = space.grid();
  const double diffusivity = space.media[s].range().least;
  double sum = 0;
  for (int axis = 0; axis < grid.dim && diffusivity > 0; ++axis)
  {
    // A short axis does not hold the shortest wave.
    const double radius = grid.cells[axis] < 16 ? 0 : interior_radius(s, axis, diffusivity),
                 h = grid.spacing(axis);
    sum += std::min(radius, space.scheme.limiter ? limited_radius : infinity) * diffusivity / h / h;
  }
  return sum;
}
} // namespace relaxrd::internal
