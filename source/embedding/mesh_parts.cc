#include <relaxrd/internal/embedding/mesh_parts.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>

namespace relaxrd::internal
{
namespace
{
/// A flux below this share of the largest is round-off.
constexpr double round_off = 1e-11;
/// The products of a divergence with the volume element are one constant if they agree to this share.
constexpr double same_flow = 1e-6;

} // namespace

template <int dim>
dealii::FE_Nothing<dim> MeshParts<dim>::nothing() const
{
  return dealii::FE_Nothing<dim>(mesh.is_of_simplices() ? dealii::ReferenceCells::get_simplex<dim>()
                                                        : dealii::ReferenceCells::get_hypercube<dim>());
}

template <int dim>
void MeshParts<dim>::visit(const dealii::FiniteElement<dim> &element, dealii::UpdateFlags flags, int degree,
                           const std::function<void(Index, const dealii::FEValues<dim> &)> &visitor) const
{
  mesh.visit(
      element, flags, [&](Index cell) { return mesh.parts_of(cell, grid, degree); },
      [&](const Cell &parts) {
        std::vector<dealii::Point<dim>> points;
        std::ranges::transform(Subdivision(dim, mesh.is_of_simplices(), parts).points,
                               std::back_inserter(points), to_point<dim>);
        return dealii::Quadrature<dim>(points, std::vector(points.size(), 1.0));
      },
      [&](Index cell, const Cell &, const dealii::FEValues<dim> &values) { visitor(cell, values); });
}

// Each rank sends the parts of its cells, and their points.
template <int dim>
std::shared_ptr<const Simplices> MeshParts<dim>::simplices(int degree)
{
  std::shared_ptr<const Simplices> &found = meshes[degree];
  if (found)
    return found;
  std::vector<double> counts, coordinates;
  visit(nothing(), dealii::update_quadrature_points, degree,
        [&](Index cell, const dealii::FEValues<dim> &values) {
          std::ranges::copy(mesh.parts_of(cell, grid, degree), std::back_inserter(counts));
          for (const dealii::Point<dim> &point : values.get_quadrature_points())
            std::ranges::copy(to_place(point), std::back_inserter(coordinates));
        });
  counts = join_lists(ranks, counts);
  coordinates = join_lists(ranks, coordinates);

  std::vector<Place> points;
  for (std::size_t k = 0; k < coordinates.size(); k += 3)
    points.push_back({coordinates[k], coordinates[k + 1], coordinates[k + 2]});
  std::vector<Subdivision::Corners> corners;
  std::map<Cell, Subdivision> known;
  for (std::size_t k = 0, first = 0; k < counts.size(); k += 3)
  {
    const Cell parts{std::lround(counts[k]), std::lround(counts[k + 1]), std::lround(counts[k + 2])};
    const Subdivision &cell = known.try_emplace(parts, dim, mesh.is_of_simplices(), parts).first->second;
    cell.add_to(corners, first);
    first += cell.points.size();
  }
  return found = std::make_shared<const Simplices>(grid, std::move(points), std::move(corners));
}

template <int dim>
std::shared_ptr<MeshData> MeshParts<dim>::by_cells(const std::vector<double> &values)
{
  std::vector<double> at_points;
  std::map<Cell, Subdivision> known;
  for (Index cell = 0; cell < std::ssize(values); ++cell)
  {
    const Cell parts = mesh.parts_of(cell, grid, 0);
    at_points.insert(at_points.end(),
                     known.try_emplace(parts, dim, mesh.is_of_simplices(), parts).first->second.points.size(),
                     values[cell]);
  }
  return by_points(0, at_points);
}

template <int dim>
std::shared_ptr<const FlowBalance>
MeshParts<dim>::balance_of(const dealii::FiniteElement<dim> &element, const HostComponent<dim> &part,
                           unsigned int first_component, const std::vector<double> &values)
{
  const dealii::FEValuesExtractors::Vector flow(first_component);
  const auto sum = [&](Index cell, const auto &term) {
    decltype(term(0)) total{};
    for (Index j = 0; j < part.n_shapes(); ++j)
      total += values[cell * part.n_shapes() + j] * term(part.shape_numbers()[j]);
    return total;
  };
  std::vector<double> divergences, of_cells;
  bool is_by_cell = true;
  double fastest = 0;
  visit(element, dealii::update_values | dealii::update_gradients | dealii::update_JxW_values, part.degree(),
        [&](Index cell, const dealii::FEValues<dim> &at) {
          const double width = mesh.cells()[cell]->minimum_vertex_distance();
          for (const unsigned int q : at.quadrature_point_indices())
          {
            const double speed = sum(cell, [&](unsigned int i) { return at[flow].value(i, q); }).norm(),
                         divergence = sum(cell, [&](unsigned int i) { return at[flow].divergence(i, q); });
            divergences.push_back(std::abs(divergence) * width > round_off * speed ? divergence : 0);
            fastest = std::max(fastest, speed);
          }
          // The lowest order has the divergence of a constant source only in the mean, unless the cell is
          // affine.
          const std::span own = std::span(divergences).last(at.n_quadrature_points);
          const double flow_out = own[0] * at.JxW(0);
          if (flow_out != 0 &&
              std::ranges::equal(own, at.get_JxW_values(), [=](double divergence, double size) {
                return std::abs(divergence * size - flow_out) <= same_flow * std::abs(flow_out);
              }))
            std::ranges::fill(own, flow_out / mesh.measure(cell));
          of_cells.push_back(own[0]);
          is_by_cell = is_by_cell && std::ranges::count(own, own[0]) == std::ssize(own);
        });
  fastest = ranks.max(fastest);

  dealii::FEFaceValues<dim> on_face(mesh.mapping(), element, dealii::QGauss<dim - 1>(part.degree()),
                                    dealii::update_values | dealii::update_normal_vectors);
  const auto is_tight = [&](Index cell, unsigned int face) {
    on_face.reinit(mesh.cells()[cell], face);
    for (const unsigned int q : on_face.quadrature_point_indices())
      if (std::abs(sum(cell, [&](unsigned int i) { return on_face[flow].value(i, q); }) *
                   on_face.normal_vector(q)) > round_off * fastest)
        return 0U;
    return 1U;
  };
  const auto boundary = std::make_shared<const FaceTree>(mesh.faces(grid.smallest_spacing(), is_tight), dim);
  const std::shared_ptr<const MeshData> divergence =
      ranks.any(!is_by_cell) ? by_points(part.degree(), divergences) : by_cells(of_cells);
  return std::make_shared<const FlowBalance>(
      FlowBalance{divergence, [boundary, reach = Place{grid.spacing(0), grid.spacing(1), grid.spacing(2)}](
                                  const Place &place) { return boundary->label_near(place, reach) == 1U; }});
}

template <int dim>
std::shared_ptr<MeshData> MeshParts<dim>::by_points(int degree, const std::vector<double> &values)
{
  const std::shared_ptr<const Simplices> all = simplices(degree);
  return std::make_shared<MeshData>(all, join_lists(ranks, values));
}

template class MeshParts<1>;
template class MeshParts<2>;
template class MeshParts<3>;
} // namespace relaxrd::internal
