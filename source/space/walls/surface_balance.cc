#include <relaxrd/internal/space/discretization.h>
#include <relaxrd/internal/space/faces/fitted_flux.h>
#include <relaxrd/internal/space/terms/newton_kernels.h>
#include <relaxrd/internal/space/walls/surface_balance.h>

#include <cmath>

namespace relaxrd::internal
{
namespace
{
using formula::Op;

/// The outputs of the two batches.
enum Output
{
  potential,
  drift_potential,
  datum,
  potential_slope,
  wall_diffusivities,
  n_outputs = wall_diffusivities + 3,
  gap_diffusivities = 0,
  convective_fluxes = 3,
  mobility = 6
};

/// One of each for a gap.
enum Array
{
  surplus,
  nudged_surplus,
  mean_diffusivity,
  of_wall, ///< D dp/du
  fall,
  drop,
  carried_from_centre,
  carried_from_wall,
  before,
  lower_end,
  upper_end,
  is_moving,
  is_unsettled,
  has_moved,
  n_arrays
};

/// Boole's rule, from the centre's values to the wall's, and the trapezoidal one.
constexpr std::array path_weights{7.0 / 90, 32.0 / 90, 12.0 / 90, 32.0 / 90, 7.0 / 90};
constexpr std::array end_weights{0.5, 0.5};

/// Newton's method takes a few. From a dry wall under a degenerate p it halves its way to the users' units.
constexpr int most_iterations = 200, most_rounds = 30;

/// Slopes are differences over this share of a value, the root of the round-off. A step below `settled` of it
/// leaves an error of their product.
constexpr double nudging = 1.5e-8, settled = 1e-7;

/// Far ahead of a front a smaller nudge would underflow.
constexpr double least_nudge = 1e-200;

/// Newton's, unless that leaves the bracket. An open bracket is searched by doubling.
double next_value(double u, double size, double newton, Interval bracket)
{
  if (newton >= bracket.lower && newton <= bracket.upper && std::isfinite(newton))
    return newton;
  if (std::isfinite(bracket.width()))
    return bracket.middle();
  const double stride = size > 0 ? size : 1;
  return std::isfinite(bracket.lower) ? u + stride : u - stride;
}
} // namespace

/// The gaps of one call, side by side.
class SurfaceBalance::Work
{
public:
  explicit Work(const SurfaceBalance &of)
    : of(of), length(of.capacity + overrun), n_slots(of.space.model.n_slots()), wall(n_slots, length),
      centre(n_slots, length), between(n_slots, length), outputs(n_outputs, length), a(n_arrays, length),
      ends(2 * of.unknowns.size(), length), steps(of.unknowns.size(), length),
      slopes(of.unknowns.size(), length), entries(of.couplings.size(), length),
      room(1, PointMatrices::scratch_size(std::ssize(of.unknowns))),
      on_wall(wall.data(), wall.data() + n_slots), at_centre(centre.data(), centre.data() + n_slots),
      in_gap(at_centre)
  {
    for (int s = 0; s < of.space.model.size(); ++s)
      in_gap[slot::species(s)] = between[slot::species(s)];
  }

  void load(const Inputs &wall_inputs, const Inputs &centre_inputs)
  {
    n = std::ssize(gaps);
    on_wall[slot::time] = at_centre[slot::time] = in_gap[slot::time] = wall_inputs[slot::time];
    for (const int used : of.slots)
      for (Index i = 0; i < n; ++i)
      {
        wall[used][i] = wall_inputs[used][gaps[i].entry];
        centre[used][i] = centre_inputs[used][gaps[i].entry];
      }
    for (int j = 0; j < std::ssize(of.unknowns); ++j)
      evaluate_centres(j);
  }

  void solve()
  {
    std::fill_n(a[is_unsettled], n, 1.0);
    for (int round = 0; round < most_rounds; ++round)
    {
      std::fill_n(a[has_moved], n, round == 0);
      for (int j = 0; j < std::ssize(of.unknowns); ++j)
        solve_alone(j);
      std::copy_n(a[has_moved], n, a[is_unsettled]);
      if (of.couplings.empty() || std::count(a[is_unsettled], a[is_unsettled] + n, 0.0) == n)
        return;
      step_together();
    }
  }

