#pragma once

#include <cmath>
#include <random>
#include <string>
#include <vector>

namespace relaxrd::testing
{
/// Gives the same choices with every standard library.
class Dice
{
public:
  explicit Dice(unsigned seed) : engine(seed) {}

  int below(int n) { return engine() % n; }
  double between(double a, double b) { return std::lerp(a, b, engine() / 0x1p32); }
  std::string pick(const std::vector<std::string> &choices) { return choices[below(choices.size())]; }

private:
  std::mt19937 engine;
};
} // namespace relaxrd::testing
