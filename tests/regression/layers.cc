// Steady states over random layers, whose edges fall anywhere in the cells.
#include "support/checks.h"
#include "support/dice.h"
#include "support/folder.h"
#include "support/problems.h"

using namespace relaxrd;
using namespace relaxrd::testing;

BOOST_AUTO_TEST_SUITE(layers)

namespace
{
constexpr int n_cells = 40;
const Keys line = cube(1, "0", "1", n_cells);
const Keys across{"Initial value = 1 - x", "x min = dirichlet: 1", "x max = dirichlet: 0"};

/// A function of x that is constant in layers, every other one of which is far thinner than a cell.
class Layers
{
public:
  Layers(Dice &dice, double least, double most)
  {
    for (double x = dice.between(0, 0.3); x < 0.99;
         x += ends.size() % 2 ? std::exp(dice.between(-8, -4.7)) : dice.between(0.02, 0.3))
      ends.push_back(x);
    ends.push_back(1);
    for (std::size_t k = 0; k < ends.size(); ++k)
      values.push_back(dice.between(least, most));
  }

  std::string formula() const
  {
    std::string text;
    for (std::size_t k = 0; k + 1 < ends.size(); ++k)
      text += fmt::format("x < {} ? {} : ", ends[k], values[k]);
    return fmt::format("({}{})", text, values.back());
  }

  /// Of exp(factor times the function).
  double integral(double factor, double from = 0, double to = 1) const
  {
    double sum = 0;
    for (std::size_t k = 0; k < ends.size(); ++k)
      sum += std::exp(factor * values[k]) *
             std::max(std::min(ends[k], to) - std::max(k > 0 ? ends[k - 1] : 0, from), 0.0);
    return sum;
  }

private:
  std::vector<double> ends, values;
};

/// Through x min, once all has settled.
double steady_flux(const Keys &keys, double end)
{
  Solution wall(keys + Keys{fmt::format("End = {}", 2 * end)});
  const double before = wall.advance(end)["u_inflow_xmin"];
  return (wall.finish()["u_inflow_xmin"] - before) / end;
}
} // namespace

BOOST_AUTO_TEST_CASE(resistances_add_in_series)
{
  Dice dice(1);
  for (int trial = 0; trial < 8; ++trial)
  {
    const Layers layers(dice, -6, 0);
    const Keys keys = line + across + Keys{"Definitions = K = exp" + layers.formula(), "Diffusivity = K"};
    const double resistance = layers.integral(-1), end = 20 * resistance;
    CHECK_NEAR(steady_flux(keys, end) * resistance, 1, 1e-4);
    // Kirchhoff's transform of 1 + u falls by 1.5.
    CHECK_NEAR(steady_flux(keys + Keys{"Diffusivity = K*(1 + u)"}, end) * resistance, 1.5, 5e-4);
    if (trial < 2)
      CHECK_NEAR(steady_flux(keys + cube(2, "0", "1", 20) + Keys{"Region = abs(y - 0.5) < 0.31"}, end) *
                     resistance,
                 0.62, 1e-3);
  }
}

BOOST_AUTO_TEST_CASE(conductances_add_side_by_side)
{
  Dice dice(2);
  for (int trial = 0; trial < 3; ++trial)
  {
    const Layers layers(dice, -3, 3);
    const Keys keys =
        cube(2, "0", "1", 16) + Keys{"Diffusivity = exp" + layers.formula(), "Initial value = 1 - y",
                                     "y min = dirichlet: 1", "y max = dirichlet: 0", "End = 0.01"};
    CHECK_NEAR(final_value(keys, "u_inflow_ymin") / 0.01 / layers.integral(1), 1, 1e-6);
  }
}

BOOST_AUTO_TEST_CASE(smooth_ripples_and_a_spherical_shell_resist)
{
  CHECK_NEAR(steady_flux(line + across + Keys{"Diffusivity = 1 + 0.8*sin(2*pi*160*x)"}, 10), 0.6, 1e-5);
  const Keys shell{"Geometry = spherical", "Lower corner = 0.2",
                   "Diffusivity = x > 0.503 && x < 0.504 ? 1e-3 : 1"};
  CHECK_NEAR(steady_flux(line + across + shell, 10) * (4 + 999 * (1 / 0.503 - 1 / 0.504)), 4 * std::acos(-1),
             5e-3);
}

