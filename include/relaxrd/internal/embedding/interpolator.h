#pragma once

#include <relaxrd/internal/embedding/exchange.h>
#include <relaxrd/internal/embedding/sparse_map.h>
#include <relaxrd/internal/space/discretization.h>

namespace relaxrd::internal
{
/// Where the values of a field lie. Copies are cheap.
struct Centres
{
  explicit Centres(const Discretization &space);

  /// Collective.
  bool are_those_of(const Partition &other) const;

  Partition partition;
  std::shared_ptr<const Region> region;
  Periodicity wraps{};
};

/// Gives a field's values at fixed places: by cubics along each axis, or by a fit next to the edge.
/// Collective.
class Interpolator
{
public:
  /// Each rank has `places` of its own, anywhere in the grid. If they `are_centres`, values are only moved.
  Interpolator(const Centres &centres, std::span<const Place> places, bool are_centres = false);

  /// The `field` begins with this rank's values. It grows to hold those of other ranks.
  void apply(Buffer &field, double *result) const;

  /// Sets a field to the transpose, times values at the places.
  void apply_transposed(const double *values, Buffer &field) const;

  /// One of this rank's places that no cell of the region is near. Such take the nearest cell's value.
  const std::optional<Place> &stray_place() const { return stray; }

private:
  CellSlots slots;
  SparseMap map;
  std::optional<Place> stray;
};
} // namespace relaxrd::internal
