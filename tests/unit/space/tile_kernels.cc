#include "support/checks.h"
#include "support/targets.h"

#include <relaxrd/internal/space/tiles/tile_kernels.h>

using namespace relaxrd::internal;
using namespace relaxrd::testing;

BOOST_AUTO_TEST_SUITE(tile_kernels)

BOOST_AUTO_TEST_CASE(clamping_hides_no_nan_on_any_target)
{
  constexpr Index n = 8;
  const std::array<double, n> values{-1, NAN, 0.25, 2, NAN, 0.5, -3, 1},
      wanted{0, NAN, 0.25, 1, NAN, 0.5, 0, 1};
  for_each_target([&](const char *target) {
    for (const Index step : {1, -1})
    {
      const Index first = step > 0 ? 0 : n - 1;
      std::array<double, n> copy{};
      copy_clamped({n, 1, 1}, {&values[first], {step, 0, 0}}, {0, 1}, copy.data(), {1, n, n});
      for (Index i = 0; i < n; ++i)
      {
        const double value = wanted[first + i * step];
        BOOST_TEST((std::isnan(value) ? std::isnan(copy[i]) : copy[i] == value), target << ", entry " << i);
      }
    }
  });
}

BOOST_AUTO_TEST_SUITE_END()
