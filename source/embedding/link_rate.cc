// A species' rate at the host's nodes, for another integrator.
#include <relaxrd/internal/embedding/link.h>

#include <bit>

namespace relaxrd::internal
{
// With H = 1 - I S for what the grid does not see, this is H* k H u. The adjoint makes it dissipative
// whatever the mesh and the rates k are, and a smooth function loses only to second order.
Buffer Link::damping_of_unseen(Buffer rates)
{
  const Index n = transfer->n_free();
  const Averaging &plain = transfer->averaging();
  const Buffer &weights = transfer->lumped_weights();

  // It is the times that are interpolated, so that a fast material does not damp the kink beside a slow one.
  const double fastest = std::max(joined(space->ranks(), range(space->n_points, rates.data())).most, 0.0);
  for (double &value : rates)
    value = value > epsilon * fastest ? fastest / value : 1 / epsilon;
  Buffer times(given.size()), unseen(given.size());
  transfer->to_nodes(rates, times.data());

  add_within(n, {given.data(), -base_of(given_range)}, 0, {given.data()}, {}, unseen.data());
  transfer->to_centres(unseen.data(), at_cells);
  plain.apply_linear(unseen.data(), at_cells);
  transfer->to_nodes(at_cells, at_nodes.data());
  for (Index k = 0; k < n; ++k)
    unseen[k] = (unseen[k] - at_nodes[k]) * weights[k] * fastest / std::max(std::abs(times[k]), 1.0);

  transfer->transpose_round_trip(unseen.data(), at_nodes.data());
  for (Index k = 0; k < n; ++k)
    unseen[k] = (unseen[k] - at_nodes[k]) / weights[k];
  return unseen;
}

Buffer Link::noise() const
{
  Buffer values;
  for (const Place &place : transfer->free_places())
  {
    std::uint64_t hash = 0;
    for (const double x : place)
      hash = formula::mix(hash, std::bit_cast<std::uint32_t>(static_cast<float>(x)));
    values.push_back(std::ldexp(static_cast<std::int64_t>(hash), -std::numeric_limits<std::int64_t>::digits));
  }
  return values;
}

std::span<const double> Link::give_rate(const double *rate, const std::function<Buffer()> &damping)
{
  const Index n = transfer->n_free();
  Buffer lost = transfer->is_grid() ? Buffer() : damping_of_unseen(damping());
  std::copy_n(rate, space->n_points, at_cells.begin());
  transfer->to_nodes(at_cells, at_nodes.data());
  if (transfer->is_grid())
    return owned(at_nodes);

  // Interpolation does not keep the integral. The nodes make up for that, each in proportion to its rate.
  add_within(n, {at_nodes.data()}, -1, {lost.data()}, {}, at_nodes.data());
  std::transform(at_nodes.begin(), at_nodes.begin() + n, lost.begin(),
                 [](double value) { return std::abs(value); });
  transfer->complete(at_nodes.data());
  transfer->complete(lost.data());
  const double missing = integral_of(rate) - integral_at_nodes(at_nodes);
  if (const double room = integral_at_nodes(lost); room > 0)
    add_within(n, {at_nodes.data()}, std::clamp(missing / room, -1.0, 1.0), {lost.data()}, {},
               at_nodes.data());
  return owned(at_nodes);
}
} // namespace relaxrd::internal
