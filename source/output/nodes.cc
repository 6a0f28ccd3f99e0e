#include <relaxrd/internal/output/nodes.h>

namespace relaxrd::internal
{
namespace
{
constexpr int layer_tag = 7302;

// deal.II needs about 200 bytes for each node that it writes at once.
constexpr Index nodes_per_batch = 1 << 17;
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
} // namespace

double node_coordinate(const Grid &grid, int axis, Index node)
{
  return node < 0 ? grid.lower[axis] : node < grid.cells[axis] ? grid.centre(axis, node) : grid.upper[axis];
}

void for_each_batch_of_cubes(const Partition &partition,
                             const std::function<void(const std::vector<Box> &)> &visit)
{
  Box elements = partition.owned();
  if (elements.empty())
    return;
  for (int a = 0; a < partition.grid().dim; ++a)
    if (elements.begin[a] == 0)
      elements.begin[a] = -1;

  std::vector<Box> batch;
  Index n_nodes = 0;
  for_each_cube(elements, partition.grid().dim, [&](const Box &cube) {
    if (n_nodes + cube.size() > nodes_per_batch)
    {
      visit(batch);
      batch.clear();
      n_nodes = 0;
    }
    batch.push_back(cube);
    n_nodes += cube.size();
  });
  visit(batch);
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

void NodeValues::append(std::size_t species, const Box &nodes, std::vector<float> &values) const
{
  const Box cells = intersection(nodes, source.partition.grid().box());
  std::vector<double> on_cells(cells.size());
  source.partition.stored().copy_to_box(source.field(species).data(), cells, on_cells.data());
  for (const Part &part : borrowed)
    copy_overlap(part.box, &part.values[species * part.box.size()], cells, on_cells.data());

  for_each_cell(nodes, [&](Cell nearest) {
    for (int a = 0; a < 3; ++a)
      nearest[a] = std::clamp(nearest[a], cells.begin[a], cells.end[a] - 1);
    values.push_back(static_cast<float>(on_cells[cells.offset(nearest)]));
  });
}
} // namespace relaxrd::internal
