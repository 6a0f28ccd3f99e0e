#include "support/checks.h"

#include <relaxrd/internal/time/methods/stabilized4_stages.h>
#include <relaxrd/internal/time/stepper.h>

#include <complex>
#include <numbers>
#include <valarray>

using namespace relaxrd;
using namespace relaxrd::internal;
using namespace relaxrd::testing;

namespace
{
/// The change that a step of length 1 makes. `rate` takes the change so far.
template <typename Value, typename Rate>
Value change(const std::vector<Stabilized4Stage> &stages, const Value &none, const Rate &rate)
{
  const Value first_rate = rate(none);
  Value last = none, before = none;
  for (const Stabilized4Stage &stage : stages)
    before = std::exchange(last, Value(stage.last * last + stage.before * before + stage.rate * rate(last) +
                                       stage.start_rate * first_rate));
  return last;
}

std::vector<int> stage_counts()
{
  std::vector<int> counts{512};
  for (int count = least_stabilized4_stages; count < 512; count += count < 40 ? 1 : count / 4)
    counts.push_back(count);
  return counts;
}

/// u' = cos(5 t) - u^2 + (sin(5 t) / 5)^2, with the solution sin(5 t) / 5. It notes the last time asked for.
class Driven : public System
{
public:
  const Shape &shape() const override { return layout; }
  Parts parts() override { return {}; }

  void evaluate(double t, const double *u, const Update &update) override
  {
    latest = std::max(latest, t);
    const double rate = std::cos(5 * t) - *u * *u + std::pow(std::sin(5 * t) / 5, 2);
    Terms terms = update.terms;
    terms.push_back({update.rate_factor, &rate});
    combine(1, terms, update.result);
    if (update.rate)
      *update.rate = rate;
  }

  Stiffness stiffness(double, const double *, Accuracy, bool) override { return {1e4}; }
  std::string describe(Index) const override { return "u"; }
  std::string explain_failure(double, const double *) const override { return {}; }

  double latest = 0;

private:
  Shape layout{.ranks = {}, .local_points = 1, .global_points = 1};
};
} // namespace

// A method has order 4 if it is exact for Butcher's system, which has one unknown for each rooted tree.
BOOST_AUTO_TEST_CASE(the_derived_stages_meet_all_eight_conditions_of_order_4)
{
  using Trees = std::valarray<double>;
  const auto rate = [](const Trees &y) {
    return Trees{1, y[0], y[0] * y[0], y[1], y[0] * y[0] * y[0], y[0] * y[1], y[2], y[3]};
  };
  const Trees densities{1, 2, 3, 6, 4, 8, 12, 24};
  for (const int count : stage_counts())
  {
    const std::vector<Stabilized4Stage> stages = derive_stabilized4(count);
    const Trees miss = std::abs(change(stages, Trees(8), rate) * densities - 1.0);
    BOOST_TEST(miss.max() < 1e-9, count << " stages miss by " << miss.max());
    for (const Stabilized4Stage &stage : stages)
      BOOST_TEST((stage.time > 0 && stage.time < 1.4), count << " stages have the time " << stage.time);
  }
}

BOOST_AUTO_TEST_CASE(the_derived_stages_are_stable_on_an_ellipse_and_damp_its_axis)
{
  for (const int count : stage_counts())
  {
    const std::vector<Stabilized4Stage> stages = derive_stabilized4(count);
    const auto factor = [&](std::complex<double> z) {
      return std::abs(1.0 + change(stages, std::complex<double>(), [=](auto d) { return z * (1.0 + d); }));
    };
    const double length = stabilized4_length(count);
    const int n_points = std::min(8 * count, 500);
    double on_axis = 0, on_ellipse = 0;
    for (int k = 0; k <= n_points; ++k)
    {
      const double depth = length * std::pow(std::sin(std::numbers::pi / 2 * k / n_points), 2);
      on_axis = std::max(on_axis, depth > 1 ? factor(-depth) : 0);
      on_ellipse = std::max(on_ellipse, factor({-depth, std::sqrt(0.15 * depth * (1 - depth / length))}));
    }
    BOOST_TEST(on_axis < 0.82, count << " stages: " << on_axis);
    BOOST_TEST(on_ellipse <= 1 + 1e-9, count << " stages: " << on_ellipse);
    BOOST_TEST(stabilized4_count(0.999 * length) == count);
  }
}

BOOST_AUTO_TEST_CASE(stages_past_a_target_keep_the_order_without_looking_there)
{
  const auto error = [](int n_steps) {
    Driven system;
    Stepper stepper(system, {.integrator = Integrator::stabilized4, .step = 1.0});
    stepper.start(0);
    for (int k = 1; k <= n_steps; ++k)
    {
      stepper.step(1.0 * k / n_steps);
      BOOST_TEST(system.latest <= stepper.time());
    }
    return std::abs(stepper.state()[0] - std::sin(5.0) / 5);
  };
  BOOST_TEST(error(20) < 1e-5);
  BOOST_TEST(std::log2(error(20) / error(80)) / 2 > 3.7);
}
