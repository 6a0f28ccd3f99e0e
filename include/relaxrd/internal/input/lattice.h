#pragma once

#include <relaxrd/internal/input/samples.h>

namespace relaxrd::internal
{
/// Finds the rectangular grid that a table's points run through, with its axes in any order and direction.
class Lattice
{
public:
  using Point = std::array<double, 3>;

  explicit Lattice(int n_axes) : dim(n_axes) {}

  /// Takes the next point. Refuses one that cannot come next.
  void add(const Point &point, Index line);

  /// The most points on any axis so far.
  Index longest() const;

  /// All axes, the fastest first. Refuses a grid that is incomplete.
  std::vector<SampleAxis> finish() &&;

private:
  /// Steps on within the axes whose points are all known. False if they have come full circle.
  bool advance(Point &expected);
  bool extend_slowest(const Point &point);
  bool begin_axis(const Point &point);
  std::string describe(const Point &point) const;

  int dim;
  std::vector<SampleAxis> axes; ///< Those that have varied. The last may still grow.
  Cell position{};              ///< On each of `axes`.
  Point first{}, last{};
  Index last_line = 0;
};
} // namespace relaxrd::internal
