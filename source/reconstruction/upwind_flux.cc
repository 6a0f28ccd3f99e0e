// The paper's transport step, for each nonlinear reconstruction.
#include <relaxrd/internal/reconstruction/flux.h>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "reconstruction/upwind_flux.cc"
#include <hwy/foreach_target.h>

#include "reconstruction/eno-inl.h"
#include "reconstruction/sweep-inl.h"
#include "reconstruction/weno-inl.h"

HWY_BEFORE_NAMESPACE();
namespace relaxrd::internal::HWY_NAMESPACE
{
/// Calls f with the Eno or Weno that a choice stands for. A constant is ENO of order 1.
template <typename F>
HWY_INLINE void with_method(Reconstruction choice, F &&f)
{
  const int number = static_cast<int>(choice);
  if (choice < Reconstruction::weno3)
    with_constant<1, 6>(number - static_cast<int>(Reconstruction::constant) + 1,
                        [&](auto k) { f(Eno<k>()); });
  else
    with_constant<2, 4>(number - static_cast<int>(Reconstruction::weno3) + 2, [&](auto k) { f(Weno<k>()); });
}

/// Reconstructs value(offset), coming from `cell` and going in the direction of `step`.
template <typename Method, typename Value>
HWY_INLINE Vec from_upwind(std::ptrdiff_t cell, std::ptrdiff_t step, Value &&value)
{
  Vec window[2 * Method::reach - 1];
  for (int k = 0; k < 2 * Method::reach - 1; ++k)
    window[k] = value(cell + (k + 1 - Method::reach) * step);
  return Method::reconstruct(window);
}

void upwind_flux(const Sweep &faces, Reconstruction reconstruction, Speed speed, const double *w,
                 const double *v, double *flux, double *v_flux)
{
  with_method(reconstruction, [&](auto method) {
    using Method = decltype(method);
    for_each_vector(faces, [=, step = faces.step](std::ptrdiff_t i, Mask) RELAXRD_INLINE {
      const Vec phi = speed.profile ? splat(speed.value) * load(speed.profile + i) : splat(speed.value);
      // 2 phi U moves up the axis, and 2 phi V down.
      const Vec up = from_upwind<Method>(i - step, step, [&](std::ptrdiff_t j) RELAXRD_INLINE {
        return hn::MulAdd(phi, load(w + j), load(v + j));
      });
      const Vec down = from_upwind<Method>(i, -step, [&](std::ptrdiff_t j) RELAXRD_INLINE {
        return hn::MulSub(phi, load(w + j), load(v + j));
      });
      store(splat(0.5) * (up - down), flux + i);
      if (v_flux)
        store(splat(0.5) * phi * (up + down), v_flux + i);
    });
  });
}

void reconstruct_faces(const Sweep &faces, Reconstruction reconstruction, const double *values,
                       double *result)
{
  with_method(reconstruction, [&](auto method) {
    for_each_vector(faces, [=, step = faces.step](std::ptrdiff_t i, Mask) RELAXRD_INLINE {
      const auto value = [&](std::ptrdiff_t j) RELAXRD_INLINE { return load(values + j); };
      store(from_upwind<decltype(method)>(step > 0 ? i - step : i, step, value), result + i);
    });
  });
}
} // namespace relaxrd::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace relaxrd::internal
{
HWY_EXPORT(upwind_flux);
HWY_EXPORT(reconstruct_faces);

void upwind_flux(const Sweep &faces, Reconstruction reconstruction, Speed phi, const double *w,
                 const double *v, double *flux, double *v_flux)
{
  HWY_DYNAMIC_DISPATCH(upwind_flux)(faces, reconstruction, phi, w, v, flux, v_flux);
}

void reconstruct_faces(const Sweep &faces, Reconstruction reconstruction, const double *values,
                       double *result)
{
  HWY_DYNAMIC_DISPATCH(reconstruct_faces)(faces, reconstruction, values, result);
}
} // namespace relaxrd::internal
#endif
