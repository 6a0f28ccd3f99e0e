#pragma once

#include <span>

/// Of small n x n matrices, stored by rows.
namespace relaxrd::internal
{
/// If this is not negative, nor is the real part of any eigenvalue: Brauer's ovals, for a diagonal that is
/// not negative. For n = 2 it is the determinant, where the entries off the diagonal agree in sign.
double dominance(int n, std::span<const double> matrix);

double least_real_part(int n, std::span<const double> matrix);
} // namespace relaxrd::internal