  void store(double *const *values, double *const *gains)
  {
    for (int j = 0; j < std::ssize(of.unknowns); ++j)
    {
      const int s = of.unknowns[j];
      find_surplus(j, a[surplus]);
      nudge(j, centre[slot::species(s)]);
      evaluate_centres(j);
      find_surplus(j, a[nudged_surplus]);
      for (Index i = 0; i < n; ++i)
      {
        const double gain = std::abs(slope_at(i, centre[slot::species(s)]) / slopes[j][i]);
        gains[s][gaps[i].entry] = passage_of(j, i) && std::isfinite(gain) ? gain : 1;
        values[s][gaps[i].entry] = unknown(j)[i];
      }
      std::copy_n(a[before], n, centre[slot::species(s)]);
    }
  }

  std::vector<Gap> gaps;
  std::vector<std::optional<Passage>> passages;

private:
  const std::optional<Passage> &passage_of(int j, Index i) const
  {
    return passages[i * of.unknowns.size() + j];
  }
  double *unknown(int j) const { return wall[slot::species(of.unknowns[j])]; }
  Interval bounds(int j) const { return of.space.bounds.interval(of.unknowns[j]); }
  double size(int j, Index i) const
  {
    return std::max(std::abs(unknown(j)[i]), std::abs(centre[slot::species(of.unknowns[j])][i]));
  }

  void evaluate_centres(int j)
  {
    of.formulas[j].at_end.evaluate(0, n, at_centre, outputs.data());
    std::copy_n(outputs[potential], n, ends[2 * j]);
    std::copy_n(outputs[drift_potential], n, ends[2 * j + 1]);
  }

  /// Of three outputs, with the weights that the normal gives their axes.
  double across(Index i, int first, const Place &factors) const
  {
    double sum = 0;
    for (int axis = 0; axis < of.space.grid().dim; ++axis)
      sum += gaps[i].outward[axis] * gaps[i].outward[axis] * factors[axis] * outputs[first + axis][i];
    return sum;
  }

  /// The mean of D on the way, and what is carried inwards with the values of each end.
  void cross_gap(int j)
  {
    const std::span<const double> weights =
        of.formulas[j].has_path ? std::span<const double>(path_weights) : end_weights;
    std::fill_n(a[mean_diffusivity], n, 0.0);
    for (std::size_t k = 0; k < weights.size(); ++k)
    {
      for (const int used : of.slots)
        for (Index i = 0; i < n && in_gap[used] == between[used]; ++i)
          between[used][i] = std::lerp(centre[used][i], wall[used][i], k / (weights.size() - 1.0));
      of.formulas[j].in_gap.evaluate(0, n, in_gap, outputs.data());
      for (Index i = 0; i < n; ++i)
        if (const std::optional<Passage> &passage = passage_of(j, i))
        {
          a[mean_diffusivity][i] += weights[k] * across(i, gap_diffusivities, passage->diffusion);
          double &carried = a[k == 0 ? carried_from_centre : carried_from_wall][i];
          carried = passage->mobility * outputs[mobility][i] * a[drop][i];
          for (int axis = 0; axis < of.space.grid().dim; ++axis)
            carried -= gaps[i].outward[axis] * outputs[convective_fluxes + axis][i];
        }
    }
  }

  /// What passes on to the centres, less what the law brings.
  void find_surplus(int j, double *result)
  {
    of.formulas[j].at_end.evaluate(0, n, on_wall, outputs.data());
    for (Index i = 0; i < n; ++i)
    {
      result[i] = -outputs[datum][i];
      a[of_wall][i] = outputs[potential_slope][i] * across(i, wall_diffusivities, {1, 1, 1});
      a[fall][i] = (outputs[potential][i] - ends[2 * j][i]) / gaps[i].width;
      a[drop][i] = (outputs[drift_potential][i] - ends[2 * j + 1][i]) / gaps[i].width;
    }
    cross_gap(j);
    for (Index i = 0; i < n; ++i)
      if (const std::optional<Passage> &passage = passage_of(j, i))
      {
        // A Neumann law is met as a slope. As a flux it would also be met by a dry wall.
        const double diffused = a[mean_diffusivity][i] * a[fall][i], outer = a[carried_from_wall][i],
                     inner = a[carried_from_centre][i];
        const double peclet = diffused != 0 ? (outer - inner) / diffused : 0;
        result[i] +=
            passage->is_neumann
                ? (diffused != 0 ? diffused / a[of_wall][i] : 0)
                : passage->whole * ((peclet >= 0 ? outer : inner) + diffused * bernoulli(std::abs(peclet)));
      }
  }

