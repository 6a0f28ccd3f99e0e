#pragma once

#include <algorithm>

namespace relaxrd::internal
{
/// The one that is nearer to 0 if both have one sign, and else 0.
inline double minmod(double a, double b)
{
  return std::max(std::min(a, b), 0.0) + std::min(std::max(a, b), 0.0);
}
} // namespace relaxrd::internal
