#pragma once

#include <memory>
#include <vector>

struct fftw_plan_s;

namespace relaxrd::benchmarks
{
/**
 * Between the values at the centres of n x n cells and their modes, by FFTW. Making one plans the transforms.
 *
 * The values are the sum of the modes (k, l) times cos(pi k x) cos(pi l y), doubled for each of k and l that
 * is not 0. Modes lie k fastest.
 */
class CosineTransform
{
public:
  enum class Route
  {
    direct, ///< FFTW's own cosine transforms, which it does not vectorise.
    fourier ///< Makhoul's reduction to Fourier transforms, which it does. n must be even.
  };

  CosineTransform(int n, Route route);

  std::vector<double> modes_of(const std::vector<double> &values);
  std::vector<double> values_of(const double *modes);

  /// The modes of u^2 v, from those of u and then v.
  void conversion(const double *modes, double *result);

private:
  struct Release
  {
    void operator()(double *buffer) const;
    void operator()(fftw_plan_s *plan) const;
  };
  using Plan = std::unique_ptr<fftw_plan_s, Release>;

  void pack_spectrum(const double *modes);
  void unpack_spectrum(double *modes) const;

  const int n;
  const Route route;
  const std::unique_ptr<double[], Release> spectrum, points;
  Plan cosine_to_points, cosine_to_modes, fourier_to_points, fourier_to_modes;
  std::vector<double> cosines, sines; ///< Of pi m / 2n, for m from -n.
  const std::vector<double> zeros;
};
} // namespace relaxrd::benchmarks
