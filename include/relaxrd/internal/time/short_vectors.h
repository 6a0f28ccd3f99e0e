#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

/// Arithmetic on lists of coefficients, in order and on one thread. vectors.h has that on states.
namespace relaxrd::internal
{
inline double dot(const std::vector<double> &a, const std::vector<double> &b)
{
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

inline void add_multiple(std::vector<double> &to, double factor, const std::vector<double> &from)
{
  std::transform(to.begin(), to.end(), from.begin(), to.begin(),
                 [=](double a, double b) { return a + factor * b; });
}
} // namespace relaxrd::internal
