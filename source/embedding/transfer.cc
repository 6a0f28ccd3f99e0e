#include <relaxrd/internal/embedding/face_tree.h>
#include <relaxrd/internal/embedding/transfer.h>

#include <fmt/core.h>

namespace relaxrd::internal
{
Transfer::Transfer(const Discretization &space, const Sampling &sampling, const ShapeValues &shapes,
                   HostQuadrature quadrature, Nodes nodes, bool is_grid)
  : sampling(sampling), only_moves(is_grid), rules{quadrature.degree, std::move(nodes.of_cells),
                                                   std::move(quadrature.exact), std::move(quadrature.dense)},
    places(std::move(nodes.places)), anchor(std::move(nodes.anchor)), exchange(std::move(*nodes.exchange)),
    has_constraints(space.ranks().any(!nodes.hanging.empty())),
    constraints(std::ssize(nodes.hanging), size(),
                [&](Index k, SparseMap::Row &row) { row = nodes.hanging[k]; }),
    samples(sampling.make_map(size(), shapes, [&](Index k) { return rules.of_cells[k]; })),
    plain_averaging(space, rules, size()), interpolator(Centres(space), places, is_grid)
{
  if (const std::optional<Place> &stray = interpolator.stray_place())
    doubt =
        fmt::format("Near {} the mesh is thinner than the grid, and takes its values from elsewhere. Set a "
                    "finer Problem::spacing.",
                    describe(*stray, space.grid().dim));
  doubt = space.ranks().first(doubt);

  // A constraint of high degree has negative weights.
  Buffer own = weights = plain_averaging.lumped_weights();
  exchange.add_to_owners(own.data());
  condense(weights.data());
  std::ranges::transform(weights, own, weights.begin(), std::ranges::max);
}

void Transfer::constrain(double *values) const
{
  if (!has_constraints)
    return;
  // What was there has no weight, but need not be finite.
  std::fill_n(values + n_free(), constraints.size(), 0);
  exchange.fetch(values);
  Buffer hanging(constraints.size());
  constraints.apply(values, hanging.data());
  std::ranges::copy(hanging, values + n_free());
}

void Transfer::complete(double *values) const
{
  constrain(values);
  exchange.fetch(values);
}

void Transfer::condense(double *values) const
{
  exchange.add_to_owners(values);
  if (!has_constraints)
    return;
  const Buffer hanging(values + n_free(), values + n_owned());
  std::fill(values + n_free(), values + size(), 0);
  constraints.add_transposed(hanging.data(), values);
  exchange.add_to_owners(values);
}

void Transfer::transpose_round_trip(const double *values, double *result) const
{
  Buffer field;
  interpolator.apply_transposed(values, field);
  transpose_to_grid(field, result);
}

void Transfer::transpose_to_grid(Buffer &field, double *result) const
{
  std::fill_n(result, size(), 0);
  plain_averaging.apply_transposed(field, result);
  sampling.add_transposed(samples, field, result);
  condense(result);
}

void Transfer::to_centres(double *values, Buffer &field) const
{
  complete(values);
  sampling.apply(samples, values, field);
}
} // namespace relaxrd::internal
