#pragma once

#include <relaxrd/internal/space/walls/walls.h>

namespace relaxrd::internal
{
/// The central or the relaxed flux of one species along one axis, from w = p(u) on a tile, in the kernels'
/// units.
class Diffusion
{
public:
  struct Scratch
  {
    explicit Scratch(const Diffusion &diffusion);

    Walls::Scratch walls;
    Arrays arrays;
  };

  explicit Diffusion(const Discretization &space);

  /// `w` is the tile's array with its ghost cells filled, and `flux` begins at the slab.
  void flux(int s, const Walls::Slab &slab, int axis, const double *w, Scratch &scratch, double *flux,
            Upcoming upcoming = {}) const;

  /// phi h / D, with D the medium's scale. The automatic phi is also proportional to the coefficient.
  double scaled_speed(int s, int axis) const;

  /// A bound on the spectral radius for p' = 1.
  double radius(int s) const;

  /// A radius that is reached for p' = 1.
  double least_radius(int s) const;

  const Walls walls;

private:
  /// Of w at cells and at faces, from the slab's first on; null where it is 1.
  struct Coefficients
  {
    const double *cells = nullptr, *faces = nullptr;
  };

  Coefficients of_medium(int s, const Walls::Slab &slab, int axis, Scratch &scratch) const;
  Coefficients with_radius(const Coefficients &a, const Walls::Slab &slab, Scratch &scratch) const;

  /// The paper's relaxation and transport steps.
  void upwind(int s, const Box &box, int axis, const Coefficients &a, const double *w, Scratch &scratch,
              double *flux) const;
  void add_radial_upwinding(int s, const Box &box, const Coefficients &a, const double *w, Scratch &scratch,
                            double *flux) const;
  double interior_radius(int s, int axis, double diffusivity) const;

  const Discretization &space;
  Buffer radial_cells, radial_faces; ///< From the first ghost cell of this rank on.
};
} // namespace relaxrd::internal
