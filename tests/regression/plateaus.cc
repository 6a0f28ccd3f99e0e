// A system that has a maximum principle keeps it, however narrow its plateaus.
#include "support/checks.h"
#include "support/problems.h"

using namespace relaxrd;
using namespace relaxrd::testing;

BOOST_AUTO_TEST_SUITE(plateaus)

namespace
{
const Keys line = cube(1, "0", "1", 50) + Keys{"Species = u, v", "Diffusivity = 1e-3", "End = 0.2"};

bool is_strict(const Keys &keys, int s)
{
  return Solution(line + Keys{"Initial value = 1"} + keys).engine->space.bounds.limits(s).is_strict;
}
} // namespace

BOOST_AUTO_TEST_CASE(a_narrow_plateau_does_not_overshoot)
{
  // Exchange, binding, saturating transport, growth with exchange, competition, a prey, traps, and an
  // activator too slow for any pattern on this grid. None takes u past 1.
  for (const char *reaction :
       {"k*(v - u); k*(u - v)", "k*(v - u^2); k*(u^2 - v)",
        "k*(v/(1 + v) - u/(1 + u)); k*(u/(1 + u) - v/(1 + v))", "k*u*(1 - u) + k*(v - u); k*(u - v)",
        "k*u*(1 - u - v); k*v*(1 - u - v)", "k*u*(1 - u) - k*u*v; k*v*(u - 0.5)",
        "-10*k*u*(1 - v); 10*k*u*(1 - v)", "k*(0.1 - u + u^2*v/2); k*(0.9 - u^2*v)"})
    for (int width = 2; width <= 7; ++width)
    {
      Solution solution(line +
                        Keys{"Constants = k = 1e-3", std::string("Reaction = ") + reaction,
                             fmt::format("Initial value = x > 0.4 && x < {}; 0.1", 0.4 + 0.02 * width)});
      double highest = 0;
      for (int k = 1; k <= 20; ++k)
        highest = std::max(highest, std::ranges::max(solution.advance(0.01 * k).values()));
      BOOST_TEST(highest <= 1 + 1e-5, reaction << " on " << width << " cells: " << highest);
    }
}

BOOST_AUTO_TEST_CASE(a_plateau_between_unequal_steps_does_not_overshoot)
{
  for (const double beyond : {0.5, 0.8, 0.95})
    for (int width = 2; width <= 6; ++width)
    {
      Solution solution(line + Keys{fmt::format("Initial value = x < 0.4 ? 0 : x < {} ? 1 : {}",
                                                0.4 + 0.02 * width, beyond)});
      double highest = 0;
      for (int k = 1; k <= 40; ++k)
        highest = std::max(highest, solution.advance(0.005 * k)["u_max"]);
      BOOST_TEST(highest <= 1 + 1e-4, beyond << " beyond " << width << " cells: " << highest);
    }
}

BOOST_AUTO_TEST_CASE(a_plateau_does_not_rise_on_an_edge)
{
  const Keys dish = cube(2, "-1.1", "1.1", 44) + Keys{"Region = x^2 + y^2 < 1", "Diffusivity = 0", "End = 2"};
  const Keys channel = dish + Keys{"Region = abs(y - 0.3*x) < 0.3", "Velocity = 1, 0.3", "Initial value = 0",
                                   "x max = outflow"};
  for (const Keys &keys :
       {dish + Keys{"Initial value = x > 0.1", "Velocity = -y, x"},
        dish + Keys{"Initial value = x > 0.1", "Velocity = -y, x", "Diffusivity = 1e-3"},
        dish + Keys{"Initial value = 0", "Velocity = 1, 0.4", "Boundary/Region = dirichlet: abs(y) < 0.5"},
        channel + Keys{"x min = dirichlet: t < 0.5"},
        channel +
            Keys{"x min = dirichlet: 1", "Definitions = w = 1 - ((y - 0.3*x)/0.3)^2", "Velocity = w, 0.3*w"}})
  {
    Solution solution(keys);
    double highest = 0;
    for (int k = 1; k <= 40; ++k)
      highest = std::max(highest, solution.advance(0.05 * k)["u_max"]);
    BOOST_TEST(highest <= 1 + 1e-4, keys.back() << ": " << highest);
  }
}

