// The integrators on linear convection and diffusion.
#include "support/checks.h"

#include <relaxrd/exceptions.h>
#include <relaxrd/internal/time/methods/stiff_part.h>
#include <relaxrd/internal/time/stepper.h>

#include <complex>
#include <numbers>

using namespace relaxrd;
using namespace relaxrd::internal;
using namespace relaxrd::testing;
using enum Integrator;

namespace
{
using Complex = std::complex<double>;
using std::numbers::pi;

/// The eigenvalue of the upwind difference of order 7 or 1, for unit speed and spacing.
Complex convection(double angle, int order)
{
  constexpr std::array weights{-3., 25., -101., 319., 214., -38., 4.};
  Complex face;
  for (int k = 0; k < 7; ++k)
    face += weights[k] / 420 * std::polar(1.0, (k - 3) * angle);
  return (order == 1 ? 1.0 : face) * (std::polar(1.0, -angle) - 1.0);
}

/// That of the central Laplacian of order 8.
double laplacian(double angle)
{
  return -205. / 72 + 16. / 5 * std::cos(angle) - 0.4 * std::cos(2 * angle) +
         16. / 315 * std::cos(3 * angle) - std::cos(4 * angle) / 280;
}

/**
 * u_t + u_x = D u_xx - k u on a periodic grid of unit spacing. The unknowns are the real and imaginary parts
 * of its Fourier modes. The sink is the stiff part.
 */
class Waves : public System, private StiffPart
{
public:
  static constexpr int modes = 100;

  explicit Waves(double diffusivity, double k = 0, int order = 7) : diffusivity(diffusivity), k(k)
  {
    for (int m = 1; m <= modes; ++m)
      eigenvalues.push_back(convection(pi * m / modes, order) + diffusivity * laplacian(pi * m / modes) - k);
    layout.has_reaction = k > 0;
  }

  const Shape &shape() const override { return layout; }
  Parts parts() override { return {.stiff_part = this}; }

  void evaluate(double, const double *u, const Update &update) override
  {
    std::array<double, size> rate{};
    for (int m = 0; m < modes; ++m)
    {
      const Complex change = eigenvalues[m] * mode(u, m);
      rate[2 * m] = change.real();
      rate[2 * m + 1] = change.imag();
    }
    Terms terms = update.terms;
    terms.push_back({update.rate_factor, rate.data()});
    combine(size, terms, update.result);
    if (update.rate)
      std::ranges::copy(rate, update.rate);
  }

  Stiffness bounds() const
  {
    return {
        .diffusion = -diffusivity * laplacian(pi), .reaction = k, .transport = 1, .skew = 1 / diffusivity};
  }
  Stiffness stiffness(double, const double *, Accuracy, bool) override { return bounds(); }

  bool solve(double, double gamma, const double *right, double *u, Accuracy) override
  {
    combine(size, {{1 / (1 + gamma * k), right}}, u);
    return true;
  }
  void apply(double, double gamma, const double *u, double *result) override
  {
    combine(size, {{1 + gamma * k, u}}, result);
  }
  void damp(double t, double gamma, const double *, double *v, Accuracy accuracy) override
  {
    solve(t, gamma, v, v, accuracy);
  }
  std::string describe(Index) const override { return "u"; }
  std::string explain_failure(double, const double *) const override { return {}; }

  static Complex mode(const double *u, int m) { return {u[2 * m], u[2 * m + 1]}; }

  std::vector<Complex> eigenvalues;

private:
  static constexpr int size = 2 * modes;

  double diffusivity, k;
  Shape layout{.ranks = {}, .local_points = size, .global_points = size};
};

/// The largest factor by which any mode grows, in steps up to the longest that the method calls stable.
double amplification(Waves &system, Integrator integrator)
{
  SolverCounts counts;
  Workspace work(system, counts, StepOptions().tolerance);
  const Selector selector(work, {.integrator = integrator, .step = {}}, {});
  const Stiffness stiffness = system.bounds();
  std::vector<double> u(work.size(), std::sqrt(0.5)), rate(u), u_new(u), rate_new(u);
  system.evaluate(0, u.data(), {rate.data()});

  double largest = 0;
  for (int k = 0; k < 20; ++k)
  {
    const double dt = selector.method().longest_stable_step(stiffness) * std::pow(0.75, k);
    selector.method().advance(
        {0, dt, {}, u.data(), rate.data(), u_new.data(), rate_new.data(), stiffness, {}, {}});
    for (int m = 0; m < Waves::modes; ++m)
    {
      const double factor = std::abs(Waves::mode(u_new.data(), m));
      largest = std::isnan(factor) ? infinity : std::max(largest, factor);
    }
  }
  return largest;
}

/// Starts the longest wave at 1 and all others at `ripple`, and returns the largest error at the end.
double error_at(double end, const Waves &system, Stepper &stepper, double ripple = 1e-9)
{
  for (int m = 0; m < Waves::modes; ++m)
    stepper.state()[2 * m] = m == 0 ? 1 : ripple;
  stepper.start(0);
  while (stepper.time() < end)
    stepper.step(end);
  double error = 0;
  for (int m = 0; m < Waves::modes; ++m)
    error = std::max(error, std::abs(Waves::mode(stepper.state().data(), m) -
                                     (m == 0 ? 1 : ripple) * std::exp(end * system.eigenvalues[m])));
  return error;
}
} // namespace

