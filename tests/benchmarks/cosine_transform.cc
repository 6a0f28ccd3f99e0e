// With the even cells in order and then the odd ones in reverse, along each axis, the values have the Fourier
// modes
//   F(k, l) = exp(i pi (k + l) / 2n) [C(k, l) - C(n - k, n - l) - i C(n - k, l) - i C(k, n - l)],
// where C are the cosine modes, and 0 at an index of n. A product does not mind the order of the cells, so
// they are never sorted. u and v share one transform, as its real and imaginary parts.
#include "benchmarks/cosine_transform.h"

#include <fftw3.h>

#include <algorithm>
#include <cmath>

namespace relaxrd::benchmarks
{
namespace
{
constexpr unsigned planning = FFTW_PATIENT | FFTW_DESTROY_INPUT;

fftw_complex *as_complex(double *pairs)
{
  return reinterpret_cast<fftw_complex *>(pairs);
}
} // namespace

void CosineTransform::Release::operator()(double *buffer) const
{
  fftw_free(buffer);
}

void CosineTransform::Release::operator()(fftw_plan_s *plan) const
{
  fftw_destroy_plan(plan);
}

CosineTransform::CosineTransform(int n, Route route)
  : n(n), route(route), spectrum(fftw_alloc_real(2 * n * n)), points(fftw_alloc_real(2 * n * n)),
    cosine_to_points(
        fftw_plan_r2r_2d(n, n, spectrum.get(), points.get(), FFTW_REDFT01, FFTW_REDFT01, planning)),
    cosine_to_modes(
        fftw_plan_r2r_2d(n, n, points.get(), spectrum.get(), FFTW_REDFT10, FFTW_REDFT10, planning)),
    zeros(n)
{
  if (route == Route::direct)
    return;
  fourier_to_points.reset(
      fftw_plan_dft_2d(n, n, as_complex(spectrum.get()), as_complex(points.get()), FFTW_BACKWARD, planning));
  fourier_to_modes.reset(fftw_plan_dft_r2c_2d(n, n, spectrum.get(), as_complex(points.get()), planning));
  for (int m = -n; m < 2 * n; ++m)
  {
    cosines.push_back(std::cos(M_PI * m / (2 * n)));
    sines.push_back(std::sin(M_PI * m / (2 * n)));
  }
}

std::vector<double> CosineTransform::modes_of(const std::vector<double> &values)
{
  for (int i = 0; i < n * n; ++i)
    points[i] = values[i] / (4 * n * n);
  fftw_execute(cosine_to_modes.get());
  return {spectrum.get(), spectrum.get() + n * n};
}

std::vector<double> CosineTransform::values_of(const double *modes)
{
  std::copy_n(modes, n * n, spectrum.get());
  fftw_execute(cosine_to_points.get());
  return {points.get(), points.get() + n * n};
}

void CosineTransform::conversion(const double *modes, double *result)
{
  const long size = n * n;
  const double scale = 1.0 / (4 * size);
  double *const a = spectrum.get(), *const b = points.get();
  if (route == Route::direct)
  {
    std::copy_n(modes, 2 * size, a);
    fftw_execute(cosine_to_points.get());
    fftw_execute_r2r(cosine_to_points.get(), a + size, b + size);
#pragma omp simd
    for (long i = 0; i < size; ++i)
      b[i] *= scale * b[i] * b[size + i];
    fftw_execute(cosine_to_modes.get());
    std::copy_n(a, size, result);
    return;
  }
  pack_spectrum(modes);
  fftw_execute(fourier_to_points.get());
#pragma omp simd
  for (long i = 0; i < size; ++i)
    a[i] = 2 * scale * b[2 * i] * b[2 * i] * b[2 * i + 1];
  fftw_execute(fourier_to_modes.get());
  unpack_spectrum(result);
}

void CosineTransform::pack_spectrum(const double *modes)
{
  const long size = n;
  for (long l = 0; l < size; ++l)
  {
    const double *u = modes + l * size, *v = u + size * size;
    const double *u_mirror = l == 0 ? zeros.data() : modes + (size - l) * size;
    const double *v_mirror = l == 0 ? zeros.data() : u_mirror + size * size;
    const double *cosine = &cosines[size + l], *sine = &sines[size + l];
    double *to = &spectrum[2 * l * size];
    const auto store = [=](long k, double real, double imaginary) {
      to[2 * k] = cosine[k] * real - sine[k] * imaginary;
      to[2 * k + 1] = sine[k] * real + cosine[k] * imaginary;
    };
    store(0, u[0] + v_mirror[0], v[0] - u_mirror[0]);
#pragma omp simd
    for (long k = 1; k < size; ++k)
      store(k, u[k] - u_mirror[size - k] + v[size - k] + v_mirror[k],
            v[k] - v_mirror[size - k] - u[size - k] - u_mirror[k]);
  }
}

/// The transform of real values holds k up to n / 2. Modes l and -l there give C(k, l) and C(n - k, l).
void CosineTransform::unpack_spectrum(double *modes) const
{
  const long size = n, half = size / 2, row = 2 * (half + 1);
  for (long l = 0; l < size; ++l)
  {
    const double *plus = &points[l * row], *minus = &points[(size - l) % size * row];
    const double *cos_plus = &cosines[size + l], *sin_plus = &sines[size + l];
    const double *cos_minus = &cosines[size - l], *sin_minus = &sines[size - l];
    double *to = modes + l * size;
    const auto real = [=](long k) {
      return cos_plus[k] * plus[2 * k] + sin_plus[k] * plus[2 * k + 1] + cos_minus[k] * minus[2 * k] +
             sin_minus[k] * minus[2 * k + 1];
    };
    to[0] = real(0);
#pragma omp simd
    for (long k = 1; k <= half; ++k)
    {
      const double lower = real(k), upper = sin_plus[k] * plus[2 * k] - cos_plus[k] * plus[2 * k + 1] +
                                            sin_minus[k] * minus[2 * k] - cos_minus[k] * minus[2 * k + 1];
      to[size - k] = upper;
      to[k] = lower;
    }
  }
}
} // namespace relaxrd::benchmarks
