// The integrators on a system that is no PDE.
#include "support/checks.h"

#include <relaxrd/exceptions.h>
#include <relaxrd/internal/time/methods/stiff_part.h>
#include <relaxrd/internal/time/methods/tableaux.h>
#include <relaxrd/internal/time/stepper.h>

using namespace relaxrd;
using namespace relaxrd::internal;
using namespace relaxrd::testing;

namespace
{
/// u' = -k (u - cos t) - sin t - u^2 + cos(t)^2, with the solution cos t. The first term is the stiff part.
class Pursuit : public System, private StiffPart
{
public:
  explicit Pursuit(double k) : k(k) {}

  const Shape &shape() const override { return layout; }
  Parts parts() override { return {.stiff_part = this}; }

  void evaluate(double t, const double *u, const Update &update) override
  {
    const double rate = stiff(t, *u) - std::sin(t) - *u * *u + std::pow(std::cos(t), 2);
    Terms terms = update.terms;
    terms.push_back({update.rate_factor, &rate});
    combine(1, terms, update.result);
    if (update.rate)
      *update.rate = rate;
  }

  Stiffness stiffness(double, const double *, Accuracy, bool) override { return {2, k}; }

  bool solve(double t, double gamma, const double *right, double *u, Accuracy) override
  {
    *u = (*right + gamma * k * std::cos(t)) / (1 + gamma * k);
    return true;
  }

  void apply(double t, double gamma, const double *u, double *result) override
  {
    *result = *u - gamma * stiff(t, *u);
  }
  void damp(double, double gamma, const double *, double *v, Accuracy) override { *v /= 1 + gamma * k; }
  std::string describe(Index) const override { return "u"; }
  std::string explain_failure(double, const double *) const override { return {}; }

private:
  double stiff(double t, double u) const { return -k * (u - std::cos(t)); }

  double k;
  Shape layout{.ranks = {}, .local_points = 1, .global_points = 1, .has_reaction = true};
};

/// What a step of length 1 does to a solution of u' = z u.
double amplification(const Tableau &tableau, double z)
{
  std::array<double, 5> stages{};
  for (int i = 0; i <= tableau.stages; ++i)
  {
    stages[i] = 1;
    for (int j = 0; j < i; ++j)
      stages[i] += z * tableau.a[i][j] * stages[j];
  }
  return stages[tableau.stages];
}
} // namespace

BOOST_AUTO_TEST_CASE(tableaux_have_their_stated_order_and_stable_interval)
{
  using namespace tableaux;
  for (const Tableau &tableau :
       {euler, heun, shu_osher, three_eighths, ars222.explicit_part, ars443.explicit_part})
  {
    const auto error = [&](double z) { return amplification(tableau, z) - std::exp(z); };
    CHECK_NEAR(std::log2(error(0.02) / error(0.01)), tableau.order + 1, 0.05);
    for (int k = 1; k <= 100; ++k)
      BOOST_TEST(std::abs(amplification(tableau, -tableau.stability * k / 100)) <= 1 + 1e-12);
    BOOST_TEST(std::abs(amplification(tableau, -1.01 * tableau.stability)) > 1);
  }
}

BOOST_AUTO_TEST_CASE(the_automatic_choice_follows_the_stiffness)
{
  for (const auto &[k, expected] : {std::pair{1.0, Integrator::rk4}, {1e9, Integrator::imex}})
  {
    Pursuit system(k);
    Stepper stepper(system, {});
    stepper.state()[0] = 1;
    stepper.start(0);
    while (stepper.time() < 1.5)
      stepper.step(1.5);
    BOOST_TEST(stepper.time() == 1.5);
    CHECK_NEAR(stepper.state()[0], std::cos(1.5), 1e-5);
    BOOST_TEST((stepper.integrator() == expected));
    BOOST_TEST(stepper.counts().steps < 500);
  }
}

BOOST_AUTO_TEST_CASE(an_integrator_that_cannot_serve_is_refused_by_name)
{
  Pursuit system(1);
  StepOptions options;
  options.integrator = Integrator::implicit;
  const std::string message = message_of<InputError>([&] { Stepper(system, options); });
  CHECK_CONTAINS(message, "implicit needs");
}
