#include <relaxrd/internal/embedding/host_component.h>
#include <relaxrd/internal/embedding/subdivision.h>
#include <relaxrd/internal/text/refuse.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_poly.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/lac/affine_constraints.h>

#include <unordered_map>

namespace relaxrd::internal
{
using dealii::FiniteElement;
using Dof = dealii::types::global_dof_index;

namespace
{
/// A shape function is 1 at its own node and 0 at the others to this, even at a high degree.
constexpr double nodal_slack = 1e-8;

/// A regular mesh has fewer kinds of spot than this. On others it does not pay to look for equal ones.
constexpr std::size_t most_kinds_of_spot = 4096;

/// A cell that is this many spacings thick for each degree has enough centres to stand for it.
constexpr double well_sampled = 2.5;
/// Of a spacing: an edge that is no more than this above a whole number of them has that many parts.
constexpr double length_slack = 0.01;
/// A cell has at most so many parts along an axis, and a simplex, whose parts cannot be long, the second
/// number.
constexpr double most_parts = 64, most_parts_of_simplex = 8;

/// A node on a face belongs to the material that lies this share of the way to its cell's middle.
constexpr double inner_share = 1e-3;

/// Gauss' rule on each part of a reference cell.
template <int dim>
dealii::Quadrature<dim> composite_rule(bool is_simplex, const Cell &parts, int n_points)
{
  std::vector<dealii::Point<dim>> points;
  std::vector<double> weights;
  const auto add = [&](const dealii::Quadrature<dim> &rule, const auto &place_of) {
    for (unsigned int q = 0; q < rule.size(); ++q)
    {
      points.push_back(to_point<dim>(place_of(to_place(rule.point(q)))));
      weights.push_back(rule.weight(q) / (parts[0] * parts[1] * parts[2]));
    }
  };
  if (is_simplex)
  {
    const dealii::QGaussSimplex<dim> rule(n_points);
    const Subdivision cell(dim, true, parts);
    for (const Subdivision::Corners &corners : cell.simplices)
      add(rule, [&](const Place &unit) {
        Place place = cell.points[corners[0]];
        for (int k = 0; k < dim; ++k)
          place = moved(place, unit[k], cell.points[corners[k + 1]] - cell.points[corners[0]]);
        return place;
      });
  }
  else
    for_each_cell(Box{{}, parts}, [&, rule = dealii::QGauss<dim>(n_points)](const Cell &part) {
      add(rule, [&](const Place &unit) {
        return Place{(part[0] + unit[0]) / parts[0], (part[1] + unit[1]) / parts[1],
                     (part[2] + unit[2]) / parts[2]};
      });
    });
  return {points, weights};
}

/// The innermost element that a component belongs to.
template <int dim>
const FiniteElement<dim> &element_of(const FiniteElement<dim> &element, unsigned int component)
{
  const FiniteElement<dim> &base = element.base_element(element.component_to_base_index(component).first);
  return &base == &element ? element : element_of(base, element.component_to_base_index(component).second);
}

template <int dim>
bool is_nodal(const FiniteElement<dim> &element)
{
  if (element.n_components() == 1 && element.n_dofs_per_cell() == 1)
    return true;
  if (!dynamic_cast<const dealii::FE_Poly<dim> *>(&element) || !element.has_support_points())
    return false;
  const std::vector<dealii::Point<dim>> &nodes = element.get_unit_support_points();
  for (unsigned int i = 0; i < nodes.size(); ++i)
    for (unsigned int j = 0; j < nodes.size(); ++j)
      if (std::abs(element.shape_value(i, nodes[j]) - (i == j)) > nodal_slack)
        return false;
  return true;
}

template <int dim>
dealii::AffineConstraints<double> hanging_nodes(const dealii::DoFHandler<dim> &dof_handler)
{
  const dealii::IndexSet relevant = dealii::DoFTools::extract_locally_relevant_dofs(dof_handler);
#if DEAL_II_VERSION_GTE(9, 6, 0)
  dealii::AffineConstraints<double> constraints(dof_handler.locally_owned_dofs(), relevant);
#else
  dealii::AffineConstraints<double> constraints(relevant);
#endif
  if (dof_handler.get_triangulation().n_global_levels() > 1)
    dealii::DoFTools::make_hanging_node_constraints(dof_handler, constraints);
  constraints.close();
  return constraints;
}

/// Sorts along x within rows, as a grid is stored. Single precision hides the round-off in a row's places.
bool comes_before(const Place &a, const Place &b)
{
  const auto key = [](const Place &x) { return std::tuple<float, float, double>(x[2], x[1], x[0]); };
  return key(a) < key(b);
}

/// Numbers the unknowns that a rank meets as nodes, in the order in which it asks for them.
class Numbering
{
public:
  Index operator()(Dof dof)
  {
    const auto [entry, is_new] = numbers.try_emplace(dof, std::ssize(dofs));
    if (is_new)
      dofs.push_back(dof);
    return entry->second;
  }

