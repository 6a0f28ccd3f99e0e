#pragma once

#include <relaxrd/internal/grid/halo.h>
#include <relaxrd/internal/model/model.h>
#include <relaxrd/internal/region/region.h>
#include <relaxrd/internal/space/scheme.h>
#include <relaxrd/internal/space/walls/polynomials.h>

namespace relaxrd::internal
{
/// How the scheme ends at one face of the domain, for one species. doc/method.md gives the reasons.
struct Closure
{
  enum class Kind
  {
    passive, ///< The ghost cells of a tile already say it all: periodic, or a plain mirror.
    mirror,  ///< The solution is even about the wall, and nothing crosses it.
    value,   ///< Ghost cells follow a polynomial with the given value at the wall.
    slope,   ///< The same with a given slope. The flux through the wall is given too.
    mixed    ///< One of those two, as the law at each point says.
  };

  Kind kind = Kind::passive;
  int n_cells = 0;                 ///< That the ghost cells are made from.
  std::vector<WallWeights> ghosts; ///< From the wall outwards. A mirror has no use for the weights.
  std::vector<WallWeights> slope_ghosts = {}; ///< If it is mixed, these are by slope, and those by value.
  std::vector<double> corrections = {};       ///< Of the first cells' volumes.
  bool is_left_to_rim = false; ///< If so it is passive, and the wall counts as a part of the region's edge.

  bool is_polynomial() const { return kind >= Kind::value; }

  /// Of a face that is not periodic: whether a mobile species is even about it.
  bool is_mirror() const { return !is_polynomial() && !is_left_to_rim; }

  /// Fills the ghost cells of a line. `condition` is the value at the wall, or else the outward slope.
  void extend(double *first, Index inward, double condition, bool is_value = false) const;
};

/// For each species and face. Throws an InputError for boundary laws that contradict each other or the grid.
std::vector<std::array<Closure, 6>> choose_closures(const Model &model,
                                                    const std::vector<std::vector<double>> &totals,
                                                    const Grid &grid, const Scheme &scheme);

/// Those closures where there is a region. They need whole layers of plain cells. If one lacks these, all are
/// left to the rim, since their corrections cross in the corners.
std::vector<std::array<Closure, 6>> fit_closures(std::vector<std::array<Closure, 6>> closures,
                                                 const Region *region, const Scheme &scheme);

/// The cell among n that cell j mirrors, however far outside it is.
inline Index mirrored(Index j, Index n)
{
  const Index wrapped = modulo(j, 2 * n);
  return wrapped < n ? wrapped : 2 * n - 1 - wrapped;
}
} // namespace relaxrd::internal
