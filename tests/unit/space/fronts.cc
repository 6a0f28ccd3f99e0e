// The parts that track fronts, against closed forms.
#include "support/fronts.h"

#include <relaxrd/internal/space/fronts/run_profile.h>

using namespace relaxrd;
using namespace relaxrd::internal;
using namespace relaxrd::testing;

BOOST_AUTO_TEST_SUITE(fronts)

namespace
{
std::optional<Pressure> pressure_of(const std::string &diffusivity)
{
  return Pressure::find(Solution(colony_on_a_line + Keys{"Nonlinearity = u", "Diffusivity = " + diffusivity})
                            .engine->space.model,
                        0);
}
} // namespace

BOOST_AUTO_TEST_CASE(the_pressure_is_the_integral_of_the_diffusivity_over_u)
{
  const std::vector<std::pair<std::string, double (*)(double)>> cases{
      {"3*u", [](double u) { return u; }},
      {"(2 + sin(x))*u^0.7", [](double u) { return std::pow(u, 0.7) / 0.7; }},
      {"u^2*(1 + u)", [](double u) { return u * u * (0.5 + u / 3); }},
      {"u/(0.01 + u)", [](double u) { return std::log1p(100 * u); }},
      {"u*exp(-5*u)", [](double u) { return -std::expm1(-5 * u) / 5; }}};
  for (const auto &[diffusivity, exact] : cases)
  {
    BOOST_TEST_INFO_SCOPE(diffusivity);
    const Pressure pressure = pressure_of(diffusivity).value_or(*pressure_of("u^5"));
    for (const double u : {1e-35, 1e-9, 3e-3, 0.4, 1.7})
    {
      constexpr double change = 1e-5;
      CHECK_NEAR(pressure(u) / exact(u), 1, 1e-7);
      CHECK_NEAR(pressure.density(pressure(u)) / u, 1, 1e-9);
      CHECK_NEAR(pressure.spreading(u, pressure(u)) * 2 * change /
                     (exact(u * (1 + change)) - exact(u * (1 - change))),
                 1, 1e-4);
    }
    BOOST_TEST((pressure(0) == 0 && pressure(-1) == 0 && pressure.density(-1) == 0));
  }
}

BOOST_AUTO_TEST_CASE(only_a_diffusivity_that_vanishes_like_a_power_has_one)
{
  BOOST_TEST(pressure_of("exp(u) - 1").has_value());
  for (const std::string diffusivity : {"1", "u + 1e-9", "u*(u > 1e-3)", "exp(-1/(u + 1e-300))", "u^12"})
    BOOST_TEST(!pressure_of(diffusivity), diffusivity);
}

BOOST_AUTO_TEST_CASE(a_run_gives_back_its_polynomial)
{
  const auto v = [](double y) { return y * (1 + y * (-0.04 + y * 1e-3)); };
  std::array<double, run_length> values{};
  std::array<Index, run_length> entries{};
  for (int j = 0; j < run_length; ++j)
    values[entries[j] = j] = v(0.8 + j);
  const RunProfile profile(values.data(), {entries.data(), 1});
  CHECK_NEAR(profile.difference<3>(), 6e-3, 1e-13);
  for (const int degree : {low_degree, high_degree})
  {
    CHECK_NEAR(profile.ahead(2, degree), v(-1.2), 1e-12);
    CHECK_NEAR(profile.zero(degree), 0.8, 1e-9);
  }
}

BOOST_AUTO_TEST_CASE(the_missing_amount_completes_a_sum_to_the_integral)
{
  constexpr double decay = 0.02;
  for (const double power : {0.25, 0.5, 1.0, 3.0})
    for (const double distance : {0.3, 0.8, 1.3})
    {
      const auto amount = [=](int j) {
        return std::pow(distance + j, power) * std::exp(-decay * (distance + j));
      };
      long double sum = missing_amount({amount(0), amount(1), amount(2), amount(3)}, distance, power);
      for (int j = 0; j < 4000; ++j)
        sum += amount(j);
      CHECK_NEAR(sum, std::tgamma(power + 1) / std::pow(decay, power + 1), 1e-6);
    }
}

// Lines fold over short axes more than once, and a front passes through a periodic face.
BOOST_AUTO_TEST_CASE(a_plane_front_is_the_same_on_any_thin_or_periodic_grid)
{
  const Keys keys =
      colony_on_a_line + tracked + Keys{"End = 1", "Step = 0.01", "Integrator = rk4", "Cells = 80"};
  const std::vector<double> line = Solution(keys).finish().values();
  const Keys shifted{"All = periodic", "Initial value = max(0, 1 - exp((mod(x + 2.75, 20) - 10)^2/6 - 1))"};
  for (const Keys &more : {Keys{}, shifted})
    for (const std::string across : {"1, 2", "3, 1", "5, 4"})
    {
      const Keys box{"Lower corner = -10, 0, 0", "Upper corner = 10, 9, 9", "Cells = 80, " + across};
      const std::vector<double> u = Solution(keys + box + more).finish().values();
      for (std::size_t i = 0; i < u.size(); ++i)
        CHECK_NEAR(u[i], line[(i + (more.empty() ? 0 : 51)) % 80], 1e-11);
    }
}

BOOST_AUTO_TEST_CASE(two_species_are_tracked_as_each_would_be_alone)
{
  const Keys keys =
      cube(2, "-5", "5", 44) + tracked +
      Keys{"End = 0.5", "Step = 0.005", "Integrator = rk4", "Region = x + y < 5.6", "Reaction = 0"};
  const std::string first = "max(0, 1 - (x^2 + y^2)/7)", second = "max(0, 1 - (x^2 + y^2)/6)^0.5";
  Solution pair(keys + Keys{"Species = u, w", "Nonlinearity = u^2/2; w^3/3",
                            "Initial value = " + first + ';' + second});
  pair.finish();
  BOOST_TEST(
      distance(pair.values(0),
               Solution(keys + Keys{"Nonlinearity = u^2/2", "Initial value = " + first}).finish().values()) <
      1e-12);
  BOOST_TEST(
      distance(pair.values(1),
               Solution(keys + Keys{"Nonlinearity = u^3/3", "Initial value = " + second}).finish().values()) <
      1e-12);
  BOOST_TEST(tracked_share(pair) > 0.5);
}

BOOST_AUTO_TEST_SUITE_END()
