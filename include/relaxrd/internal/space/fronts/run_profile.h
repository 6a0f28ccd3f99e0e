#pragma once

#include <relaxrd/internal/space/fronts/grid_lines.h>

#include <numeric>

namespace relaxrd::internal
{
/// The cells behind a front whose values say where it is. They are counted from the front inwards.
inline constexpr int run_length = 8;

/// The degrees of the polynomial through a run whose pressure is resolved well, and barely.
inline constexpr int high_degree = run_length - 2, low_degree = 3;

/// The weights of a run's values in the polynomial through the first of them, at a distance ahead.
constexpr std::array<double, high_degree + 1> lagrange_weights(double distance, int degree)
{
  std::array<double, high_degree + 1> weights{};
  for (int j = 0; j <= degree; ++j)
  {
    double above = 1, below = 1;
    for (int other = 0; other <= degree; ++other)
      if (other != j)
      {
        above *= distance + other;
        below *= other - j;
      }
    weights[j] = above / below;
  }
  return weights;
}

/// A quantity's values on a run. Lengths are in cells.
class RunProfile
{
public:
  RunProfile(const double *field, const GridLine &run)
  {
    for (int j = 0; j < run_length; ++j)
      values[j] = field[run[j]];
  }

  double operator[](int j) const { return values[j]; }

  /// The forward difference of some order, at the first cell.
  template <int order>
  double difference() const
  {
    double sum = 0;
    for (int j = order, binomial = 1; j >= 0; binomial = -binomial * j / (order - j + 1), --j)
      sum += binomial * values[j];
    return sum;
  }

  /// The value of the polynomial one or two cells ahead of the first.
  double ahead(int distance, int degree) const
  {
    static constexpr std::array known{lagrange_weights(1, low_degree), lagrange_weights(2, low_degree),
                                      lagrange_weights(1, high_degree), lagrange_weights(2, high_degree)};
    return weighted(known[(degree == high_degree ? 2 : 0) + distance - 1]);
  }

  /// The distance at which a pressure that rises along the run vanishes.
  double zero(int degree) const;

private:
  double weighted(const std::array<double, high_degree + 1> &weights) const
  {
    return std::transform_reduce(weights.begin(), weights.end(), values.begin(), 0.0);
  }

  std::array<double, run_length> values;
};

/**
 * What the sum of some `amounts`, and of those further along their run, lacks of their integral up to a front
 * that lies `distance` ahead of the first. They must vanish there like a `power` of the distance.
 *
 * For amounts (x + j)^a Euler and Maclaurin's formula gives -zeta(-a, x), with Hurwitz' zeta function.
 */
double missing_amount(std::array<double, 4> amounts, double distance, double power);
} // namespace relaxrd::internal