BOOST_AUTO_TEST_CASE(a_membrane_with_another_law_resists)
{
  // The flux is F = (1 - a)(3 + a)/(2 L) = (a - b)/R = b(2 + b)/(2 L) with L = 1/2 and R = 1.
  double flux = 0.5;
  for (int k = 0; k < 50; ++k)
    flux = (flux + std::sqrt(4 - flux) - std::sqrt(1 + flux)) / 2;
  CHECK_NEAR(steady_flux(line + across + Keys{"Diffusivity = abs(x - 0.5) < 5e-5 ? 1e-4 : 1 + u"}, 10), flux,
             3e-3);
}

BOOST_AUTO_TEST_CASE(a_round_membrane_neither_leaks_nor_blocks)
{
  // Its transfer coefficient is 0.1, so the disc within it is all but uniform, and empties at the rate 0.2 /
  // R.
  const Keys cell = cube(2, "-1", "1", 40) + Keys{"Definitions = r = sqrt(x^2 + y^2)",
                                                  "Diffusivity = abs(r - 0.6) < 5e-4 ? 1e-4 : 10",
                                                  "Initial value = r < 0.6",
                                                  "All = dirichlet: 0",
                                                  "Probes = 0, 0",
                                                  "End = 4"};
  Solution solution(cell);
  const double first = solution.advance(1)["u_probe1"];
  CHECK_NEAR(std::log(first / solution.finish()["u_probe1"]) / 3, 0.2 / 0.6, 0.01);
}

BOOST_AUTO_TEST_CASE(a_coating_on_an_edge_resists)
{
  // The source leaves through a transfer coefficient of 1, and so lifts the centre by 1/2 + 1/4.
  const Keys disc = cube(2, "-1.1", "1.1", 30) +
                    Keys{"Region = x^2 + y^2 < 1", "Diffusivity = x^2 + y^2 > 0.998^2 ? 2e-3 : 1",
                         "Reaction = 1",           "Initial value = 0",
                         "All = dirichlet: 0",     "End = 10"};
  CHECK_NEAR(final_value(disc, "u_max"), 0.75, 0.02);
}

BOOST_AUTO_TEST_CASE(layers_and_labels_from_files)
{
  Dice dice(3);
  const Folder folder;
  for (const int n : {7, 280, 333})
  {
    double resistance = 0;
    const std::string labels = matrix_of(1, n, [&] {
      const int label = dice.between(0, 1) < 0.5 ? 0 : 2;
      resistance += (label == 0 ? 1.0 : 50.0) / n;
      return label;
    });
    const Keys keys = line + across +
                      Keys{"Maps = m = file: " + folder.write("m.csv", labels).string(),
                           "Diffusivity = m == 0 ? 1 : m == 1 ? 1e-9 : 0.02"};
    CHECK_NEAR(steady_flux(keys, 20 * resistance) * resistance, 1, 1e-4);
  }
}

BOOST_AUTO_TEST_CASE(a_map_of_materials_resists_alike_on_any_grid)
{
  const Folder folder;
  const std::string layer = matrix_of(1, 20, [k = 0]() mutable { return k++ == 7 ? 0.01 : 1; });
  for (const int cells : {20, 21, 33, 60})
    CHECK_NEAR(
        steady_flux(cube(1, "0", "1", cells) + across +
                        Keys{"Maps = k = file: " + folder.write("k.csv", layer).string(), "Diffusivity = k"},
                    40),
        1 / 5.95, 1e-4);
}