  /// Keeps the values `before`.
  void nudge(int j, double *values)
  {
    for (Index i = 0; i < n; ++i)
    {
      const double change = std::max(nudging * (size(j, i) > 0 ? size(j, i) : 1), least_nudge);
      a[before][i] = values[i];
      values[i] += values[i] + change <= bounds(j).upper ? change : -change;
    }
  }

  double slope_at(Index i, const double *nudged) const
  {
    return (a[nudged_surplus][i] - a[surplus][i]) / (nudged[i] - a[before][i]);
  }

  /// Of the surplus of unknown j, as it was last found, with respect to unknown k.
  void differentiate(int j, int k, double *result)
  {
    nudge(k, unknown(k));
    find_surplus(j, a[nudged_surplus]);
    for (Index i = 0; i < n; ++i)
      result[i] = slope_at(i, unknown(k));
    std::copy_n(a[before], n, unknown(k));
  }

  void solve_alone(int j)
  {
    double *const u = unknown(j);
    for (Index i = 0; i < n; ++i)
    {
      a[lower_end][i] = bounds(j).lower;
      a[upper_end][i] = bounds(j).upper;
      a[is_moving][i] = passage_of(j, i) && a[is_unsettled][i] != 0;
    }
    for (int iteration = 0;
         iteration < most_iterations && std::count(a[is_moving], a[is_moving] + n, 0.0) < n; ++iteration)
    {
      find_surplus(j, a[surplus]);
      differentiate(j, j, steps[j]);
      for (Index i = 0; i < n; ++i)
      {
        if (a[is_moving][i] == 0)
          continue;
        const double old = u[i], excess = a[surplus][i], slope = slopes[j][i] = steps[j][i];
        // Behind a coating that lets nothing pass, a law that does not answer has no root.
        const bool is_sealed = slope == 0 && a[mean_diffusivity][i] == 0 && !of.formulas[j].has_path;
        if (excess != 0 && !std::isnan(excess) && !is_sealed)
        {
          a[excess > 0 ? upper_end : lower_end][i] = old;
          u[i] = next_value(old, size(j, i),
                            slope > 0 && std::isfinite(slope) ? old - excess / slope : std::nan(""),
                            {a[lower_end][i], a[upper_end][i]});
        }
        a[is_moving][i] = std::abs(u[i] - old) > settled * std::abs(old);
        a[has_moved][i] = std::max(a[has_moved][i], a[is_moving][i]);
      }
    }
    // A root that is still being sought is too small to tell from the centre's value.
    for (Index i = 0; i < n; ++i)
      if (a[is_moving][i] != 0)
        u[i] = Interval{a[lower_end][i], a[upper_end][i]}.clamp(centre[slot::species(of.unknowns[j])][i]);
  }

  /// Each equation is divided by its own slope, which frees the matrix of the units.
  void step_together()
  {
    for (int j = 0; j < std::ssize(of.unknowns); ++j)
    {
      const auto scale = [&](double *values) {
        for (Index i = 0; i < n; ++i)
          values[i] = passage_of(j, i) && slopes[j][i] > 0 ? -values[i] / slopes[j][i] : 0;
      };
      find_surplus(j, a[surplus]);
      differentiate(j, j, slopes[j]);
      std::copy_n(a[surplus], n, steps[j]);
      scale(steps[j]);
      for (std::size_t e = 0; e < of.couplings.size(); ++e)
        if (of.couplings[e].row == j)
        {
          differentiate(j, of.couplings[e].column, entries[e]);
          scale(entries[e]);
        }
    }
    solve_points({n, static_cast<int>(of.unknowns.size()), 1, of.couplings, entries.data(), room[0]},
                 steps[0], steps.stride());
    for (int j = 0; j < std::ssize(of.unknowns); ++j)
      for (Index i = 0; i < n; ++i)
        if (a[is_unsettled][i] != 0 && std::isfinite(steps[j][i]))
          unknown(j)[i] = bounds(j).clamp(unknown(j)[i] + steps[j][i]);
  }

