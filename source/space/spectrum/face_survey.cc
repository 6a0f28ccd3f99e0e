#include <relaxrd/internal/space/spectrum/face_survey.h>

namespace relaxrd::internal
{
namespace
{
/// Passes over what is not finite: the step that meets it will fail, and say why.
void include(Range &range, double value)
{
  if (std::abs(value) < infinity)
  {
    range.least = std::min(range.least, value);
    range.most = std::max(range.most, value);
  }
}

/// Stands for the skew where nothing damps, since ranges hold no infinity.
constexpr double undamped = 1e300;

void include_skew(Range &skew, double square, double damping)
{
  if (square > std::max(skew.most, 0.0) * std::max(damping, 0.0))
    skew = {0, damping > 0 ? std::min(square / damping, undamped) : undamped};
}
} // namespace

FaceSurvey::FaceSurvey(Discretization &space, const Operator &op)
  : space(space), op(op),
    is_needed(std::ranges::any_of(space.model.species,
                                  [&](const ModelSpecies &species) {
                                    return species.is_carried() || !space.model.has_steady_medium(species);
                                  })),
    ranges(is_needed ? 3 * n_quantities * space.model.size() : 0), dampings(space.model.size())
{}

// A cell is emptied by what goes forward through its upper face, and backward through its lower one.
void FaceSurvey::visit(TileState &state, int s, int axis, const FaceRates &rates)
{
  const Box &box = state.tile().box;
  const Index step = space.tiling.stride()[axis];
  const Capacity &capacity = space.capacities[s];
  const bool is_carried = space.model.species[s].is_carried(axis);
  const bool is_radial = space.grid().radial_power(axis) > 0;
  const double uniform_weight = 1 / capacity.range().most;
  std::array<Range, n_quantities> part;
  space.partition.stored().for_each_segment(box, [&](const Cell &first, Index entry, Index length) {
    const Index row = space.tiling.offset(state.tile(), first);
    const double *const weights = capacity.reciprocals(entry);
    const double *const areas = is_radial ? space.radii.at_cells(first[0]) : nullptr;
    for (Index j = 0, i = row; j < length; ++j, ++i)
    {
      const double weight = weights ? weights[j] : uniform_weight;
      if (rates.diffusivity)
      {
        const double most =
            std::max({rates.diffusivity[i], rates.conductance[i], rates.conductance[i + step]});
        include(part[diffusivity], rates.diffusivity[i]);
        include(part[diffusivity], most);
        include(part[effective_diffusivity], weight * rates.diffusivity[i]);
        include(part[effective_diffusivity], weight * most);
      }
      if (!is_carried)
        continue;
      const double outflow =
          std::max(rates.forward[i + step] + rates.backward[i], rates.forward[i] + rates.backward[i + step]);
      const double pace = areas ? outflow / areas[j] : outflow;
      const double damping =
          std::min(rates.conductance[i] * rates.slopes[i] + rates.spreading[i],
                   rates.conductance[i + step] * rates.slopes[i] + rates.spreading[i + step]);
      include(part[speed], weight * pace);
      include(part[total_damping], damping);
      include_skew(part[skewness], weight * pace * pace, damping);
    }
  });

  const std::lock_guard lock(mutex);
  for (int quantity = 0; quantity < n_quantities; ++quantity)
    found(s, axis, static_cast<Quantity>(quantity)) += part[quantity];
}

void FaceSurvey::visit_rim(const RimPatch &patch, int s, const RimRates &rates)
{
  const Arrays &sums = flows.get(2, space.rim.largest());
  double *const out = sums[0], *const in = sums[1];
  std::copy_n(rates.wall_outflow, patch.n_nodes(), out);
  std::fill_n(in, patch.n_nodes(), 0.0);
  const auto weight_of = [&](int node) {
    return node < patch.n_own() ? 1 / space.capacities[s][patch.sources[node]] : 0;
  };
  std::array<std::array<Range, n_quantities>, 3> parts;
  for (int axis = 0; axis < space.grid().dim; ++axis)
  {
    std::array<Range, n_quantities> &part = parts[axis];
    const double density = 1 / space.grid().spacing(axis);
    for (Index k = patch.first_links[axis]; k < patch.first_links[axis + 1]; ++k)
    {
      const RimPatch::Link &link = patch.links[k];
      const double weight = std::max(weight_of(link.below), weight_of(link.above)),
                   pace = std::max(rates.forward[k], rates.backward[k]);
      include(part[diffusivity], rates.conductance[k]);
      include(part[effective_diffusivity], weight * rates.conductance[k]);
      const double damping =
          rates.conductance[k] * std::min(rates.slopes[link.below], rates.slopes[link.above]) +
          rates.spreading[k];
      include(part[speed], weight * pace);
      include(part[total_damping], damping);
      include_skew(part[skewness], weight * pace * pace, damping);
      for (const auto &[from, to, rate] : {std::tuple{link.below, link.above, rates.forward[k]},
                                           {link.above, link.below, rates.backward[k]}})
      {
        out[from] += link.area * density * rate;
        in[to] += link.area * density * rate;
      }
    }
    include(part[diffusivity], rates.wall_diffusivity.most);
    include(part[effective_diffusivity], rates.wall_diffusivity.most / space.capacities[s].range().least);
  }
  for (int node = 0; node < patch.n_own(); ++node)
    include(parts[0][rim_pace], weight_of(node) * std::max(out[node], in[node]) / patch.volumes[node]);

  const std::lock_guard lock(mutex);
  for (int axis = 0; axis < space.grid().dim; ++axis)
    for (int quantity = 0; quantity < n_quantities; ++quantity)
      found(s, axis, static_cast<Quantity>(quantity)) += parts[axis][quantity];
}

bool FaceSurvey::update(double t, const double *u, Accuracy margins)
{
  if (!is_needed || is_current)
    return false;
  is_current = op.has_fixed_rates();
  std::ranges::fill(ranges, Range());
  op.linearize(
      t, u, margins,
      [this](TileState &state, int s, int axis, const FaceRates &rates) { visit(state, s, axis, rates); },
      [this](const RimPatch &patch, int s, const RimRates &rates) { visit_rim(patch, s, rates); });
  join(space.ranks(), ranges);

  most_transport = most_skew = 0;
  for (int s = 0; s < space.model.size(); ++s)
  {
    const ModelSpecies &species = space.model.species[s];
    double transport = 0, skew = 0;
    Range values, effective;
    dampings[s] = {};
    space.greatest_speeds[s] = 0;
    for (int axis = 0; axis < space.grid().dim; ++axis)
    {
      transport += found(s, axis, speed).magnitude() / space.grid().spacing(axis);
      skew += found(s, axis, skewness).magnitude();
      dampings[s] += found(s, axis, total_damping);
      space.greatest_speeds[s] = std::max(space.greatest_speeds[s], found(s, axis, speed).magnitude());
      if (species.diffusivities.size() > 1)
        values = effective = {};
      values += found(s, axis, diffusivity);
      effective += found(s, axis, effective_diffusivity);
      const bool is_complete = species.diffusivities.size() > 1 || axis + 1 == space.grid().dim;
      if (is_complete && !space.model.is_steady(species.diffusivity(axis)) && values.least <= values.most)
        space.medium(s, axis).observe(values, effective);
    }
    most_transport = std::max({most_transport, transport, found(s, 0, rim_pace).magnitude()});
    most_skew = std::max(most_skew, skew < undamped ? skew : infinity);
  }
  return true;
}
} // namespace relaxrd::internal
