#pragma once

#include <relaxrd/internal/grid/buffer.h>
#include <relaxrd/internal/grid/partition.h>

namespace relaxrd::internal
{
/// Links an array's copies of other ranks' values, which follow the rank's own, to their owners. Collective.
class Exchange
{
public:
  /// A value that another rank owns, and the name by which that rank knows it.
  struct Wish
  {
    int owner;
    Index key;
  };

  /// There is a copy for each wish, in their order. `place_of` finds one of this rank's own values by its
  /// key.
  Exchange(const Communicator &ranks, Index n_own, std::span<const Wish> wishes,
           const std::function<Index(Index key)> &place_of);

  /// Of the array, with the copies.
  Index size() const { return n_values; }

  /// Sets the copies.
  void fetch(double *values) const;

  /// Adds the copies to their owners' values, or lowers these to the least of them.
  void add_to_owners(double *values) const;
  void lower_owners(double *values) const;

private:
  /// The places in the array that concern each rank.
  using Places = std::vector<std::vector<Index>>;

  template <typename Join>
  void move(const Places &from, const Places &to, double *values, const Join &join) const;

  Communicator ranks;
  Index n_values;
  Places originals, copies;
};

/// An array for a rank's field, followed by copies of some cells of other ranks.
class CellSlots
{
public:
  /// The cells are given by Partition::number(), and may repeat or be this rank's own. Collective.
  CellSlots(const Partition &partition, std::vector<Index> numbers);

  /// Where one of those cells, or of the rank's own, is in the array.
  Index slot(Index number) const;

  const Exchange &exchange() const { return links; }

private:
  Index first, n_own;
  std::vector<Index> foreign; ///< Sorted.
  Exchange links;
};

/// The lists of all ranks, one after another, on all of them. Collective.
std::vector<double> join_lists(const Communicator &ranks, const std::vector<double> &list);

/// Lengthens an array if it has fewer than n values.
inline void make_room(Buffer &values, Index n)
{
  values.resize(std::max(n, std::ssize(values)));
}
} // namespace relaxrd::internal
