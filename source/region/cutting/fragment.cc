#include <relaxrd/internal/region/cutting/fragment.h>

namespace relaxrd::internal::cutting
{
namespace
{
/// Pieces that turn by more than 25 degrees meet in a corner. An arc that the grid resolves turns less.
constexpr double corner_cosine = 0.9;

/// Parallel pieces that are more spacings apart than this are two steps of a stair.
constexpr double step_height = 0.2;

/// A fragment with this many walls is rough. Its steps are not told apart, which bounds their number.
constexpr std::size_t many_walls = 16;

template <typename Admits>
bool join(std::vector<Wall> &walls, const Wall &piece, double least_cosine, const Admits &admits)
{
  const Place normal = unit(piece.vector);
  Wall *best = nullptr;
  for (Wall &wall : walls)
    if (const double along = dot(normal, wall.vector);
        along > 0 && along > least_cosine * norm(wall.vector) && admits(wall))
    {
      least_cosine = along / norm(wall.vector);
      best = &wall;
    }
  if (best)
    best->absorb(piece);
  return best;
}
} // namespace

void add_wall(std::vector<Wall> &walls, const Wall &piece, const Place &spacing)
{
  const auto is_continued = [&](const Wall &wall) {
    const double height = dot(unit(scaled(wall.vector, spacing)), piece.area.middle() - wall.area.middle());
    return wall.number == piece.number && (std::abs(height) < step_height || walls.size() >= many_walls);
  };
  if (!join(walls, piece, corner_cosine, is_continued))
    walls.push_back(piece);
}

bool join_nearest(std::vector<Wall> &walls, const Wall &piece, double least_cosine, bool any_label)
{
  return join(walls, piece, least_cosine,
              [&](const Wall &wall) { return any_label ? wall.is_edge() : wall.number == piece.number; });
}
} // namespace relaxrd::internal::cutting