BOOST_AUTO_TEST_CASE(so_does_one_of_many_values_in_any_term)
{
  Dice dice(12);
  const Folder folder;
  std::vector<double> logs;
  const std::string layers = matrix_of(1, 25, [&] { return logs.emplace_back(dice.between(-3, 3)); });
  double mean = 0;
  for (const double value : logs)
    mean += std::exp(value) / 25;
  for (const int cells : {11, 25, 33, 50, 121})
  {
    const Keys keys = cube(1, "0", "1", cells) + across +
                      Keys{"Maps = k = file: " + folder.write("k.csv", layers).string()};
    CHECK_NEAR(steady_flux(keys + Keys{"Diffusivity = exp(-k)"}, 100) * mean, 1, 1e-4);
    CHECK_NEAR(steady_flux(keys + Keys{"Drift potential = k"}, 200) * mean / std::exp(logs[0]), 1, 0.02);
    CHECK_NEAR(Solution(keys + Keys{"Capacity = exp(k)", "Initial value = 1", "End = 1"})["u_mass"] / mean, 1,
               1e-4);
  }
}

BOOST_AUTO_TEST_CASE(and_one_of_three_layers)
{
  const Folder folder;
  const Keys soil{"Maps = k = file: " + folder.write("k.csv", "10\n0.01\n5\n").string(), "Diffusivity = k"};
  CHECK_NEAR(steady_flux(line + across + soil, 300), 3 / 100.3, 1e-6);
}

BOOST_AUTO_TEST_CASE(a_smooth_map_and_a_table_of_ramps_stay_linear)
{
  const Folder folder;
  const auto square_of = [&](const std::string &text) {
    return final_value(cube(1, "0", "1", 400) +
                           Keys{"Maps = k = file: " + folder.write("k.csv", text).string(),
                                "Initial value = 0", "Reaction = k^2", "End = 1"},
                       "u_mass");
  };
  // The first is a hat that is level beyond its outermost points.
  CHECK_NEAR(square_of("0\n1\n2\n3\n4\n3\n2\n1\n0\n0\n"), 2 * 64 / 30.0, 1e-3);
  // One cliff does not make terraces of a slope.
  const std::string slope = matrix_of(1, 20, [k = 0]() mutable { return ++k > 16 ? 0 : k; });
  CHECK_NEAR(square_of(slope), (0.5 + (4096 - 1 + 256) / 3.0) / 20, 0.02);
  CHECK_NEAR(square_of("x,k\n0,0\n0.2,0\n0.4,0\n0.6,1\n0.8,1\n1,1\n"), 0.4 + 0.2 / 3, 1e-4);
}

BOOST_AUTO_TEST_CASE(boltzmanns_state_holds_over_any_steps)
{
  Dice dice(4);
  for (int trial = 0; trial < 6; ++trial)
  {
    const Layers layers(dice, -2, 2);
    Solution trap(line + Keys{"Diffusivity = 0.5", "Drift potential = 0.5*" + layers.formula(),
                              "Initial value = 1", "End = 500"});
    const std::vector<double> u = trap.finish().values();
    for (int j = 0; j < n_cells; ++j)
      CHECK_NEAR(u[j] * layers.integral(-1) /
                     (n_cells * layers.integral(-1, 1.0 * j / n_cells, (j + 1.0) / n_cells)),
                 1, 1e-4);
    BOOST_TEST(trap.warnings() == "");
  }
}

BOOST_AUTO_TEST_CASE(a_thin_barrier_in_the_potential_resists)
{
  CHECK_NEAR(steady_flux(line + across + Keys{"Drift potential = 7*(abs(x - 0.507) < 1e-3)"}, 30),
             1 / (0.998 + 2e-3 * std::exp(7)), 1e-4);
}

BOOST_AUTO_TEST_CASE(so_does_a_smooth_one_that_is_steep_for_the_grid)
{
  for (const double width : {0.03, 0.06, 0.1})
  {
    constexpr int n = 10000;
    double resistance = 0;
    for (int k = 0; k < n; ++k)
      resistance += std::exp(9 * std::exp(-std::pow(((k + 0.5) / n - 0.49) / width, 2))) / n;
    const Keys barrier{fmt::format("Drift potential = 9*exp(-((x - 0.49)/{})^2)", width)};
    CHECK_NEAR(steady_flux(line + across + barrier, 100) * resistance, 1, 0.01);
  }
}

