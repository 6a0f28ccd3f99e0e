// Totals do not depend on where a feature lies in its cell, and resolved data keep their point values.
#include "support/checks.h"
#include "support/dice.h"
#include "support/folder.h"
#include "support/problems.h"

#include <numbers>

using namespace relaxrd;
using namespace relaxrd::testing;

BOOST_AUTO_TEST_SUITE(fine_data)

namespace
{
using std::numbers::pi;

const Keys empty{"Initial value = 0", "End = 1"};
const Keys line = cube(1, "0", "1", 30) + empty, square = cube(2, "0", "1", 20) + empty;
const Keys disc = cube(2, "-1.1", "1.1", 32) + empty + Keys{"Region = x^2 + y^2 < 1"};

void check_total(const Keys &keys, const std::string &column, double wanted, double within)
{
  Solution solution(keys);
  BOOST_TEST_CONTEXT(keys.back())
  {
    CHECK_NEAR(solution.finish()[column] / wanted, 1, within);
    BOOST_TEST(!contains(solution.warnings(), "within a cell"));
  }
}

/// As a source, as initial values, as a capacity and as an integrand.
void check_in_all_roles(const Keys &domain, const std::string &shape, double integral, double within)
{
  check_total(domain + Keys{"Reaction = 2*t*(" + shape + ")"}, "u_mass", integral, within);
  check_total(domain + Keys{"Initial value = " + shape}, "u_mass", integral, within);
  check_total(domain + Keys{"Initial value = 1", "Diffusivity = 0", "Capacity = 1e-12 + (" + shape + ")"},
              "u_mass", integral, within);
  check_total(domain + Keys{"Initial value = 1", "Integrals = a = u*(" + shape + ")"}, "a", integral, within);
}
} // namespace

BOOST_AUTO_TEST_CASE(on_a_line_even_next_to_a_wall)
{
  Dice dice(1);
  for (int trial = 0; trial < 12; ++trial)
  {
    const double w = std::exp(dice.between(-9, -3.2)),
                 a = 4 * w + (trial % 2 ? dice.between(0, 0.1) : dice.between(0.1, 0.6));
    check_in_all_roles(line, fmt::format("abs(x - {}) < {}", a, w), 2 * w, 1e-5);
    check_in_all_roles(line, fmt::format("exp(-((x - {})/{})^2)", a, w), std::sqrt(pi) * w, 2e-3);
    check_in_all_roles(line, fmt::format("max(0, 1 - abs(x - {})/{})", a, w), w, 2e-2);
    check_in_all_roles(line + Keys{"Geometry = spherical"}, fmt::format("x < {}", a), 4 * pi / 3 * a * a * a,
                       4e-4);
  }
}

BOOST_AUTO_TEST_CASE(half_a_peak_at_a_wall)
{
  for (const double w : {0.01, 0.02, 0.033, 0.05, 0.08})
    check_in_all_roles(line, fmt::format("exp(-(x/{})^2)", w), std::sqrt(pi) * w / 2, 2e-2);
}

BOOST_AUTO_TEST_CASE(in_a_square_and_across_an_edge)
{
  Dice dice(2);
  for (int trial = 0; trial < 4; ++trial)
  {
    const double r = std::exp(dice.between(-6, -2.5));
    const std::string distance =
        fmt::format("((x - {})^2 + (y - {})^2)/{}", dice.between(0.3, 0.7), dice.between(0.3, 0.7), r * r);
    check_in_all_roles(square, distance + " < 1", pi * r * r, 5e-3);
    check_in_all_roles(square, "exp(-" + distance + ")", pi * r * r, 5e-3);
  }
  check_in_all_roles(disc, "x^2 + y^2 > 0.98^2", pi * (1 - 0.98 * 0.98), 0.02);
  for (const std::string skin :
       {"exp((sqrt(x^2 + y^2) - 1)/0.005)", "cell_mean(exp((sqrt(x^2 + y^2) - 1)/0.005))"})
    check_in_all_roles(disc, skin, 2 * pi * (0.005 - 0.005 * 0.005), 0.02);
}

BOOST_AUTO_TEST_CASE(a_zone_may_have_a_law_of_its_own)
{

  check_total(line + Keys{"Reaction = abs(x - 0.41) < 1e-3 && t < 0.5 ? 1 : 0"}, "u_mass", 1e-3, 1e-5);
  check_total(line + Keys{"Initial value = 1", "Diffusivity = 1e3",
                          "Reaction = abs(x - 0.41) < 1e-3 ? -250*u^2 : -u^2/1.996"},
              "u_mass", 0.5, 1e-3);
  check_total(square +
                  Keys{"Reaction = exp(-((x - 0.2 - 0.6*t)^2 + (y - 0.51)^2)/1e-4)", "Diffusivity = 0.1"},
              "u_mass", pi * 1e-4, 1e-2);
}

