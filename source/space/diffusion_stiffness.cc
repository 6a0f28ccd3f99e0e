#include <relaxrd/exceptions.h>
#include <relaxrd/internal/space/diffusion_stiffness.h>

#include <fmt/core.h>

namespace relaxrd::internal
{
namespace
{
std::string decrease(const Species &species, std::string_view where)
{
  return fmt::format(
      "{}: p must not decrease as {} grows, but does {}. That is backward diffusion, which has no "
      "stable solution. If {} changes sign, write a power as {}*abs({})^(m-1).",
      species.nonlinearity.origin(), species.name, where, species.name, species.name, species.name);
}
} // namespace

DiffusionStiffness::DiffusionStiffness(const Discretization &space, const Diffusion &diffusion)
  : slopes(space,
           [&](int s) {
             const Species &species = space.model.species[s];
             return species.is_mobile() ? species.nonlinearity : Function();
           }),
    space(space), diffusion(diffusion), scratch(diffusion.walls), radii(space.model.size()),
    least_radii(radii), margins(radii), at_walls((1 + 2 * space.grid().dim) * space.model.size())
{}

void DiffusionStiffness::check_between(int s, Range data) const
{
  constexpr int samples = 256;
  const Species &species = space.model.species[s];
  const auto argument = [&](int i) {
    return std::lerp(data.least, data.most, static_cast<double>(i) / samples);
  };
  std::array<double, samples + 1> p;
  for (int i = 0; i <= samples; ++i)
    if (p[i] = species.nonlinearity(argument(i)); !std::isfinite(p[i]))
      throw InputError(fmt::format(
          "{}: p is not finite at {} = {:.6g}, which is within the range of the data. {}",
          species.nonlinearity.origin(), species.name, argument(i), species.nonlinearity.take_failure()));
  const double noise = 1e-12 * range(p.size(), p.data()).magnitude();
  for (int i = 0; i < samples; ++i)
    if (p[i + 1] < p[i] - noise)
      throw InputError(decrease(species, fmt::format("at {} = {:.6g}", species.name, argument(i))));
}

void DiffusionStiffness::update_radii()
{
  for (int s = 0; s < space.model.size(); ++s)
  {
    radii[s] = diffusion.radius(s);
    least_radii[s] = diffusion.least_radius(s);
  }
}

void DiffusionStiffness::check(const double *u)
{
  const std::vector<double> no_margins(space.model.size());
  const std::span<const Range> ranges = slopes.ranges(0, u, no_margins);
  for (int s = 0; s < space.model.size(); ++s)
  {
    if (!space.model.species[s].is_mobile())
      continue;
    if (space.model.diffuses_alone(s))
      check_between(s, space.range_of(u + s * space.n_points));
    if (const int e = slopes.jacobian.find(s, s); e >= 0 && ranges[e].least < -1e-9 * ranges[e].magnitude())
      throw InputError(decrease(space.model.species[s], "on the initial values"));
  }
}

Stiffness DiffusionStiffness::estimate(double t, const double *u, Accuracy accuracy, double least_slope)
{
  const int n = space.model.size();
  std::fill(at_walls.begin(), at_walls.end(), 0.0);
  diffusion.walls.bound_stiffness(t, u, accuracy, scratch, std::span(at_walls).first(n),
                                  std::span(at_walls).subspan(n));
  space.ranks().max(at_walls);

  // Where p is steeper than it was taken for, values rattle by about the margin. That must not look like
  // error.
  std::transform(accuracy.begin(), accuracy.end(), margins.begin(), [](double a) { return 1e-3 * a; });
  const std::span<const Range> ranges = slopes.ranges(t, u, margins);
  Stiffness result{slopes.radius(radii)};
  double most_transfer = 0;
  for (int s = 0; s < n; ++s)
  {
    result.diffusion = std::max(result.diffusion, radii[s] * std::max(at_walls[s], least_slope));
    double sum = 0;
    for (int axis = 0; axis < space.grid().dim; ++axis)
      sum += 4 * std::max(transfer(s, 2 * axis), transfer(s, 2 * axis + 1)) / space.grid().spacing(axis);
    most_transfer = std::max(most_transfer, sum);

    const int e = slopes.jacobian.find(s, s);
    if (e < 0 || ranges[e].least > ranges[e].most)
      continue;
    // The unlimited scheme undershoots into such values, and is meant to carry on.
    if (space.scheme.limiter && ranges[e].least < -1e-2 * ranges[e].magnitude())
      throw RunError(decrease(space.model.species[s], fmt::format("on the values reached at t = {:.8g}", t)));
    if (space.model.diffuses_alone(s))
      result.certain = std::max(result.certain, least_radii[s] * ranges[e].least);
  }
  result.diffusion += most_transfer;
  return result;
}
} // namespace relaxrd::internal
