#pragma once

#include <mpi.h>

#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <vector>

namespace relaxrd::internal
{
/**
 * The ranks that share a problem. With one rank no call reaches MPI, which then need not be running.
 * Every operation is collective.
 */
class Communicator
{
public:
  /// This process alone.
  Communicator() = default;

  /// Does not duplicate or free `handle`.
  explicit Communicator(MPI_Comm handle);

  MPI_Comm handle() const { return mpi_handle; }
  int rank() const { return my_rank; }
  int size() const { return n_ranks; }
  bool is_root() const { return my_rank == 0; }

  void sum(std::span<double> values) const;
  void max(std::span<double> values) const;
  double sum(double value) const;
  double max(double value) const;
  double min(double value) const { return -max(-value); }
  bool any(bool condition) const { return max(condition ? 1.0 : 0.0) > 0; }

  /// The text of rank `from`.
  std::string broadcast(std::string text, int from = 0) const;

  /// The text of the lowest rank whose text is not empty.
  std::string first(const std::string &text) const;

  /**
   * Runs work that may fail on some ranks only, and that holds no collective call. If it throws anywhere,
   * every rank throws the lowest failing rank's error: an InputError as such, anything else as a RunError.
   */
  void together(const std::function<void()> &work) const;

  /// together(), for work that only the root does.
  void on_root(const std::function<void()> &work) const;

private:
  MPI_Comm mpi_handle = MPI_COMM_SELF;
  int my_rank = 0;
  int n_ranks = 1;
};

/// How the lists of all ranks lie in one, which may be longer than MPI's counts reach.
class ListParts
{
public:
  ListParts() = default;

  /// Collective.
  ListParts(const Communicator &ranks, std::int64_t own_length);

  std::int64_t own_start() const { return starts[ranks.rank()]; }
  std::int64_t own_length() const { return starts[ranks.rank() + 1] - own_start(); }
  std::int64_t whole_length() const { return starts.back(); }

  /// Sets `whole` to the ranks' lists, one after another. `type` is MPI's for T. Collective.
  template <typename T>
  void join(const T *own, MPI_Datatype type, std::vector<T> &whole) const
  {
    whole.resize(whole_length());
    join(own, type, sizeof(T), whole.data());
  }

private:
  void join(const void *own, MPI_Datatype type, std::size_t entry_bytes, void *whole) const;

  Communicator ranks;
  std::vector<std::int64_t> starts{0, 0};
  std::vector<int> short_lengths, short_starts; ///< Empty if the whole is too long for an int.
};
} // namespace relaxrd::internal