BOOST_AUTO_TEST_CASE(a_plateau_rises_where_the_equation_lifts_it)
{
  const Keys band = cube(2, "0", "1", 40) + Keys{"All = periodic", "Diffusivity = 0", "Velocity = 1, 0.5",
                                                 "Initial value = abs(x - 0.5) < 0.35", "End = 0.25"};
  CHECK_NEAR(final_value(band + Keys{"Reaction = 1e-3*u"}, "u_mass"), 0.7 * std::exp(0.25e-3), 1e-7);
  // b u is constant along a path, and b falls by 13 % on some of them.
  Solution squeezed(band + Keys{"Velocity = 1 + 0.1*sin(2*pi*x), 0"});
  BOOST_TEST(squeezed.finish()["u_max"] > 1.1);
  BOOST_TEST(squeezed.engine->warnings().empty());
}

BOOST_AUTO_TEST_CASE(diffusion_lifts_no_plateau_on_a_closed_edge)
{
  for (const char *front : {"Initial value = x + y < 0", "Initial value = x - 2*y < 0.3"})
    for (const char *medium : {"Diffusivity = 1", "Diffusivity = diag(1, 0.01)", "All = neumann: 0"})
    {
      Solution solution(cube(2, "-1.1", "1.1", 44) +
                        Keys{"Region = x^2 + y^2 < 1", "End = 0.01", front, medium});
      double highest = 0;
      for (int k = 1; k <= 50; ++k)
        highest = std::max(highest, solution.advance(2e-4 * k)["u_max"]);
      BOOST_TEST(highest <= 1 + 1e-5, front << ", " << medium << ": " << highest);
    }
}

BOOST_AUTO_TEST_CASE(an_activator_and_an_inhibitor_have_no_maximum_principle)
{
  for (const char *reaction : {"0.1 - u + u^2*v; 0.9 - u^2*v", "u^2/v - u; u^2 - v",
                               "1 - 4*u + u^2*v; 3*u - u^2*v", "0.04*(1 - u) - u*v^2; u*v^2 - 0.1*v",
                               "u - u^3 - v; 0.1*(u - v)", "1e18*u^2*v - u; 1e-9 - 1e18*u^2*v"})
    for (const int s : {0, 1})
      BOOST_TEST(!is_strict({std::string("Reaction = ") + reaction}, s), reaction);
  BOOST_TEST(is_strict({"Species = u, v, w", "Reaction = w - u*v; w - u*v; u*v - w"}, 0));
}

BOOST_AUTO_TEST_CASE(anisotropic_diffusion_lifts_no_plateau_on_an_open_edge)
{
  for (const std::string law : {"dirichlet: 0", "dirichlet: 1", "dirichlet: x > 0", "neumann: 0", "flux: -u"})
    for (const std::string start : {"x + 0.3*y > 0.2", "abs(x - 0.5*y - 0.3) < 0.25"})
    {
      Solution dish(cube(2, "-1.1", "1.1", 32) + Keys{"Region = x^2 + y^2 < 1", "Diffusivity = diag(1, 0.01)",
                                                      "Initial value = " + start, "Boundary/Region = " + law,
                                                      "End = 0.01"});
      double highest = 0;
      for (int k = 1; k <= 20; ++k)
        highest = std::max(highest, dish.advance(5e-4 * k)["u_max"]);
      BOOST_TEST(highest <= 1 + 1e-6, law << " from " << start << ": " << highest);
    }
}

BOOST_AUTO_TEST_CASE(a_short_slug_on_a_line_does_not_overshoot)
{
  Solution column(cube(1, "0", "1", 100) + Keys{"Diffusivity = 1e-5", "Velocity = 1", "Initial value = 0",
                                                "x min = dirichlet: t < 0.05", "x max = outflow",
                                                "End = 0.5"});
  double highest = 0;
  for (int k = 1; k <= 100; ++k)
    highest = std::max(highest, column.advance(0.005 * k)["u_max"]);
  BOOST_TEST(highest <= 1 + 1e-9);
}

BOOST_AUTO_TEST_SUITE_END()