BOOST_AUTO_TEST_CASE(steps_are_stable_at_every_cell_peclet_number)
{
  for (const auto &[integrator, weak_growth] : {std::pair{rk1, 0.007},
                                                {rk2, 0.012},
                                                {rk3, 0.0},
                                                {rk4, 0.0},
                                                {stabilized, 0.003},
                                                {imex, 0.003},
                                                {stabilized4, 0.001}})
    for (const double peclet : {1e-3, 0.03, 0.3, 1.0, 3.0, 10.0, 100.0, infinity})
      for (const double k : {0.0, 1.0, 30.0, 1e6})
        for (const int order : {1, 7})
        {
          Waves system(1 / peclet, k, order);
          BOOST_TEST(amplification(system, integrator) <= 1 + 1e-9 + (peclet > 3 ? weak_growth : 0),
                     name(integrator) << " at Peclet " << peclet << ", k = " << k << ", order " << order);
        }
}

BOOST_AUTO_TEST_CASE(the_total_stiffness_bounds_the_modulus)
{
  for (const int order : {1, 7})
    for (const double diffusivity : {0.0, 0.1, 10.0})
    {
      const Waves system(diffusivity, 0, order);
      for (const Complex eigenvalue : system.eigenvalues)
        BOOST_TEST(std::abs(eigenvalue) <= system.bounds().total() * (1 + 1e-14));
    }
}

BOOST_AUTO_TEST_CASE(heavy_damping_keeps_the_second_order)
{
  for (const Integrator integrator : {stabilized, imex})
  {
    const auto error = [&](double dt) {
      Waves system(1, 1e-3);
      Stepper stepper(system, {.integrator = integrator, .step = dt});
      return error_at(40, system, stepper);
    };
    BOOST_TEST(error(4) < 2e-3);
    BOOST_TEST(error(4) / error(1) > 8);
  }
}

BOOST_AUTO_TEST_CASE(the_automatic_choice_follows_the_peclet_number)
{
  for (const auto &[diffusivity, end, expected] : {std::tuple{0.0, 2000.0, rk4},
                                                   {0.02, 2000.0, rk4},
                                                   {30.0, 100.0, stabilized4},
                                                   {1e3, 3.0, stabilized4}})
  {
    const auto work = [diffusivity = diffusivity, end = end](Integrator integrator) {
      Waves system(diffusivity);
      Stepper stepper(system, {.integrator = integrator, .step = {}});
      BOOST_TEST(error_at(end, system, stepper) < 2e-3 * (integrator == stabilized ? 10 : 1));
      return std::pair{stepper.evaluations(), stepper.integrator()};
    };
    const auto [evaluations, last] = work(automatic);
    BOOST_TEST((last == expected));
    BOOST_TEST(evaluations <
               1.2 * std::min({work(rk4).first, work(stabilized).first, work(stabilized4).first}));
  }
}

BOOST_AUTO_TEST_CASE(a_fixed_step_may_pass_the_courant_limit_only_with_diffusion)
{
  Waves viscous(1), inviscid(0);
  Stepper long_steps(viscous, {.step = 5.0});
  BOOST_TEST(error_at(100, viscous, long_steps) < 1e-2);
  BOOST_TEST((long_steps.integrator() == stabilized));

  for (const Integrator integrator : {rk4, stabilized})
  {
    Stepper stepper(inviscid, {.integrator = integrator, .step = 3.0});
    const std::string message = message_of<RunError>([&] { error_at(3000, inviscid, stepper, 1e-3); });
    CHECK_CONTAINS(message, "at a Courant number of 3,");
    CHECK_CONTAINS(message, integrator == rk4 ? "at most 1.39 here" : "at most 0.5 here");
  }
}
