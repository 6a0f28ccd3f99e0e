#include "support/checks.h"

#include <relaxrd/internal/region/fit.h>

using namespace relaxrd::internal;

namespace
{
template <typename Function>
FitWeights fitted(const std::vector<Place> &samples, int degree, const Place &at, const Function &f)
{
  const std::vector<FitWeights> weights = fit_polynomial(samples, 2, degree, at);
  FitWeights sum{};
  for (std::size_t k = 0; k < samples.size(); ++k)
  {
    sum.value += weights[k].value * f(samples[k]);
    for (int axis = 0; axis < 2; ++axis)
      sum.gradient[axis] += weights[k].gradient[axis] * f(samples[k]);
  }
  return sum;
}
} // namespace

BOOST_AUTO_TEST_CASE(a_one_sided_fit_is_exact_for_a_quadratic)
{
  const FitWeights found =
      fitted({{1, 0}, {2, 0}, {0, 1}, {0, 2}, {1, 1}, {1, -1}}, 2, {-0.5, 0.25},
             [](const Place &x) { return x[0] - 2 * x[1] + 3 * x[0] * x[1] + x[1] * x[1]; });
  CHECK_NEAR(found.value, -1.3125, 1e-12);
  CHECK_NEAR(found.gradient[0], 1.75, 1e-12);
  CHECK_NEAR(found.gradient[1], -3, 1e-12);
}

BOOST_AUTO_TEST_CASE(samples_in_a_row_give_no_slope_across_it)
{
  const FitWeights found = fitted({{0, -1}, {0, 1}}, 2, {0.5, 0}, [](const Place &x) { return 2 * x[1]; });
  BOOST_TEST(found.gradient[0] == 0);
  CHECK_NEAR(found.gradient[1], 2, 1e-12);
}
