#include <relaxrd/internal/grid/slots.h>
#include <relaxrd/internal/space/terms/path_means.h>

#include <cmath>

namespace relaxrd::internal
{
namespace
{
constexpr Index capacity = 256;

/// The error of a piece, as a share of the largest value on its path. The flux jumps by as much where a
/// piece is split, so it is as small as the wiggles that the limiter leaves alone.
constexpr double tolerance = 1e-8;

/// A jump is within that tolerance after 27 halvings. The rest are for a pole at the end of a path.
constexpr int most_halvings = 32;

/// A function that is rough all over, such as a long table, is not followed beyond this many pieces of a
/// path.
constexpr Index most_pieces = 64;
} // namespace

PathMeans::PathMeans(const Function &function, int slot, int n_slots)
  : batch({function}), arrays(function.slots().size() + 2, capacity), gathered(n_slots)
{
  std::ranges::copy_if(function.slots(), std::back_inserter(other_slots),
                       [=](int used) { return used != slot && used != slot::time; });
  gathered[slot] = arrays[1];
  for (std::size_t k = 0; k < other_slots.size(); ++k)
    gathered[other_slots[k]] = arrays[2 + k];
}

void PathMeans::sample(const Inputs &inputs, std::span<const Path> paths, double width, int first, int stride)
{
  gathered[slot::time] = inputs[slot::time];
  const Index at_once = capacity / 5;
  for (Index begin = 0; begin < std::ssize(pieces); begin += at_once)
  {
    const std::span some = std::span(pieces).subspan(begin, std::min(at_once, std::ssize(pieces) - begin));
    Index n = 0;
    for (const Piece &piece : some)
      for (int j = first; j < 5; j += stride, ++n)
      {
        const Path &path = paths[piece.path];
        const double share = piece.start + width * j / 4;
        arrays[1][n] = share == 1 ? path.to : path.from + share * (path.to - path.from);
        for (std::size_t k = 0; k < other_slots.size(); ++k)
          arrays[2 + k][n] = inputs[other_slots[k]][path.point];
      }
    batch.evaluate(0, n, gathered, arrays.data());
    const double *value = arrays[0];
    for (Piece &piece : some)
      for (int j = first; j < 5; j += stride, ++value)
        piece.values[j] = *value > 0 && std::isfinite(*value) ? *value : 0;
  }
}

void PathMeans::find(const Inputs &inputs, std::span<Path> paths)
{
  pieces.clear();
  for (Index k = 0; k < std::ssize(paths); ++k)
    pieces.push_back({k, 0, {}});
  sample(inputs, paths, 1, 0, 1);
  sizes.clear();
  for (const Piece &piece : pieces)
    sizes.push_back(std::ranges::max(piece.values));

  for (int halvings = 0; !pieces.empty(); ++halvings)
  {
    const double width = std::ldexp(1.0, -halvings);
    halves.clear();
    Index path_begin = 0;
    for (const auto &[k, start, v] : pieces)
    {
      if (halves.empty() || halves.back().path != k)
        path_begin = std::ssize(halves);
      // Simpson's rule on the two halves differs from that on the whole by a twelfth of the fourth
      // difference.
      const double error = width * std::abs(v[0] + v[4] - 4 * (v[1] + v[3]) + 6 * v[2]) / 12;
      if (error <= tolerance * sizes[k] || halvings == most_halvings ||
          std::ssize(halves) - path_begin >= most_pieces)
        paths[k].mean += width * (7 * (v[0] + v[4]) + 32 * (v[1] + v[3]) + 12 * v[2]) / 90;
      else
        halves.insert(halves.end(), {{k, start, {v[0], 0, v[1], 0, v[2]}},
                                     {k, start + width / 2, {v[2], 0, v[3], 0, v[4]}}});
    }
    pieces.swap(halves);
    sample(inputs, paths, width / 2, 1, 2);
  }
}
} // namespace relaxrd::internal
