#pragma once

#include <relaxrd/internal/space/operator.h>
#include <relaxrd/internal/space/terms/reaction.h>
#include <relaxrd/internal/time/methods/linearization.h>

namespace relaxrd::internal
{
/// How the fluxes of the species depend on other species.
enum class FluxCoupling
{
  none,
  by_wall_slopes, ///< Only through flux and Neumann laws on the faces of the box.
  general
};

FluxCoupling flux_coupling(const Model &model);

/**
 * I - gamma J with every term as it is, on one rank. The fluxes' part comes from differences of the operator:
 * cells of one colour share no row, and are nudged together. The reaction's part is exact, since the noise of
 * differences would swamp the slow modes of one that is very stiff.
 */
class WholeJacobian
{
public:
  /// How many cells away along an axis a rate may depend on a value.
  static Index reach(const Discretization &space);

  WholeJacobian(const Discretization &space, const Operator &op, const Reaction &reaction);

  /// At `state`, which must be within the bounds. Replaces the matrix of `rows`, but for its strict rows,
  /// which know a stiff law better than differences can. Gives the number of evaluations.
  int assemble(double t, double gamma, Accuracy units, std::span<const double> sizes, SparseRows &rows);

  Buffer state;

private:
  void find_stencils();
  void find_colours();

  /// Makes all entries, with the values of I - gamma dg/du. A row begins with those of its stencil.
  void begin_rows(double t, double gamma, Accuracy units, SparseMatrix &matrix) const;

  /// The rate without the reaction.
  void evaluate_fluxes(double t, const Buffer &u, Buffer &result);

  const Discretization &space;
  const Operator &op;
  const Reaction &reaction;
  const int n_sets; ///< Of species that are nudged together: one for each, if the fluxes couple them.

  /// For each cell, those that it depends on, and those that depend on it. The values are places in the
  /// first.
  SparseMatrix stencils, readers;
  std::vector<std::vector<Index>> colours;
  Buffer nudged, base, answer, sources;
};
} // namespace relaxrd::internal
