#pragma once

#include <relaxrd/internal/grid/grid.h>

#include <span>
#include <vector>

namespace relaxrd::internal
{
/// What a polynomial's value and gradient at one place gain for each unit by which a sample exceeds the
/// pivot.
struct FitWeights
{
  double value;
  Place gradient;
};

/**
 * Fits a polynomial of degree 1 or 2 that passes through a pivot at the origin, by least squares in which
 * near samples weigh more. All places are in spacings. What the samples leave open is taken for 0, so there
 * may be any number of them.
 */
std::vector<FitWeights> fit_polynomial(std::span<const Place> samples, int dim, int degree, const Place &at);

/// A sample of some functions, the first of which is 1.
struct WeightedSample
{
  std::array<double, 9> terms;
  double weight;
};

/// The weights with which the samples' values give the first coefficient of their fit by the first n
/// functions. Those that the samples leave open are left out.
std::vector<double> fit_constant(std::span<const WeightedSample> samples, int n);
} // namespace relaxrd::internal
