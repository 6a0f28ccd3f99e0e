#pragma once

#include <relaxrd/options.h>

#include <array>
#include <cstddef>
#include <limits>

/**
 * The flux kernels, on a grid of unit spacing. Each is written once and runs on the CPU's widest vectors.
 *
 * All arrays of a call have one layout, in which a face is stored with the cell above it. Kernels work on
 * whole vectors: they may read and write up to `overrun` values past the end of a row.
 */
namespace relaxrd::internal
{
inline constexpr std::ptrdiff_t overrun = 8;

/// Values in main memory that a later kernel will need, laid out as a sweep but with their own strides.
struct Upcoming
{
  const double *first = nullptr;
  std::ptrdiff_t row_stride = 0, plane_stride = 0;
};

/// The cells or faces that a kernel visits, and the axis along which it works.
struct Sweep
{
  std::array<std::ptrdiff_t, 3> count{1, 1, 1};
  std::array<std::ptrdiff_t, 3> stride{1, 0, 0};
  std::ptrdiff_t step = 1; ///< From a cell to the next on the axis.
  Upcoming upcoming = {};  ///< Fetched on the way, so that arithmetic hides the wait for memory.
};

/// The values of w = p(u) at the bounds of u, and whether w obeys a maximum principle.
struct Limits
{
  double floor = -std::numeric_limits<double>::infinity();
  double ceiling = std::numeric_limits<double>::infinity();
  bool is_strict = true;
  double pattern_ceiling = ceiling; ///< Even if it is not strict, it obeys one from this value up.
};

/// The share of the three-point flux by which a limited flux may always differ from it; see limiter-inl.h.
inline constexpr double limiter_slack = 0.65;

/// How far a flux may always fall short of the three-point flux, as a share of that. At a front the true flux
/// is 0 until the front has reached the face. The rest keeps every slope in motion.
inline constexpr double greatest_shortfall = 0.95;

/// Wiggles below this share of w are left alone. Limiting round-off would make long stabilised steps
/// unstable.
inline constexpr double limiter_noise = 1e-8;

/// The relaxation step: v = -a w_x at cells. A null `a` is 1.
void relax(const Sweep &cells, int order, const double *w, const double *a, double *v);

/// The characteristic speed at a face: `value`, times the face's entry of `profile` if there is one.
struct Speed
{
  double value;
  const double *profile = nullptr;
};

/**
 * The transport step: splits (v, w) into characteristic variables, reconstructs each from upwind, and gives
 * the flux of u and, if `v_flux` is not null, that of v. Not for `Reconstruction::automatic`.
 */
void upwind_flux(const Sweep &faces, Reconstruction reconstruction, Speed phi, const double *w,
                 const double *v, double *flux, double *v_flux = nullptr);

/// The central reconstruction of v at faces.
void central_flux(const Sweep &faces, int order, const double *v, double *flux);

/// Both steps at once for `Reconstruction::automatic`, whose stencil is compact. Limited, unless `limits` is
/// null.
void compact_flux(const Sweep &faces, int order, const double *w, const Limits *limits, double *flux);

/// The same, unlimited, with a coefficient `a` at cells. The operator that it makes is symmetric.
void weighted_compact_flux(const Sweep &faces, int order, const double *w, const double *a, double *flux);

/// Limits any flux in place. `a` is the coefficient at faces; null is 1.
void limit_flux(const Sweep &faces, const double *w, const double *a, const Limits &limits, double *flux);

/// The harmonic mean of a coefficient at faces, which is exact for layers in series.
void harmonic_mean(const Sweep &faces, const double *a, double *mean);

/// How far the eight cells round each face hold a jump or a corner, from 0 to 1. False if that is 0 on all.
bool find_jumps(const Sweep &faces, const double *values, double *roughness);

/// The same for a coefficient, which is also rough where one neighbour is many times the other.
bool find_roughness(const Sweep &faces, const double *a, double *roughness);

/// The value at each face from the side of the cell below it; a negative step gives the other side.
void reconstruct_faces(const Sweep &faces, Reconstruction reconstruction, const double *values,
                       double *result);
} // namespace relaxrd::internal
