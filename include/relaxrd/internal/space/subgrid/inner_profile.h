#pragma once

#include <relaxrd/internal/expression/phase.h>
#include <relaxrd/internal/model/model.h>
#include <relaxrd/internal/space/subgrid/fine_cells.h>

namespace relaxrd::internal
{
/// How a species is spread within a cell: in proportion to a partition coefficient or to Boltzmann's factor
/// if it diffuses, and else over the zone to which it is confined.
struct InnerProfile
{
  Expression shape;                       ///< Of the place.
  Function at_cells;                      ///< Its mean over each cell.
  std::shared_ptr<const FineCells> cells; ///< Within which it varies. Null if it jumps only on faces.
  bool is_partition;
  /// Of a partition coefficient that jumps: the derivatives of p along the axes, as they are within each
  /// material. No difference between cells could give those.
  std::vector<Function> slopes = {};
  /// Of two materials whose p are not in proportion. The shape is then 1 in the first, and 0 in the second.
  std::array<std::shared_ptr<const Phase>, 2> phases = {};
  bool is_weighted = false; ///< Whether the capacity varies within those cells too.
  bool is_exact = true;     ///< False if a p that is no power was taken for one.

  /// The value within one of the phases, where it has this share of a cell.
  Function in_phase(int k, const Function &mean, const Function &share) const;
  /// The value at a place within a cell.
  Function spread(const Function &mean) const;
};

/// A p that is rest(u) / shape^degree, where the rest is of that degree in u, as in Henry's and Freundlich's
/// laws.
struct Isotherm
{
  Expression shape, rest;
  double degree;
  bool is_exact = true;
};

/// Of a p that depends on the place. A single product whose rest is no power counts as of degree 1.
std::optional<Isotherm> as_isotherm(const Expression &p, int s, const Subgrid &subgrid);

/// Of a p that has one law of the species alone in a zone, and another elsewhere.
std::optional<Branches> as_two_materials(const Expression &p, int s, const Subgrid &subgrid);

/// The zone outside which a species that does not move is 0 for good, and within which it starts and reacts
/// alike everywhere.
std::optional<Expression> zone_of(const Model &model, int s, const Subgrid &subgrid);

/// The same function of the cells' values, with each species that has a profile spread by it. Terms that
/// would then not come apart stay as they are.
Function with_profiles(const Function &function, std::span<const std::optional<InnerProfile>> profiles,
                       const Subgrid &subgrid);
} // namespace relaxrd::internal
