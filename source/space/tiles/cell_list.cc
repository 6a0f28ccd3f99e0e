#include <relaxrd/internal/space/tiles/cell_list.h>

namespace relaxrd::internal
{
CellList::CellList(const Discretization &space, int n_trials)
  : space(space), places(3, capacity), species(space.model.size() + 1, capacity),
    fields(space.model.n_fields(), capacity), results(n_trials * space.model.size(), capacity),
    inputs(space.model.n_slots())
{
  inputs[slot::time] = &time;
  for (int axis = 0; axis < 3; ++axis)
    inputs[axis] = places[axis];
  for (int s = 0; s < space.model.size(); ++s)
    inputs[slot::species(s)] = species[s];
  for (int k = 0; k < space.model.n_fields(); ++k)
    inputs[slot::species(space.model.size() + k)] = fields[k];
}

void CellList::load(double t, const double *state)
{
  time = t;
  for (Index k = 0; k < n && space.reactions.depends_on_place(); ++k)
  {
    const Cell cell = space.partition.stored().cell(cells[k]);
    for (int axis = 0; axis < space.grid().dim; ++axis)
      places[axis][k] = space.grid().centre(axis, cell[axis]);
  }
  for (int s = 0; s < space.model.size(); ++s)
    for (Index k = 0; k < n; ++k)
      species[s][k] = space.bounds.interval(s).clamp(state[s * space.n_points + cells[k]]);
  for (int f = 0; f < space.model.n_fields(); ++f)
    for (Index k = 0; k < n; ++k)
      fields[f][k] = space.fields[f][cells[k]];
}

void CellList::evaluate(int trial, int s, const double *centres, double shift)
{
  double *const spare = species[space.model.size()];
  for (Index k = 0; k < n; ++k)
    spare[k] = space.bounds.interval(s).clamp(centres[k] + shift);
  inputs[slot::species(s)] = spare;
  evaluate(trial);
  inputs[slot::species(s)] = species[s];
}

void CellList::make(const Move &move, Index k, const std::vector<bool> &may_pass, double *state,
                    std::span<double> squares) const
{
  const auto change = [&](int r) {
    return move.length * (rates(move.to_trial, r)[k] - rates(move.from_trial, r)[k]);
  };
  const auto value = [&](int r) -> double & { return state[r * space.n_points + cells[k]]; };
  double share = 1;
  for (int r = 0; r < space.model.size(); ++r)
  {
    const Interval bounds = space.bounds.interval(r);
    const double room = change(r) < 0 ? value(r) - bounds.lower : bounds.upper - value(r);
    const bool lifts = r != move.species && may_pass[r] && value(r) == bounds.lower && change(r) > 0;
    if (!std::isfinite(change(r)) || (lifts && move.may_wait))
      return;
    if (r != move.species && change(r) != 0 && !may_pass[r])
      share = std::min(share, std::max(room, 0.0) / std::abs(change(r)));
  }

  for (int r = 0; r < space.model.size(); ++r)
  {
    const double before = value(r), after = before + share * change(r);
    const bool arrives =
        r == move.species &&
        std::abs(after - move.goal) <= 4 * epsilon * std::max(std::abs(before), std::abs(move.goal));
    const Interval allowed =
        may_pass[r] ? Interval() : hull(space.bounds.interval(r), Interval::point(before));
    value(r) = arrives ? move.goal : allowed.clamp(after);
    if (!squares.empty())
      squares[r] += std::pow(value(r) - before, 2);
  }
}
} // namespace relaxrd::internal
