#include <relaxrd/internal/region/cutting/block.h>

namespace relaxrd::internal::cutting
{
namespace
{
/// The first n points along each of the axes.
Box cube(int dim, Index n)
{
  return {{0, 0, 0}, {n, dim > 1 ? n : 1, dim > 2 ? n : 1}};
}

/// One simplex for each order in which a walk from the block's centre to its corner may take the axes.
Pattern::Eighth make_eighth(int dim, const Cell &corner)
{
  const Box points = cube(dim, 3);
  Pattern::Eighth eighth{corner, {}, {}};
  for_each_cell(cube(dim, 2), [&](const Cell &step) {
    eighth.vertices.push_back(points.offset(corner) + points.offset(step));
  });
  std::vector<int> axes{0, 1, 2};
  axes.resize(dim);
  for (bool is_new = true; is_new; is_new = std::ranges::next_permutation(axes).found)
  {
    Pattern::Simplex simplex{{static_cast<int>(points.size() / 2)},
                             static_cast<int>(2 * axes[0] + corner[axes[0]])};
    for (int k = 0; k < dim; ++k)
      simplex.vertices[k + 1] = simplex.vertices[k] + (2 * corner[axes[k]] - 1) * points.stride(axes[k]);
    eighth.simplices.push_back(simplex);
  }
  return eighth;
}
} // namespace

Pattern::Pattern(int dim)
{
  for_each_cell(cube(dim, 3), [&](const Cell &point) { points.push_back(point); });
  for_each_cell(cube(dim, 2), [&](const Cell &corner) { eighths.push_back(make_eighth(dim, corner)); });
  for (const Eighth &eighth : eighths)
    for (const Simplex &simplex : eighth.simplices)
      for (int i = 0; i < dim; ++i)
        for (int j = i + 1; j <= dim; ++j)
          if (const std::array edge{simplex.vertices[i], simplex.vertices[j]};
              !std::ranges::count(edges, edge))
            edges.push_back(edge);
}

Place vector_area(const Corners &corners, int dim)
{
  const Place a = dim > 1 ? corners[1] - corners[0] : Place{0, 1, 0};
  const Place b = dim > 2 ? 0.5 * (corners[2] - corners[0]) : Place{0, 0, 1};
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

Place mean(const Corners &corners, int n)
{
  Place sum{};
  for (int k = 0; k < n; ++k)
    sum = sum + corners[k];
  return 1.0 / n * sum;
}

CutSimplex::CutSimplex(Lattice &lattice, const Block &block, std::span<const int> places)
{
  std::array<int, 4> outer{};
  for (const int place : places)
    if (const int vertex = block.vertices[place]; lattice.is_inside(vertex))
    {
      inner_places[n_inner] = &lattice.place(vertex);
      inner[n_inner++] = vertex;
    }
    else
    {
      outer_places[n_outer] = &lattice.place(vertex);
      outer[n_outer++] = vertex;
    }
  for (int row = 0; row < n_inner; ++row)
    for (int column = 0; column < n_outer; ++column)
      crossings[row][column] = &lattice.crossing(inner[row], outer[column]);
}

bool CutSimplex::has_one_label() const
{
  for (int row = 0; row < n_inner; ++row)
    for (int column = 0; column < n_outer; ++column)
      if (crossings[row][column]->label != crossings[0][0]->label)
        return false;
  return true;
}

int count_inside(const Lattice &lattice, const Block &block, const Pattern::Eighth &eighth)
{
  return std::ranges::count_if(eighth.vertices, [&](int k) { return lattice.is_inside(block.vertices[k]); });
}
} // namespace relaxrd::internal::cutting
