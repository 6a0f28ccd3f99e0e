#include <relaxrd/internal/expression/structure.h>
#include <relaxrd/internal/space/faces/fitted_flux.h>

#include <boost/math/tools/toms748_solve.hpp>

#include <cmath>

namespace relaxrd::internal
{
namespace
{
/// Beyond this Peclet number nothing is left of diffusion, and below the next one a series is as exact as
/// round-off.
constexpr double huge_peclet = 700, small_peclet = 1e-4;
/// q is taken as linear in p on so many pieces of the way between two values. That leaves 1e-3 of a step in
/// psi.
constexpr int n_pieces = 24;
/// One piece is as good for values that differ by less than this share of their sizes. Up to twice that the
/// two fluxes are blended, so that the rate has no jump.
constexpr double close_values = 0.02;
/// What diffusion adds to the upwind flux is found to this share of the three-point flux, in a few more steps
/// than bisection would need.
constexpr double precision = 1e-14;
constexpr std::uintmax_t most_steps = 60;

/// A correction changes the steady flux by at most this share.
constexpr double greatest_correction = 0.5;

/// The mean of 1/x from a to b.
double mean_reciprocal(double a, double b)
{
  // Below this the series of artanh(z)/z is exact to round-off, at a fraction of the cost.
  constexpr double small = 0.05;
  const double mean = 2 / (a + b), z = (b - a) * mean / 2, w = z * z;
  return std::abs(z) < small ? mean * (1 + w * (1. / 3 + w * (1. / 5 + w * (1. / 7 + w * (1. / 9 + w / 11)))))
                             : std::log1p((b - a) / a) / (b - a);
}
} // namespace

double bernoulli(double x)
{
  return x > huge_peclet ? 0 : x == 0 ? 1 : x / std::expm1(x);
}

FittedFlux::FittedFlux(const Model &model, int s, const Function &carried, bool may_jump) : s(s)
{
  const int own = slot::species(s);
  const auto is_own = [&](const Function &f) {
    return std::ranges::all_of(f.slots(), [&](int used) { return used == own || used == slot::time; });
  };
  const auto is_linear = [&](const Function &f) {
    return f.expression() && !f.derivative(own).depends_on(own);
  };
  const Function &p = model.species[s].nonlinearity;
  const Expression *const d = model.species[s].diffusivities[0].expression();
  const Function factor = d && is_own(factors(*d, own).second) ? factors(*d, own).second : Expression(1.0);
  if (may_jump && is_own(carried) && is_own(p) && !(is_linear(carried) && is_linear(p) && factor.constant()))
    path.emplace(std::vector{carried, p, factor});
}

// With F = b q - D p', the way between the centres is the integral of D dp / (F - b q), and that fixes F.
std::pair<double, double> FittedFlux::along_path(double t, const FittedFace &face) const
{
  std::array<double, n_pieces + 1> u, q, p, d;
  for (int k = 0; k <= n_pieces; ++k)
    u[k] = std::lerp(face.u[0], face.u[1], 1.0 * k / n_pieces);
  Inputs inputs(slot::species(s + 1));
  inputs[slot::time] = &t;
  inputs.back() = u.data();
  path->evaluate(0, n_pieces + 1, inputs, std::array{q.data(), p.data(), d.data()}.data());

  // From here on the flux runs with diffusion, and is counted in units of that.
  std::array<double, n_pieces> shares;
  double total = 0;
  for (int k = 0; k < n_pieces; ++k)
    total += shares[k] = std::abs((d[k] + d[k + 1]) * (p[k] - p[k + 1]));
  std::ranges::transform(q, q.begin(), [&](double value) { return face.speed * value / face.diffused; });
  const double most = std::ranges::max(q);
  const auto surplus = [&](double excess) {
    double way = 0;
    for (int k = 0; k < n_pieces; ++k)
      way += shares[k] * mean_reciprocal(excess + (most - q[k]), excess + (most - q[k + 1]));
    return total / way - 1;
  };
  const double at_least = surplus(precision), at_most = surplus(1);
  double excess = at_least >= 0 ? 0 : at_most <= 0 ? 1 : std::numeric_limits<double>::quiet_NaN();
  if (at_least < 0 && at_most > 0)
  {
    std::uintmax_t steps = most_steps;
    excess = boost::math::tools::toms748_solve(
                 surplus, precision, 1.0, at_least, at_most,
                 [](double a, double b) { return b - a <= precision; }, steps)
                 .first;
  }
  return {(most + excess) * face.diffused, most * face.diffused};
}

FittedFlux::Parts FittedFlux::parts(double t, const FittedFace &face) const
{
  const auto &[speed, u, q, diffused, carried, evenness] = face;
  if (const double upwind = speed * q[speed < 0]; diffused == 0)
    return {upwind, upwind, 0};
  const double difference = speed * (q[0] - q[1]);
  const double way = difference == 0 ? speed : difference / diffused,
               peclet = std::abs(difference / diffused);
  double upwind = speed * q[way >= 0 ? 0 : 1], steady = upwind + diffused * bernoulli(peclet);
  if (const double far = std::abs(u[0] - u[1]) / (close_values * (std::abs(u[0]) + std::abs(u[1]))) - 1;
      path && speed != 0 && far > 0)
    if (const auto [flux, limit] = along_path(t, face); std::isfinite(flux))
    {
      steady = std::lerp(steady, flux, std::min(far, 1.0));
      upwind = std::lerp(upwind, limit, std::min(far, 1.0));
    }
  return {steady, upwind, peclet};
}

double FittedFlux::operator()(double t, const FittedFace &face) const
{
  if (face.diffused == 0)
    return face.carried;
  const auto [steady, upwind, peclet] = parts(t, face);
  // Langevin's function is the share that the complete flux gives to what is not steady.
  const double share = peclet < small_peclet ? peclet / 6 : 1 / std::tanh(peclet / 2) - 2 / peclet;
  // Where diffusion holds the drift back, as on the flank of a barrier, the steady flux is all there is.
  const double unopposed = upwind != 0 ? std::clamp(steady / upwind, 0.0, 1.0) : 1;
  return near_steady(steady + unopposed * face.evenness * share * (face.carried - upwind), steady);
}

double near_steady(double flux, double steady)
{
  const double room = greatest_correction * std::abs(steady);
  return std::min(std::max(flux, steady - room), steady + room);
}
} // namespace relaxrd::internal
