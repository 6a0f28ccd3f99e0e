#pragma once

#include <relaxrd/internal/embedding/fine_search.h>
#include <relaxrd/internal/embedding/sampling.h>
#include <relaxrd/internal/space/discretization.h>

namespace relaxrd::internal
{
/// The points of a rule of quadrature on one of a host's cells.
struct CellRule
{
  Index host_cell;
  std::span<const Place> places;
  std::span<const double> weights;
  std::span<const double> shapes; ///< At each point in turn, the values of all shape functions.
};

/// What it takes to integrate a host's function.
struct HostQuadrature
{
  using Rules = std::function<void(const std::function<void(const CellRule &)> &visit)>;

  int degree = 0;
  std::vector<Index> of_cells = {}; ///< As in Nodes.
  Rules exact = {};                 ///< For all cells.
  Rules dense = {}; ///< For those whose function the centres may misrepresent, with some points in each cell
                    ///< of the grid. It may be empty.
};

/**
 * Makes a host's function at the centres keep its integral cell by cell. A cell takes the function's mean,
 * less what the slope and the curvature of the values round it add to a mean. So polynomials keep their point
 * values, and a peak between the centres keeps its mass. Collective.
 */
class Averaging
{
public:
  /// With a `capacity`, all means and integrals are weighted by that of species s, which is this function.
  Averaging(const Discretization &space, const HostQuadrature &quadrature, Index n_nodes,
            const Sampled &capacity = {}, int s = 0);

  /// Whether apply() changes anything.
  bool is_needed() const { return overlapped.has_value(); }

  /// Corrects a field, which has the function of `values` at the centres.
  void apply(const double *values, Buffer &field) const;
  /// The same without its guard against narrow peaks, and the transpose of that. It adds to the `values`.
  void apply_linear(const double *values, Buffer &field) const;
  void apply_transposed(Buffer &field, double *values) const;

  /// This rank's part of the function's integral.
  double integral(const double *values) const;
  /// Its parts of the nodes' weights, as Hinton, Rock and Zienkiewicz lump a mass matrix. They are positive.
  const Buffer &lumped_weights() const { return lumped; }

private:
  struct Overlap;
  void find_means(const double *values, const Buffer &field) const;
  void subtract_taylor(Buffer &field) const;
  void gather(const Discretization &space, const HostQuadrature &quadrature, const Sampled &capacity, int s);

  Communicator ranks;
  Index n_points;
  Buffer node_weights, lumped;

  // Unless the centres serve everywhere.
  std::optional<CellSlots> overlapped, neighbours;
  SparseMap sums;       ///< Over the points in each cell, in units of its volume.
  Buffer scales, rests; ///< A mean is the sum times the first, and the value at the centre times the second.
  SparseMap taylor;     ///< What the values round a cell add to that mean.
  mutable Buffer means, added;
};
} // namespace relaxrd::internal
