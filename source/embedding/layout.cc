#include <relaxrd/internal/embedding/layout.h>
#include <relaxrd/internal/embedding/mesh_shape.h>
#include <relaxrd/internal/grid/names.h>
#include <relaxrd/internal/text/refuse.h>

#include <cmath>
#include <map>

namespace relaxrd::internal
{
namespace
{
/// Of a spacing. Meshes read from text files have few digits.
constexpr double slack = 1e-4;

/// A chosen grid has at most so many cells for each node of the mesh, which then costs about as much as the
/// host's own matrix. A small grid is cheap whatever the mesh.
constexpr double most_cells_a_node = 32, cheap_cells = 1 << 16;

/// Cubic interpolation needs this many cells along an axis, and the maps number cells with 32 bits.
constexpr double least_cells = 4, most_cells = 2e9;

/// Opposite sides are no periodic pair if their areas differ by this share.
constexpr double periodic_mismatch = 1e-3;

/// A law's part of a side may be too wide or too narrow by this share.
constexpr double harmless_miss = 0.01;

/// In cells. What is narrower is lost, and a grid that is refined for it gives it the second width.
constexpr double least_width = 0.95, ample_width = 2;

/// In cells, by the dimension. A piece of the edge that is wider keeps its area as it is cut.
constexpr std::array least_piece{0., 0., 0.02, 0.5};

/// Such a grid has at most so many cells in the mesh, or this many times those that it could have had anyway.
/// Its box may have this many times more.
constexpr double affordable_cells = 1 << 20, most_refinement = 4, most_emptiness = 16;

/// Faces that face each other within 3 degrees are the sides of a thin part or a gap, and not of a sharp
/// corner.
constexpr double facing_cosine = 0.9986;

/// A width in cells.
double in_cells(const Place &across, const Place &spacing)
{
  return dot(across, across) /
         std::hypot(across[0] * spacing[0], across[1] * spacing[1], across[2] * spacing[2]);
}

Place spacing_of(const Grid &grid)
{
  return {grid.spacing(0), grid.spacing(1), grid.spacing(2)};
}

double side_coordinate(const Grid &grid, int side)
{
  return (side % 2 ? grid.upper : grid.lower)[side / 2];
}

bool lies_at(const Grid &grid, const Place &corner, int side)
{
  return std::abs(corner[side / 2] - side_coordinate(grid, side)) <= slack * grid.spacing(side / 2);
}

/// The side of the box that a face lies on, or else `first_edge_wall`.
int wall_of(const Grid &grid, const Face &face)
{
  for (int side = 0; side < 2 * grid.dim; ++side)
    if (std::all_of(face.corners.begin(), face.corners.begin() + grid.dim,
                    [&](const Place &corner) { return lies_at(grid, corner, side); }))
      return side;
  return first_edge_wall;
}

/// With the corners that are next to a side of the box put on it.
Face snapped(const Grid &grid, Face face)
{
  for (int k = 0; k < grid.dim; ++k)
    for (int side = 0; side < 2 * grid.dim; ++side)
      if (lies_at(grid, face.corners[k], side))
        face.corners[k][side / 2] = side_coordinate(grid, side);
  return face;
}

/// The share by which the faces with a label grow along an axis, if each cell's face has one label.
double width_miss(const Grid &grid, const std::vector<Face> &faces, unsigned int label, int axis)
{
  std::array<double, 2> own{HUGE_VAL, -HUGE_VAL}, all = own;
  for (const Face &face : faces)
    for (int k = 0; k < grid.dim; ++k)
    {
      const double x = (face.corners[k][axis] - grid.lower[axis]) / grid.spacing(axis);
      all = {std::min(all[0], x), std::max(all[1], x)};
      if (face.label == label)
        own = {std::min(own[0], x), std::max(own[1], x)};
    }
  const auto seen = [&](int end) { return own[end] == all[end] ? own[end] : std::round(own[end]); };
  return (seen(1) - seen(0)) / (own[1] - own[0]) - 1;
}

void widen(Grid &grid, int side)
{
  const int axis = side / 2;
  const double h = grid.spacing(axis), least = grid.radial_power(axis) > 0 ? 0 : -HUGE_VAL;
  if (side % 2 == 1)
    grid.upper[axis] += h;
  else if (grid.lower[axis] > least)
    grid.lower[axis] = std::max(grid.lower[axis] - h, least);
  else
    return;
  ++grid.cells[axis];
}
} // namespace

Spacing::Spacing(const MeshSizes &mesh, std::optional<double> given) : is_given(given)
{
  if (given && !(*given > 0 && std::isfinite(*given)))
    refuse("Problem::spacing must be positive and finite, not {}.", *given);
  double n_cells = mesh.volume, factor = 1;
  for (int axis = 0; axis < mesh.dim; ++axis)
    n_cells /= mesh.finest[axis];
  if (!given && !(n_cells > 0 && std::isfinite(n_cells)))
    refuse("The mesh has a cell without volume.");
  for (int axis = 0; axis < mesh.dim; ++axis)
    along[axis] = given.value_or(mesh.finest[axis]);
  // Those axes give way along which the mesh is graded most. Whole powers of 2 keep the grid in line with a
  // mesh that was refined from a regular one.
  for (double left = n_cells; !given && left > std::max(most_cells_a_node * mesh.n_nodes, cheap_cells);)
  {
    double most = 0;
    for (int axis = 0; axis < mesh.dim; ++axis)
      most = std::max(most, mesh.widest[axis] / along[axis]);
    for (int axis = 0; axis < mesh.dim; ++axis)
      if (2 * mesh.widest[axis] / along[axis] > most)
      {
        along[axis] *= 2;
        left /= 2;
        factor = std::max(factor, along[axis] / mesh.finest[axis]);
      }
  }
  if (factor > 1)
    warning =
        fmt::format("The grid is {} times as coarse as the mesh's finest cells, which would take {:.3g} "
                    "cells. What only they resolve is lost. Set Problem::spacing to choose for yourself.",
                    factor, n_cells);
}

void Spacing::resolve(std::span<const Narrow> narrows, const MeshSizes &mesh, const Grid &grid)
{
  along = spacing_of(grid);
  for (const Narrow &narrow : narrows)
    while (in_cells(narrow.across, along) < ample_width)
      along[std::ranges::max(std::array{0, 1, 2}, {},
                             [&](int axis) { return std::abs(narrow.across[axis]) * along[axis]; })] /= 2;
  double n_cells = mesh.volume, in_box = 1;
  for (int axis = 0; axis < mesh.dim; ++axis)
  {
    n_cells /= along[axis];
    in_box *= grid.length(axis) / along[axis];
  }
  const double most = std::max(most_refinement * most_cells_a_node * mesh.n_nodes, affordable_cells);
  if (!is_given && n_cells <= most && in_box <= most_emptiness * most)
    return;
  const Narrow &worst =
      *std::ranges::min_element(narrows, {}, [](const Narrow &one) { return length_of(one.across); });
  const double width = length_of(worst.across);
  refuse("{} is {:.3g} wide, and a grid with a spacing of {:.3g} cannot hold it. Problem::spacing = {:.2g} "
         "would, with about {:.2g} cells.",
         worst.what, width, width / in_cells(worst.across, spacing_of(grid)), width / ample_width,
         mesh.volume / std::pow(width / ample_width, mesh.dim));
}

Grid Layout::grid_round(const std::vector<Face> &faces, int dim, const Place &spacing, Geometry geometry)
{
  Grid grid{.dim = dim, .geometry = geometry};
  double n_cells = 1;
  for (int axis = 0; axis < dim; ++axis)
  {
    double &lower = grid.lower[axis] = HUGE_VAL, &upper = grid.upper[axis] = -HUGE_VAL;
    for (const Face &face : faces)
      for (int k = 0; k < dim; ++k)
      {
        lower = std::min(lower, face.corners[k][axis]);
        upper = std::max(upper, face.corners[k][axis]);
      }
    const double count = std::max(std::ceil(grid.length(axis) / spacing[axis] * (1 - slack)), least_cells);
    if (n_cells *= count; !(n_cells <= most_cells))
      refuse("A spacing of {:.3g} would take over {:g} cells. Set a wider Problem::spacing.", spacing[axis],
             most_cells);
    grid.cells[axis] = static_cast<Index>(count);
    if (grid.radial_power(axis) > 0 && std::abs(lower) <= slack * grid.spacing(axis))
      lower = 0;
  }

  std::array<bool, first_edge_wall + 1> is_wall{};
  for (const Face &face : faces)
    is_wall[wall_of(grid, face)] = true;
  for (int side = 0; side < 2 * dim; ++side)
    if (!is_wall[side] && !(grid.radial_power(side / 2) > 0 && grid.lower[0] < 0))
      widen(grid, side);
  return grid;
}

Layout::Layout(const Grid &grid, const std::vector<Face> &faces, const std::set<unsigned int> &ids_with_laws,
               bool is_grid)
  : whole(grid), ids(ids_with_laws.begin(), ids_with_laws.end())
{
  if (grid.radial_power(0) > 0 && (grid.dim + grid.radial_power(0) > 3 || grid.lower[0] < 0))
    refuse("Cylindrical geometry has one or two dimensions, and spherical geometry one; x is a radius, from "
           "0 up.");
  std::set<unsigned int> missing = ids_with_laws;
  for (const Face &face : faces)
  {
    missing.erase(face.label);
    const auto id = std::ranges::find(ids, face.label);
    walls[wall_of(grid, face)].emplace_back(snapped(grid, face)).label =
        id == ids.end() ? 0 : id - ids.begin() + 1;
  }
  if (!missing.empty())
    refuse("There is a law for the boundary id {}, but no face of the mesh has that id.", *missing.begin());
  if (is_grid && !walls[first_edge_wall].empty())
    refuse_slit(walls[first_edge_wall].front().middle(grid.dim), grid.dim);
  if (grid.dim == 1 && !walls[first_edge_wall].empty())
    refuse("A mesh in one dimension must be in one piece.");
  for (int side = 0; side < 2 * grid.dim; ++side)
    if (labels_on(side).size() > 1)
      label_cells(side);
}

void Layout::label_cells(int side)
{
  const FaceTree tree(walls[side], whole.dim);
  std::set<unsigned int> unseen = labels_on(side);
  Place reach{};
  for (int axis = 0; axis < whole.dim; ++axis)
    reach[axis] = whole.spacing(axis);
  for_each_cell(layer(side), [&](const Cell &cell) {
    Place place = whole.centre(cell);
    place[side / 2] = side_coordinate(whole, side);
    const std::optional<unsigned int> label = tree.label_near(place, reach);
    cell_labels[side].push_back(label.value_or(0));
    if (label)
      unseen.erase(*label);
  });
  for (const unsigned int label : labels_on(side))
    for (int axis = 0; axis < whole.dim && label > 0 && !unseen.contains(label); ++axis)
      if (const double miss = axis == side / 2 ? 0 : width_miss(whole, walls[side], label, axis);
          std::abs(miss) > harmless_miss)
        doubts.push_back(
            fmt::format("On {}, the faces with the id {} end within the grid's cells, which changes "
                        "their width by {:+.0f} %. Set a Problem::spacing that fits them.",
                        face_names[side], ids[label - 1], 100 * miss));
  for (const unsigned int label : unseen)
    doubts.push_back(
        fmt::format("On {}, the faces {} are narrower than the grid's cells, and their law is lost. "
                    "Set a finer Problem::spacing.",
                    face_names[side],
                    label > 0 ? fmt::format("with the id {}", ids[label - 1]) : "of the side's own law"));
}

std::optional<unsigned int> Layout::id_of(int label) const
{
  return label > 0 ? std::optional(ids[label - 1]) : std::nullopt;
}

std::set<unsigned int> Layout::labels_on(int wall) const
{
  std::set<unsigned int> labels;
  for (const Face &face : walls[wall])
    labels.insert(face.label);
  return labels;
}

std::function<unsigned int(const Place &)> Layout::label_finder(int side) const
{
  return [grid = whole, cells = layer(side), labels = cell_labels[side]](const Place &place) {
    Cell cell{};
    for (int axis = 0; axis < grid.dim; ++axis)
      cell[axis] =
          std::clamp<Index>((place[axis] - grid.lower[axis]) / grid.spacing(axis), 0, cells.end[axis] - 1);
    return labels[cells.offset(cell)];
  };
}

bool Layout::is_wrapped(int side) const
{
  return !walls[side].empty() && std::ranges::all_of(walls[side], [](const Face &face) {
    return face.joint == Face::Joint::along_axis;
  });
}

std::vector<Narrow> Layout::narrows(const std::set<unsigned int> &hold_values) const
{
  const int dim = whole.dim;
  const Place spacing = spacing_of(whole);
  std::vector<Face> all;
  std::map<unsigned int, Extent> spans;
  for (const std::vector<Face> &faces : walls)
    for (const Face &face : faces)
    {
      Extent &span = spans.try_emplace(face.label, face.box(dim)).first->second;
      span = hull(span, all.emplace_back(face).box(dim));
    }

  std::vector<Narrow> found;
  for (const auto &[label, span] : spans)
  {
    // Along the axis on which it is least, a patch has no width of its own.
    std::array axes{0, 1, 2};
    std::ranges::sort(axes, {}, [&, &box = span](int axis) {
      return axis < dim ? box[axis].width() / spacing[axis] : HUGE_VAL;
    });
    Place across{};
    across[axes[1]] = span[axes[1]].width();
    bool takes_whole_faces = label > 0 && hold_values.contains(ids[label - 1]);
    for (int side = 0; side < 2 * dim; ++side)
      takes_whole_faces = takes_whole_faces || labels_on(side).contains(label);
    if (label > 0 && dim > 1 &&
        in_cells(across, spacing) < (takes_whole_faces ? least_width : least_piece[dim]))
      found.push_back({across, fmt::format("The boundary with the id {}", ids[label - 1])});
  }

  const FaceTree tree(walls[first_edge_wall].empty() ? std::vector<Face>() : std::move(all), dim);
  const auto unit_normal = [=](const Face &face) {
    return moved({}, 1 / length_of(face.normal(dim)), face.normal(dim));
  };
  FaceList near(dim);
  for (const Face &face : walls[first_edge_wall])
    for (const double sign : {-1, 1})
    {
      // A ray leaves its own face by this share of its way. A slit is narrower still.
      constexpr double start = 1e-7;
      const Place normal = unit_normal(face), middle = face.middle(dim),
                  way = moved({}, sign * least_width / in_cells(normal, spacing), normal);
      tree.find_near(hull(extent_of(middle), extent_of(moved(middle, 1, way))), near);
      if (const std::optional<FaceList::Hit> hit =
              near.first_hit(moved(middle, start, way), moved(middle, 1, way));
          hit && std::abs(dot(normal, unit_normal(*hit->face))) > facing_cosine)
        found.push_back({moved({}, start + hit->share, way),
                         "A part or a gap of the mesh near " + describe(middle, dim)});
    }
  return found;
}

std::shared_ptr<const Shape> Layout::make_shape(const Periodicity &periodic) const
{
  if (walls[first_edge_wall].empty())
    return nullptr;
  std::vector<Face> on_box;
  std::array<double, first_edge_wall> areas{};
  for (int side = 0; side < 2 * whole.dim; ++side)
    for (const Face &face : walls[side])
      areas[side] += std::abs(on_box.emplace_back(face).normal(whole.dim)[side / 2]);
  for (int side = 0; side < 2 * whole.dim; side += 2)
    if (periodic[side / 2] && !(std::abs(areas[side] - areas[side + 1]) < periodic_mismatch * areas[side]))
      refuse("The laws on {} and {} are periodic, but the mesh does not have matching faces there.",
             face_names[side], face_names[side + 1]);
  return std::make_shared<const MeshShape>(whole, on_box, walls[first_edge_wall]);
}
} // namespace relaxrd::internal
