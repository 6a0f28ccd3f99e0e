// Probes and inflows can be trusted on rough data and under steep laws, in seeded random problems.
#include "support/checks.h"
#include "support/dice.h"
#include "support/problems.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <numeric>

using namespace relaxrd;
using namespace relaxrd::testing;

BOOST_AUTO_TEST_SUITE(measurements)

namespace
{
constexpr int n_probes = 24;

/// Places in the unit cube, of which many lie on its walls and in its corners.
std::vector<Keys> places_in_cube(Dice &dice, int dim)
{
  std::vector<Keys> places(n_probes);
  for (Keys &place : places)
    for (int axis = 0; axis < dim; ++axis)
      place.push_back(fmt::format("{}", std::clamp(dice.between(-0.3, 1.3), 0.0, 1.0)));
  return places;
}

/// Places on and near the edge of the unit disc.
std::vector<Keys> places_at_edge(Dice &dice)
{
  std::vector<Keys> places;
  for (int k = 0; k < n_probes; ++k)
  {
    const double r = std::min(dice.between(0.85, 1.05), 0.9999), angle = dice.between(0, 6.3);
    places.push_back({fmt::format("{}", r * std::cos(angle)), fmt::format("{}", r * std::sin(angle))});
  }
  return places;
}

std::string probes_at(const std::vector<Keys> &places)
{
  Keys texts;
  for (const Keys &place : places)
    texts.push_back(fmt::format("{}", fmt::join(place, ", ")));
  return fmt::format("Probes = {}", fmt::join(texts, "; "));
}

double probe(const Solution &solution, int k)
{
  return solution[fmt::format("u_probe{}", k + 1)];
}

/// 1 or 2, in a box or on one side of a plane.
std::string two_levels(Dice &dice, int dim, double lower)
{
  Keys box, plane;
  for (int axis = 0; axis < dim; ++axis)
  {
    const char name = "xyz"[axis];
    const double middle = dice.between(lower, 1), reach = dice.between(0.05, 0.5),
                 slope = dice.between(-1, 1);
    box.push_back(fmt::format("abs({} - {}) < {}", name, middle, reach));
    plane.push_back(fmt::format("{}*({} - {})", slope, name, middle));
  }
  return dice.below(2) ? fmt::format("Initial value = 1 + ({})", fmt::join(box, " && "))
                       : fmt::format("Initial value = 1 + ({} > 0)", fmt::join(plane, " + "));
}

/// The most by which a probe leaves both the range from 1 to 2 and that of the cells so far, from the start
/// until the data are smooth.
double overshoot(const Keys &keys)
{
  Solution solution(keys + Keys{"End = 1"});
  double most = 0;
  for (const double t : {0.0, 1e-4, 1e-3, 3e-3, 1e-2})
  {
    solution.advance(t);
    const internal::Range &seen = solution.stepper().scales().history()[0];
    const double low = std::min(seen.least, 1.0), high = std::max(seen.most, 2.0);
    for (int k = 0; k < n_probes; ++k)
      most = std::max({most, probe(solution, k) - high, low - probe(solution, k)});
  }
  return most;
}

double sum_of_inflows(const Solution &solution)
{
  const std::span<const double> inflows = solution.stepper().inflows();
  return std::accumulate(inflows.begin(), inflows.end(), 0.0);
}

const Keys depleted =
    cube(1, "0", "1", 40) + Keys{"Diffusivity = 1e-5", "Initial value = 0.2 + x", "End = 40"};
} // namespace

BOOST_AUTO_TEST_CASE(probes_stay_within_the_data)
{
  Dice dice(1);
  for (int trial = 0; trial < 45; ++trial)
  {
    const int dim = 1 + trial % 3, cells = 6 + dice.below(dim < 3 ? 20 : 6);
    const Keys keys = cube(dim, "0", "1", cells) +
                      Keys{two_levels(dice, dim, 0),
                           "All = " + dice.pick({"no flux", "periodic", "dirichlet: 1", "dirichlet: 2"}),
                           probes_at(places_in_cube(dice, dim))};
    BOOST_TEST(overshoot(keys) < 1e-6,
               keys[2] << ", " << keys[3] << ", " << keys[4] << ": " << overshoot(keys));
  }
}

BOOST_AUTO_TEST_CASE(probes_stay_within_the_data_at_the_edge_of_a_region)
{
  Dice dice(2);
  for (int trial = 0; trial < 20; ++trial)
  {
    const Keys keys =
        cube(2, "-1.1", "1.1", 16 + dice.below(16)) +
        Keys{two_levels(dice, 2, -1), "Region = x^2 + y^2 < 1", probes_at(places_at_edge(dice))};
    BOOST_TEST(overshoot(keys) < 1e-6, keys[2] << ", " << keys[3] << ": " << overshoot(keys));
  }
}

