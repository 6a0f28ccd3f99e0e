#include <relaxrd/internal/space/spectrum/flux_stiffness.h>
#include <relaxrd/internal/space/spectrum/radii.h>

namespace relaxrd::internal
{
namespace
{
/// See Stiffness::tilt. Curved shapes show 0.02 to 0.04, and more if D differs between the axes.
constexpr double rim_tilt = 0.075;

/// Where p is steeper than it was taken for, values rattle by about the margin at which it was taken. That
/// must not look like error, so the margin is this share of the accuracy.
constexpr double margin_share = 1e-3;

/// A flux law acts on a cell of corrected volume, through a value that is extrapolated. Together that is
/// within this many times dE/du over h.
constexpr double transfer_factor = 4;

/// On the rim the volume is counted already. A linear extrapolation by a whole cell doubles a node's own
/// share.
constexpr double rim_transfer_factor = 2;

template <typename Visit>
void for_each_range(std::span<WallStiffness> walls, const Visit &visit)
{
  for (WallStiffness &wall : walls)
  {
    visit(wall.values);
    visit(wall.slopes);
    std::ranges::for_each(wall.transfer, visit);
    std::ranges::for_each(wall.robin, visit);
    visit(wall.rim_transfer);
    visit(wall.rim_robin);
  }
}
} // namespace

FluxStiffness::FluxStiffness(Discretization &space, const Operator &op)
  : slopes(space,
           [&](int s) {
             const ModelSpecies &species = space.model.species[s];
             return species.diffuses() ? species.nonlinearity : Function();
           }),
    pulls(
        space,
        [&](int s) {
          const ModelSpecies &species = space.model.species[s];
          return species.drifts() ? species.drift_potential : Function();
        },
        [&](int s) {
          return apply(formula::Op::divide,
                       {space.model.species[s].drift_mobility, space.model.species[s].capacity});
        }),
    survey(space, op), space(space), op(op), radii(space.model.size()), least_radii(radii),
    drift_radii(radii), margins(radii), at_walls(space.model.size())
{
  for (int face = 0; face < 2 * space.grid().dim; ++face)
    states.emplace_back(space, 0);
  for (int s = 0; s < space.model.size(); ++s)
    drift_radii[s] = space.model.species[s].drifts() ? drift_radius(space, s) : 0;
}

void FluxStiffness::update_media()
{
  survey.update_media();
  update_radii();
}

void FluxStiffness::update_radii()
{
  for (int s = 0; s < space.model.size(); ++s)
  {
    radii[s] = diffusion_radius(space, s);
    least_radii[s] = least_diffusion_radius(space, s);
  }
}

double FluxStiffness::with_robin(int s, double diffusivity, const Range &transfer, const Range &robin) const
{
  return transfer.magnitude() +
         (robin.magnitude() > 0 ? robin.magnitude() * diffusivity * slopes.span(s, s).magnitude() : 0);
}

double FluxStiffness::transfer(int s, int face) const
{
  return with_robin(s, space.medium(s, face / 2).range().most, at_walls[s].transfer[face],
                    at_walls[s].robin[face]);
}

void FluxStiffness::survey_walls(double t, const double *u, Accuracy accuracy)
{
  std::ranges::fill(at_walls, WallStiffness());
  op.bound_wall_stiffness(t, u, accuracy, states, at_walls);
  joined.clear();
  for_each_range(at_walls, [&](const Range &range) { joined.push_back(range); });
  join(space.ranks(), joined);
  const Range *next = joined.data();
  for_each_range(at_walls, [&](Range &range) { range = *next++; });
}

Stiffness FluxStiffness::estimate(double t, const double *u, Accuracy accuracy, double least_slope)
{
  survey_walls(t, u, accuracy);
  std::ranges::transform(accuracy, margins.begin(), [](double a) { return margin_share * a; });
  if (survey.update(t, u, margins))
    update_radii();
  slopes.ranges(t, u, margins);
  pulls.ranges(t, u, margins);

  Stiffness result{.diffusion = Derivatives::radius({{slopes, radii}, {pulls, drift_radii}}),
                   .transport = survey.transport(),
                   .skew = survey.skew(),
                   .tilt = space.region ? rim_tilt : 0};
  double most_transfer = 0;
  for (int s = 0; s < space.model.size(); ++s)
  {
    result.diffusion =
        std::max(result.diffusion, radii[s] * std::max(wall_slopes(s).magnitude(), least_slope));
    double sum = rim_transfer_factor * with_robin(s, space.greatest_diffusivity(s), at_walls[s].rim_transfer,
                                                  at_walls[s].rim_robin);
    for (int axis = 0; axis < space.grid().dim; ++axis)
      sum += transfer_factor * std::max(transfer(s, 2 * axis), transfer(s, 2 * axis + 1)) /
             space.grid().spacing(axis);
    most_transfer = std::max(most_transfer, sum / space.capacities[s].range().least);
    if (const Range slope = slopes.span(s, s);
        space.model.diffuses_alone(s) && pulls.jacobian.find(s, s) < 0 && slope.least <= slope.most)
      result.least = std::max(result.least, least_radii[s] * slope.least);
  }
  result.diffusion += most_transfer;
  return result;
}
} // namespace relaxrd::internal
