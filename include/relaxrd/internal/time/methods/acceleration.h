#pragma once

#include <relaxrd/internal/grid/buffer.h>
#include <relaxrd/internal/time/system.h>

namespace relaxrd::internal
{
/**
 * Anderson's acceleration of an iteration x += correction(x). From how the corrections have answered the last
 * few changes, it finds the change that leaves the least. On a linear problem that is GMRES, but it needs no
 * differences of the rate other than those between the iterates. Collective.
 */
class Acceleration
{
public:
  explicit Acceleration(const System::Shape &shape) : shape(shape) {}

  /// Begins another iteration.
  void reset()
  {
    n_known = 0;
    is_pending = false;
  }

  /// Turns a correction into the change to make, which must then be made.
  void improve(double *correction);

private:
  /// With more, they are too old to tell of a nonlinear problem.
  static constexpr std::size_t most_pairs = 8;

  /// A change, and what it took off the correction. Those effects are orthonormal.
  struct Pair
  {
    Buffer change, effect;
  };

  /// Completes the pair that is pending, unless it tells nothing new.
  void learn(const double *correction);

  /// Sets `shares` to the products of v with the known effects.
  void project(const double *v);

  const System::Shape &shape;
  std::array<Pair, most_pairs + 1> pairs;
  std::array<double, most_pairs> shares{};
  std::size_t n_known = 0;
  bool is_pending = false; ///< Whether the next pair holds the last change, and the correction before it.
};
} // namespace relaxrd::internal
