#include <relaxrd/internal/embedding/subdivision.h>

namespace relaxrd::internal
{
namespace
{
/// The reference simplex is the part of a cube whose coordinates fall, with the differences of those for its
/// own.
Place point_of(int dim, bool is_simplex, const Cell &counts, const Cell &node)
{
  Place point{};
  for (int axis = 0; axis < dim; ++axis)
    point[axis] = 1.0 * (node[axis] - (is_simplex && axis + 1 < dim ? node[axis + 1] : 0)) / counts[axis];
  return point;
}

/// Every other part of a cube is mirrored. Four of them then keep the volume under a warped face.
Index step_in(bool is_simplex, Index part)
{
  return is_simplex || part % 2 == 0 ? 1 : -1;
}
} // namespace

std::vector<std::pair<Place, double>> Subdivision::corners_round(int dim, bool is_simplex, const Cell &counts,
                                                                 const Place &unit)
{
  Cell node{}, steps{};
  Place shares{};
  double x = 0;
  for (int axis = dim - 1; axis >= 0; --axis)
  {
    x = (is_simplex ? x : 0) + unit[axis] * counts[axis];
    const Index part = std::min(static_cast<Index>(x), counts[axis] - 1);
    steps[axis] = step_in(is_simplex, part);
    node[axis] = part + (steps[axis] < 0);
    shares[axis] = std::abs(x - node[axis]);
  }
  std::array axes{0, 1, 2};
  std::ranges::stable_sort(axes, std::greater(), [&](int axis) { return shares[axis]; });
  std::vector<std::pair<Place, double>> corners;
  for (int k = 0; k <= dim; ++k)
  {
    if (const double weight = (k > 0 ? shares[axes[k - 1]] : 1) - (k < dim ? shares[axes[k]] : 0); weight > 0)
      corners.emplace_back(point_of(dim, is_simplex, counts, node), weight);
    if (k < dim)
      node[axes[k]] += steps[axes[k]];
  }
  return corners;
}

Subdivision::Subdivision(int dim, bool is_simplex, const Cell &counts)
{
  Box parts{{}, {1, 1, 1}}, lattice = parts;
  for (int axis = 0; axis < dim; ++axis)
    lattice.end[axis] = (parts.end[axis] = counts[axis]) + 1;
  std::vector<int> numbers(lattice.size(), -1);
  for_each_cell(lattice, [&](const Cell &node) {
    if (is_simplex && !std::ranges::is_sorted(node, std::greater()))
      return;
    numbers[lattice.offset(node)] = static_cast<int>(points.size());
    points.push_back(point_of(dim, is_simplex, counts, node));
  });

  for_each_cell(parts, [&](const Cell &first) {
    std::array axes{0, 1, 2};
    do
    {
      Cell node = first;
      for (int axis = 0; axis < dim; ++axis)
        node[axis] += step_in(is_simplex, first[axis]) < 0;
      Corners corners{numbers[lattice.offset(node)]};
      for (int k = 0; k < dim; ++k)
      {
        node[axes[k]] += step_in(is_simplex, first[axes[k]]);
        corners[k + 1] = numbers[lattice.offset(node)];
      }
      if (std::ranges::min(corners) >= 0)
        simplices.push_back(corners);
    } while (std::next_permutation(axes.begin(), axes.begin() + dim));
  });
}

void Subdivision::add_to(std::vector<Corners> &list, Index first) const
{
  for (const Corners &corners : simplices)
    for (int &corner : list.emplace_back(corners))
      corner += static_cast<int>(first);
}
} // namespace relaxrd::internal