BOOST_AUTO_TEST_CASE(one_that_changes_in_time_is_named)
{
  const auto of_width = [](const std::string &width) {
    return Solution(line + across +
                    Keys{"Drift potential = 8*exp(-((x - 0.5)/" + width + ")^2)*(1 + t)", "End = 1"})
        .warnings();
  };
  CHECK_CONTAINS(of_width("0.06"), "barrier whose top");
  BOOST_TEST(of_width("0.3") == "");
}

BOOST_AUTO_TEST_CASE(so_is_a_layer_of_a_cell_that_drift_holds_against_a_wall)
{
  const auto with_slope = [](const std::string &slope) {
    return Solution(line + across + Keys{"Drift potential = -" + slope + "*(x - 0.8)^2", "End = 100"})
        .finish()
        .warnings();
  };
  CHECK_CONTAINS(with_slope("26"), "does not resolve u");
  BOOST_TEST(with_slope("8") == "");
}

BOOST_AUTO_TEST_CASE(a_smooth_well_of_about_a_cell_holds_its_share)
{
  Dice dice(15);
  for (int trial = 0; trial < 6; ++trial)
  {
    const double middle = dice.between(0.3, 0.7), width = dice.between(0.005, 0.06);
    constexpr int n = 10000;
    double mass = 0;
    for (int k = 0; k < n; ++k)
      mass += std::exp(5 * std::exp(-std::pow(((k + 0.5) / n - middle) / width, 2))) / n;
    const Keys well{fmt::format("Drift potential = -5*exp(-((x - {})/{})^2)", middle, width),
                    "Initial value = 1", "All = dirichlet: 1", "End = 100"};
    CHECK_NEAR(final_value(line + well, "u_mass") / mass, 1, 0.01);
  }
}

BOOST_AUTO_TEST_CASE(a_tilt_passes_the_seam_of_a_periodic_axis)
{
  Solution ring(line + Keys{"Drift potential = 0.01*(abs(x - 0.5) < 0.21) - 4*x", "All = periodic",
                            "Initial value = 1", "End = 3"});
  CHECK_NEAR(ring.finish()["u_min"], 1, 0.011);
  CHECK_NEAR(ring["u_max"], 1, 0.011);
}

BOOST_AUTO_TEST_CASE(a_faint_roughness_does_not_slow_a_fast_drift)
{
  Dice dice(14);
  const Folder folder;
  const std::string noise = matrix_of(1, 200, [&] { return dice.between(-0.01, 0.01); });
  for (const std::string rough : {"k", "0.01*(x > 0.405)"})
  {
    Solution plume(line + Keys{"Maps = k = file: " + folder.write("k.csv", noise).string(), "End = 2e-3",
                               "Drift potential = " + rough + " - 200*x", "Integrals = moment = x*u",
                               "Initial value = exp(-((x - 0.25)/0.08)^2)"});
    CHECK_NEAR(plume.finish()["moment"] / plume["u_mass"], 0.65, 3e-3);
  }
}

BOOST_AUTO_TEST_CASE(a_barrier_resists_beside_a_part_of_psi_that_is_a_species)
{
  const Keys keys = line + Keys{"Species = u, v", "Initial value = 0",
                                "Drift potential = 5*(abs(x - 0.503) < 0.002) + v; 0",
                                "x min = dirichlet: 1; no flux", "x max = dirichlet: 0; no flux"};
  CHECK_NEAR(steady_flux(keys, 10), 1 / (0.996 + 0.004 * std::exp(5)), 1e-4);
}

