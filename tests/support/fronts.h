#pragma once

#include "support/checks.h"
#include "support/problems.h"

#include <relaxrd/internal/space/fronts/tracker.h>

/// Problems with sharp fronts, and what tests of their tracking share.
namespace relaxrd::testing
{
inline const Keys tracked{"Fronts = tracked"};

/// The wave of u_t = Lap u^m/m + u (1 - u^(m - 1)), with so many cells to the unit of length.
inline Keys sharp_wave(double m, int cells)
{
  return cube(1, "-50", "10", 60 * cells) +
         solved_by("max(0, 1 - exp((m - 1)*(x/sqrt(m) - t/m)))^(1/(m - 1))") +
         Keys{fmt::format("Constants = m = {}", m), "Nonlinearity = u^m/m", "Reaction = u*(1 - u^(m - 1))",
              "End = 4"};
}

inline const Keys colony_on_a_line =
    cube(1, "-10", "10", 120) + Keys{"Nonlinearity = u^2/2", "Reaction = u*(1 - u)", "End = 3",
                                     "Initial value = max(0, 1 - exp(x^2/6 - 1))"};

inline double tracked_share(const Solution &solution)
{
  return solution.engine->tracker(0)->tracked_share();
}

/// The sums of the mean errors of u on some grids in 1D, captured and then tracked. The reference is
/// captured, on a `factor` times the finest cells, which must be an odd multiple of each.
inline std::pair<double, double> errors_against_fine_grid(const Keys &keys, const std::vector<int> &grids,
                                                          int factor)
{
  const auto solve = [&](int cells, const Keys &more) {
    const std::vector<double> u =
        Solution(keys + more + Keys{fmt::format("Cells = {}", cells)}).finish().values();
    BOOST_TEST(std::ranges::min(u) >= 0);
    return u;
  };
  const int n_fine = factor * grids.back();
  const std::vector<double> fine = solve(n_fine, {});
  const auto error = [&](const Keys &more) {
    double sum = 0;
    for (const int cells : grids)
    {
      const std::vector<double> u = solve(cells, more);
      for (int j = 0, ratio = n_fine / cells; j < cells; ++j)
        sum += std::abs(u[j] - fine[j * ratio + ratio / 2]) / cells;
    }
    return sum;
  };
  return {error({}), error(tracked)};
}
} // namespace relaxrd::testing
