#include <relaxrd/internal/region/cutting/collector.h>

namespace relaxrd::internal::cutting
{
namespace
{
/// A part that is no larger than this many blocks of the last level may be cut off by their rough sampling.
constexpr double chip_blocks = 16;

/// A fragment that is smaller is round-off.
constexpr double least_volume = 1e-14;
} // namespace

void Collector::start(std::vector<Patch> *new_patches)
{
  patches = new_patches;
  nodes.clear();
  traces.clear();
  sheets.clear();
  corner_sheets.clear();
  corner_edges.clear();
}

void Collector::add_nodes()
{
  for (int vertex = std::ssize(nodes); vertex < lattice.n_vertices(); ++vertex)
    nodes.push_back({vertex, {}});
}

int Collector::root(int vertex)
{
  while (nodes[vertex].parent != vertex)
    vertex = nodes[vertex].parent = nodes[nodes[vertex].parent].parent;
  return vertex;
}

void Collector::unite(int a, int b)
{
  const int one = root(a), other = root(b);
  if (one == other)
    return;
  Node &kept = nodes[std::min(one, other)], &joined = nodes[std::max(one, other)];
  kept.volume += joined.volume;
  kept.is_bulky = kept.is_bulky || joined.is_bulky;
  joined.parent = kept.parent;
}

bool Collector::is_on_face(const Cell &corner, Index width, int face) const
{
  return corner[face / 2] == (face % 2 ? lattice.width() - width : 0);
}

void Collector::add_cube(const Cell &corner, Index width)
{
  std::array<int, 8> vertices{};
  int n = 0;
  for (const Pattern::Eighth &eighth : pattern.eighths)
    vertices[n++] = lattice.vertex(moved(corner, width, eighth.corner));
  add_nodes();
  add_full(corner, width, std::span(vertices).first(n));
}

void Collector::add_full(const Cell &corner, Index width, std::span<const int> vertices)
{
  for (const int vertex : vertices)
    unite(vertices[0], vertex);
  const Place lower = lattice.place(vertices.front()), upper = lattice.place(vertices.back());
  const Place middle = 0.5 * (lower + upper);
  const double side = upper[0] - lower[0];
  const double area = (setting.dim > 1 ? side : 1) * (setting.dim > 2 ? side : 1);
  nodes[root(vertices[0])].volume += Moments::at(middle, area * side);
  for (int face = 0; face < 2 * setting.dim; ++face)
    if (is_on_face(corner, width, face))
    {
      traces.push_back({vertices[0], face, Moments::at(middle + side / 2 * normal_of(face), area)});
      if (patches)
        add_rectangle(vertices[0], face, lower, upper);
    }
}

void Collector::add_rectangle(int vertex, int face, const Place &lower, const Place &upper)
{
  // Along the axes that the grid lacks, a patch is one cell wide.
  const Place margin = 0.5 * (Place{1, 1, 1} - setting.diagonal), a = lower - margin, b = upper + margin;
  const int u = (face / 2 + 1) % 3, v = (face / 2 + 2) % 3;
  const auto [left, right] = std::minmax(a[u], b[u]);
  const auto [bottom, top] = std::minmax(a[v], b[v]);
  patches->push_back({vertex, face, 4, {{{left, bottom}, {right, bottom}, {right, top}, {left, top}}}});
}

void Collector::add_trace(int vertex, int face, const Corners &corners)
{
  const int dim = setting.dim, axis = face / 2;
  const double area = vector_area(corners, dim)[axis];
  if (area == 0)
    return;
  traces.push_back({vertex, face, Moments::at(mean(corners, dim), std::abs(area))});
  if (!patches)
    return;
  if (dim < 3)
    return add_rectangle(vertex, face, corners[0], corners[dim - 1]);
  Patch &patch = patches->emplace_back(Patch{vertex, face, 3, {}});
  for (int k = 0; k < 3; ++k)
    patch.corners[area > 0 ? k : 2 - k] = {corners[k][(axis + 1) % 3], corners[k][(axis + 2) % 3]};
}

void Collector::add_simplex(const Block &block, const Pattern::Simplex &simplex, bool is_corner)
{
  const int dim = setting.dim;
  const auto places = std::span(simplex.vertices).first(dim + 1);
  const CutSimplex cut(lattice, block, places);
  if (cut.inner_vertices().empty())
    return;
  const int first = cut.inner_vertices()[0];
  for (const int vertex : cut.inner_vertices().subspan(1))
    if (is_corner)
      corner_edges.push_back({first, vertex});
    else
      unite(first, vertex);
  Moments &volume = nodes[root(first)].volume;
  cut.for_each_part([&](const Corners &corners) {
    const double size = std::abs(dot(vector_area(corners, dim), corners[dim] - corners[0])) / dim;
    volume += Moments::at(mean(corners, dim + 1), size);
  });
  if (is_on_face(block.corner, block.width, simplex.face))
  {
    const CutSimplex base(lattice, block, places.subspan(1));
    base.for_each_part(
        [&](const Corners &corners) { add_trace(base.inner_vertices()[0], simplex.face, corners); });
  }
}

void Collector::add_block(const Block &block, std::span<const Sheet> walls, bool is_corner)
{
  add_nodes();
  for (const Pattern::Eighth &eighth : pattern.eighths)
    if (const int n = count_inside(lattice, block, eighth); n == std::ssize(eighth.vertices))
    {
      std::array<int, 8> vertices{};
      std::ranges::transform(eighth.vertices, vertices.begin(), [&](int k) { return block.vertices[k]; });
      add_full(moved(block.corner, block.width / 2, eighth.corner), block.width / 2,
               std::span(vertices).first(n));
    }
    else if (n > 0)
      for (const Pattern::Simplex &simplex : eighth.simplices)
        add_simplex(block, simplex, is_corner);
  std::vector<Sheet> &target = is_corner ? corner_sheets : sheets;
  target.insert(target.end(), walls.begin(), walls.end());
}

void Collector::join_corners()
{
  const double chip = std::ldexp(chip_blocks, -setting.fineness.last_level * setting.dim);
  for (Node &node : nodes)
    node.is_bulky = node.volume.size > chip;
  for (const auto &[a, b] : corner_edges)
    if (!nodes[root(a)].is_bulky || !nodes[root(b)].is_bulky)
      unite(a, b);
}

std::vector<Fragment> Collector::finish(int centre)
{
  add_nodes();
  join_corners();
  std::vector<Fragment> fragments;
  for (int vertex = 0; vertex < std::ssize(nodes); ++vertex)
    if (Node &node = nodes[vertex]; node.parent == vertex && node.volume.size > least_volume)
    {
      node.fragment = std::ssize(fragments);
      fragments.push_back({node.volume, lattice.is_inside(centre) && root(centre) == vertex, {}, {}});
    }
  const auto fragment_of = [&](int vertex) { return nodes[root(vertex)].fragment; };
  for (const Trace &trace : traces)
    if (const int k = fragment_of(trace.vertex); k >= 0)
      fragments[k].traces[trace.face] += trace.area;
  for (const Sheet &sheet : sheets)
    if (const int k = fragment_of(sheet.vertex); k >= 0)
      add_wall(fragments[k].walls, sheet.wall, setting.spacing);
  for (const Sheet &sheet : corner_sheets)
    if (const int k = fragment_of(sheet.vertex);
        k >= 0 && !join_nearest(fragments[k].walls, sheet.wall, 0, false))
      add_wall(fragments[k].walls, sheet.wall, setting.spacing);
  if (patches)
  {
    for (Patch &patch : *patches)
      patch.fragment = fragment_of(patch.fragment);
    std::erase_if(*patches, [](const Patch &patch) { return patch.fragment < 0; });
  }
  return fragments;
}
} // namespace relaxrd::internal::cutting