BOOST_AUTO_TEST_CASE(a_step_may_be_switched_on_or_be_a_species_or_meet_an_edge)
{
  const Keys rest = line + Keys{"Initial value = 1", "End = 9"};
  for (const Keys &keys :
       {Keys{"Drift potential = 2*(t > 1)*(x > 0.5)"}, Keys{"Drift potential = 2*(x > min(t, 0.5))"},
        Keys{"Species = u, v", "Diffusivity = 1; 0", "Initial value = 1; x > 0.5",
             "Drift potential = 2*v; 0"},
        cube(2, "0", "1", 20) +
            Keys{"Region = (x - 0.5)^2 + (y - 0.5)^2 < 0.2", "Drift potential = 2*(x > 0.5)"}})
  {
    Solution step(rest + keys);
    CHECK_NEAR(std::log(step.finish()["u_max"] / step["u_min"]), 2, 0.02);
  }
}

BOOST_AUTO_TEST_CASE(a_step_holds_back_a_nonlinear_species)
{
  // At rest 2 u + psi is uniform for p = u^2, and log(u/(1 - u)) + psi for the mobility u (1 - u).
  Solution gas(line +
               Keys{"Nonlinearity = u^2", "Drift potential = 3*(x > 0.5)", "Initial value = 1", "End = 20"});
  CHECK_NEAR(gas.finish()["u_max"] - gas["u_min"], 1.5, 5e-3);
  Solution crowd(line + Keys{"Drift mobility = u*(1 - u)", "Drift potential = 4*(x > 0.5)",
                             "Initial value = 0.5", "End = 20"});
  CHECK_NEAR(crowd.finish()["u_max"], 1 / (1 + std::exp(-2)), 2e-3);
}

BOOST_AUTO_TEST_CASE(water_perches_on_clay_wherever_that_begins)
{
  // Steady infiltration obeys K u - 0.1 K u' = 1.
  for (const std::string top : {"0.5", "0.5021", "0.5043"})
    for (const Keys &flux : {Keys{"Velocity = K"}, Keys{"Drift mobility = K*u", "Drift potential = -x"}})
    {
      const Keys soil = cube(1, "0", "1", 200) + flux +
                        Keys{"Constants = a = " + top,
                             "Definitions = K = x < a ? 1 : 0.1",
                             "Diffusivity = 0.1*K",
                             "Initial value = 0",
                             "Exact solution = x < a ? 1 + 9*exp(10*(x - a)) : 10",
                             "x min = flux: 1",
                             "x max = outflow",
                             "End = 300"};
      BOOST_TEST(final_value(soil, "u_linf") < 0.03, top << ", " << flux[0]);
    }
}

BOOST_AUTO_TEST_CASE(without_diffusion_a_slower_layer_holds_more_and_the_faster_one_does_not_feel_it)
{
  for (const std::string speeds : {"1 : 0.2", "0.2 : 1"})
    BOOST_TEST(final_value(line + Keys{"Definitions = b = x < 0.5 ? " + speeds, "Velocity = b",
                                       "Diffusivity = 0", "Initial value = 0", "Exact solution = 1/b",
                                       "x min = dirichlet: 1/b", "x max = outflow", "End = 12"},
                           "u_linf") < 1e-3);
}

BOOST_AUTO_TEST_CASE(a_wave_that_circles_through_two_speeds_does_not_grow)
{
  for (const std::string fast : {"x < 0.2 || x > 0.7", "x < 0.5"})
  {
    const Keys ring{"Definitions = b = " + fast + " ? 2 : 1",
                    "Velocity = b",
                    "Diffusivity = 0",
                    "All = periodic",
                    "Initial value = (1 + 0.01*sin(2*pi*x))/b",
                    "Exact solution = 1/b",
                    "End = 60"};
    BOOST_TEST(final_value(line + ring, "u_linf") < 0.012, fast);
  }
}

BOOST_AUTO_TEST_CASE(a_core_conducts_by_its_area)
{
  const Keys wire{"Geometry = cylindrical", "Diffusivity = x < 1e-3 ? 1e6 : 1",
                  "Initial value = 1 - y",  "y min = dirichlet: 1",
                  "y max = dirichlet: 0",   "End = 1e-6"};
  CHECK_NEAR(final_value(cube(2, "0", "1", 10) + wire, "u_inflow_ymin") / 1e-6, 2 * std::acos(-1), 1e-4);
}

