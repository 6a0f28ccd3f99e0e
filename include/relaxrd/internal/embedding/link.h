#pragma once

#include <relaxrd/internal/embedding/link_kernels.h>
#include <relaxrd/internal/embedding/rough_reading.h>
#include <relaxrd/internal/embedding/transfer.h>

namespace relaxrd::internal
{
/// Maps act on the excess over this value, so that a uniform state keeps every bit, and small values theirs.
double base_of(const Range &range);

/// Those of a species' bounds that some values lie within.
Interval bounds_kept_by(const Range &range, const Discretization &space, int s);

/// A host's values as the grid sees them.
struct Seen
{
  Buffer field = {};
  /// What the field lacks of their integral. Without it, the field has their function at the centres.
  std::optional<double> shortfall = {};
};

/**
 * Keeps one species on the grid in step with the host's values of it, without going there and back.
 *
 * The grid takes only what the host has changed, and all the mass of that. The host gets the grid's values,
 * and a share of what its own had beyond them. Only give() and keep() change what is remembered. Collective.
 */
class Link
{
public:
  Link(const Discretization &space, int s, std::shared_ptr<const Transfer> maps);

  /// For another discretisation of the same cells.
  void attach(const Discretization &other);

  /// Call it for each new discretisation or medium; see RoughReading.
  void read_through(const std::optional<PlaceFunction> &medium);

  /// Weighs the host's values with a capacity, if that is the species' own as far as the host's quadrature
  /// tells. It may be empty.
  void weigh_with(const Sampled &capacity);

  /// Where the host's values of the free nodes go.
  std::span<double> incoming() { return {given.data(), static_cast<std::size_t>(transfer->n_free())}; }
  Range incoming_range() const;
  /// Gives those that the host has only rounded to single precision their last bits again.
  void undo_rounding();

  /// Whether those values are nearer to the ones that the last give() began with than to its result or, with
  /// `is_any_change`, are not that result.
  bool is_as_before(bool is_any_change) const;
  /// Exchanges what is remembered for what was before that give().
  void swap_memories() { std::swap(now, earlier); }

  /// The field for those values: `kept` with their changes, or all anew without one. It lasts until the
  /// next call. Throws an InputError if they are not finite. On a rank without cells, any field may be null.
  /// A host that `goes_back` in time and changes much has begun again.
  const double *take(std::optional<const double *> kept, bool goes_back);

  /// After take(), and Bounds::adopt(): throws an InputError if they lie past a fixed bound.
  void check_bounds() const;

  /// The values of the owned nodes, now that the field has gone from `begin`, which take() gave, to `end` at
  /// time t. What the grid could not hold of the host's values has shrunk to the share `left`.
  std::span<const double> give(const double *begin, const double *end, const Range &end_range, double left,
                               double t);

  /// The same for a field that has no past on this mesh.
  std::span<const double> give(const double *field, const Interval &bounds);

  /// Notes that the host keeps its values, and that the grid keeps the field that take() gave.
  void keep(const double *field);

  using Sample = std::function<Buffer(const Function &)>;
  /// The field of the host's values alone, for their rate.
  const double *take_alone();
  /// Values between -1 and 1 at the free nodes, which have a part in every mode and do not depend on the
  /// ranks.
  Buffer noise() const;
  bool is_grid() const { return transfer->is_grid(); }
  /// That rate at the owned nodes. `sample_of` gives a function at the cells.
  std::span<const double> give_rate(const double *rate, const Sample &sample_of);

  /// The host's last values. They serve in their place after a restart.
  Seen last_seen() { return seen_of(now.last); }
  void restore(const double *field, Seen last_seen);

private:
  struct Memory
  {
    Buffer last;     ///< The host's values after a call.
    Buffer excess;   ///< By which those lay past the bounds, before they were cut off at them.
    Range held = {}; ///< Of the field.
    std::optional<Seen> restored = {};
  };

  struct Scaling
  {
    double factor, shift;
  };

  bool only_copies() const;
  const Averaging &averaging() const { return weighted ? *weighted : transfer->averaging(); }
  Range range_of(const Buffer &values) const;
  /// Leaves the change in `at_nodes`.
  Comparison compare_with(const Buffer &last, const Range &held);
  std::optional<Scaling> find_scaling(const Comparison &change) const;
  double integral_of(const double *field) const;
  double integral_at_nodes(const Buffer &values);
  double convert(const Buffer &values, const Range &range, Buffer &field);
  Seen seen_of(const Buffer &last);
  /// Whether a change is local, or only raises the values. It then replaces none, however large it is.
  bool is_addition(const Buffer &changes, Index n) const;
  void merge_drastic_change(const Buffer &seen, const Yardstick &scale);
  void settle(double shortfall, const Interval &bounds);
  Buffer damping_of_unseen(Buffer rates);
  void interpolate(double base);
  void evaluate(const double *field, double base, const Interval &bounds);
  std::span<const double> owned(Buffer &values) const;

  const Discretization *space;
  int s;
  std::shared_ptr<const Transfer> transfer;
  std::optional<Averaging> weighted;
  std::optional<RoughReading> rough;

  Buffer given; ///< The host's values in this call.
  Range given_range;
  bool is_gentle = false; ///< Whether they follow on from the last.
  Buffer before;          ///< Those that the last step began with.
  Memory now, earlier;
  std::optional<double> size_ratio; ///< Of the grid to the mesh.
  Buffer at_nodes, scaled, taken, at_cells;
  Buffer origin, wanted; ///< What `taken` is a change of, and a field with the amount that it should have.
};
} // namespace relaxrd::internal
