#include <relaxrd/exceptions.h>
#include <relaxrd/internal/space/spectrum/eigenvalues.h>
#include <relaxrd/internal/space/spectrum/well_posedness.h>

#include <fmt/format.h>

namespace relaxrd::internal
{
namespace
{
/// p is compared at this many steps through a range. A fall below `noise` of its size is round-off.
constexpr int samples = 256;
constexpr double noise = 1e-12;

/// A slope or eigenvalue below minus this share of the largest is not round-off.
constexpr double certain_share = 1e-9;

/// During a run the state may overshoot, by its error, into values where p falls this gently.
constexpr double overshoot_share = 1e-2;

/// Dirichlet data are checked again once they have moved by this share of their range.
constexpr double recheck_share = 1.0 / samples;

std::string decrease(const ModelSpecies &species, std::string_view where)
{
  return fmt::format(
      "{}: p must not decrease as {} grows, but does {}. That is backward diffusion, which has no "
      "stable solution. If {} changes sign, write a power as {}*abs({})^(m-1).",
      species.nonlinearity.origin(), species.name, where, species.name, species.name, species.name);
}

/// Those of a species that depend on it, and else only on t.
std::vector<Function> own_diffusivities(const Model &model, int s)
{
  std::vector<Function> own;
  std::ranges::copy_if(model.species[s].diffusivities, std::back_inserter(own), [&](const Function &d) {
    return !model.uses_place(d) && model.species_in(d) == std::vector{s};
  });
  return own;
}

std::vector<int> coupled_species(const Model &model, const Jacobian &jacobian)
{
  // A cycle needs an entry on each side of the diagonal. Without one the diagonal holds the eigenvalues.
  const auto has_entry = [&](auto order) {
    return std::ranges::any_of(jacobian.entries, [&](Jacobian::Entry e) {
      return order(e.row, e.column) && model.species[e.column].diffuses();
    });
  };
  std::vector<int> mobile;
  for (int s = 0; s < model.size() && has_entry(std::less()) && has_entry(std::greater()); ++s)
    if (model.species[s].diffuses())
      mobile.push_back(s);
  return mobile;
}

/// The diffusivities of some species along each axis, and along the diagonal. Species that diffuse along
/// different axes meet only in a wave that is oblique.
std::vector<Batch> directions_of(const Model &model, const std::vector<int> &species, int dim)
{
  const bool is_isotropic =
      std::ranges::all_of(species, [&](int s) { return model.species[s].diffusivities.size() == 1; });
  const int n_axes = is_isotropic ? 1 : dim;
  std::vector<Batch> directions;
  std::vector<Function> along(species.size()), means(species.size());
  for (int axis = 0; axis < n_axes && !species.empty(); ++axis)
  {
    for (std::size_t k = 0; k < species.size(); ++k)
    {
      along[k] = model.species[species[k]].diffusivity(axis);
      means[k] =
          apply(formula::Op::add, {means[k], apply(formula::Op::divide, {along[k], Expression(n_axes)})});
    }
    directions.emplace_back(along);
  }
  if (n_axes > 1)
    directions.emplace_back(means);
  return directions;
}
} // namespace

WellPosedness::WellPosedness(const Discretization &space, FluxStiffness &fluxes)
  : space(space), fluxes(fluxes), checked_data(space.model.size()),
    coupled(coupled_species(space.model, fluxes.slopes.jacobian)),
    directions(directions_of(space.model, coupled, space.grid().dim)),
    block(space, coupled.empty() ? 0 : coupled.size() + fluxes.slopes.batch.size()),
    matrix(coupled.size() * coupled.size()), no_margins(space.model.size()), inputs(space.model.n_slots())
{
  for (const ModelSpecies &species : space.model.species)
    potentials.emplace_back(std::vector{species.nonlinearity});
  for (int s = 0; s < space.model.size(); ++s)
  {
    curves.emplace_back();
    for (const Function &d : own_diffusivities(space.model, s))
      curves.back().push_back({Batch({d}), d.origin()});
  }
}

std::string WellPosedness::check_between(int s, Range data, double t, bool with_walls)
{
  const ModelSpecies &species = space.model.species[s];
  std::array<double, samples + 1> u, p, d;
  for (int i = 0; i <= samples; ++i)
    u[i] = std::lerp(data.least, data.most, static_cast<double>(i) / samples);
  inputs[slot::species(s)] = u.data();
  inputs[slot::time] = &t;

  const auto place = [&](int i) {
    return fmt::format("at {} = {:.6g}, {}", species.name, u[i],
                       with_walls
                           ? fmt::format("between the solution and its Dirichlet data at t = {:.8g}", t)
                           : "which is within the range of the data");
  };
  for (const auto &[curve, origin] : curves[s])
  {
    curve.evaluate(0, u.size(), inputs, std::array{d.data()}.data());
    std::ranges::replace_if(
        d, [](double value) { return !std::isfinite(value); }, 0.0);
    if (const int i = std::ranges::min_element(d) - d.begin();
        d[i] < -overshoot_share * range(d.size(), d.data()).magnitude())
      return fmt::format("{}: D must not be negative, but is {:.6g} {}. That is backward diffusion, which "
                         "has no stable solution.",
                         origin, d[i], place(i));
  }
  if (!species.diffuses() || !space.model.diffuses_alone(s))
    return {};

  potentials[s].evaluate(0, u.size(), inputs, std::array{p.data()}.data());
  const double least_fall = noise * range(p.size(), p.data()).magnitude();
  for (int i = 0; i <= samples; ++i)
    if (!std::isfinite(p[i]))
      return fmt::format("{}: p is not finite {}. {}", species.nonlinearity.origin(), place(i),
                         species.nonlinearity.take_failure());
  for (int i = 0; i < samples; ++i)
    if (p[i + 1] < p[i] - least_fall)
      return decrease(species, place(i));
  return {};
}

// The solution passes through all values between the state's and the wall's.
std::string WellPosedness::check_walls(const double *u, double t)
{
  for (int s = 0; s < space.model.size(); ++s)
  {
    const Range data = fluxes.wall_values(s);
    Range &checked = checked_data[s];
    const double slack = recheck_share * checked.width();
    if (data.least > data.most ||
        (data.least >= checked.least - slack && data.most <= checked.most + slack) ||
        (fluxes.slopes.is_constant && curves[s].empty()))
      continue;
    checked += data;
    Range all = space.range_of(u + s * space.n_points);
    all += data;
    if (std::string complaint = check_between(s, all, t, true); !complaint.empty())
      return complaint;
  }
  return {};
}

std::string WellPosedness::check_coupling(const double *u, double t)
{
  for (const Batch &diffusivities : directions)
    if (std::string complaint = check_coupling(u, t, diffusivities); !complaint.empty())
      return complaint;
  return {};
}

// Eigenvalues are costly, so each block gives the cell whose matrix is furthest from having a dominant
// diagonal. For two species that measure is the determinant, and so misses nothing.
std::string WellPosedness::check_coupling(const double *u, double t, const Batch &diffusivities)
{
  const Derivatives &slopes = fluxes.slopes;
  const int n = std::ssize(coupled);
  const auto fill = [&](Index i) {
    for (int row = 0; row < n; ++row)
      for (int column = 0; column < n; ++column)
      {
        const int e = slopes.jacobian.find(coupled[row], coupled[column]);
        matrix[row * n + column] = e < 0 ? 0
                                         : block.outputs[row][i] * block.outputs[n + e][i] /
                                               space.capacities[coupled[row]][block.first() + i];
      }
  };
  double largest = 0;
  for (const int s : coupled)
    largest = std::max(largest, space.greatest_diffusivity(s) * slopes.span(s, s).magnitude() /
                                    space.capacities[s].range().most);

  std::string complaint;
  block.cover(t, 0, space.n_points, [&] {
    block.load(u);
    block.evaluate(diffusivities);
    slopes.evaluate(block, u, no_margins, 0, n);
    std::pair<double, Index> worst{0, -1};
    for (Index i = 0; i < block.size() && complaint.empty(); ++i)
    {
      fill(i);
      if (const double margin = dominance(n, matrix); margin < worst.first && margin > -infinity)
        worst = {margin, i};
    }
    if (worst.second < 0)
      return;
    fill(worst.second);
    if (const double least = least_real_part(n, matrix); least < -certain_share * largest)
      complaint =
          fmt::format("{}: the matrix D dp/du has an eigenvalue whose real part is {:.3g}, at {} and t = "
                      "{:.8g}. That is backward "
                      "cross-diffusion, which has no stable solution. Weaken the terms in the other species.",
                      space.model.species[coupled[0]].nonlinearity.origin(), least,
                      space.describe(block.first() + worst.second), t);
  });
  return space.ranks().first(complaint);
}

std::string WellPosedness::check_diffusivities(double t, double state_share) const
{
  for (int s = 0; s < space.model.size(); ++s)
  {
    const ModelSpecies &species = space.model.species[s];
    for (std::size_t k = 0; k < species.diffusivities.size(); ++k)
    {
      const Medium &medium = space.media[s][k];
      const bool may_overshoot = !space.model.species_in(species.diffusivities[k]).empty();
      if (medium.range().least < -(may_overshoot ? state_share : certain_share) * medium.peak() &&
          (space.scheme.limiter || !may_overshoot || state_share == certain_share))
        return fmt::format(
            "{}: D must not be negative, but is {:.6g} on the solution at t = {:.8g}. That is backward "
            "diffusion, which has no stable solution.",
            species.diffusivities[k].origin(), medium.range().least, t);
    }
    if (const Range &damping = fluxes.survey.damping(s);
        fluxes.pulls.span(s, s).least < 0 && damping.least < -state_share * damping.magnitude())
      return fmt::format(
          "{}: {} drifts up its own gradient faster than it diffuses: D dp/du + m dpsi/du is {:.6g} at "
          "t = {:.8g}. That is backward diffusion, which has no stable solution.",
          species.drift_potential.origin(), species.name, damping.least, t);
  }
  return {};
}

void WellPosedness::check_start(double t, const double *u)
{
  const auto refuse_if = [](const std::string &complaint) {
    if (!complaint.empty())
      throw InputError(complaint);
  };
  fluxes.estimate(t, u, no_margins);
  refuse_if(check_diffusivities(t, certain_share));
  for (int s = 0; s < space.model.size(); ++s)
  {
    refuse_if(check_between(s, space.range_of(u + s * space.n_points), t, false));
    if (const Range slope = fluxes.slopes.span(s, s); slope.least < -certain_share * slope.magnitude())
      refuse_if(decrease(space.model.species[s], "on the initial values"));
  }
  refuse_if(check_walls(u, t));
  refuse_if(check_coupling(u, t));
}

void WellPosedness::check(double t, const double *u, bool is_thorough)
{
  // The unlimited scheme undershoots into such values, and is meant to carry on.
  for (int s = 0; s < space.model.size(); ++s)
  {
    Range slope = fluxes.wall_slopes(s);
    if (space.scheme.limiter)
      slope += fluxes.slopes.span(s, s);
    if (slope.least < -overshoot_share * std::max(slope.magnitude(), fluxes.slopes.span(s, s).magnitude()))
      throw RunError(decrease(space.model.species[s],
                              fmt::format("on the solution or its Dirichlet data at t = {:.8g}", t)));
  }
  std::string complaint = check_diffusivities(t, overshoot_share);
  if (complaint.empty())
    complaint = check_walls(u, t);
  if (complaint.empty() && is_thorough && space.scheme.limiter)
    complaint = check_coupling(u, t);
  if (!complaint.empty())
    throw RunError(complaint);
}
} // namespace relaxrd::internal