BOOST_AUTO_TEST_CASE(a_flux_through_a_small_patch)
{
  Dice dice(3);
  for (int trial = 0; trial < 4; ++trial)
  {
    const double a = dice.between(0.05, 0.9), w = std::exp(dice.between(-6, -3));
    check_total(square + Keys{fmt::format("x min = flux: abs(y - {}) < {}", a, w)}, "u_mass", 2 * w, 1e-5);
    check_total(square + Keys{fmt::format("y max = flux: 2*t where abs(x - {}) < {} else no flux", a, w)},
                "u_mass", 2 * w, 1e-5);
    check_total(disc + Keys{fmt::format(
                           "Boundary/Region = flux: 1 where abs(atan2(y, x) - {}) < {} else no flux", a, w)},
                "u_mass", 2 * w, 2e-2);
  }
}

BOOST_AUTO_TEST_CASE(a_function_of_a_fine_map_has_its_own_mean)
{
  Dice dice(4);
  double sum = 0;
  const Folder folder;
  const std::string values = matrix_of(70, 90, [&] {
    const double value = dice.between(-1, 1);
    sum += value * value;
    return value;
  });
  check_in_all_roles(square + Keys{"Maps = m = file: " + folder.write("m.csv", values).string()}, "m^2",
                     sum / (70 * 90), 1e-9);
}

BOOST_AUTO_TEST_CASE(resolved_data_keep_their_point_values)
{
  for (const Keys &keys :
       {line + solved_by("exp(-((x - 0.503)/0.06)^2)"), line + solved_by("x < 0.1"),
        line + solved_by("sin(30*x)"), square + solved_by("exp(-((x - 0.4)^2 + (y - 0.5)^2)/0.01)"),
        disc + solved_by("exp(3*x)*cos(4*y)"), barenblatt(2, 60), barenblatt(3, 60)})
    BOOST_TEST(Solution(keys)["u_linf"] == 0, keys.back());
}

BOOST_AUTO_TEST_CASE(round_data_keep_their_symmetry)
{
  const std::vector<double> u =
      Solution(cube(2, "-1", "1", 40) + empty + Keys{"Initial value = x^2 + y^2 < 0.4"}).values();
  for (int j = 0; j < 40; ++j)
    for (int i = 0; i < 40; ++i)
    {
      CHECK_NEAR(u[40 * j + i], u[40 * j + 39 - i], 1e-12);
      CHECK_NEAR(u[40 * j + i], u[40 * i + j], 1e-12);
    }
}

BOOST_AUTO_TEST_CASE(what_no_mean_can_stand_for_is_named)
{
  const auto of_isotherm = [](const std::string &zone) {
    return Solution(line + Keys{"Initial value = 1", "Nonlinearity = " + zone + " ? u/(100 + t - u) : u"})
        .warnings();
  };
  CHECK_CONTAINS(of_isotherm("abs(x - 0.503) < 0.002"), "thinner than two cells");
  BOOST_TEST(!contains(of_isotherm("x > 0.503"), "thinner than two cells"));
  CHECK_CONTAINS(Solution(line + Keys{"Definitions = L = abs(x - 0.503) < 0.004",
                                      "Diffusivity = L ? 1e-3 : 1", "Nonlinearity = L ? u/50 : u"})
                     .warnings(),
                 "both holds and resists");
  const Keys sink = line + Keys{"All = dirichlet: 0"};
  CHECK_CONTAINS(Solution(sink + Keys{"Reaction = exp(-((x - 0.001)/2e-4)^2)"}).warnings(),
                 "within a cell of the Dirichlet data at x min");
  CHECK_CONTAINS(Solution(line + Keys{"Definitions = k = exp(-((x - 0.51)/1e-3)^2)", "Diffusivity = 0",
                                      "Initial value = k", "Reaction = -k*u"})
                     .warnings(),
                 "both are narrower");
  BOOST_TEST(Solution(sink + Keys{"Reaction = x < 0.21"}).warnings() == "");
  CHECK_CONTAINS(
      Solution(square + Keys{"x min = dirichlet: 1 where abs(y - 0.5) < 0.003 else no flux"}).warnings(),
      "100 % too small");
  CHECK_CONTAINS(Solution(line + Keys{"Reaction = abs(x - 0.5 - t/1000) < 1e-3"}).warnings(),
                 "100 % too small");
}

