#include <relaxrd/internal/region/fit.h>

#include <cmath>
#include <numeric>

namespace relaxrd::internal
{
namespace
{
constexpr int most_terms = 9;
using Terms = std::array<double, most_terms>;

/// A term of which less than this share is left, once the earlier ones are taken out of it, is too poorly
/// sampled to be trusted: its coefficient would magnify errors by the root of the reciprocal.
constexpr double least_novelty = 1e-3;

/// The monomials, the linear ones first, or their derivatives along an axis.
Terms monomials(const Place &x, int dim, int axis = -1)
{
  Terms terms{};
  int k = 0;
  for (int a = 0; a < dim; ++a)
    terms[k++] = axis < 0 ? x[a] : axis == a;
  for (int a = 0; a < dim; ++a)
    for (int b = a; b < dim; ++b)
      terms[k++] = axis < 0 ? x[a] * x[b] : (axis == a) * x[b] + (axis == b) * x[a];
  return terms;
}

double dot(const Terms &a, const Terms &b)
{
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

/// Inverts the part of a positive semidefinite matrix whose pivots can be trusted, and clears the rest.
void invert(std::array<Terms, most_terms> &matrix, int n)
{
  Terms sizes{};
  for (int k = 0; k < n; ++k)
    sizes[k] = matrix[k][k];
  for (int k = 0; k < n; ++k)
  {
    const double reciprocal = matrix[k][k] > least_novelty * sizes[k] ? 1 / matrix[k][k] : 0;
    matrix[k][k] = 1;
    for (double &entry : matrix[k])
      entry *= reciprocal;
    for (int row = 0; row < n; ++row)
      if (const double factor = matrix[row][k]; row != k)
      {
        matrix[row][k] = 0;
        for (int column = 0; column < n; ++column)
          matrix[row][column] -= factor * matrix[k][column];
      }
  }
}

/// For each sample, what the first n coefficients gain for a unit of its value.
std::vector<Terms> least_squares(std::span<const WeightedSample> samples, int n)
{
  std::vector<Terms> rows;
  std::array<Terms, most_terms> matrix{};
  for (const auto &[terms, weight] : samples)
  {
    Terms &row = rows.emplace_back();
    for (int i = 0; i < n; ++i)
    {
      row[i] = weight * terms[i];
      for (int j = 0; j < n; ++j)
        matrix[i][j] += row[i] * terms[j];
    }
  }
  invert(matrix, n);
  for (Terms &row : rows)
  {
    const Terms weighted = row;
    for (int i = 0; i < n; ++i)
      row[i] = dot(matrix[i], weighted);
  }
  return rows;
}
} // namespace

std::vector<double> fit_constant(std::span<const WeightedSample> samples, int n)
{
  std::vector<double> weights;
  for (const Terms &coefficients : least_squares(samples, n))
    weights.push_back(coefficients[0]);
  return weights;
}

std::vector<FitWeights> fit_polynomial(std::span<const Place> samples, int dim, int degree, const Place &at)
{
  std::vector<WeightedSample> weighted;
  weighted.reserve(samples.size());
  for (const Place &x : samples)
    weighted.push_back({monomials(x, dim), std::pow(x[0] * x[0] + x[1] * x[1] + x[2] * x[2], -degree)});

  std::vector<FitWeights> weights;
  for (const Terms &coefficients : least_squares(weighted, degree == 1 ? dim : dim * (dim + 3) / 2))
  {
    FitWeights &result = weights.emplace_back(FitWeights{dot(coefficients, monomials(at, dim)), {}});
    for (int axis = 0; axis < dim; ++axis)
      result.gradient[axis] = dot(coefficients, monomials(at, dim, axis));
  }
  return weights;
}
} // namespace relaxrd::internal
