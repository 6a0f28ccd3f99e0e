#pragma once

#include <relaxrd/internal/grid/communicator.h>
#include <relaxrd/internal/grid/threads.h>

#include <deal.II/lac/la_parallel_vector.h>
#include <deal.II/lac/vector.h>
#ifndef RELAXRD_NO_EPETRA
#include <deal.II/lac/trilinos_vector.h>
#endif

#include <utility>

/// Reading and writing some of a rank's own entries in each kind of vector that a host may bring.
namespace relaxrd::internal
{
/// A call concerns the first of them, as many as it has values.
struct Entries
{
  std::vector<dealii::types::global_dof_index> global;
  std::vector<unsigned int> local; ///< Among the rank's own.
};

template <typename Place>
void pick(const std::vector<Place> &places, const double *from, std::span<double> values)
{
  for_each_chunk(std::ssize(values), [&](Index first, Index count) {
    for (Index k = first; k < first + count; ++k)
      values[k] = from[places[k]];
  });
}

template <typename Place>
void put(const std::vector<Place> &places, std::span<const double> values, double *to)
{
  for_each_chunk(std::ssize(values), [&](Index first, Index count) {
    for (Index k = first; k < first + count; ++k)
      to[places[k]] = values[k];
  });
}

inline void read_entries(const Entries &entries, const dealii::Vector<double> &vector,
                         std::span<double> values)
{
  pick(entries.global, vector.begin(), values);
}

/// Writing is collective. Every rank holds the whole of this kind of vector, and so gets all ranks' entries.
inline void write_entries(const Entries &entries, std::span<const double> values, const Communicator &ranks,
                          dealii::Vector<double> &vector)
{
  if (ranks.size() == 1)
    return put(entries.global, values, vector.begin());
  std::vector<double> all(vector.size()), is_written(vector.size());
  put(entries.global, values, all.data());
  put(entries.global, std::vector<double>(values.size(), 1), is_written.data());
  ranks.sum(all);
  ranks.sum(is_written);
  for (std::size_t i = 0; i < all.size(); ++i)
    vector[i] = is_written[i] > 0 ? all[i] : vector[i];
}

inline void read_entries(const Entries &entries,
                         const dealii::LinearAlgebra::distributed::Vector<double> &vector,
                         std::span<double> values)
{
  pick(entries.local, vector.begin(), values);
}

inline void write_entries(const Entries &entries, std::span<const double> values, const Communicator &,
                          dealii::LinearAlgebra::distributed::Vector<double> &vector)
{
  const bool had_ghosts = vector.has_ghost_elements();
  vector.zero_out_ghost_values();
  put(entries.local, values, vector.begin());
  if (had_ghosts)
    vector.update_ghost_values();
}

#ifndef RELAXRD_NO_EPETRA
/// Its ghosts, if it has any, lie among its own entries.
inline void read_entries(const Entries &entries, const dealii::TrilinosWrappers::MPI::Vector &vector,
                         std::span<double> values)
{
  if (vector.has_ghost_elements())
    vector.extract_subvector_to(entries.global.begin(), entries.global.begin() + std::ssize(values),
                                values.begin());
  else
    pick(entries.local, vector.begin(), values);
}

inline void write_entries(const Entries &entries, std::span<const double> values, const Communicator &ranks,
                          dealii::TrilinosWrappers::MPI::Vector &vector)
{
  if (!ranks.any(vector.has_ghost_elements()))
    return put(entries.local, values, vector.begin());
  // A vector with ghosts can only be assigned as a whole.
  dealii::TrilinosWrappers::MPI::Vector owned(vector.locally_owned_elements(), vector.get_mpi_communicator());
  double *next = owned.begin();
  for (const auto dof : vector.locally_owned_elements())
    *next++ = std::as_const(vector)(dof);
  put(entries.local, values, owned.begin());
  vector = owned;
}
#endif
} // namespace relaxrd::internal