BOOST_AUTO_TEST_CASE(a_map_counts_only_inside_the_region_that_it_shapes)
{
  const Folder folder;
  const std::string values =
      matrix_of(1, 100, [k = 0]() mutable { return std::abs(k++ - 49.5) < 40 ? 2 : 0; });
  const Keys keys{"Maps = k = file: " + folder.write("k.csv", values).string(),
                  "Cells = 25",
                  "Region = k > 1",
                  "Diffusivity = k",
                  "Reaction = k",
                  "Initial value = 0",
                  "All = dirichlet: 0",
                  "End = 5"};
  CHECK_NEAR(final_value(line + keys, "u_max"), 0.08, 1e-3);
}

BOOST_AUTO_TEST_CASE(a_layer_in_a_map_resists_in_any_formula_or_draws_a_warning)
{
  const Folder folder;
  const std::string spike = matrix_of(1, 1000, [k = 0]() mutable { return k++ == 503; });
  const Keys keys =
      line + across + Keys{"Maps = k = file: " + folder.write("k.csv", spike).string(), "End = 1"};
  CHECK_NEAR(steady_flux(keys + Keys{"Diffusivity = 1 - 0.999*k + 1e-9*u"}, 20), 1 / 1.999, 1e-4);
  CHECK_CONTAINS(Solution(keys + Keys{"Diffusivity = 1.001 - exp(-((x - 0.503)/1e-3)^2) + u/100"}).warnings(),
                 "does not come apart");
}

BOOST_AUTO_TEST_CASE(boltzmanns_state_holds_along_an_edge)
{
  for (const std::string psi : {"3*(x + 0.3*y > 0.1)", "4*x + sin(3*y)"})
  {
    Solution disc(cube(2, "-1.1", "1.1", 30) + Keys{"Region = x^2 + y^2 < 1", "Drift potential = " + psi,
                                                    "Initial value = exp(-(" + psi + "))", "End = 2"});
    const std::vector<double> start = disc.values();
    BOOST_TEST(distance(disc.finish().values(), start) < 1e-3 * std::ranges::max(start), psi);
  }
}

BOOST_AUTO_TEST_CASE(a_layer_holds_and_consumes_by_its_partition_coefficient)
{
  Dice dice(11);
  for (int trial = 0; trial < 4; ++trial)
  {
    const double from = dice.between(0.2, 0.7), width = std::exp(dice.between(-7, -2));
    const Keys layer =
        line + Keys{fmt::format("Definitions = L = x > {} && x < {}, K = L ? 100 : 1", from, from + width),
                    "Initial value = K", "Integrals = inside = u*L, square = u^2", "End = 1e-3",
                    fmt::format("Probes = {}; {}", from + width / 2, from - 1e-4)};
    for (const char *law : {"Nonlinearity = u/K", "Nonlinearity = (u/K)^2"})
    {
      Solution at_rest(layer + Keys{law});
      CHECK_NEAR(at_rest.finish()["inside"], 100 * width, 1e-6);
      CHECK_NEAR(at_rest["square"], 1 + 9999 * width, 1e-3);
      CHECK_NEAR(at_rest["u_probe1"], 100, 1e-4);
      CHECK_NEAR(at_rest["u_probe2"], 1, 1e-6);
    }
    const double mass = 1 + 99 * width;
    CHECK_NEAR(final_value(layer + Keys{"Nonlinearity = u/K", "Reaction = -1e-3*L*u", "End = 10"}, "u_mass"),
               mass * std::exp(-width / mass), 2e-3 * width);
  }
}

