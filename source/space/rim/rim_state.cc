#include <relaxrd/internal/space/rim/rim_state.h>

#include <utility>

namespace relaxrd::internal
{
namespace
{
Arrays for_each_variable(const Discretization &space)
{
  return {static_cast<std::size_t>(space.spare_field()), space.rim.largest()};
}
} // namespace

RimState::RimState(const Discretization &space)
  : space(space), densities{1 / space.grid().spacing(0), 1 / space.grid().spacing(1),
                            1 / space.grid().spacing(2)},
    kinds(space.model.size(), space.rim.largest()), data(space.model.size(), space.rim.largest()),
    gains(space.model.size(), space.rim.largest()), spare(n_spare, space.rim.largest()),
    spare_profile(space.rim.largest(), space.scheme.limiter), node_values(for_each_variable(space)),
    link_values(for_each_variable(space)), inner_values(for_each_variable(space)),
    wall_values(for_each_variable(space)), bounds(space.spare_field()),
    profiles(bounds.size(), spare_profile), progress(bounds.size()), node_inputs(space.model.n_slots())
{
  node_inputs[slot::time] = &now;
  link_inputs = wall_inputs = copied = node_inputs;
  for (int k = 0; k < std::ssize(bounds); ++k)
  {
    node_inputs[slot::species(k)] = node_values[k];
    link_inputs[slot::species(k)] = link_values[k];
    wall_inputs[slot::species(k)] = wall_values[k];
  }
}

void RimState::load(const RimPatch &nodes, double t, const double *state, Accuracy margins)
{
  current = &nodes;
  now = t;
  std::ranges::fill(progress, Progress());
  for (int axis = 0; axis < 3; ++axis)
  {
    node_inputs[axis] = nodes.places[axis].data();
    link_inputs[axis] = nodes.link_places[axis].data();
    wall_inputs[axis] = nodes.wall_places[axis].data();
  }
  const int n = space.model.size();
  for (int k = 0; k < std::ssize(bounds); ++k)
  {
    bounds[k] = k < n ? space.bounds.interval(k).narrowed(margins.empty() ? 0 : margins[k])
                      : space.signs_of_fields[k - n];
    space.rim.gather(nodes, k, k < n ? state + k * space.n_points : space.fields[k - n].data(), bounds[k],
                     node_values[k]);
  }
}

const Profile &RimState::profile(int place)
{
  const int k = place - slot::species(0);
  if (!std::exchange(progress[k].has_profile, true))
    profiles[k].load(*current, node_values[k], bounds[k],
                     k < space.model.size() ? std::optional(k) : std::nullopt);
  return profiles[k];
}

const Inputs &RimState::at_links(const Batch &batch)
{
  for (int k = 0; k < std::ssize(bounds); ++k)
    if (batch.depends_on(slot::species(k)) && !std::exchange(progress[k].is_at_links, true))
      std::ranges::transform(
          current->links, link_values[k],
          [&found = profile(slot::species(k))](const RimPatch::Link &link) { return found.between(link); });
  return link_inputs;
}

void RimState::bring_to_walls(int k)
{
  if (std::exchange(progress[k].is_at_walls, true))
    return;
  const Profile &found = profile(slot::species(k));
  double *value = inner_values[k];
  for (const RimPatch::WallPiece &piece : current->pieces)
  {
    *value++ = found.extrapolated(piece.node, piece.middle);
    *value++ = found.extrapolated(piece.node, piece.foot);
  }
  if (const int field = k - space.model.size(); field >= 0 && space.wall_values[field])
    std::ranges::transform(space.wall_values[field]->on_pieces(current->tile->number),
                           std::span(inner_values[k], value), inner_values[k],
                           [](double known, double guess) { return std::isfinite(known) ? known : guess; });
  std::copy(inner_values[k], value, wall_values[k]);
}

const Inputs &RimState::at_walls(const Batch &batch)
{
  for (int k = 0; k < std::ssize(bounds); ++k)
    if (batch.depends_on(slot::species(k)))
      bring_to_walls(k);
  return wall_inputs;
}

const double *RimState::inner(int s)
{
  bring_to_walls(s);
  return inner_values[s];
}

double *RimState::outer(int s)
{
  bring_to_walls(s);
  return wall_values[s];
}
} // namespace relaxrd::internal
