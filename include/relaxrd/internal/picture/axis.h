#pragma once

#include <string>
#include <vector>

namespace relaxrd::internal
{
/// A range of values, laid along a line of a picture.
class Axis
{
public:
  struct Tick
  {
    double value;
    std::string label;
  };

  /// A range that is empty, or as narrow as round-off, is widened. `margin` is a share of it.
  Axis(double least, double most, bool is_logarithmic = false, double margin = 0);

  /// 0 at the lower end and 1 at the upper.
  double share(double value) const
  {
    return ((is_logarithmic ? log(value) : value) - lower) / (upper - lower);
  }

  /// At most `most` round values, with labels that tell them apart.
  std::vector<Tick> ticks(int most) const;

private:
  static double log(double value);

  double lower, upper;
  bool is_logarithmic;
};
} // namespace relaxrd::internal
