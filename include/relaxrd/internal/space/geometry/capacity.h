#pragma once

#include <relaxrd/internal/grid/buffer.h>
#include <relaxrd/internal/time/vectors.h>

namespace relaxrd::internal
{
struct Discretization;

/// How much of a species a unit of volume holds for each unit of its value.
class Capacity
{
public:
  /// Collective. Throws an InputError unless it is positive and finite everywhere.
  Capacity(const Discretization &space, int s);

  const Range &range() const { return span; }
  bool is_uniform() const { return span.least == span.most; }

  /// At an entry of a field of this rank.
  double operator[](Index entry) const { return is_uniform() ? span.most : values[entry]; }

  /// Its reciprocals from that entry on; null if it is uniform.
  const double *reciprocals(Index entry) const { return is_uniform() ? nullptr : inverses.data() + entry; }

private:
  Range span;
  Buffer values, inverses;
};
} // namespace relaxrd::internal
