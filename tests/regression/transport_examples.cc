// The physics of the files in prm/examples that have convection, drift or definitions.
#include "support/checks.h"
#include "support/problems.h"

#include <numbers>

using namespace relaxrd;
using namespace relaxrd::testing;

BOOST_AUTO_TEST_SUITE(transport_examples)

namespace
{
/// Where a function that changes sign once between two ends is 0.
double root(const std::function<double(double)> &f, double a, double b)
{
  for (int halving = 0; halving < 50; ++halving)
    ((f((a + b) / 2) > 0) == (f(a) > 0) ? a : b) = (a + b) / 2;
  return a;
}
} // namespace

BOOST_AUTO_TEST_CASE(the_tracer_follows_the_curve_of_ogata_and_banks)
{
  constexpr double x = 20, speed = 10. / 2, dispersion = 5. / 2;
  Solution column({}, "examples/tracer-breakthrough");
  double worst = 0;
  for (double t = 0.5; t <= 8; t += 0.5)
  {
    const double width = 2 * std::sqrt(dispersion * t);
    const double twice = std::erfc((x - speed * t) / width) +
                         std::exp(speed * x / dispersion) * std::erfc((x + speed * t) / width);
    worst = std::max(worst, std::abs(column.advance(t)["c_probe1"] - twice / 2));
  }
  BOOST_TEST(worst < 5e-4);
  BOOST_TEST(column["c_max"] < 1 + 1e-6);
  BOOST_TEST(column.warnings() == "");
}

BOOST_AUTO_TEST_CASE(the_soil_keeps_the_rain_and_wets_as_a_travelling_wave)
{
  // The laws in terms of the suction, as van Genuchten gives them.
  constexpr double n = 1.89, m = 1 - 1 / n, rain = 10, dry = 0.12;
  const auto suction = [](double theta) {
    return std::pow(std::pow((theta - 0.065) / 0.345, -1 / m) - 1, 1 / n) / 0.075;
  };
  const auto conductivity = [&](double theta) {
    const double a = 0.075 * suction(theta), b = 1 + std::pow(a, n);
    return 106 * std::pow(1 - std::pow(a, n - 1) * std::pow(b, -m), 2) / std::pow(b, m / 2);
  };
  const double wet = root([&](double theta) { return conductivity(theta) - rain; }, dry, 0.4),
               gain = rain - conductivity(dry), speed = gain / (wet - dry);

  Solution soil({}, "examples/richards-infiltration");
  const double water = soil["theta_mass"], depth = soil.advance(2)["theta_front"];
  CHECK_NEAR(soil.finish()["theta_front"] - depth, speed, 0.05);
  CHECK_NEAR(soil["theta_mass"] - water, 3 * gain, 1e-9);
  CHECK_NEAR(soil["theta_probe1"], wet, 1e-6);
  BOOST_TEST(soil["theta_min"] > dry - 1e-6);
  BOOST_TEST(soil.warnings() == "");

  // In the wave, Darcy's flux K (1 + d suction/dx) is linear in theta. That gives the distance between two
  // levels.
  double length = 0;
  for (double theta = 0.2005; theta < 0.3; theta += 1e-3)
    length += (suction(theta + 5e-4) - suction(theta - 5e-4)) * conductivity(theta) /
              (conductivity(theta) - conductivity(dry) - speed * (theta - dry));
  const std::vector<double> profile = soil.values();
  const auto below = std::ranges::find_if(profile, [](double theta) { return theta < 0.3; });
  const double cells = below - profile.begin() + 0.5 - (0.3 - *below) / (below[-1] - *below);
  CHECK_NEAR(soil["theta_front"] - cells * soil.settings.grid.spacing(0), length, 0.03);
}

BOOST_AUTO_TEST_CASE(the_water_flood_follows_the_tangent_of_welge)
{
  const double height = std::sqrt(1. / 3), speed = (1 + std::sqrt(3)) / 2;
  const auto slope = [](double s) { return s * (1 - s) / std::pow(s * s + (1 - s) * (1 - s) / 2, 2); };
  const double in_the_fan = root([&](double s) { return slope(s) - 0.4 / 0.6; }, height, 1);
  for (const auto &[capillarity, within] : {std::pair{"0.02", 0.035}, {"0", 0.006}})
    BOOST_TEST_CONTEXT("capillarity " << capillarity)
    {
      Solution core({fmt::format("Constants = M = 0.5, capillarity = {}", capillarity), "Probes = 0.4"},
                    "examples/buckley-leverett");
      CHECK_NEAR(core.finish()["s_front"], 0.6 * speed, within);
      CHECK_NEAR(core["s_probe1"], in_the_fan, within / 3);
      CHECK_NEAR(core["s_mass"], 0.6, 1e-12);
      BOOST_TEST(std::ranges::is_sorted(core.values(), [](double a, double b) { return a > b + 1e-6; }));
      BOOST_TEST(core["s_min"] == 0);
      BOOST_TEST(core.warnings() == "");
    }
}

BOOST_AUTO_TEST_CASE(amoebae_gather_at_the_rate_of_linear_theory_and_settle)
{
  const double k2 = std::pow(2 * std::numbers::pi / 10, 2), rate = std::sqrt(0.25 + 3 * k2) - 0.5 - k2;
  Solution early({"Initial value = 1 + 1e-6*cos(pi*x/5); 1", "Probes = 0", "Tolerance = 1e-8"},
                 "examples/keller-segel");
  const double before = early.advance(6)["u_probe1"] - 1;
  CHECK_NEAR(std::log((early.advance(8)["u_probe1"] - 1) / before) / 2, rate, 5e-6);

  Solution colony({}, "examples/keller-segel");
  const double mass = colony["u_mass"];
  CHECK_NEAR(colony.finish()["u_mass"], mass, 1e-11);
  CHECK_NEAR(colony["v_mass"], mass, 1e-9);
  BOOST_TEST(colony["u_max"] > 20);
  BOOST_TEST(colony["u_min"] >= 0);
  BOOST_TEST(colony.warnings() == "");

  std::vector<double> settled = colony.values(1);
  double sum = 0;
  for (double &value : settled)
    sum += value = std::exp(3 * value);
  for (double &value : settled)
    value *= mass / (sum * 10 / settled.size());
  BOOST_TEST(distance(colony.values(), settled) < 2e-5 * colony["u_max"]);
}

BOOST_AUTO_TEST_CASE(the_spike_has_the_speed_and_height_of_hodgkin_and_huxley)
{
  Solution axon({}, "examples/hodgkin-huxley");
  const double place = axon.advance(2)["V_front"];
  CHECK_NEAR(10 * (axon.advance(3)["V_front"] - place), 18.73, 0.01);
  CHECK_NEAR(axon["V_max"], 90.5, 0.2);
  CHECK_NEAR(axon.finish()["V_min"], -9.7, 0.2);
  BOOST_TEST(axon.warnings() == "");

  Solution below_threshold({"x min = flux: 3 where t < 0.2"}, "examples/hodgkin-huxley");
  BOOST_TEST(below_threshold.finish()["V_max"] < 0.01);
}

BOOST_AUTO_TEST_SUITE_END()
