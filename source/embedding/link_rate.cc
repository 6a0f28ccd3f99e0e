// A species' rate at the host's nodes, for another integrator.
#include <relaxrd/internal/embedding/link.h>

#include <bit>

namespace relaxrd::internal
{
namespace
{
using formula::Op;

/// How fast a species loses what is too fine for the grid, at each place: the diagonal of the three-point
/// scheme.
Function local_fading_rate(const Discretization &space, int s)
{
  const ModelSpecies &species = space.model.species[s];
  const int own = slot::species(s);
  Function sum;
  for (int axis = 0; axis < space.grid().dim; ++axis)
  {
    const double h = space.grid().spacing(axis);
    const Function spreading =
                       apply(Op::multiply, {species.diffusivity(axis), species.nonlinearity.derivative(own)}),
                   speed = apply(Op::add,
                                 {species.velocity[axis], species.convective_flux[axis].derivative(own)});
    sum = apply(Op::add, {sum, apply(Op::multiply, {spreading, Expression(2 / h / h)})});
    sum = apply(Op::add, {sum, apply(Op::divide, {apply(Op::abs, {speed}), Expression(h)})});
  }
  return apply(Op::add,
               {apply(Op::divide, {sum, species.capacity}),
                apply(Op::abs, {apply(Op::min, {species.reaction.derivative(own), Expression(0.0)})})});
}

} // namespace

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

std::span<const double> Link::give_rate(const double *rate, const Sample &sample_of)
{
  const Index n = transfer->n_free();
  Buffer lost = transfer->is_grid() ? Buffer() : damping_of_unseen(sample_of(local_fading_rate(*space, s)));
  std::copy_n(rate, space->n_points, at_cells.begin());
  // Beside a jump of the medium, cubics would feed the slow side with the fast one's rates. There the fluxes
  // go to the nodes by the adjoint of the way to the grid, which is stable as they are.
  if (rough && rough->is_needed())
  {
    at_cells = sample_of(space->model.species[s].reaction);
    Buffer amounts(space->n_points);
    const Volumes &volumes = space->volumes[s];
    space->partition.stored().for_each_cell(space->partition.owned(), [&](const Cell &cell, Index i) {
      amounts[i] = (rate[i] - at_cells[i]) * volumes.unit() * volumes.relative(cell);
    });
    transfer->transpose_to_grid(amounts, at_nodes.data());
    for (Index k = 0; k < n; ++k)
      lost[k] -= at_nodes[k] / transfer->lumped_weights()[k];
  }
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
