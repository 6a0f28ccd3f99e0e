#pragma once

#include <relaxrd/internal/grid/communicator.h>

#include <deal.II/lac/la_parallel_vector.h>
#include <deal.II/lac/vector.h>
#ifndef RELAXRD_NO_EPETRA
#include <deal.II/lac/trilinos_vector.h>
#endif

#include <utility>

/// Writing some of a rank's own entries into each kind of vector that a host may bring. Collective.
namespace relaxrd::internal
{
using Dofs = std::vector<dealii::types::global_dof_index>;

/// Every rank holds the whole of such a vector, and so gets all ranks' entries.
inline void write_entries(const Dofs &dofs, const std::vector<double> &values, const Communicator &ranks,
                          dealii::Vector<double> &vector)
{
  std::vector<double> all(vector.size()), is_written(vector.size());
  for (std::size_t k = 0; k < dofs.size(); ++k)
  {
    all[dofs[k]] = values[k];
    is_written[dofs[k]] = 1;
  }
  ranks.sum(all);
  ranks.sum(is_written);
  for (std::size_t i = 0; i < all.size(); ++i)
    vector[i] = is_written[i] > 0 ? all[i] : vector[i];
}

inline void write_entries(const Dofs &dofs, const std::vector<double> &values, const Communicator &,
                          dealii::LinearAlgebra::distributed::Vector<double> &vector)
{
  const bool had_ghosts = vector.has_ghost_elements();
  vector.zero_out_ghost_values();
  for (std::size_t k = 0; k < dofs.size(); ++k)
    vector(dofs[k]) = values[k];
  if (had_ghosts)
    vector.update_ghost_values();
}

#ifndef RELAXRD_NO_EPETRA
inline void write_entries(const Dofs &dofs, const std::vector<double> &values, const Communicator &ranks,
                          dealii::TrilinosWrappers::MPI::Vector &vector)
{
  // A vector with ghosts can only be assigned as a whole.
  if (ranks.any(vector.has_ghost_elements()))
  {
    dealii::TrilinosWrappers::MPI::Vector owned(vector.locally_owned_elements(),
                                                vector.get_mpi_communicator());
    for (const auto dof : owned.locally_owned_elements())
      owned(dof) = std::as_const(vector)(dof);
    write_entries(dofs, values, ranks, owned);
    vector = owned;
    return;
  }
  vector.set(dofs, values);
  vector.compress(dealii::VectorOperation::insert);
}
#endif
} // namespace relaxrd::internal
