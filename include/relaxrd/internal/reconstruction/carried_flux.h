#pragma once

#include <relaxrd/internal/expression/interval.h>
#include <relaxrd/internal/reconstruction/flux.h>

/// The kernels for a flux b q(u), which a speed b carries. They follow the conventions of flux.h.
namespace relaxrd::internal
{
struct Carried
{
  const double *cell_speeds, *face_speeds; ///< b
  const double *q, *u;                     ///< At cells.

  /// At faces: bounds on dq/du for all values between those of the cells round it. Null if q is u.
  const double *slowest = nullptr, *fastest = nullptr;

  /// At faces: the share of the flux beyond first order that may be kept. Null is 1.
  const double *trust = nullptr;

  Interval bounds = {}; ///< Of u.
  bool is_even = false; ///< Whether b is known not to change along the axis.

  /// The same, from an offset on.
  Carried from(std::ptrdiff_t offset) const
  {
    Carried moved = *this;
    for (const double **array : {&moved.cell_speeds, &moved.face_speeds, &moved.q, &moved.u, &moved.slowest,
                                 &moved.fastest, &moved.trust})
      *array = *array ? *array + offset : nullptr;
    return moved;
  }
};

/// What is added to the flux that upwind_carried_flux() is given.
struct Upwinding
{
  bool damps;  ///< Turns a central flux of order 8 into the upwind one of order 7.
  bool limits; ///< Keeps monotone data monotone, and u within its bounds.
};

/// The central flux of order 8 for the product of two arrays at cells.
void product_flux(const Sweep &faces, const double *b, const double *q, double *flux);

/// The central flux of order 8 for b alone, which is held between its neighbours unless b is smooth.
void face_speeds(const Sweep &faces, const double *b, double *result);

/// result = base + factor times the finished `flux`. A null base is 0, and a null flux is product_flux(),
/// which is then damped. Lanes past a row's end keep their base.
void upwind_carried_flux(const Sweep &faces, const Carried &carried, Upwinding upwinding, const double *flux,
                         double factor, const double *base, double *result);

/// The first-order flux answers changes of u below and above a face with `forward` and -`backward` times
/// them.
void carried_speeds(const Sweep &faces, const Carried &carried, double *forward, double *backward);
} // namespace relaxrd::internal
