#include <relaxrd/internal/embedding/host_mesh.h>
#include <relaxrd/internal/embedding/stored_mapping.h>
#include <relaxrd/internal/embedding/subdivision.h>
#include <relaxrd/internal/embedding/triangulation.h>
#include <relaxrd/internal/text/refuse.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_nothing.h>
#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>

#include <utility>

namespace relaxrd::internal
{
using dealii::Point;

namespace
{
/// Of a cell's width. A centre may lie this far outside all cells: in a gap at a hanging node of a curved
/// mesh, or between a bent face and its flat pieces. Elsewhere only round-off takes it outside.
constexpr double gap_reach = 0.3, round_off_reach = 1e-6;

/// Of its width: how far a curved cell may bulge out of the box round its support points, as half a circle
/// does.
constexpr double most_bulge = 0.15;

template <int dim>
constexpr double simplices_in_box = dim == 3 ? 6 : dim;

/// A cell has at most so many parts along an axis for its curvature, and the second number for its values.
constexpr double most_curved_parts = 4, most_parts = 8;

/// A face is sent as its corners, its label and its joint.
constexpr int numbers_a_face = 11;

/// Of a spacing, or of a face. Meshes read from text files have few digits.
constexpr double slack = 1e-5;

template <typename CellIterator>
Face::Joint joint_of(const CellIterator &cell, unsigned int f)
{
  if (!cell->has_periodic_neighbor(f))
    return Face::Joint::none;
  CellIterator own = cell;
  const auto other = cell->periodic_neighbor(f);
  while (own->level() > other->level())
    own = own->parent();
  const auto shift = other->face(own->periodic_neighbor_face_no(f))->center() - own->face(f)->center();
  int n_axes = 0;
  for (unsigned int axis = 0; axis < shift.dimension; ++axis)
    n_axes += std::abs(shift[axis]) > slack * own->diameter();
  return n_axes == 1 ? Face::Joint::along_axis : Face::Joint::other;
}

/// Of a hexahedron.
bool has_warped_face(std::span<const Place> vertices)
{
  // Of a diagonal. A face that is flatter changes the volume by less than this.
  constexpr double flat = 1e-3;
  for (unsigned int f = 0; f < 6; ++f)
  {
    const auto corner = [&](unsigned int k) {
      return vertices[dealii::GeometryInfo<3>::face_to_cell_vertices(f, k)];
    };
    const Place normal = cross(corner(3) - corner(0), corner(2) - corner(1));
    if (std::abs(dot(normal, corner(1) - corner(0))) >
        flat * length_of(normal) * length_of(corner(3) - corner(0)))
      return true;
  }
  return false;
}

/// An inversion that has failed gives an infinite coordinate or, from deal.II 9.7 on, the lowest number.
bool has_failed(double coordinate)
{
  return !(std::abs(coordinate) < std::numeric_limits<double>::max());
}

template <typename CellIterator>
bool may_border_gap(const CellIterator &cell)
{
  for (const unsigned int f : cell->face_indices())
    if (cell->at_boundary(f) || cell->neighbor(f)->level() != cell->level() ||
        cell->neighbor(f)->has_children())
      return true;
  return false;
}

/// The cells of a grid whose centres lie in a box that is widened by a share of itself.
template <int dim>
Box cells_in(const Grid &grid, const dealii::BoundingBox<dim> &box, double margin)
{
  Box cells = grid.box();
  for (int axis = 0; axis < dim; ++axis)
  {
    const auto position = [&](double x) { return (x - grid.lower[axis]) / grid.spacing(axis) - 0.5; };
    const double more = margin * box.side_length(axis);
    cells = cells.with(axis, std::ceil(position(box.lower_bound(axis) - more)),
                       std::floor(position(box.upper_bound(axis) + more)) + 1);
  }
  return cells;
}

/// Where a point is in a simplex's reference cell. deal.II's own search fails once the coordinates are large.
template <int dim, typename CellIterator>
Point<dim> in_unit_simplex(const dealii::Mapping<dim> *curved, const CellIterator &cell,
                           const Point<dim> &point)
{
  // Each gains a digit or so, unless the cell is bent nearly flat.
  constexpr int most_steps = 40;
  dealii::Tensor<2, dim> sides;
  for (int i = 0; i < dim; ++i)
    for (int k = 0; k < dim; ++k)
      sides[i][k] = cell->vertex(k + 1)[i] - cell->vertex(0)[i];
  const dealii::Tensor<2, dim> inverse = dealii::invert(sides);
  Point<dim> unit(inverse * (point - cell->vertex(0)));
  for (int k = 0; curved && k < most_steps; ++k)
  {
    const dealii::Tensor<1, dim> step = inverse * (point - curved->transform_unit_to_real_cell(cell, unit));
    unit += step;
    if (step.norm() < 0.1 * round_off_reach)
      return unit;
  }
  return curved ? to_point<dim>({HUGE_VAL, HUGE_VAL, HUGE_VAL}) : unit;
}

template <int dim>
const dealii::Mapping<dim> &checked_mapping(const dealii::Triangulation<dim> &mesh,
                                            const dealii::Mapping<dim> *given)
{
  const auto &kinds = mesh.get_reference_cells();
  if (kinds.size() != 1 || !(kinds[0].is_hyper_cube() || kinds[0].is_simplex()))
    refuse("The mesh must have only quadrilaterals or hexahedra, or only triangles or tetrahedra.");
  if (given && !given->is_compatible_with(kinds[0]))
    refuse("The mapping is not made for cells of the mesh's kind.");
  return given ? *given : dealii::get_default_linear_mapping(mesh);
}

template <int dim>
auto own_cells(const dealii::Triangulation<dim> &mesh)
{
  std::vector<typename HostMesh<dim>::CellIterator> cells;
  for (const auto &cell : mesh.active_cell_iterators())
    if (cell->is_locally_owned())
      cells.push_back(cell);
  return cells;
}

template <int dim, typename Cells>
std::unique_ptr<const dealii::Mapping<dim>> store(const dealii::Mapping<dim> &mapping, const Cells &cells)
{
  const auto *const polynomial = dynamic_cast<const dealii::MappingQ<dim> *>(&mapping);
  return polynomial && polynomial->get_degree() > 1
             ? std::make_unique<const StoredMapping<dim>>(*polynomial, cells)
             : nullptr;
}
} // namespace

template <int dim>
HostMesh<dim>::HostMesh(const dealii::Triangulation<dim> &mesh, const dealii::Mapping<dim> *mapping,
                        const Communicator &ranks)
  : ranks(ranks), is_curved(mapping != nullptr), has_simplices(!mesh.all_reference_cells_are_hyper_cube()),
    owned(own_cells(mesh)), given(checked_mapping(mesh, mapping)), stored(store(given, owned)),
    map(stored ? *stored : given)
{}

template <int dim>
Point<dim> HostMesh<dim>::unit_vertex(unsigned int v) const
{
  Point<dim> vertex;
  for (unsigned int axis = 0; axis < dim; ++axis)
    vertex[axis] = has_simplices ? v == axis + 1 : v >> axis & 1;
  return vertex;
}

template <int dim>
Point<dim> HostMesh<dim>::unit_centre() const
{
  const double x = has_simplices ? 1.0 / (dim + 1) : 0.5;
  return to_point<dim>({x, x, x});
}

template <int dim>
dealii::BoundingBox<dim> HostMesh<dim>::box_of(const CellIterator &cell) const
{
  return is_curved ? map.get_bounding_box(cell) : cell->bounding_box();
}

template <int dim>
double HostMesh<dim>::distance_outside(const Point<dim> &unit) const
{
  double most = 0, sum = 0;
  for (int axis = 0; axis < dim; ++axis)
  {
    most = std::max({most, -unit[axis], unit[axis] - 1});
    sum += unit[axis];
  }
  return has_failed(sum) ? HUGE_VAL : has_simplices ? std::max(most, sum - 1) : most;
}

// A cell's widths are those of its bounding box, shrunk until the box has the volume of the cell, or of the
// parallelepiped that a simplex spans.
template <int dim>
MeshSizes HostMesh<dim>::sizes(int least_degree, int most_degree) const
{
  MeshSizes all{dim, {HUGE_VAL, HUGE_VAL, HUGE_VAL}, {}, 0, 0};
  for (const CellIterator &cell : owned)
  {
    const dealii::BoundingBox<dim> box = box_of(cell);
    // A mapping may move the vertices. The cell then fills as much of its box as it did before.
    const double moved =
                     given.preserves_vertex_locations() ? 1 : box.volume() / cell->bounding_box().volume(),
                 volume = moved * std::abs(cell->measure()),
                 spanned = volume * (has_simplices ? simplices_in_box<dim> : 1),
                 shrinkage = std::pow(std::min(spanned / box.volume(), 1.0), 1.0 / dim);
    for (int axis = 0; axis < dim; ++axis)
    {
      all.finest[axis] = std::min(all.finest[axis], shrinkage * box.side_length(axis) / most_degree);
      all.widest[axis] = std::max(all.widest[axis], shrinkage * box.side_length(axis) / least_degree);
    }
    all.volume += volume;
  }
  for (double &width : all.finest)
    width = ranks.min(width);
  ranks.max(all.widest);
  all.volume = ranks.sum(all.volume);
  all.n_nodes =
      ranks.sum(owned.size()) * std::pow(most_degree, dim) / (has_simplices ? simplices_in_box<dim> : 1);
  return all;
}

template <int dim>
std::array<unsigned int, 4> HostMesh<dim>::corners_of(const CellIterator &cell, unsigned int f) const
{
  std::array<unsigned int, 4> corners{};
  for (unsigned int k = 0; k < (dim == 3 && !has_simplices ? 4 : dim); ++k)
    while (cell->vertex_index(corners[k]) != cell->face(f)->vertex_index(k))
      ++corners[k];
  return corners;
}

template <int dim>
std::vector<Place> HostMesh<dim>::walls_at(Index cell, const Point<dim> &unit) const
{
  std::vector<Place> normals;
  for (const unsigned int f : owned[cell]->face_indices())
  {
    if (!owned[cell]->at_boundary(f))
      continue;
    const std::array<unsigned int, 4> corners = corners_of(owned[cell], f);
    Face on_unit{}, own{};
    for (int k = 0; k < dim; ++k)
    {
      on_unit.corners[k] = to_place(unit_vertex(corners[k]));
      own.corners[k] = to_place(owned[cell]->vertex(corners[k]));
    }
    if (std::abs(dot(on_unit.normal(dim), to_place(unit) - on_unit.corners[0])) < round_off_reach)
      normals.push_back(own.normal(dim));
  }
  return normals;
}

template <int dim>
void HostMesh<dim>::add_face(const CellIterator &cell, unsigned int f, int n, unsigned int label,
                             std::vector<double> &numbers) const
{
  const std::array<unsigned int, 4> corners = corners_of(cell, f);
  const unsigned int n_corners = dim == 3 && !has_simplices ? 4 : dim;
  const auto point = [&](int i, int j) {
    if (!is_curved)
      return to_place(cell->vertex(corners[i + 2 * j]));
    const Point<dim> origin = unit_vertex(corners[0]);
    return to_place(map.transform_unit_to_real_cell(cell, origin +
                                                              (unit_vertex(corners[1]) - origin) * i / n +
                                                              (unit_vertex(corners[2]) - origin) * j / n));
  };
  const Face::Joint joint = joint_of(cell, f);
  const auto add = [&](const Place &a, const Place &b, const Place &c) {
    for (const Place &corner : {a, b, c})
      numbers.insert(numbers.end(), corner.begin(), corner.end());
    numbers.insert(numbers.end(), {1.0 * label, 1.0 * static_cast<int>(joint)});
  };
  if (dim == 1)
    return add(point(0, 0), {}, {});
  for (int j = 0; j < (dim == 3 ? n : 1); ++j)
    for (int i = 0; i < (n_corners == 3 ? n - j : n); ++i)
    {
      const Place right = point(i + 1, j), above = dim == 3 ? point(i, j + 1) : Place{};
      add(point(i, j), right, above);
      if (n_corners == 4 || (n_corners == 3 && i + j + 1 < n))
        add(right, point(i + 1, j + 1), above);
    }
}

// The pieces halve in number with each level of the mesh, so that those of neighbouring faces match.
template <int dim>
std::vector<Face> HostMesh<dim>::faces(double spacing, const Label &label) const
{
  double most_pieces = 1;
  for (const CellIterator &cell : owned)
    if (is_curved && dim > 1 && cell->at_boundary())
      for (int axis = 0; axis < dim; ++axis)
        most_pieces =
            std::max(most_pieces, std::ldexp(box_of(cell).side_length(axis) / spacing, cell->level()));
  const int finest_level = std::ceil(std::log2(ranks.max(most_pieces)));

  std::vector<double> numbers;
  for (const CellIterator &cell : owned)
    for (const unsigned int f : cell->face_indices())
      if (cell->at_boundary(f))
        add_face(cell, f, 1 << std::max(finest_level - cell->level(), 0),
                 label ? label(&cell - owned.data(), f) : cell->face(f)->boundary_id(), numbers);
  numbers = join_lists(ranks, numbers);

  std::vector<Face> all(numbers.size() / numbers_a_face);
  const double *next = numbers.data();
  for (Face &face : all)
  {
    for (Place &corner : face.corners)
      for (double &x : corner)
        x = *next++;
    face.label = static_cast<unsigned int>(*next++);
    face.joint = static_cast<Face::Joint>(*next++);
  }
  return all;
}

template <int dim>
std::vector<Spot> HostMesh<dim>::spots(const Partition &partition) const
{
  const Grid &grid = partition.grid();
  std::vector<Spot> found;
  std::vector<Index> numbers;
  std::vector<Point<dim>> points, units;
  for (Index k = 0; k < std::ssize(owned); ++k)
  {
    const double reach = may_border_gap(owned[k]) ? gap_reach : round_off_reach;
    numbers.clear();
    points.clear();
    partition.inside().for_each_cell(
        cells_in(grid, box_of(owned[k]), std::max(is_curved ? most_bulge : 0, reach)),
        [&](const Cell &cell, Index) {
          numbers.push_back(partition.number(cell));
          points.push_back(to_point<dim>(grid.centre(cell)));
        });
    units.resize(points.size());
    if (!points.empty() && (is_curved || !has_simplices))
      map.transform_points_real_to_unit_cell(owned[k], dealii::make_array_view(std::as_const(points)),
                                             dealii::make_array_view(units));
    for (std::size_t i = 0; has_simplices && i < points.size(); ++i)
      if (!is_curved || has_failed(units[i][0]))
        units[i] = in_unit_simplex(is_curved ? &map : nullptr, owned[k], points[i]);
    for (std::size_t i = 0; i < points.size(); ++i)
      if (const double distance = distance_outside(units[i]); distance <= reach)
        for (double &x :
             found.emplace_back(Spot{numbers[i], k, to_place(points[i]), to_place(units[i]), distance})
                 .reference)
          x = without_noise(x);
  }
  return found;
}

template <int dim>
std::vector<Spot> HostMesh<dim>::centres(const Partition &partition) const
{
  std::vector<Spot> found;
  found.reserve(owned.size());
  for (const CellIterator &cell : owned)
    found.push_back({partition.number(cell_at(partition.grid(), cell->center())), std::ssize(found),
                     to_place(cell->center()), to_place(unit_centre()), 0});
  return found;
}

template <int dim>
std::vector<Place> HostMesh<dim>::vertices(Index cell) const
{
  std::vector<Place> places;
  for (const Point<dim> &vertex : given.get_vertices(owned[cell]))
    places.push_back(to_place(vertex));
  return places;
}

template <int dim>
bool HostMesh<dim>::fits(const Grid &grid) const
{
  bool do_fit = !has_simplices && grid.geometry == Geometry::cartesian;
  for (Index k = 0; k < std::ssize(owned) && do_fit; ++k)
  {
    const auto [lower, upper] = box_of(owned[k]).get_boundary_points();
    for (const Place &vertex : vertices(k))
      for (int axis = 0; axis < dim; ++axis)
      {
        const double h = grid.spacing(axis), x = vertex[axis];
        do_fit = do_fit && std::abs(std::remainder(x - grid.lower[axis], h)) < slack * h &&
                 std::min(x - lower[axis], upper[axis] - x) < slack * h;
      }
  }
  return !ranks.any(!do_fit);
}

template <int dim>
Place HostMesh<dim>::lengths(Index cell, const Grid &grid) const
{
  const std::vector<Place> corners = vertices(cell);
  Place found{1, 1, 1};
  std::fill_n(found.begin(), dim, 0);
  for (unsigned int a = 0; a < corners.size(); ++a)
    for (unsigned int b = 0; b < a; ++b)
      for (int along = 0; along < dim; ++along)
        for (int axis = 0; axis < dim && (has_simplices || (a ^ b) == 1U << along); ++axis)
          found[along] =
              std::max(found[along], std::abs(corners[a][axis] - corners[b][axis]) / grid.spacing(axis));
  return found;
}

template <int dim>
double HostMesh<dim>::thickness(Index cell, const Grid &grid) const
{
  Place sides = lengths(cell, grid);
  std::fill(sides.begin() + dim, sides.end(), HUGE_VAL);
  std::ranges::sort(sides);
  double width = std::abs(owned[cell]->measure()) * (has_simplices ? simplices_in_box<dim> : 1);
  for (int axis = 0; axis < dim; ++axis)
    width /= grid.spacing(axis) * (axis > 0 ? sides[axis] : 1);
  return std::min(width, sides[0]);
}

template <int dim>
double HostMesh<dim>::measure(Index cell) const
{
  if (!is_curved)
    return owned[cell]->measure();
  // Exact for a mapping of degree 2, and close for any other.
  constexpr unsigned int n_points = 3;
  const dealii::FE_Nothing<dim> nothing;
  dealii::FEValues<dim> at(map, nothing, dealii::QGauss<dim>(n_points), dealii::update_JxW_values);
  at.reinit(owned[cell]);
  return std::accumulate(at.get_JxW_values().begin(), at.get_JxW_values().end(), 0.0);
}

template <int dim>
Cell HostMesh<dim>::parts_of(Index cell, const Grid &grid, int degree) const
{
  Cell parts{1, 1, 1};
  const bool is_warped = dim == 3 && !has_simplices && (is_curved || has_warped_face(vertices(cell)));
  if (degree == 0 && !is_curved && !is_warped)
    return parts;
  const Place sides = lengths(cell, grid);
  for (int axis = 0; axis < dim; ++axis)
    parts[axis] = std::max<Index>(
        {1, degree, std::lround(std::min(sides[axis], degree == 0 ? most_curved_parts : most_parts))});
  for (Index &count : parts)
    count += is_warped ? count % 2 : 0;
  return parts;
}

template <int dim>
Place HostMesh<dim>::place_on_parts(Index cell, const Grid &grid, const Place &unit) const
{
  const auto mapped = [&](const Place &point) {
    return to_place(map.transform_unit_to_real_cell(owned[cell], to_point<dim>(point)));
  };
  if (!is_curved)
    return mapped(unit);
  Place place{};
  for (const auto &[corner, weight] :
       Subdivision::corners_round(dim, has_simplices, parts_of(cell, grid, 0), unit))
    place = moved(place, weight, mapped(corner));
  return place;
}

template <int dim>
void HostMesh<dim>::visit(
    const dealii::FiniteElement<dim> &element, dealii::UpdateFlags flags,
    const std::function<std::optional<Cell>(Index)> &parts,
    const std::function<dealii::Quadrature<dim>(const Cell &)> &rule,
    const std::function<void(Index, const Cell &, const dealii::FEValues<dim> &)> &visitor) const
{
  std::map<Cell, dealii::FEValues<dim>> known;
  for (Index k = 0; k < std::ssize(owned); ++k)
    if (const std::optional<Cell> counts = parts(k))
    {
      auto values = known.find(*counts);
      if (values == known.end())
        values = known.try_emplace(*counts, map, element, rule(*counts), flags).first;
      values->second.reinit(owned[k]);
      visitor(k, *counts, values->second);
    }
}

template class HostMesh<1>;
template class HostMesh<2>;
template class HostMesh<3>;
} // namespace relaxrd::internal