  /// For the nodes after the first `n_owned`. Collective.
  Exchange make_exchange(const dealii::IndexSet &owned, Index n_owned, const Communicator &ranks) const
  {
    Dofs sorted(dofs.begin() + n_owned, dofs.end());
    std::ranges::sort(sorted);
    dealii::IndexSet foreign(owned.size());
    foreign.add_indices(sorted.begin(), sorted.end());
    foreign.compress();
    std::vector<Exchange::Wish> wishes;
    if (ranks.size() > 1)
    {
      const std::vector<unsigned int> owners =
          dealii::Utilities::MPI::compute_index_owner(owned, foreign, ranks.handle());
      for (auto dof = dofs.begin() + n_owned; dof != dofs.end(); ++dof)
        wishes.push_back(
            {static_cast<int>(owners[foreign.index_within_set(*dof)]), static_cast<Index>(*dof)});
    }
    return {ranks, n_owned, wishes, [&](Index dof) { return numbers.at(dof); }};
  }

private:
  std::unordered_map<Dof, Index> numbers;
  Dofs dofs;
};
} // namespace

template <int dim>
HostComponent<dim>::HostComponent(const dealii::DoFHandler<dim> &dof_handler, unsigned int component)
  : dof_handler(dof_handler), component(component)
{
  if (!dof_handler.has_active_dofs() || dof_handler.get_fe_collection().size() != 1)
    refuse("The DoFHandler must have its unknowns distributed, for one finite element.");
  const FiniteElement<dim> &element = dof_handler.get_fe();
  if (component >= element.n_components())
    refuse("{} has no component {}.", element.get_name(), component);
  if (const FiniteElement<dim> &own = element_of(element, component); is_nodal(own))
    scalar = &own;
  for (unsigned int j = 0; scalar && j < scalar->n_dofs_per_cell(); ++j)
    shapes.push_back(element.component_to_system_index(component, j));
  for (unsigned int i = 0; !scalar && i < element.n_dofs_per_cell(); ++i)
    if (element.get_nonzero_components(i)[component])
      shapes.push_back(i);
}

template <int dim>
std::string HostComponent<dim>::name() const
{
  return element_of(dof_handler.get_fe(), component).get_name();
}

template <int dim>
int HostComponent<dim>::degree() const
{
  return element_of(dof_handler.get_fe(), component).degree;
}

template <int dim>
bool HostComponent<dim>::is_like(const HostComponent &other) const
{
  return name() == other.name() &&
         scalar->get_unit_support_points() == other.scalar->get_unit_support_points();
}

template <int dim>
Dofs HostComponent<dim>::dofs_of_cells(const HostMesh<dim> &mesh) const
{
  Dofs all, of_cell;
  all.reserve(mesh.cells().size() * shapes.size());
  for (const auto &cell : mesh.cells())
  {
    get_dofs(dof_handler, cell, of_cell);
    for (const unsigned int i : shapes)
      all.push_back(of_cell[i]);
  }
  return all;
}

template <int dim>
bool HostComponent<dim>::is_continuous() const
{
  return element_of(dof_handler.get_fe(), component).conforms(FiniteElement<dim>::H1);
}

template <int dim>
std::optional<unsigned int> HostComponent<dim>::flux_axis() const
{
  const FiniteElement<dim> &own = element_of(dof_handler.get_fe(), component);
  if (own.conforming_space != FiniteElement<dim>::Hdiv || own.n_components() != dim)
    return {};
  unsigned int axis = component;
  for (const FiniteElement<dim> *outer = &dof_handler.get_fe(); outer != &own;)
  {
    const auto [base, within] = outer->component_to_base_index(axis);
    outer = &outer->base_element(base);
    axis = within % outer->n_components();
  }
  return axis;
}

template <int dim>
HostQuadrature HostComponent<dim>::quadrature(const HostMesh<dim> &mesh, const Grid &grid, bool is_grid) const
{
  const std::shared_ptr<const FiniteElement<dim>> element = scalar->clone();
  const auto rules = [&](const std::function<std::optional<Cell>(Index)> &parts,
                         int n_points) -> HostQuadrature::Rules {
    return [&mesh, element, parts, n_points,
            n = n_shapes()](const std::function<void(const CellRule &)> &visit) {
      std::map<Cell, std::vector<double>> tables;
      std::vector<Place> places;
      mesh.visit(
          *element, dealii::update_values | dealii::update_quadrature_points | dealii::update_JxW_values,
          parts,
          [&](const Cell &counts) { return composite_rule<dim>(mesh.is_of_simplices(), counts, n_points); },
          [&](Index cell, const Cell &counts, const dealii::FEValues<dim> &values) {
            std::vector<double> &table = tables[counts];
            for (Index k = std::ssize(table); k < values.n_quadrature_points * n; ++k)
              table.push_back(values.shape_value(k % n, k / n));
            places.resize(values.n_quadrature_points);
            std::ranges::transform(values.get_quadrature_points(), places.begin(), to_place<dim>);
            visit({cell, places, values.get_JxW_values(), table});
          });
    };
  };
  // At a jump, the centres miss a share of the first order however many they are.
  const auto parts = [&mesh, &grid, least = well_sampled * (is_continuous() ? degree() : degree() + 2)](
                         Index cell) -> std::optional<Cell> {
    if (mesh.thickness(cell, grid) >= least)
      return {};
    Cell counts{};
    std::ranges::transform(mesh.lengths(cell, grid), counts.begin(), [&](double length) {
      return static_cast<Index>(std::clamp(std::ceil(length - length_slack), 1.0,
                                           mesh.is_of_simplices() ? most_parts_of_simplex : most_parts));
    });
    return counts;
  };

  // deal.II's rules for simplices end at three points a side, which are of degree 5.
  const int n_exact = mesh.is_of_simplices() ? 3 : degree() / 2 + 2, n_dense = std::max(degree() / 2 + 1, 2);
  return {degree(),
          {},
          rules(
              [](Index) {
                return Cell{1, 1, 1};
              },
              n_exact),
          is_grid || (degree() <= 1 && mesh.fits(grid)) ? nullptr : rules(parts, n_dense)};
}

template <int dim>
ShapeValues HostComponent<dim>::shape_values(const HostMesh<dim> &mesh, const std::vector<Spot> &spots) const
{
  if (!scalar)
    return mapped_shape_values(mesh, spots);
  ShapeValues values{n_shapes(), {}, {}};
  std::map<Place, Index> known;
  for (const Spot &spot : spots)
  {
    const auto same = known.find(spot.reference);
    values.starts.push_back(same != known.end() ? same->second : std::ssize(values.table));
    if (same != known.end())
      continue;
    if (known.size() < most_kinds_of_spot)
      known.emplace(spot.reference, values.starts.back());
    for (Index j = 0; j < n_shapes(); ++j)
      values.table.push_back(n_shapes() == 1 ? 1 : scalar->shape_value(j, to_point<dim>(spot.reference)));
  }
  return values;
}

// These may depend on the cell, as those of Raviart and Thomas do.
template <int dim>
ShapeValues HostComponent<dim>::mapped_shape_values(const HostMesh<dim> &mesh,
                                                    const std::vector<Spot> &spots) const
{
  std::vector<std::vector<Index>> in_cells(mesh.cells().size());
  for (Index k = 0; k < std::ssize(spots); ++k)
    in_cells[spots[k].host_cell].push_back(k);

  ShapeValues values{n_shapes(), {}, std::vector<Index>(spots.size())};
  std::optional<dealii::FEValues<dim>> at_spots;
  for (std::size_t c = 0; c < in_cells.size(); ++c)
  {
    std::vector<dealii::Point<dim>> points;
    for (const Index k : in_cells[c])
      points.push_back(to_point<dim>(spots[k].reference));
    if (points.empty())
      continue;
    if (!at_spots || at_spots->get_quadrature().get_points() != points)
      at_spots.emplace(mesh.mapping(), dof_handler.get_fe(),
                       dealii::Quadrature<dim>(points, std::vector<double>(points.size(), 1)),
                       dealii::update_values);
    at_spots->reinit(mesh.cells()[c]);
    for (std::size_t q = 0; q < points.size(); ++q)
    {
      values.starts[in_cells[c][q]] = std::ssize(values.table);
      for (const unsigned int i : shapes)
        values.table.push_back(at_spots->shape_value_component(i, q, component));
    }
  }
  return values;
}

template <int dim>
std::vector<dealii::Point<dim>> HostComponent<dim>::unit_nodes(const HostMesh<dim> &mesh) const
{
  return n_shapes() == 1 ? std::vector{mesh.unit_centre()} : scalar->get_unit_support_points();
}

template <int dim>
std::vector<Place> HostComponent<dim>::places_of_cells(const HostMesh<dim> &mesh) const
{
  const std::vector<dealii::Point<dim>> units = unit_nodes(mesh);
  dealii::FEValues<dim> at_nodes(mesh.mapping(), *scalar,
                                 dealii::Quadrature<dim>(units, std::vector<double>(units.size(), 1)),
                                 dealii::update_quadrature_points);
  std::vector<Place> places;
  for (const auto &cell : mesh.cells())
  {
    at_nodes.reinit(cell);
    std::ranges::transform(at_nodes.get_quadrature_points(), std::back_inserter(places), to_place<dim>);
  }
  return places;
}

template <int dim>
Nodes HostComponent<dim>::nodes(const HostMesh<dim> &mesh, const Grid &grid, const Communicator &ranks,
                                std::vector<Index> &origins) const
{
  const Dofs dofs = dofs_of_cells(mesh);
  const std::vector<Place> places = places_of_cells(mesh);
  const dealii::IndexSet &owned = dof_handler.locally_owned_dofs();
  const dealii::AffineConstraints<double> constraints =
      scalar->n_dofs_per_face() > 0 ? hanging_nodes(dof_handler) : dealii::AffineConstraints<double>();

  origins.clear();
  std::vector<bool> is_met(owned.n_elements());
  for (Index k = 0; k < std::ssize(dofs); ++k)
    if (owned.is_element(dofs[k]) && !is_met[owned.index_within_set(dofs[k])])
    {
      is_met[owned.index_within_set(dofs[k])] = true;
      origins.push_back(k);
    }
  const auto hanging = std::stable_partition(origins.begin(), origins.end(),
                                             [&](Index k) { return !constraints.is_constrained(dofs[k]); });
  std::stable_sort(origins.begin(), hanging,
                   [&](Index a, Index b) { return comes_before(places[a], places[b]); });

  Nodes nodes;
  Numbering number;
  for (const Index k : origins)
    number(dofs[k]);
  std::transform(origins.begin(), hanging, std::back_inserter(nodes.places),
                 [&](Index k) { return places[k]; });
  std::vector<Place> units;
  for (const dealii::Point<dim> &unit : unit_nodes(mesh))
    units.push_back(to_place(unit + (is_continuous() ? 0 : inner_share) * (mesh.unit_centre() - unit)));
  std::ranges::transform(dofs, std::back_inserter(nodes.of_cells), std::ref(number));
  std::multimap<Index, Place> normals;
  const std::vector<dealii::Point<dim>> own_units = unit_nodes(mesh);
  for (Index cell = 0; cell < std::ssize(mesh.cells()); ++cell)
    for (Index j = 0; j < n_shapes() && mesh.cells()[cell]->at_boundary(); ++j)
      for (const Place &normal : mesh.walls_at(cell, own_units[j]))
        normals.emplace(nodes.of_cells[cell * n_shapes() + j], normal);
  nodes.anchor = [&mesh, grid, units, origins, normals](Index k) {
    Anchor anchor{
        mesh.place_on_parts(origins[k] / std::ssize(units), grid, units[origins[k] % units.size()])};
    for (auto next = normals.lower_bound(k); next != normals.end() && next->first == k; ++next)
      anchor.normals.push_back(next->second);
    return anchor;
  };
  for (auto k = hanging; k != origins.end(); ++k)
  {
    SparseMap::Row &row = nodes.hanging.emplace_back();
    for (const auto &[dof, weight] : *constraints.get_constraint_entries(dofs[*k]))
      row.push_back({number(dof), weight});
  }
  nodes.exchange = number.make_exchange(owned, std::ssize(origins), ranks);
  return nodes;
}

template class HostComponent<1>;
template class HostComponent<2>;
template class HostComponent<3>;
} // namespace relaxrd::internal