BOOST_AUTO_TEST_CASE(or_by_a_law_of_its_own)
{
  Dice dice(13);
  for (int trial = 0; trial < 4; ++trial)
  {
    const double from = dice.between(0.2, 0.7), width = std::exp(dice.between(-7, -2));
    const Keys layer = line + Keys{fmt::format("Definitions = L = x > {} && x < {}", from, from + width),
                                   "Initial value = 0", "All = dirichlet: 1", "End = 60",
                                   fmt::format("Probes = {}; {}", from + width / 2, from - 1e-4)};
    // Latent heat, Langmuir's isotherm, one that is full below the level outside, and a degenerate law.
    for (const auto &[law, inside] : {std::pair{"max(u - 10*L, 0)", 11.0},
                                      {"L ? u/(20 - u) : u", 10},
                                      {"L ? u/(0.5 - u) : u", 0.25},
                                      {"L ? (u/3)^2 : u", 3}})
    {
      Solution filled(layer + Keys{fmt::format("Nonlinearity = {}", law), "Integrals = square = u^2"});
      CHECK_NEAR(filled.finish()["u_mass"], 1 + (inside - 1) * width, 1e-5);
      CHECK_NEAR(filled["square"], 1 + (inside * inside - 1) * width, 1e-4);
      CHECK_NEAR(filled["u_probe1"], inside, 1e-4);
      CHECK_NEAR(filled["u_probe2"], 1, 1e-4);
      Solution porous(layer + Keys{fmt::format("Nonlinearity = {}", law), "Capacity = L ? 0.2 : 1",
                                   "Integrals = plain = u"});
      CHECK_NEAR(porous.finish()["u_mass"], 1 + (0.2 * inside - 1) * width, 1e-5);
      CHECK_NEAR(porous["plain"], 1 + (inside - 1) * width, 1e-5);
    }
  }
}

BOOST_AUTO_TEST_CASE(even_one_that_is_linear_near_1)
{
  // A foil of 0.3 mm melts at 23 degrees. u is the enthalpy in J/m^3.
  const Keys wall = cube(1, "0", "0.1", 100) +
                    Keys{"Definitions = L = abs(x - 0.0412) < 1.5e-4",
                         "Diffusivity = 0.8",
                         "Initial value = 0",
                         "Nonlinearity = L ? min(u/1e6, 23) + max(u - 23e6 - 1.5e8, 0)/1e6 : u/2e6",
                         "All = dirichlet: 6e7",
                         "End = 1e5"};
  CHECK_NEAR(final_value(wall, "u_mass"), 6e7 * 0.0997 + 1.8e8 * 3e-4, 10);
}

BOOST_AUTO_TEST_CASE(fine_layers_of_a_velocity_delay_by_their_slowness)
{
  const Folder folder;
  int k = 0;
  const std::string map =
      folder.write("b.csv", matrix_of(1, 800, [&] { return k++ / 5 % 2 ? 0.1 : 1; })).string();
  CHECK_NEAR(final_value(line + Keys{"Maps = b = file: " + map, "Velocity = b", "Diffusivity = 0",
                                     "Initial value = 0", "x min = flux: 1", "x max = outflow", "End = 20"},
                         "u_mass"),
             5.5, 0.1);
}

BOOST_AUTO_TEST_CASE(a_steep_layer_across_a_cylinder_resists)
{
  // The integral of 1/(1 + tanh(z)/2) over the length is 4/3, and the cross-section is pi.
  Solution rod(cube(2, "0", "1", 16) + Keys{"Geometry = cylindrical",
                                            "Diffusivity = 1 + tanh((y - 0.5)/0.01)/2", "Initial value = 0",
                                            "y min = dirichlet: 1", "y max = dirichlet: 0", "End = 5"});
  const double before = rod.advance(4)["u_inflow_ymin"];
  CHECK_NEAR(rod.finish()["u_inflow_ymin"] - before, 0.75 * std::acos(-1), 0.03);
}

BOOST_AUTO_TEST_CASE(fast_drift_along_an_edge_costs_what_the_same_flow_does)
{
  const Keys dish = cube(2, "-1.1", "1.1", 32) +
                    Keys{"Region = x^2 + y^2 < 1", "Diffusivity = 0.002", "Initial value = 1", "End = 1"};
  const auto cost = [&](const char *flow) {
    return Solution(dish + Keys{flow}).finish().stepper().evaluations();
  };
  BOOST_TEST(cost("Drift potential = x + 0.3*y") < 3 * cost("Velocity = -1, -0.3"));
}

BOOST_AUTO_TEST_SUITE_END()
