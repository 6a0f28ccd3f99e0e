#include <relaxrd/internal/space/walls/polynomials.h>

#include <cmath>

namespace relaxrd::internal
{
namespace
{
/// A linear functional, by what it gives for each member of a basis of polynomials.
using Moments = std::vector<long double>;

Moments value_at(long double x, int n)
{
  Moments moments(n);
  for (int p = 0; p < n; ++p)
    moments[p] = std::pow(x, p);
  return moments;
}

Moments outward_slope(int n)
{
  Moments moments(n);
  if (n > 1)
    moments[1] = -1;
  return moments;
}

/// The combination of the `given` functionals that equals the `wanted` one.
std::vector<double> combination(const std::vector<Moments> &given, const Moments &wanted)
{
  const std::size_t n = given.size();
  std::vector<Moments> rows(n);
  for (std::size_t p = 0; p < n; ++p)
  {
    for (const Moments &functional : given)
      rows[p].push_back(functional[p]);
    rows[p].push_back(wanted[p]);
  }

  for (std::size_t k = 0; k < n; ++k)
  {
    const auto is_smaller = [k](const Moments &a, const Moments &b) {
      return std::abs(a[k]) < std::abs(b[k]);
    };
    std::swap(rows[k], *std::max_element(rows.begin() + k, rows.end(), is_smaller));
    for (std::size_t p = 0; p < n; ++p)
    {
      const long double factor = p == k ? 0 : rows[p][k] / rows[k][k];
      for (std::size_t column = k; column <= n; ++column)
        rows[p][column] -= factor * rows[k][column];
    }
  }

  std::vector<double> weights(n);
  for (std::size_t k = 0; k < n; ++k)
    weights[k] = static_cast<double>(rows[k][n] / rows[k][k]);
  return weights;
}

WallWeights wall_weights(const Moments &wanted, int n_cells, WallCondition condition)
{
  const int n = std::ssize(wanted);
  std::vector<Moments> given(n_cells);
  for (int j = 0; j < n_cells; ++j)
    given[j] = value_at(j + 0.5L, n);
  if (condition != WallCondition::none)
    given.push_back(condition == WallCondition::value ? value_at(0, n) : outward_slope(n));

  const std::vector<double> weights = combination(given, wanted);
  WallWeights result;
  std::copy_n(weights.begin(), n_cells, result.cells.begin());
  result.condition = n > n_cells ? weights.back() : 0;
  return result;
}
} // namespace

WallWeights value_weights(double x, int n_cells, WallCondition condition)
{
  return wall_weights(value_at(x, n_cells + (condition == WallCondition::none ? 0 : 1)), n_cells, condition);
}

WallWeights slope_weights(int n_cells)
{
  return wall_weights(outward_slope(n_cells), n_cells, WallCondition::none);
}

std::vector<double> volume_corrections(int n_cells, bool is_odd)
{
  // By Euler and Maclaurin, the midpoint rule misses B_(p+1)(1/2) / (p + 1) of x^p at the wall.
  constexpr std::array<long double, 6> missed{0, -1.0L / 24, 0, 7.0L / 960, 0, -31.0L / 8064};
  std::vector<Moments> given(n_cells);
  Moments wanted;
  for (int k = 0; k < n_cells; ++k)
  {
    const int p = is_odd ? 2 * k + 1 : k;
    wanted.push_back(missed.at(p));
    for (int j = 0; j < n_cells; ++j)
      given[j].push_back(std::pow(j + 0.5L, p));
  }
  return combination(given, wanted);
}

std::vector<double> interpolation_weights(double x, int n)
{
  std::vector<double> weights(n, 1);
  for (int j = 0; j < n; ++j)
    for (int k = 0; k < n; ++k)
      if (k != j)
        weights[j] *= (x - k) / (j - k);
  return weights;
}
} // namespace relaxrd::internal
