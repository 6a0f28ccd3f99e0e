// A run warns where the grid does not resolve it, and only there, whatever its snapshots.
#include "support/checks.h"
#include "support/problems.h"

#include <relaxrd/internal/simulation/run.h>

using namespace relaxrd;
using namespace relaxrd::testing;

BOOST_AUTO_TEST_SUITE(resolution)

namespace
{
const Keys line = cube(1, "0", "1", 50) + Keys{"Initial value = 0", "End = 1", "All = no flux"};
const Keys square = line + cube(2, "0", "1", 40);
const Keys across{"Initial value = 1 - x", "x min = dirichlet: 1", "x max = dirichlet: 0"};

void check(const Keys &keys, const std::string &words, bool is_wanted)
{
  for (const char *times : {"1", "7", "500"})
  {
    const Keys all = keys + Keys{fmt::format("Interval = {}/{}", Solution(keys).settings.time.end, times)};
    const std::vector<std::string> warnings = internal::Run(values_of(all), {}).rehearse().warnings;
    const auto has_words = [&](const std::string &text) { return text.find(words) != std::string::npos; };
    BOOST_TEST(std::ranges::any_of(warnings, has_words) == is_wanted,
               keys.back() << " with " << times << " snapshots");
  }
}
} // namespace

BOOST_AUTO_TEST_CASE(what_stays_rough_is_named_even_if_it_passes)
{
  for (const Keys &keys :
       {line + Keys{"Diffusivity = 1e-6", "Initial value = abs(x - 0.5) < 0.02"}, barenblatt(2, 10),
        line + Keys{"Diffusivity = 1e-4", "Initial value = x < 0.1", "End = 300", "Reaction = 5*u*(1 - u)"},
        line + Keys{"Initial value = 1", "End = 2", "x min = dirichlet: 1", "Reaction = -1e5*u*(t < 0.5)"}})
    check(keys, "does not resolve", true);
}

BOOST_AUTO_TEST_CASE(a_thin_layer_on_a_slope_is_named)
{
  const Keys slope{"Reaction = -1e6*(u - x)", "Initial value = x", "End = 0.01"};
  for (const Keys &keys :
       {line + slope + Keys{"x min = dirichlet: 0.1"}, line + slope + Keys{"x max = flux: 1e3*(1.1 - u)"},
        line + slope + Keys{"x min = dirichlet: 0.1", "Diffusivity = 1 + u"},
        square + slope + Keys{"y max = dirichlet: x + 0.1"},
        square + slope +
            Keys{"Region = (x - 0.5)^2 + (y - 0.5)^2 < 0.2", "Boundary/Region = dirichlet: x + 0.1"}})
    check(keys, "does not resolve", true);
  check(line + slope + Keys{"x min = dirichlet: 0.1", "Reaction = -300*(u - x)"}, "does not resolve", false);
}

BOOST_AUTO_TEST_CASE(rough_data_that_smooth_out_are_not)
{
  for (const Keys &keys :
       {line + Keys{"End = 0.02", "Initial value = x < 0.5"},
        square + Keys{"End = 0.02", "Initial value = rand()"},
        line + Keys{"End = 0.02", "Initial value = abs(x - 0.51) < 0.01"},
        line + Keys{"x min = dirichlet: t > 0.5"}, line + Keys{"Tolerance = 1e-9", "x min = flux: t^3"},
        line + Keys{"Nonlinearity = u^2", "End = 0.02", "Initial value = abs(x - 0.5) < 0.1"}})
    check(keys, "does not resolve", false);
}

BOOST_AUTO_TEST_CASE(kinks_and_jumps_of_the_medium_are_not)
{
  for (const Keys &keys : {square + across + Keys{"End = 5", "Region = abs(x - 0.51) > 0.02"},
                           line + across + Keys{"End = 200", "Diffusivity = mod(x, 0.12) < 0.06 ? 1 : 0.01"},
                           line + across + Keys{"End = 20", "Diffusivity = abs(x - 0.51) < 0.01 ? 1e-3 : 1"},
                           square + across + Keys{"End = 2", "Diffusivity = exp(3*sin(91*x)*sin(73*y))"},
                           line + Keys{"Initial value = 1", "Drift potential = 3*(x > 0.5)"}})
    check(keys, "does not resolve", false);
}

BOOST_AUTO_TEST_CASE(jumps_at_jumps_of_the_speed_are_not)
{
  const Keys flow = line + Keys{"Definitions = b = abs(x - 0.5) < 0.04 ? 0.25 : 1", "Initial value = 1/b",
                                "x min = dirichlet: 1", "x max = outflow"};
  for (const char *diffusivity : {"Diffusivity = 0", "Diffusivity = 1e-5", "Diffusivity = 1e-2"})
    check(flow + Keys{"Velocity = b", diffusivity}, "does not resolve", false);
  check(flow + Keys{"Velocity = b", "Diffusivity = 1e-3", "x max = dirichlet: 200"}, "does not resolve",
        true);
}

BOOST_AUTO_TEST_CASE(a_front_at_a_default_wall_is_named_whatever_the_snapshots)
{
  const Keys open = cube(1, "0", "100", 200) + Keys{"Initial value = 0", "x min = no flux"};
  // It starts from a colony, or from a source. In the third case it has come and gone by the end.
  for (const Keys &keys : {open + Keys{"End = 70", "Reaction = u*(1 - u)", "Initial value = x < 5"},
                           open + Keys{"End = 70", "Reaction = u*(1 - u) + (x < 5)"},
                           open + Keys{"End = 300", "Initial value = x < 5",
                                       "Reaction = t < 70 ? u*(1 - u) : -u*(x > 20) + (x < 5)"}})
    check(keys, "has reached", true);
  check(open + Keys{"End = 20", "Reaction = u*(1 - u) + (x < 5)"}, "has reached", false);
  check(cube(1, "0", "1", 50) + Keys{"Initial value = 0", "End = 1", "Reaction = abs(x - 0.5) < 0.1"},
        "has reached", false);
}

BOOST_AUTO_TEST_SUITE_END()
