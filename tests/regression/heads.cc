// A solute that drifts down a head stays uniform, whether that is another species or a map.
#include "support/checks.h"
#include "support/dice.h"
#include "support/folder.h"
#include "support/problems.h"

using namespace relaxrd;
using namespace relaxrd::testing;

BOOST_AUTO_TEST_SUITE(heads)

namespace
{
/// What the aquifer stores as its head settles is all that may change u.
constexpr double storage = 1e-5;
const Keys aquifer = cube(2, "0", "1", 16) + Keys{"Species = h, u",
                                                  fmt::format("Capacity = {}; 1", storage),
                                                  "Diffusivity = K; 1e-4",
                                                  "Drift potential = 0; h",
                                                  "Drift mobility = 0; K*u",
                                                  "Initial value = 1 - x; 1",
                                                  "Exact solution = none; 1",
                                                  "x min = dirichlet: 1",
                                                  "x max = dirichlet: 0; outflow",
                                                  "End = 0.1"};

/// The heads of the five-point scheme on n by n cells, between 1 on the left and 0 on the right, by
/// over-relaxation. Each cell gains the `recharge` times its area.
std::vector<double> five_point_heads(const std::vector<double> &k, int n, double recharge)
{
  std::vector<double> h(k.size());
  for (int sweep = 0; sweep < 4000; ++sweep)
    for (int c = 0; c < n * n; ++c)
    {
      double inflow = recharge / n / n + (c % n == 0 ? 2 * k[c] : 0),
             total = c % n == 0 || c % n == n - 1 ? 2 * k[c] : 0;
      for (const int other : {c % n > 0 ? c - 1 : -1, c % n < n - 1 ? c + 1 : -1, c - n, c + n})
        if (other >= 0 && other < n * n)
        {
          const double link = 2 / (1 / k[c] + 1 / k[other]);
          inflow += link * h[other];
          total += link;
        }
      h[c] += 1.7 * (inflow / total - h[c]);
    }
  return h;
}
} // namespace

BOOST_AUTO_TEST_CASE(a_species_in_any_medium)
{
  Dice dice(6);
  const Folder folder;
  const auto field = [&](const std::string &name, int n) {
    return "Maps = K = file: " +
           folder.write(name, matrix_of(n, n, [&] { return std::exp(dice.between(-2, 2)); })).string();
  };
  for (const std::string &medium : {field("cells.csv", 16), field("fine.csv", 48),
                                    std::string("Definitions = K = abs(x - 0.3*y - 0.4) < 0.02 ? 0.01 : 1"),
                                    std::string("Definitions = K = exp(sin(5*x)*cos(4*y))")})
    BOOST_TEST(final_value(aquifer + Keys{medium}, "u_linf") < storage, medium);
}

BOOST_AUTO_TEST_CASE(auto_finds_its_way_to_implicit_steps, *sweep)
{
  Solution solution(aquifer + Keys{"Definitions = K = exp(2*sin(9*x)*cos(8*y))"});
  solution.advance(1e-3);
  BOOST_TEST_REQUIRE(steps_of(solution.stepper(), Integrator::stabilized4) < 20000);
  BOOST_TEST(solution.finish()["u_linf"] < storage);
}

BOOST_AUTO_TEST_CASE(a_species_under_any_law_and_round_any_shape)
{
  const std::string lake = "Region = (x - 0.5)^2 + (y - 0.6)^2 > 0.03";
  for (const Keys &keys :
       {Keys{"x max = no flux", "y max = dirichlet: 0; outflow"}, Keys{"x min = flux: y < 0.4; dirichlet: 1"},
        Keys{"x min = flux: 1 where y < 0.4; dirichlet: 1 where y < 0.4"},
        Keys{"Definitions = K = 1, q = 300*((x - 0.6)^2 + (y - 0.4)^2 < 1e-4)", "Reaction = -q; -q*u"},
        Keys{"Region = (x - 0.2)^2 + (y - 0.7)^2 > 0.02"},
        Keys{lake, "Boundary/Region = dirichlet: 0.8; dirichlet: 1", "Definitions = K = 1 + x*y"},
        Keys{lake, "Boundary/Region = flux: 0.8; dirichlet: 1"},
        Keys{"Diffusivity = K*(1 + h); 1e-4", "Drift mobility = 0; K*(1 + h)*u"}})
    BOOST_TEST(final_value(aquifer + Keys{"Definitions = K = 1"} + keys, "u_linf") < storage, keys[0]);
}