BOOST_AUTO_TEST_CASE(probes_keep_their_order_on_smooth_data)
{
  Dice dice(3);
  for (int trial = 0; trial < 12; ++trial)
  {
    // The first probes lie on an extremum, and on a flat inflection.
    std::vector<Keys> places = places_in_cube(dice, 2);
    const double a = std::stod(places[0][0]), b = std::stod(places[0][1]);
    const bool is_cubic = trial % 2 == 1;
    const auto wanted = [&](double x, double y) {
      return (is_cubic ? std::pow(x - a, 3) : std::cos(4 * (x - a))) * std::cos(3 * (y - b));
    };
    const std::string formula =
        fmt::format("Initial value = {}*cos(3*(y - {}))",
                    is_cubic ? fmt::format("(x - {})^3", a) : fmt::format("cos(4*(x - {}))", a), b);
    for (const int cells : {20, 40, 80})
    {
      const Solution still(cube(2, "0", "1", cells) + Keys{formula, "End = 1", probes_at(places)});
      for (int k = 0; k < n_probes && !is_cubic; ++k)
        CHECK_NEAR(probe(still, k), wanted(std::stod(places[k][0]), std::stod(places[k][1])),
                   0.5 * std::pow(4.0 / cells, 6));
      CHECK_NEAR(probe(still, 0), wanted(a, b), 0.5 * std::pow(4.0 / cells, 6));
    }
  }
}

BOOST_AUTO_TEST_CASE(a_probe_reads_across_a_periodic_face)
{
  const Solution ring(cube(1, "0", "1", 12) +
                      Keys{"All = periodic", "Initial value = cos(2*pi*x)", "Probes = 0", "End = 1"});
  CHECK_NEAR(probe(ring, 0), 1, 2e-4);
}

BOOST_AUTO_TEST_CASE(a_sharp_front_is_placed_whichever_axis_diffuses)
{
  const Keys slab{"Lower corner = 0, 0",
                  "Upper corner = 1, 1",
                  "Cells = 20, 4",
                  "Nonlinearity = u^2",
                  "Initial value = max(0, 0.612 - x)",
                  "End = 1"};
  for (const std::string diffusivity : {"diag(1, 0)", "diag(0, 1)"})
    CHECK_NEAR(Solution(slab + Keys{"Diffusivity = " + diffusivity})["u_front"], 0.612, 1e-3);
}

BOOST_AUTO_TEST_CASE(inflows_balance_the_mass_under_any_law)
{
  Dice dice(4);
  const auto any_law = [&] {
    return dice.pick({"flux: -u/(K + u)", "flux: -tanh(u/K)", "neumann: -1e4*u/(K + u)",
                      "flux: -u^2/(K^2 + u^2)", "flux: (0.5 - u)/K", "flux: -0.01*sqrt(u)", "flux: 1e-4",
                      "dirichlet: 1", "no flux"});
  };
  for (int trial = 0; trial < 24; ++trial)
  {
    // With a reaction, however slight, the inflows are not simply set to what balances.
    const bool reacts = trial % 2 == 1;
    const double constant = std::pow(10, dice.between(-4, -2));
    const Keys keys{fmt::format("Constants = K = {}", constant), "x min = " + any_law(),
                    "x max = " + any_law(), "Integrator = implicit",
                    reacts ? "Reaction = -1e-30*u" : "Reaction = 0"};
    Solution rod(depleted + keys);
    const double before = rod["u_mass"];
    const double missing = rod.finish()["u_mass"] - before - sum_of_inflows(rod);
    BOOST_TEST(std::abs(missing) < (reacts ? 3e-5 : 1e-13),
               fmt::format("{}: {}", fmt::join(keys, ", "), missing));
  }
}

BOOST_AUTO_TEST_CASE(each_steep_law_has_its_own_inflow_in_long_steps)
{
  for (const std::string other : {"flux: -u/(1e-2 + u)", "dirichlet: 1"})
  {
    const Keys keys =
        depleted + Keys{"x max = flux: -u/(3e-3 + u)", "x min = " + other, "Reaction = -0.01*u"};
    Solution stiff(keys + Keys{"Integrator = implicit"}), plain(keys + Keys{"Integrator = rk4"});
    BOOST_TEST(stiff.finish().stepper().counts().steps < 500);
    for (const std::string column : {"u_inflow_xmin", "u_inflow_xmax"})
      CHECK_NEAR(stiff[column] / plain.finish()[column], 1, 2e-3);
  }
}

BOOST_AUTO_TEST_SUITE_END()
