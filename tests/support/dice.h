#pragma once

#include <fmt/core.h>

#include <functional>
#include <random>

namespace relaxrd::testing
{
/// Seeded random numbers, the same with any standard library.
class Dice
{
public:
  explicit Dice(unsigned int seed) : engine(seed) {}

  double operator()(double lower, double upper)
  {
    return lower + (upper - lower) * std::ldexp(engine(), -32);
  }

private:
  std::mt19937 engine;
};

/// A matrix in text, with x along its rows and y rising from the first.
inline std::string matrix(int nx, int ny, const std::function<double(int i, int j)> &value)
{
  std::string text;
  for (int j = 0; j < ny; ++j)
    for (int i = 0; i < nx; ++i)
      text += fmt::format("{}{}", value(i, j), i + 1 < nx ? ',' : '\n');
  return text;
}
} // namespace relaxrd::testing
