#pragma once

#include <relaxrd/internal/embedding/averaging.h>
#include <relaxrd/internal/embedding/rough_reading.h>

namespace relaxrd::internal
{
/**
 * The unknowns of one scalar element on a rank's cells. First come the free ones that it owns, then those of
 * its own that hang on others, and then those of other ranks.
 */
struct Nodes
{
  std::vector<Place> places;           ///< Of the free ones, which are sorted by them.
  std::function<Anchor(Index)> anchor; ///< Of each of those.
  std::vector<SparseMap::Row> hanging; ///< The constraints.
  std::optional<Exchange> exchange;
  std::vector<Index> of_cells; ///< For each cell, that of each shape function.
};

/// The two linear maps between the nodes of a host's element and a grid. Collective.
class Transfer
{
public:
  /// If the mesh `is_grid`, values are only moved. `sampling` must outlive this.
  Transfer(const Discretization &space, const Sampling &sampling, const ShapeValues &shapes,
           HostQuadrature quadrature, Nodes nodes, bool is_grid);

  bool is_grid() const { return only_moves; }

  /// Of the nodes.
  Index n_free() const { return std::ssize(places); }
  Index n_owned() const { return n_free() + constraints.size(); }
  Index size() const { return exchange.size(); }
  std::span<const Place> free_places() const { return places; }
  const std::function<Anchor(Index)> &anchors() const { return anchor; }
  const Place &place(Index node) const { return places[node]; }

  /// Sets the nodes that hang, from the free ones. There must be room for size() values.
  void constrain(double *values) const;

  /// And those of other ranks.
  void complete(double *values) const;

  /// The host's function at the grid's centres. Of the `values`, only the free ones need be set.
  void to_centres(double *values, Buffer &field) const;
  /// What gives that function its mass cell by cell, and what it takes to make another.
  const Averaging &averaging() const { return plain_averaging; }
  const HostQuadrature &quadrature() const { return rules; }

  /// The grid's function at the free nodes. The `field` grows to hold other ranks' values.
  void to_nodes(Buffer &field, double *values) const { interpolator.apply(field, values); }

  /// The transpose of the way from the free nodes to the grid and back. The result has room for size()
  /// values.
  void transpose_round_trip(const double *values, double *result) const;
  /// That of the way to the grid alone. It uses up the field.
  void transpose_to_grid(Buffer &field, double *result) const;
  /// Of the free nodes. They are positive, and about their shares of the volume.
  const Buffer &lumped_weights() const { return weights; }

  /// About parts of the mesh that the grid misses; may be empty.
  const std::string &warning() const { return doubt; }

private:
  /// The transpose of complete().
  void condense(double *values) const;

  const Sampling &sampling;
  bool only_moves;
  HostQuadrature rules;
  std::vector<Place> places;
  std::function<Anchor(Index)> anchor;
  Exchange exchange;
  bool has_constraints; ///< On any rank.
  SparseMap constraints, samples;
  Averaging plain_averaging;
  Interpolator interpolator;
  Buffer weights;
  std::string doubt;
};
} // namespace relaxrd::internal
