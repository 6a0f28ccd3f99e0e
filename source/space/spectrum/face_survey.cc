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
} // namespace

FaceSurvey::FaceSurvey(Discretization &space, const Operator &op)
  : space(space), op(op),
    is_needed(std::ranges::any_of(space.model.species,
                                  [&](const Species &species) {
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
  const double *const areas =
      space.grid().radial_power(axis) > 0 ? space.radii.at_cells(box.begin[0]) : nullptr;
  const double uniform_weight = 1 / capacity.range().most;
  std::array<Range, n_quantities> part;
  for_each_row(box, [&](const Cell &first) {
    const Index row = space.tiling.offset(state.tile(), first);
    const double *const weights = capacity.reciprocals(space.partition.owned().offset(first));
    for (Index j = 0, i = row; j < box.extent(0); ++j, ++i)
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
      if (const double square = weight * pace * pace;
          square > std::max(part[skewness].most, 0.0) * std::max(damping, 0.0))
        part[skewness] = {0, damping > 0 ? std::min(square / damping, undamped) : undamped};
    }
  });

  const std::lock_guard lock(mutex);
  for (int quantity = 0; quantity < n_quantities; ++quantity)
    found(s, axis, static_cast<Quantity>(quantity)) += part[quantity];
}

bool FaceSurvey::update(double t, const double *u, Accuracy margins)
{
  if (!is_needed || is_current)
    return false;
  is_current = op.has_fixed_rates();
  std::ranges::fill(ranges, Range());
  op.linearize(t, u, margins, [this](TileState &state, int s, int axis, const FaceRates &rates) {
    visit(state, s, axis, rates);
  });
  join(space.ranks(), ranges, reduced);

  most_transport = most_skew = 0;
  for (int s = 0; s < space.model.size(); ++s)
  {
    const Species &species = space.model.species[s];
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
    most_transport = std::max(most_transport, transport);
    most_skew = std::max(most_skew, skew < undamped ? skew : infinity);
  }
  return true;
}
} // namespace relaxrd::internal
