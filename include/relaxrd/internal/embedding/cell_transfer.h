#pragma once

#include <relaxrd/internal/grid/partition.h>

#include <deal.II/lac/la_parallel_vector.h>

namespace relaxrd::internal
{
/// Moves a value for each cell between the ranks that own the cells in a host's mesh and those that do in the
/// grid.
class CellTransfer
{
public:
  /// `cells` are this rank's in the mesh. Every call is collective.
  CellTransfer(const Partition &partition, const std::vector<Cell> &cells);

  void to_grid(std::span<const double> values, std::span<double> field);
  void from_grid(std::span<const double> field, std::span<double> values);

private:
  dealii::LinearAlgebra::distributed::Vector<double> staging; ///< A field, with the mesh's cells as ghosts.
  std::vector<unsigned int> places;                           ///< Of those cells in it.
};
} // namespace relaxrd::internal
