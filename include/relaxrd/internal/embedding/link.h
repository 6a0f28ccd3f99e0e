#pragma once

#include <relaxrd/internal/embedding/link_kernels.h>
#include <relaxrd/internal/embedding/transfer.h>

namespace relaxrd::internal
{
/// Maps act on the excess over this value, so that a uniform state keeps every bit, and small values theirs.
double base_of(const Range &range);

/// Those of a species' bounds that some values lie within.
Interval bounds_kept_by(const Range &range, const Discretization &space, int s);

/**
 * Keeps one species on the grid in step with the host's values of it, without going there and back.
 *
 * The grid takes only what the host has changed. The host gets the grid's values, and a share of what its
 * own had beyond them. Only give() and keep() change what is remembered. Collective.
 */
class Link
{
public:
  Link(const Discretization &space, int s, std::shared_ptr<const Transfer> maps);

  /// Where the host's values of the free nodes go.
  std::span<double> incoming() { return {given.data(), static_cast<std::size_t>(transfer->n_free())}; }

  /// The field for those values: `kept` with their changes, or all anew without one. It lasts until the
  /// next call. Throws an InputError if they are not finite. On a rank without cells, any field may be null.
  const double *take(std::optional<const double *> kept);

  /// Whether those values are, on this rank, the ones that the last give() began with.
  bool is_as_before() const;

  /// In the place of take(), if that is so on all ranks: what it gave then, for the same `kept`.
  const double *take_again(const double *kept);

  /// After take(), and Bounds::adopt(): throws an InputError if they lie past a fixed bound.
  void check_bounds() const;

  /// The values of the owned nodes, now that the field has gone from `begin`, which take() gave, to `end`.
  /// What the grid could not hold of the host's values has shrunk to the share `left`.
  std::span<const double> give(const double *begin, const double *end, const Range &end_range, double left);

  /// The same for a field that has no past on this mesh.
  std::span<const double> give(const double *field, const Interval &bounds);

  /// Notes that the host keeps its values, and that the grid keeps the field that take() gave.
  void keep(const double *field);

  /// Any field at the owned nodes.
  std::span<const double> interpolate(const double *field);

  /// The host's last values as the grid sees them. They serve in their place after a restart.
  Buffer last_seen();
  void restore(const double *field, Buffer last_seen);

private:
  Yardstick yardstick() const { return {held.width(), held.least >= 0 ? 0 : -infinity}; }
  Comparison compare_with_last();
  double split_off_scaling(const Comparison &change);
  void sample(const Buffer &values, double base, Buffer &field);
  void merge_drastic_change(const double *kept);
  void evaluate(const double *field, double base, const Interval &bounds);
  std::span<const double> owned(Buffer &values) const;

  const Discretization &space;
  int s;
  std::shared_ptr<const Transfer> transfer;

  Buffer given, last; ///< The host's values in this call, and after the last.
  Range given_range;
  Buffer before;                  ///< Those that the last step began with,
  bool can_repeat = false;        ///< unless take() has been called since.
  bool took_kept = false;         ///< Whether take() gave its argument.
  Buffer excess;                  ///< By which `last` lay past the bounds, before it was cut off at them.
  bool is_gentle = false;         ///< Whether the host's values follow on from those.
  Range held;                     ///< Of the field after the last call.
  std::optional<Buffer> restored; ///< See last_seen().
  Buffer at_nodes, taken, at_cells;
};
} // namespace relaxrd::internal
