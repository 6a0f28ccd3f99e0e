#pragma once

#include <relaxrd/internal/grid/communicator.h>
#include <relaxrd/internal/grid/threads.h>

#include <deal.II/lac/block_vector_base.h>
#include <deal.II/lac/la_parallel_vector.h>
#include <deal.II/lac/petsc_vector.h>
#include <deal.II/lac/vector.h>
#ifndef RELAXRD_NO_EPETRA
#include <deal.II/lac/trilinos_vector.h>
#endif

#include <utility>

#if defined(DEAL_II_WITH_PETSC) && !defined(PETSC_USE_COMPLEX)
#define RELAXRD_HAS_PETSC
#endif

/// Reading and writing some of a rank's own entries in each kind of vector that a host may bring.
namespace relaxrd::internal
{
/// A call concerns the first of them, as many as it has values.
struct Entries
{
  std::vector<dealii::types::global_dof_index> global;
  std::vector<unsigned int> local; ///< Among the rank's own.
};

template <typename Place, typename Number>
void pick(const std::vector<Place> &places, const Number *from, std::span<double> values)
{
  for_each_chunk(std::ssize(values), [&](Index first, Index count) {
    for (Index k = first; k < first + count; ++k)
      values[k] = from[places[k]];
  });
}

template <typename Place, typename Number>
void put(const std::vector<Place> &places, std::span<const double> values, Number *to)
{
  for_each_chunk(std::ssize(values), [&](Index first, Index count) {
    for (Index k = first; k < first + count; ++k)
      to[places[k]] = values[k];
  });
}

template <typename Number>
void read_entries(const Entries &entries, const dealii::Vector<Number> &vector, std::span<double> values)
{
  pick(entries.global, vector.begin(), values);
}

/// Writing is collective. Every rank holds the whole of this kind of vector, and so gets all ranks' entries.
template <typename Number>
void write_entries(const Entries &entries, std::span<const double> values, const Communicator &ranks,
                   dealii::Vector<Number> &vector)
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

template <typename Number>
void read_entries(const Entries &entries, const dealii::LinearAlgebra::distributed::Vector<Number> &vector,
                  std::span<double> values)
{
  pick(entries.local, vector.begin(), values);
}

template <typename Number>
void write_entries(const Entries &entries, std::span<const double> values, const Communicator &,
                   dealii::LinearAlgebra::distributed::Vector<Number> &vector)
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

#ifdef RELAXRD_HAS_PETSC
inline void read_entries(const Entries &entries, const dealii::PETScWrappers::MPI::Vector &vector,
                         std::span<double> values)
{
  vector.extract_subvector_to(entries.global.begin(), entries.global.begin() + std::ssize(values),
                              values.begin());
}

inline void write_entries(const Entries &entries, std::span<const double> values, const Communicator &ranks,
                          dealii::PETScWrappers::MPI::Vector &vector)
{
  if (ranks.any(vector.has_ghost_elements()))
  {
    dealii::PETScWrappers::MPI::Vector owned(vector.locally_owned_elements(), vector.get_mpi_communicator());
    write_entries(entries, values, ranks, owned = vector);
    vector = owned;
    return;
  }
  vector.set({entries.global.begin(), entries.global.begin() + std::ssize(values)},
             std::vector<PetscScalar>(values.begin(), values.end()));
  vector.compress(dealii::VectorOperation::insert);
}
#endif

/// Calls visit(block, those of the first n entries that lie in it, their places among all).
template <typename Blocks, typename Visit>
void for_each_block(const Entries &entries, std::size_t n, Blocks &vector, const Visit &visit)
{
  unsigned int n_owned_before = 0;
  for (unsigned int b = 0; b < vector.n_blocks(); ++b)
  {
    const auto first = vector.get_block_indices().block_start(b), size = vector.block(b).size();
    Entries own;
    std::vector<std::size_t> places;
    for (std::size_t k = 0; k < n; ++k)
      if (entries.global[k] >= first && entries.global[k] < first + size)
      {
        own.global.push_back(entries.global[k] - first);
        own.local.push_back(entries.local[k] - n_owned_before);
        places.push_back(k);
      }
    visit(vector.block(b), own, places);
    n_owned_before += vector.block(b).locally_owned_size();
  }
}

template <typename Block>
void read_entries(const Entries &entries, const dealii::BlockVectorBase<Block> &vector,
                  std::span<double> values)
{
  for_each_block(entries, values.size(), vector,
                 [&](const Block &block, const Entries &own, const auto &places) {
                   std::vector<double> some(places.size());
                   read_entries(own, block, some);
                   put(places, some, values.data());
                 });
}

template <typename Block>
void write_entries(const Entries &entries, std::span<const double> values, const Communicator &ranks,
                   dealii::BlockVectorBase<Block> &vector)
{
  for_each_block(entries, values.size(), vector, [&](Block &block, const Entries &own, const auto &places) {
    std::vector<double> some(places.size());
    pick(places, values.data(), some);
    if (ranks.any(!some.empty()))
      write_entries(own, some, ranks, block);
  });
}
} // namespace relaxrd::internal
