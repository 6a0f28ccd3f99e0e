#pragma once

#include <deal.II/base/config.h>

#include <mpi.h>

// What differs between the versions of deal.II. Where its wrappers of Epetra and ML are missing, CMake
// defines RELAXRD_NO_EPETRA, and nothing in TrilinosWrappers may be named.
namespace relaxrd::internal
{
/// Of a Triangulation or a DoFHandler.
template <typename Mesh>
MPI_Comm communicator_of(const Mesh &mesh)
{
#if DEAL_II_VERSION_GTE(9, 7, 0)
  return mesh.get_mpi_communicator();
#else
  return mesh.get_communicator();
#endif
}

/// The quickest level of compression in DataOutBase::VtkFlags.
template <typename VtkFlags>
constexpr auto quickest_compression = decltype(VtkFlags::compression_level)::best_speed;
} // namespace relaxrd::internal
