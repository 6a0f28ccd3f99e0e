#pragma once

#include <deal.II/fe/mapping_q.h>

#include <memory>

namespace relaxrd::internal
{
/// A copy of a MappingQ on a rank's own cells that keeps their support points, which a manifold is slow to
/// give. Unlike deal.II's MappingQCache it leaves the other cells alone, and outlasts a refinement that
/// changes nothing.
template <int dim>
class StoredMapping : public dealii::MappingQ<dim>
{
public:
  using CellIterator = typename dealii::Triangulation<dim>::cell_iterator;

  StoredMapping(const dealii::MappingQ<dim> &original, const std::vector<CellIterator> &cells);

  std::unique_ptr<dealii::Mapping<dim>> clone() const override
  {
    return std::make_unique<StoredMapping>(*this);
  }
  bool preserves_vertex_locations() const override { return false; }

protected:
  std::vector<dealii::Point<dim>> compute_mapping_support_points(const CellIterator &cell) const override
  {
    return (*points)[cell->active_cell_index()];
  }

private:
  std::shared_ptr<std::vector<std::vector<dealii::Point<dim>>>> points;
};
} // namespace relaxrd::internal
