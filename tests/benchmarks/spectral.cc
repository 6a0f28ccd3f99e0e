// A cosine series under exponential time differencing of order 4.
#include "benchmarks/cosine_transform.h"
#include "benchmarks/rivals.h"

#include <relaxrd/internal/grid/denormals.h>

#include <array>

namespace relaxrd::benchmarks
{
namespace
{
using namespace schnakenberg;

/// exp(z) and phi_1 to phi_3, where phi_(k + 1)(z) = (phi_k(z) - 1 / k!) / z.
std::array<double, 4> phi_functions(double z)
{
  // Near 0 that recurrence cancels, so it is run downwards from where the series has fallen below round-off.
  constexpr double near_zero = 0.5;
  constexpr int highest = 16;
  if (std::abs(z) > near_zero)
  {
    const double exponential = std::exp(z), first = (exponential - 1) / z, second = (first - 1) / z;
    return {exponential, first, second, (second - 0.5) / z};
  }
  double series = 1;
  for (int k = highest; k > 3; --k)
    series = 1 + series * (z / k);
  const double third = series / 6, second = 0.5 + z * third, first = 1 + z * second;
  return {1 + z * first, first, second, third};
}

/// One species' modes under Krogstad's method. Its rate is diffusion, a decay, and gain (u^2 v + supply).
class Species
{
public:
  Species(int n, double dt, double diffusion, double decay, double gain, double supply);

  /// From the modes at the start of the step and those of u^2 v at each stage so far, the next stage's modes.
  /// The second stage's must still be in `result` for the third. After the fourth, `result` may be `modes`.
  void next_stage(int done, const double *modes, const double *conversions, double *result) const;

private:
  const long size;
  const double supply;
  std::array<std::vector<double>, 4> half, whole; ///< phi_k(z / 2) and phi_k(z), by gain dt if k > 0.
};

Species::Species(int n, double dt, double diffusion, double decay, double gain, double supply)
  : size(n * n), supply(supply)
{
  half.fill(std::vector<double>(size));
  whole = half;
  for (int l = 0; l < n; ++l)
    for (int k = 0; k <= l; ++k)
    {
      const double z = -dt * (decay + diffusion * M_PI * M_PI * (k * k + l * l));
      const std::array<double, 4> of_half = phi_functions(z / 2), of_whole = phi_functions(z);
      for (int order = 0; order < 4; ++order)
      {
        const double factor = order == 0 ? 1 : gain * dt;
        half[order][l * n + k] = half[order][k * n + l] = factor * of_half[order];
        whole[order][l * n + k] = whole[order][k * n + l] = factor * of_whole[order];
      }
    }
}

void Species::next_stage(int done, const double *modes, const double *conversions, double *result) const
{
  const auto assign = [result, size = size](const auto &formula) {
#pragma omp simd
    for (long i = 0; i < size; ++i)
      result[i] = formula(i);
  };
  const double *a = conversions, *b = a + size, *c = b + size, *d = c + size;
  const auto &phi = done <= 2 ? half : whole;
  const double *phi0 = phi[0].data(), *phi1 = phi[1].data(), *phi2 = phi[2].data(), *phi3 = phi[3].data();
  if (done == 1)
    assign([=](long i) { return phi0[i] * modes[i] + phi1[i] * a[i] / 2; });
  else if (done == 2)
    assign([=](long i) { return result[i] + phi2[i] * (b[i] - a[i]); });
  else if (done == 3)
    assign([=](long i) { return phi0[i] * modes[i] + phi1[i] * a[i] + 2 * phi2[i] * (c[i] - a[i]); });
  else
    assign([=](long i) {
      const double middle = b[i] + c[i], ends = a[i] + d[i];
      return phi0[i] * modes[i] + phi1[i] * a[i] + phi2[i] * (2 * (middle - a[i]) - ends) +
             4 * phi3[i] * (ends - middle);
    });
  // A constant drops out of every difference between stages.
  if (done != 2)
    result[0] += phi1[0] * (done == 1 ? supply / 2 : supply);
}
} // namespace

Effort solve_spectrally(Field &field, int steps, CosineTransform &transform)
{
  constexpr int stages = 4;
  const internal::FlushDenormals guard;
  const long size = field.n * field.n;
  const Species u(field.n, end / steps, diffusivity, rate, rate, u_supply);
  const Species v(field.n, end / steps, 1, 0, -rate, -v_supply);

  std::vector<double> modes = transform.modes_of(field.u), stage(2 * size), conversions(stages * size);
  modes.resize(2 * size);
  modes[size] = initial_v;
  for (int step = 0; step < steps; ++step)
    for (int done = 1; done <= stages; ++done)
    {
      transform.conversion(done == 1 ? modes.data() : stage.data(), &conversions[(done - 1) * size]);
      double *result = done == stages ? modes.data() : stage.data();
      u.next_stage(done, modes.data(), conversions.data(), result);
      v.next_stage(done, &modes[size], conversions.data(), result + size);
    }
  field.u = transform.values_of(modes.data());
  return {steps, 1.0 * stages * steps * size};
}
} // namespace relaxrd::benchmarks
