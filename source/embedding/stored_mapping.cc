#include <relaxrd/internal/embedding/stored_mapping.h>

#include <deal.II/fe/fe_nothing.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_values.h>

namespace relaxrd::internal
{
// The nodes of FE_Q are the support points of a mapping, in their order.
template <int dim>
StoredMapping<dim>::StoredMapping(const dealii::MappingQ<dim> &original,
                                  const std::vector<CellIterator> &cells)
  : dealii::MappingQ<dim>(original.get_degree()),
    points(std::make_shared<std::vector<std::vector<dealii::Point<dim>>>>())
{
  const dealii::FE_Nothing<dim> nothing;
  const dealii::Quadrature<dim> nodes(dealii::FE_Q<dim>(original.get_degree()).get_unit_support_points());
  dealii::FEValues<dim> at_nodes(original, nothing, nodes, dealii::update_quadrature_points);
  for (const CellIterator &cell : cells)
  {
    at_nodes.reinit(cell);
    points->resize(cell->get_triangulation().n_active_cells());
    (*points)[cell->active_cell_index()] = at_nodes.get_quadrature_points();
  }
}

template class StoredMapping<1>;
template class StoredMapping<2>;
template class StoredMapping<3>;
} // namespace relaxrd::internal