BOOST_AUTO_TEST_CASE(the_maps_of_a_flow_model_on_its_own_grid_and_on_others)
{
  constexpr int n = 12;
  Dice dice(9);
  const Folder folder;
  std::vector<double> k(std::size_t{n} * n);
  std::ranges::generate(k, [&] { return std::exp(dice.between(-2, 2)); });
  const std::vector<double> h = five_point_heads(k, n, 0);
  const auto file = [&](const std::string &name, const std::vector<double> &values) {
    return folder.write(name, matrix_of(n, n, [next = values.begin()]() mutable { return *next++; }))
        .string();
  };
  const Keys plume{fmt::format("Maps = H = file: {}, K = file: {}", file("h.csv", h), file("k.csv", k)),
                   "Diffusivity = 1e-4",
                   "Drift potential = H",
                   "Drift mobility = K*u",
                   "Initial value = 1",
                   "Exact solution = 1",
                   "x min = dirichlet: 1",
                   "x max = outflow",
                   "End = 0.5"};
  double discharge = 0;
  for (int c = 0; c < n * n; c += n)
    discharge += 2 * k[c] * (1 - h[c]);
  for (const int cells : {n, 5, 30})
  {
    Solution solution(cube(2, "0", "1", cells) + plume);
    BOOST_TEST(solution.finish()["u_linf"] < 1e-7, cells << " cells");
    CHECK_NEAR(solution["u_inflow_xmin"], discharge / 2, 1e-7);
  }
  const Keys own = cube(2, "0", "1", n) + plume;
  BOOST_TEST(final_value(own + Keys{"Drift potential = H*(1 + sin(9*t))", "Velocity = 0.1, 0"}, "u_linf") <
             1e-7);
  file("h.csv", five_point_heads(k, n, 5));
  BOOST_TEST(final_value(own + Keys{"Reaction = 5"}, "u_linf") < 1e-7);
  file("h.csv", [&] {
    std::vector<double> rounded = h;
    for (double &value : rounded)
      value = std::round(30 * value) / 30;
    return rounded;
  }());
  CHECK_CONTAINS(Solution(own).warnings(), "more digits");
}

BOOST_AUTO_TEST_CASE(a_coarse_map_keeps_its_slope_up_to_the_walls)
{
  const Folder folder;
  const auto ramp = [&](double first, double step) {
    return "Maps = m = file: " +
           folder.write("m.csv", matrix_of(1, 10, [&] { return (first += step) - step / 2; })).string();
  };
  const Keys line =
      cube(1, "0", "1", 40) + Keys{"Diffusivity = 1e-4", "Initial value = 1", "All = outflow", "End = 0.5"};
  BOOST_TEST(final_value(line + Keys{ramp(1, -0.1), "Drift potential = m", "Exact solution = 1"}, "u_linf") <
             1e-10);
  BOOST_TEST(final_value(line + Keys{ramp(0, 0.1), "Velocity = m", "Exact solution = exp(-t)"}, "u_linf") <
             1e-5);
}

BOOST_AUTO_TEST_CASE(a_few_piezometers_at_the_ends_of_two_layers)
{
  const Folder folder;
  BOOST_TEST(
      final_value(cube(1, "0", "1", 50) +
                      Keys{"Maps = H = file: " + folder.write("h.csv", "x,H\n0,7.3\n0.3,7\n1,0\n").string(),
                           "Drift potential = H", "Drift mobility = (x < 0.3 ? 1 : 0.1)*u",
                           "Diffusivity = 1e-4", "Initial value = 1", "Exact solution = 1",
                           "x min = dirichlet: 1", "x max = outflow", "End = 1"},
                  "u_linf") < 1e-8);
}

BOOST_AUTO_TEST_CASE(nothing_passes_the_middle_of_a_sphere)
{
  const Folder folder;
  int k = 0, j = 0;
  const std::string maps =
      fmt::format("Maps = H = file: {}, K = file: {}",
                  folder.write("h.csv", matrix_of(1, 37, [&] { return -0.01 * k++; })).string(),
                  folder.write("k.csv", matrix_of(1, 37, [&] { return 1 + j++ / 5 % 2; })).string());
  Solution ball(cube(1, "0", "1", 100) + Keys{"Geometry = spherical", maps, "Drift potential = H",
                                              "Drift mobility = K*u", "Diffusivity = 0.01",
                                              "Initial value = 1", "End = 0.2"});
  const double mass = ball["u_mass"];
  CHECK_NEAR(ball.finish()["u_mass"], mass, 1e-12);
}

BOOST_AUTO_TEST_SUITE_END()
