#include <relaxrd/internal/output/nodes.h>

#include <bit>
#include <cmath>

namespace relaxrd::internal
{
namespace
{
constexpr int layer_tag = 7302;

/// Of a cube, by the dimension. One is held at a time, and has about 1e5 nodes.
constexpr std::array<Index, 3> longest_edge{100000, 320, 44};

/// The cells whose values a rank's nodes take.
Box cells_shown(const Partition &partition, int rank)
{
  Box box = partition.owned(rank);
  if (!box.empty())
    for (Index &end : box.end)
      ++end;
  return intersection(box, partition.grid().box());
}

/// Covers a box of mesh elements, each numbered as its lowest node, with cubes of one size, and what is left
/// with smaller ones.
void for_each_cube(Box elements, int dim, const std::function<void(const Box &)> &visit)
{
  if (elements.empty())
    return;
  Index shortest = elements.extent(0);
  for (int a = 1; a < dim; ++a)
    shortest = std::min(shortest, elements.extent(a));
  const Index edge = shortest / ((shortest - 1) / longest_edge[dim - 1] + 1);

  Box cubes{{0, 0, 0}, {1, 1, 1}};
  for (int a = 0; a < dim; ++a)
    cubes.end[a] = elements.extent(a) / edge;
  for_each_cell(cubes, [&](const Cell &cube) {
    Box nodes = elements;
    for (int a = 0; a < dim; ++a)
      nodes = nodes.with(a, elements.begin[a] + cube[a] * edge, elements.begin[a] + (cube[a] + 1) * edge + 1);
    visit(nodes);
  });

  for (int a = 0; a < dim; ++a)
  {
    const Index covered = elements.begin[a] + cubes.end[a] * edge;
    for_each_cube(elements.with(a, covered, elements.end[a]), dim, visit);
    elements.end[a] = covered;
  }
}

/// Covers what one mesh element holds of a region, by halving its cells until each part lies inside.
void for_each_part(const Cube &element, const CellSet &inside, const std::function<void(const Cube &)> &visit)
{
  const Box &cells = element.cells;
  const Index count = inside.count(cells);
  if (count == cells.size())
    visit(element);
  if (count == cells.size() || count == 0)
    return;
  const auto half = [&](int axis, int k) {
    return cells.with(axis, cells.begin[axis] + k, cells.begin[axis] + k + 1);
  };
  // The most uneven halves give the fewest parts.
  const int axis = std::ranges::max(std::array{0, 1, 2}, {}, [&](int a) {
    return cells.extent(a) > 1 ? std::abs(count - 2 * inside.count(half(a, 0))) : -1;
  });
  for (const int k : {0, 1})
    for_each_part({element.nodes, half(axis, k)}, inside, visit);
}

/// Covers what a box of mesh elements holds of a region with cubes of `edge` elements, a power of 2, and what
/// is left with smaller ones.
void for_each_cube_inside(const Box &elements, Index edge, const Partition &partition,
                          const std::function<void(const Cube &)> &visit)
{
  const Grid &grid = partition.grid();
  Box blocks{{0, 0, 0}, {1, 1, 1}};
  for (int a = 0; a < grid.dim; ++a)
    blocks.end[a] = (elements.extent(a) + edge - 1) / edge;
  for_each_cell(blocks, [&](const Cell &number) {
    Box block = elements, nodes = elements;
    bool is_cube = true;
    for (int a = 0; a < grid.dim; ++a)
    {
      const Index first = elements.begin[a] + number[a] * edge, end = std::min(first + edge, elements.end[a]);
      block = block.with(a, first, end);
      nodes = nodes.with(a, first, end + 1);
      is_cube = is_cube && block.extent(a) == block.extent(0);
    }
    const Cube cube{nodes, intersection(nodes, grid.box())};
    if (edge == 1)
      for_each_part(cube, partition.inside(), visit);
    else if (const Index count = partition.inside().count(cube.cells); is_cube && count == cube.cells.size())
      visit(cube);
    else if (count > 0)
      for_each_cube_inside(block, edge / 2, partition, visit);
  });
}
} // namespace

double Cube::coordinate(const Grid &grid, int axis, Index node) const
{
  if (node >= cells.begin[axis] && node < cells.end[axis])
    return grid.centre(axis, node);
  const Index face = node < cells.begin[axis] ? cells.begin[axis] : cells.end[axis];
  return std::lerp(grid.lower[axis], grid.upper[axis], 1.0 * face / grid.cells[axis]);
}

bool has_mesh(const Partition &partition, int rank)
{
  return partition.inside().count(cells_shown(partition, rank)) > 0;
}

Box Cube::elements(int dim) const
{
  Box lows = nodes;
  for (int a = 0; a < dim; ++a)
    --lows.end[a];
  return lows;
}

void for_each_element(const Cube &cube, int dim, const std::function<void(const Cube &)> &visit)
{
  for_each_cell(cube.elements(dim), [&](const Cell &low) {
    Box nodes = cube.nodes;
    for (int a = 0; a < dim; ++a)
      nodes = nodes.with(a, low[a], low[a] + 2);
    visit({nodes, intersection(nodes, cube.cells)});
  });
}

bool needs_double_precision(const Grid &grid)
{
  // Of a spacing. Gradients that a viewer takes err by as much.
  constexpr double visible_share = 1e-3;
  for (int a = 0; a < grid.dim; ++a)
  {
    const double reach = std::max(-grid.lower[a], grid.upper[a]);
    using Single = std::numeric_limits<float>;
    if (reach > Single::max() ||
        std::max<double>(reach * Single::epsilon() / 2, Single::min()) > visible_share * grid.spacing(a))
      return true;
  }
  return false;
}

std::vector<Cube> cubes_of(const Partition &partition)
{
  const Grid &grid = partition.grid();
  Box elements = partition.owned();
  if (!has_mesh(partition, partition.communicator().rank()))
    return {};
  for (int a = 0; a < grid.dim; ++a)
    if (elements.begin[a] == 0)
      elements.begin[a] = -1;

  std::vector<Cube> cubes;
  const auto add = [&](const Cube &cube) { cubes.push_back(cube); };
  if (partition.inside().is_full())
    for_each_cube(elements, grid.dim, [&](const Box &nodes) {
      add({nodes, intersection(nodes, grid.box())});
    });
  else
    for_each_cube_inside(elements,
                         static_cast<Index>(std::bit_floor<std::size_t>(longest_edge[grid.dim - 1])),
                         partition, add);
  return cubes;
}

NodeValues::NodeValues(const Snapshot &snapshot) : source(snapshot)
{
  const Partition &partition = snapshot.partition;
  const Communicator &ranks = partition.communicator();
  const std::size_t n_species = snapshot.species.size();
  std::vector<std::vector<double>> lent;
  std::vector<MPI_Request> requests;
  for (int r = 0; r < ranks.size(); ++r)
  {
    if (r == ranks.rank())
      continue;
    if (const Box box = intersection(cells_shown(partition, ranks.rank()), partition.owned(r)); !box.empty())
    {
      borrowed.push_back({box, std::vector<double>(n_species * box.size())});
      std::vector<double> &values = borrowed.back().values;
      MPI_Irecv(values.data(), values.size(), MPI_DOUBLE, r, layer_tag, ranks.handle(),
                &requests.emplace_back());
    }
    if (const Box box = intersection(cells_shown(partition, r), partition.owned()); !box.empty())
    {
      std::vector<double> &values = lent.emplace_back(n_species * box.size());
      for (std::size_t s = 0; s < n_species; ++s)
        partition.stored().copy_to_box(snapshot.field(s).data(), box, &values[s * box.size()]);
      MPI_Isend(values.data(), values.size(), MPI_DOUBLE, r, layer_tag, ranks.handle(),
                &requests.emplace_back());
    }
  }
  if (!requests.empty())
    MPI_Waitall(requests.size(), requests.data(), MPI_STATUSES_IGNORE);
}

void NodeValues::append(std::size_t species, const Cube &cube, std::vector<float> &values) const
{
  const Box &cells = cube.cells;
  std::vector<double> on_cells(cells.size());
  source.partition.stored().copy_to_box(source.field(species).data(), cells, on_cells.data());
  for (const Part &part : borrowed)
    copy_overlap(part.box, &part.values[species * part.box.size()], cells, on_cells.data());

  for_each_cell(cube.nodes, [&](Cell nearest) {
    for (int a = 0; a < 3; ++a)
      nearest[a] = std::clamp(nearest[a], cells.begin[a], cells.end[a] - 1);
    values.push_back(static_cast<float>(on_cells[cells.offset(nearest)]));
  });
}
} // namespace relaxrd::internal
