#pragma once

#include <relaxrd/internal/embedding/box_tree.h>
#include <relaxrd/internal/grid/communicator.h>
#include <relaxrd/internal/region/region.h>

namespace relaxrd::internal
{
/// A function of the place that can only be sampled. It may be NaN. Threads may share it.
using Sampled = std::function<void(std::span<const Place>, std::span<double>)>;

/// The same, but that it is NaN outside a shape, and not asked there. The shape may be null.
Sampled confined_to(const Shape *shape, Sampled function);

/// The cells in which such a function is looked at: those of a grid, or their faces on one side of its box.
struct SearchedCells
{
  /// `region` and its `shape` may be null. They must outlive this.
  SearchedCells(const Grid &grid, const Region *region, const Shape *shape, std::optional<int> side = {});

  Extent place_of(const Cell &cell) const;
  /// Whether a cell may hold a part of the domain, and whether it lies wholly within.
  bool is_near(const Cell &cell) const;
  bool is_whole(const Cell &cell) const;
  /// The shape if a cell is not whole, and else null.
  const Shape *shape_in(const Cell &cell) const { return is_whole(cell) ? nullptr : shape; }

  Grid grid;
  const Region *region;
  const Shape *shape;
  std::optional<int> side;
  Box box;
};

struct FineSearch
{
  Index n_points;            ///< That it may spend, if that gives each cell one chord along each axis.
  bool is_relative = false;  ///< Whether ratios count, as for a diffusivity, and not differences.
  std::set<Cell> hints = {}; ///< Cells that are looked at more closely.
  bool follows = true;       ///< Whether the neighbours of finds are.

  /**
   * The cells in which a function is far from a cubic, as at a jump or a narrow peak. There are none unless
   * that matters in one of them. Each cell is sampled along some chords, and each neighbour of a find along
   * many, so that a thin layer is followed. Collective.
   */
  std::set<Cell> run(const Sampled &function, const SearchedCells &cells, const Communicator &ranks) const;
};

/// A rule of n equal steps along a line, in which each jump that they meet is found to round-off. Steps with
/// the same value are joined. The weights are lengths, and the places their middles.
std::vector<UnstructuredData::Sample> scan(const Sampled &function, const Place &from, const Place &to,
                                           Index n);

/// Points that fill a box evenly, however few of them are taken. Boxes with the same sides get the same ones,
/// wherever they lie on the axes on which they have no width.
std::vector<Place> fill(const Extent &box, Index n);
} // namespace relaxrd::internal