BOOST_AUTO_TEST_CASE(a_species_that_is_confined_to_a_thin_zone_reacts_at_its_own_strength)
{
  const Keys zone = cube(1, "0", "1", 50) + Keys{"Definitions = L = abs(x - 0.503) < 0.002", "Species = u, v",
                                                 "Diffusivity = 0", "End = 1"};
  Solution sites(zone + Keys{"Initial value = 1; 0", "Reaction = 0; 3*L*u*(1 - v)"});
  CHECK_NEAR(sites.finish()["v_mass"], 0.004 * (1 - std::exp(-3)), 1e-7);
  Solution stock(zone + Keys{"Initial value = L; 0", "Reaction = -u^2; u^2"});
  CHECK_NEAR(stock.finish()["v_mass"], 0.002, 1e-7);
  CHECK_NEAR(
      final_value(zone + Keys{"Initial value = L; 0", "Reaction = v - u^2; u^2 - v", "End = 20"}, "u_mass"),
      0.002 * (std::sqrt(5) - 1), 1e-7);
  BOOST_TEST(sites.warnings() + stock.warnings() == "");
}

BOOST_AUTO_TEST_CASE(a_probe_tells_a_thin_zone_or_well_from_what_is_beside_it)
{
  const Keys zone = line + Keys{"Definitions = L = abs(x - 0.503) < 0.002", "Probes = 0.503; 0.51"};
  Solution stock(zone + Keys{"Diffusivity = 0", "Initial value = 3*L"});
  CHECK_NEAR(stock["u_probe1"], 3, 1e-6);
  CHECK_NEAR(stock["u_probe2"], 0, 1e-6);
  Solution well(zone + Keys{"Drift potential = -3*L", "All = dirichlet: 1", "End = 10"});
  CHECK_NEAR(well.finish()["u_probe1"], std::exp(3), 1e-4);
  CHECK_NEAR(well["u_probe2"], 1, 1e-5);
  Solution step(zone + Keys{"Drift potential = 3*(x > 0.507)", "x min = dirichlet: 1", "End = 20"});
  CHECK_NEAR(step.finish()["u_probe1"], 1, 1e-4);
  CHECK_NEAR(step["u_probe2"], std::exp(-3), 1e-5);
}

BOOST_AUTO_TEST_CASE(a_sharp_peak_counts_though_its_top_is_just_on_a_centre)
{
  constexpr int n = 100000;
  double total = 0;
  for (int k = 0; k < n; ++k)
    total += std::exp(5.6 * std::exp(-std::pow(((k + 0.5) / n - 0.55) / 0.04, 2))) / n;
  CHECK_NEAR(final_value(line + Keys{"Reaction = exp(5.6*exp(-((x - 0.55)/0.04)^2))"}, "u_mass") / total, 1,
             1e-3);
}

BOOST_AUTO_TEST_CASE(a_thin_slab_starts_with_what_its_capacity_holds)
{
  CHECK_NEAR(Solution(line + Keys{"Definitions = L = abs(x - 0.503) < 0.002", "Capacity = L ? 10 : 1",
                                  "Initial value = 50*L"})["u_mass"],
             2, 1e-6);
}

BOOST_AUTO_TEST_CASE(rough_initial_values_from_a_finer_file_keep_their_mass)
{
  const Folder folder;
  const auto mass = [&](const std::string &text, const std::string &geometry) {
    return Solution(cube(1, "0", "1", 50) +
                    Keys{"Initial value = file: " + folder.write("u.csv", text).string(), "End = 1",
                         "Geometry = " + geometry})["u_mass"];
  };
  int k = 0;
  CHECK_NEAR(mass(matrix_of(1, 90, [&] { return k++ == 30; }), "cartesian"), 1.0 / 90, 1e-10);
  CHECK_NEAR(mass("x,u\n0,0\n0.501,0\n0.503,1\n0.505,0\n1,0\n", "cartesian"), 0.002, 1e-5);
  k = 0;
  CHECK_NEAR(mass(matrix_of(1, 1000, [&] { return k++ < 7; }), "spherical") / std::pow(0.007, 3), 4.18879,
             2e-3);
}

BOOST_AUTO_TEST_CASE(classes_are_not_blended_on_their_way_through_a_legend)
{
  const Folder folder;
  const Keys land{"Maps = m = file: " +
                      folder.write("m.csv", "11 41 82 82\n11 11 82 41\n11 82 11 11\n41 41 11 82\n").string(),
                  "Tables = r = file: " + folder.write("r.csv", "class,r\n11,0\n41,1\n82,0\n").string()};
  CHECK_NEAR(
      final_value(cube(2, "0", "1", 18) + land + Keys{"Initial value = 0", "Reaction = r(m)", "End = 1"},
                  "u_mass"),
      0.25, 1e-8);
}

BOOST_AUTO_TEST_SUITE_END()
