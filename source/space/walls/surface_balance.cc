#include <relaxrd/internal/space/walls/surface_balance.h>

#include <cmath>

namespace relaxrd::internal
{
namespace
{
enum Array
{
  potentials,
  potential_slopes,
  data,
  data_slopes,
  lower_ends,
  upper_ends,
  is_settled,
  n_arrays
};

/// Newton's method takes a few. From a dry wall under a degenerate p it halves its way down to the users'
/// units.
constexpr int most_iterations = 200;

/// A step below this share of the value leaves only round-off.
constexpr double settled = 1e-13;

/// Newton's, unless that leaves the bracket. An open bracket is searched by doubling.
double next_value(double u, double newton, Interval bracket)
{
  if (newton >= bracket.lower && newton <= bracket.upper && std::isfinite(newton))
    return newton;
  if (std::isfinite(bracket.width()))
    return bracket.middle();
  const double stride = u != 0 ? std::abs(u) : 1;
  return std::isfinite(bracket.lower) ? u + stride : u - stride;
}
} // namespace

SurfaceBalance::SurfaceBalance(const Model &model, int s, const ModelLaw &law, Index capacity)
  : capacity(capacity)
{
  const ModelSpecies &species = model.species[s];
  const Function &p = species.nonlinearity, slope = p.derivative(slot::species(s));
  medium = Batch({p, slope, species.diffusivity(0), species.diffusivities[species.diffusivities.size() > 1],
                  species.diffusivities.back()});
  sides = Batch({p, slope, law.datum, law.datum.derivative(slot::species(s))});
}

void SurfaceBalance::solve(Index first, Index n, const Inputs &on_wall, const Gaps &gaps, Interval bounds,
                           double *values, double *gains) const
{
  const Arrays &a = scratches.get(std::size_t(n_arrays), capacity);
  Index n_open = 0;
  for (Index i = first; i < first + n; ++i)
  {
    a[lower_ends][i] = bounds.lower;
    a[upper_ends][i] = bounds.upper;
    a[is_settled][i] = std::isnan(gaps.conductances[i]);
    n_open += a[is_settled][i] == 0;
    gains[i] = 1;
  }
  for (int iteration = 0; iteration < most_iterations && n_open > 0; ++iteration)
  {
    sides.evaluate(first, n, on_wall, a.data());
    for (Index i = first; i < first + n; ++i)
    {
      if (a[is_settled][i] != 0)
        continue;
      const double u = values[i], conductance = gaps.conductances[i];
      const double surplus = conductance * (a[potentials][i] - gaps.potentials[i]) - a[data][i],
                   slope = conductance * a[potential_slopes][i] - a[data_slopes][i];
      if (const double gain = conductance * gaps.slopes[i] / slope; std::isfinite(gain))
        gains[i] = std::abs(gain);
      // Behind a coating that lets nothing pass, a law that does not answer has no root.
      if (surplus != 0 && std::isfinite(surplus) && (conductance > 0 || slope != 0))
      {
        a[surplus > 0 ? upper_ends : lower_ends][i] = u;
        const double newton = slope > 0 && std::isfinite(slope) ? u - surplus / slope : std::nan("");
        values[i] = next_value(u, newton, {a[lower_ends][i], a[upper_ends][i]});
      }
      a[is_settled][i] = !(std::abs(values[i] - u) > settled * std::abs(u));
      n_open -= a[is_settled][i] != 0;
    }
  }
}
} // namespace relaxrd::internal