  const SurfaceBalance &of;
  const Index length;
  const std::size_t n_slots;
  const Arrays wall, centre, between, outputs, a;
  const Arrays ends; ///< p and psi at the centres, for each unknown.
  const Arrays steps, slopes, entries, room;
  Inputs on_wall, at_centre, in_gap; ///< The last has the centres' place, and species on the way to the wall.
  Index n = 0;
};

std::unique_ptr<SurfaceBalance> SurfaceBalance::make(const Discretization &space,
                                                     std::span<const ModelLaw> laws,
                                                     const std::function<bool(int)> &is_coated,
                                                     Index capacity, std::optional<int> read)
{
  const auto is_answered = [&](int s) {
    return std::ranges::any_of(laws,
                               [=](const ModelLaw &law) { return law.datum.depends_on(slot::species(s)); });
  };
  std::vector<int> coated;
  for (int s = 0; s < space.model.size(); ++s)
    if (space.model.species[s].diffuses() &&
        (laws[s].may_be(BoundaryKind::flux) || laws[s].may_be(BoundaryKind::neumann)) &&
        (s == read || (is_coated(s) && is_answered(s))))
      coated.push_back(s);
  return coated.empty() ? nullptr
                        : std::make_unique<SurfaceBalance>(space, laws, std::move(coated), capacity);
}

SurfaceBalance::SurfaceBalance(const Discretization &space, std::span<const ModelLaw> laws,
                               std::vector<int> coated, Index capacity)
  : space(space), unknowns(std::move(coated)), capacity(capacity)
{
  std::vector<Function> all;
  for (const int s : unknowns)
  {
    const ModelSpecies &species = space.model.species[s];
    const Function own = Expression::variable(slot::species(s));
    std::vector<Function> at_end{species.nonlinearity, species.drift_potential, laws[s].datum,
                                 species.nonlinearity.derivative(slot::species(s))},
        in_gap;
    for (int axis = 0; axis < 3; ++axis)
      in_gap.push_back(at_end.emplace_back(species.diffusivity(std::min(axis, space.grid().dim - 1))));
    for (int axis = 0; axis < 3; ++axis)
      in_gap.push_back(apply(
          Op::add, {apply(Op::multiply, {species.velocity[axis], own}), species.convective_flux[axis]}));
    in_gap.push_back(species.drifts() ? species.drift_mobility : Function());
    formulas.push_back(
        {Batch(at_end), Batch(in_gap), std::ranges::any_of(species.diffusivities, [&](const Function &d) {
           return !space.model.species_in(d).empty();
         })});
    for (int k = 0; k < std::ssize(unknowns); ++k)
      if (const int other = slot::species(unknowns[k]);
          unknowns[k] != s &&
          (formulas.back().at_end.depends_on(other) || formulas.back().in_gap.depends_on(other)))
        couplings.push_back({static_cast<int>(formulas.size()) - 1, k});
    all.insert(all.end(), at_end.begin(), at_end.end());
    all.insert(all.end(), in_gap.begin(), in_gap.end());
    all.push_back(own);
  }
  everything = Batch(all);
  for (int used = 0; used < space.model.n_slots(); ++used)
    if (used != slot::time && everything.depends_on(used))
      slots.push_back(used);
}

SurfaceBalance::~SurfaceBalance() = default;

std::optional<SurfaceBalance::Passage> *SurfaceBalance::add(const Gap &gap) const
{
  Work &work = works.get(*this);
  work.gaps.push_back(gap);
  work.passages.resize(work.passages.size() + unknowns.size());
  return &work.passages[work.passages.size() - unknowns.size()];
}

void SurfaceBalance::solve(const Inputs &on_wall, const Inputs &at_centres, double *const *values,
                           double *const *gains) const
{
  Work &work = works.get(*this);
  if (work.gaps.empty())
    return;
  work.load(on_wall, at_centres);
  work.solve();
  work.store(values, gains);
  work.gaps.clear();
  work.passages.clear();
}
} // namespace relaxrd::internal
