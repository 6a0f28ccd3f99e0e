// What cannot be got right is named, and nothing else is.
#include "support/checks.h"
#include "support/problems.h"

using namespace relaxrd;
using namespace relaxrd::testing;

BOOST_AUTO_TEST_SUITE(doubts)

namespace
{
const Keys line = cube(1, "0", "1", 50) + Keys{"Initial value = 1", "End = 1"};
const Keys square = line + cube(2, "0", "1", 64);

/// Why a problem is refused or fails.
std::string complaint(const Keys &keys)
{
  return message_of<std::exception>([&] { Solution(line + keys).finish(); });
}
} // namespace

BOOST_AUTO_TEST_CASE(data_finer_than_a_cell_are_named_with_their_miss)
{
  // The misses follow from counting the centres within each feature.
  for (const auto &[keys, key, miss] : std::vector<std::tuple<Keys, std::string, std::string>>{
           {line + Keys{"Cells = 101", "Reaction = exp(-((x - 0.5)/0.001)^2)"}, "Reaction",
            "459 % too large"},
           {line + Keys{"Reaction = exp(-((x - 0.5)/1e-6)^2)"}, "Reaction", "100 % too small"},
           {square + Keys{"Reaction = abs(x - 0.5) < 0.05 && abs(y - 0.5) < 0.05"}, "Reaction",
            "12 % too small"},
           {line + Keys{"Reaction = -9*u*(t > 0.5)*(t < 0.51)*(x > 0.3)*(x < 0.305)"}, "Reaction",
            "100 % too small"},
           {line + Keys{"Reaction = (abs(x - 0.21) < 1e-3) - (abs(x - 0.71) < 1e-3)"}, "Reaction",
            "too large"},
           {line + Keys{"Initial value = 300 + (x < 0.025)"}, "Initial value", "20 % too small"},
           {line + Keys{"Geometry = spherical", "Initial value = x < 0.025"}, "Initial value",
            "49 % too small"},
           {line + Keys{"Diffusivity = abs(x - 0.5) < 1e-3 ? 2e-3 : 1"}, "Diffusivity", "51 % too small"},
           {square + Keys{"Diffusivity = 1 + 1e3*(abs(y - 0.5) < 1e-3)"}, "Diffusivity", "67 % too small"},
           {square + Keys{"x min = flux: abs(y - 0.5) < 0.003"}, "x min", "100 % too small"}})
  {
    const std::string warnings = Solution(keys).warnings();
    CHECK_CONTAINS(warnings, key);
    CHECK_CONTAINS(warnings, miss);
  }
}

BOOST_AUTO_TEST_CASE(data_that_the_grid_does_justice_draw_no_warning)
{
  for (const Keys &keys :
       {line + Keys{"Initial value = exp(-((x - 0.503)/0.025)^2)"}, line + Keys{"Initial value = x < 0.1"},
        line + Keys{"Initial value = tanh((x - 0.37)/0.01)"},
        line + Keys{"Cells = 8", "Initial value = sin(2*pi*x)"}, line + Keys{"Reaction = abs(x - t) < 0.105"},
        line + Keys{"Diffusivity = sqrt(x)"}, line + Keys{"Diffusivity = x < 0.5"},
        square + Keys{"Initial value = (x - 0.5)^2 + (y - 0.5)^2 < 0.09"},
        square + Keys{"Initial value = rand()*(x < 0.5)"}})
    BOOST_TEST(Solution(keys).warnings() == "");
}

BOOST_AUTO_TEST_CASE(a_sine_at_a_wall_is_neither_rough_nor_a_front)
{
  for (const Keys &keys : {Keys{"Cells = 10", "Initial value = sin(2*pi*x)", "All = dirichlet: 0"},
                           Keys{"Cells = 400", "Initial value = sin(pi*x)^2"}})
  {
    Solution rod(line + keys);
    internal::Watch watch(rod.settings, *rod.engine);
    for (const double t : {0.0, 0.01, 0.02})
    {
      rod.advance(t);
      watch.inspect();
    }
    BOOST_TEST(watch.warnings().empty(), keys[0]);
  }
}

BOOST_AUTO_TEST_CASE(backward_diffusion_is_named)
{
  for (const Keys &keys : {Keys{"Nonlinearity = u^2", "All = dirichlet: -1"},
                           Keys{"Nonlinearity = u^2", "x min = dirichlet: 0.5 - t"},
                           Keys{"Nonlinearity = u^3 - u", "Initial value = -2", "x min = dirichlet: 2"}})
    CHECK_CONTAINS(complaint(keys), "Dirichlet");

  const Keys rippled{"Initial value = 1 + 0.1*cos(pi*x)", "End = 0.2"};
  for (const Keys &keys : {Keys{"Species = u, v", "Nonlinearity = u + 1.0001*v; u + v"},
                           Keys{"Species = u, v", "Nonlinearity = u + v^2/4; u + v", "Reaction = 0; 10"},
                           Keys{"Species = u, v, w", "Nonlinearity = u + 3*v; v + 3*w; w + 3*u"}})
    CHECK_CONTAINS(complaint(rippled + keys), "backward cross-diffusion");
  const Keys pair = cube(2, "0", "1", 8) + Keys{"Species = u, v", "Nonlinearity = u + 2*v; 2*u + v"};
  for (const std::string diffusivity : {"diag(1, 0)", "diag(0, 1)", "diag(1, 0); diag(0, 1)"})
    CHECK_CONTAINS(complaint(rippled + pair + Keys{"Diffusivity = " + diffusivity}),
                   "backward cross-diffusion");
  for (const Keys &keys : {Keys{"Species = u, v", "Nonlinearity = u + v"},
                           Keys{"Species = u, v, w", "Nonlinearity = u + 1.5*v; v + 1.5*w; w + 1.5*u"}})
    BOOST_TEST(complaint(rippled + keys) == "");
}

BOOST_AUTO_TEST_CASE(zero_over_zero_is_named_and_exprel_cures_it)
{
  const std::string message =
      complaint({"Initial value = -40", "Reaction = (u + 40)/(1 - exp(-(u + 40)/10))"});
  CHECK_CONTAINS(message, "with u = -40 it divides 0 by 0");
  CHECK_CONTAINS(message, "exprel");
  const Keys cured{"Initial value = -40", "Reaction = 10/exprel(-(u + 40)/10)", "End = 1e-3"};
  CHECK_NEAR(final_value(line + cured, "u_max"), -40 + 1e-2 + 2.5e-6, 1e-8);
}

BOOST_AUTO_TEST_SUITE_END()
