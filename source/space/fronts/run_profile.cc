#include <relaxrd/internal/space/fronts/run_profile.h>

#include <boost/math/special_functions/bernoulli.hpp>

namespace relaxrd::internal
{
namespace
{
/// A front is sought no further ahead. Its pressure is nearly linear there, so few secants find it to 1e-9.
constexpr double furthest_zero = 3;
constexpr int secants = 5;

/// With these, Euler and Maclaurin's formula is right to 1e-9 for powers up to 25.
constexpr int summed_terms = 3, corrections = 14;

/// The sum of (x + j)^power over j from 0 on, continued analytically to powers above -1.
double hurwitz_sum(double power, double x)
{
  double sum = 0;
  for (int j = 0; j < summed_terms; ++j)
    sum += std::pow(x + j, power);
  const double end = x + summed_terms, last = std::pow(end, power);
  sum += last * (0.5 - end / (power + 1));
  double term = power * last / end / 2; // The derivative of order 2n - 1, over (2n)!.
  for (int n = 1; n <= corrections; ++n)
  {
    sum -= boost::math::unchecked_bernoulli_b2n<double>(n) * term;
    term *= (power - 2 * n + 1) * (power - 2 * n) / (end * end * (2 * n + 1) * (2 * n + 2));
  }
  return sum;
}
} // namespace

double RunProfile::zero(int degree) const
{
  double before = 0, value_before = values[0];
  double distance = std::min(values[0] / difference<1>(), furthest_zero);
  for (int k = 0; k < secants; ++k)
  {
    const double value = weighted(lagrange_weights(distance, degree));
    if (value == value_before)
      break;
    const double change = value * (distance - before) / (value_before - value);
    before = distance;
    value_before = value;
    distance = std::clamp(distance + change, distance / 2, furthest_zero);
  }
  return distance;
}

// The amounts are y^power times a cubic in the distance y from the front. Newton's form of that is multiplied
// out.
double missing_amount(std::array<double, 4> amounts, double distance, double power)
{
  constexpr int n = std::tuple_size_v<decltype(amounts)>;
  std::array<double, n> &c = amounts;
  for (int j = 0; j < n; ++j)
    c[j] /= std::pow(distance + j, power);
  for (int order = 1; order < n; ++order)
    for (int j = n - 1; j >= order; --j)
      c[j] = (c[j] - c[j - 1]) / order;
  for (int node = n - 2; node >= 0; --node)
    for (int j = node; j < n - 1; ++j)
      c[j] -= (distance + node) * c[j + 1];

  double missing = 0;
  for (int j = 0; j < n; ++j)
    missing -= c[j] * hurwitz_sum(power + j, distance);
  return missing;
}
} // namespace relaxrd::internal
