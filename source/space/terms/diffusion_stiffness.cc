#include <relaxrd/internal/space/terms/diffusion_stiffness.h>

namespace relaxrd::internal
{
namespace
{
/// Where p is steeper than it was taken for, values rattle by about the margin at which it was taken. That
/// must not look like error, so the margin is this share of the accuracy.
constexpr double margin_share = 1e-3;

/// A flux law acts on a cell of corrected volume, through a value that is extrapolated. Together that is
/// within this many times dE/du over h.
constexpr double transfer_factor = 4;
} // namespace

DiffusionStiffness::DiffusionStiffness(const Discretization &space, const Diffusion &diffusion)
  : slopes(space,
           [&](int s) {
             const Species &species = space.model.species[s];
             return species.is_mobile() ? species.nonlinearity : Function();
           }),
    space(space), diffusion(diffusion), scratch(diffusion.walls), radii(space.model.size()),
    least_radii(radii), margins(radii), at_walls(space.model.size())
{}

void DiffusionStiffness::update_radii()
{
  for (int s = 0; s < space.model.size(); ++s)
  {
    radii[s] = diffusion.radius(s);
    least_radii[s] = diffusion.least_radius(s);
  }
}

Stiffness DiffusionStiffness::estimate(double t, const double *u, Accuracy accuracy, double least_slope)
{
  std::fill(at_walls.begin(), at_walls.end(), WallStiffness());
  diffusion.walls.bound_stiffness(t, u, accuracy, scratch, at_walls);
  reduced.clear();
  for (const auto &[values, slopes_there, transfers] : at_walls)
  {
    reduced.insert(reduced.end(), {-values.least, values.most, -slopes_there.least, slopes_there.most});
    reduced.insert(reduced.end(), transfers.begin(), transfers.end());
  }
  space.ranks().max(reduced);
  for (const double *next = reduced.data(); WallStiffness & wall : at_walls)
  {
    wall = {{-next[0], next[1]}, {-next[2], next[3]}};
    std::copy_n(next + 4, wall.transfer.size(), wall.transfer.begin());
    next += 4 + wall.transfer.size();
  }

  std::transform(accuracy.begin(), accuracy.end(), margins.begin(),
                 [](double a) { return margin_share * a; });
  slopes.ranges(t, u, margins);
  Stiffness result{slopes.radius(radii)};
  double most_transfer = 0;
  for (int s = 0; s < space.model.size(); ++s)
  {
    result.diffusion =
        std::max(result.diffusion, radii[s] * std::max(wall_slopes(s).magnitude(), least_slope));
    double sum = 0;
    for (int axis = 0; axis < space.grid().dim; ++axis)
      sum += transfer_factor * std::max(transfer(s, 2 * axis), transfer(s, 2 * axis + 1)) /
             space.grid().spacing(axis);
    most_transfer = std::max(most_transfer, sum);
    if (const Range slope = slopes.span(s, s); space.model.diffuses_alone(s) && slope.least <= slope.most)
      result.least = std::max(result.least, least_radii[s] * slope.least);
  }
  result.diffusion += most_transfer;
  return result;
}
} // namespace relaxrd::internal
