#include <relaxrd/internal/region/cutting/stages.h>

#include <fmt/core.h>

namespace relaxrd::internal::cutting
{
namespace
{
/// The tip of a corner of 15 degrees is at most about this many cells from a centre.
constexpr Index longest_tip = 4;

/// Walls that face each other within 10 degrees are the sides of a channel or a wall, and not of a corner.
constexpr double facing_cosine = -0.985;

/// Sides with less than this share of a face's area belong to a mere notch.
constexpr double least_side = 0.25;

/// In spacings. A part that is just one cell thick is resolved.
constexpr double least_thickness = 0.95;

/// In faces. A disc or a ball that is one cell wide has an edge of pi.
constexpr double least_edge = 3;

std::vector<Wall> large_sides(const CutCell &cell)
{
  std::vector<Wall> sides;
  for (const Fragment &fragment : cell.fragments)
    for (const Wall &wall : fragment.walls)
      if (wall.is_edge() && wall.extent >= least_side)
        sides.push_back(wall);
  return sides;
}

/// Whether two walls are the sides of a thin part. The second is in a cell `step` away.
bool enclose_thin_part(const Setting &setting, const Wall &a, const Wall &b, const Cell &step)
{
  if (dot(a.vector, b.vector) >= 0 || dot(unit(a.vector), unit(b.vector)) > facing_cosine)
    return false;
  const Place way = as_place(step) + b.area.middle() - a.area.middle();
  const Place normal = unit(scaled(unit(a.vector) - unit(b.vector), setting.spacing));
  const double thickness = dot(way, normal);
  // Sides that lie further apart along the wall than half of the two do not overlap.
  const double overlap = std::min(a.extent + b.extent, 1.0) / 2;
  return std::abs(thickness) < least_thickness && norm(way - thickness * normal) <= overlap;
}

bool has_thin_part(const Cover &cover, const CutCell &cell)
{
  bool is_thin = cell.hides_part;
  if (const std::vector<Wall> sides = large_sides(cell); !sides.empty())
    for_each_near(cover.setting, cell.cell, [&](const Cell &other, const Cell &step) {
      // Each pair of cells is looked at once.
      if (const Index k = step >= Cell{} ? cover.find(other) : -1; k >= 0)
        for (const Wall &opposite : large_sides(cover.cells[k]))
          for (const Wall &side : sides)
            is_thin = is_thin || enclose_thin_part(cover.setting, side, opposite, step);
    });
  return is_thin;
}

/// A cell of an island or a piece whose sides are too small to be found facing each other.
std::optional<Cell> find_speck(const Cover &cover)
{
  std::vector<bool> is_seen(cover.cells.size());
  const auto has_edge = [&](Index k) {
    return std::ranges::any_of(cover.cells[k].fragments, [](const Fragment &fragment) {
      return std::ranges::any_of(fragment.walls, &Wall::is_edge);
    });
  };
  for (Index first = 0; first < std::ssize(is_seen) && cover.setting.dim > 1; ++first)
  {
    std::vector<Index> group;
    const auto add = [&](const Cell &cell, const Cell &) {
      if (const Index k = cover.find(cell); k >= 0 && !is_seen[k] && has_edge(k))
      {
        is_seen[k] = true;
        group.push_back(k);
      }
    };
    if (!is_seen[first])
      add(cover.cells[first].cell, {});
    Wall sum{};
    for (std::size_t next = 0; next < group.size(); ++next)
    {
      const CutCell &cell = cover.cells[group[next]];
      for (const Fragment &fragment : cell.fragments)
        for (const Wall &wall : fragment.walls)
          if (wall.is_edge())
            sum.absorb(wall);
      for_each_near(cover.setting, cell.cell, add);
    }
    // An edge that only cuts off a corner of the box is not closed.
    if (sum.extent > cover.setting.grazing && sum.extent < least_edge && norm(sum.vector) < sum.area.size / 2)
      return cover.cells[first].cell;
  }
  return {};
}

bool is_far(const Owner &owner)
{
  return std::ranges::any_of(owner.shift, [](Index steps) { return std::abs(steps) > longest_tip; });
}
} // namespace

std::vector<std::string> find_doubts(const Cover &cover, const Owners &owners)
{
  std::optional<Cell> lost, thin;
  for (std::size_t k = 0; k < cover.cells.size(); ++k)
  {
    const CutCell &cell = cover.cells[k];
    for (std::size_t j = 0; j < owners[k].size(); ++j)
      if (!lost && owners[k][j].cell < 0 && cell.fragments[j].volume.size > cover.setting.fineness.debris)
        lost = cell.cell;
    if (!thin && (std::ranges::any_of(owners[k], is_far) || has_thin_part(cover, cell)))
      thin = cell.cell;
  }
  if (!thin && !lost)
    thin = find_speck(cover);
  const Grid &grid = cover.setting.grid;
  std::vector<std::string> doubts;
  if (lost)
    doubts.push_back(
        fmt::format("a piece near {} is thinner than the grid. It holds no cell's centre, and is left out.",
                    grid.describe(*lost)));
  if (thin)
    doubts.push_back(
        fmt::format("a part or a gap near {} is thinner than the grid, so the solution may be wrong there.",
                    grid.describe(*thin)));
  return doubts;
}
} // namespace relaxrd::internal::cutting
