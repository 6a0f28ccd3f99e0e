// Fronts that the grid resolves, against exact solutions and far finer grids.
#include "support/fronts.h"
#include "support/search.h"

#include <relaxrd/internal/simulation/convergence.h>

#include <fmt/ranges.h>

using namespace relaxrd;
using namespace relaxrd::testing;

BOOST_AUTO_TEST_SUITE(tracked_fronts)

namespace
{
const Keys exact_in_time{"Tolerance = 1e-9", "Integrator = rk4"};

/**
 * A round front of u_t = Lap u^2/2 + g, whose pressure is no polynomial. With u = 1 - exp(w) and
 * w = (r^2 - R^2)/6 it moves as the equation says if R' = R/3, and the rest is a smooth g / u.
 */
Keys round_front(int dim, const std::string &square_of_radius)
{
  return solved_by("max(0, 1 - exp(w))") +
         Keys{fmt::format("Definitions = rr = {}, w = min(rr/6 - exp(2*t/3), 3)", square_of_radius),
              fmt::format("Reaction = u*exp(w)*(2*rr/9 + 2/(3*exprel(w)) + {}/3)", dim),
              "Nonlinearity = u^2/2", "End = 0.6"};
}
} // namespace

BOOST_AUTO_TEST_CASE(the_sharp_wave_gains_high_order)
{
  for (const auto &[m, most_error] : {std::pair{1.5, 5e-7}, {2.0, 5e-7}, {3.0, 5e-6}, {5.0, 3e-5}})
  {
    std::array<double, 3> captured{}, followed{};
    for (int k = 0; k < 3; ++k)
    {
      const Keys keys = sharp_wave(m, 4 << k) + exact_in_time;
      captured[k] = final_value(keys, "u_l1");
      followed[k] = final_value(keys + tracked, "u_l1");
      BOOST_TEST(followed[k] < captured[k] / 4);
    }
    const double order = std::log2(followed[0] / followed[2]) / 2;
    BOOST_TEST_MESSAGE(fmt::format("| {} | {:.1e} | {:.1e} | {:.1f} |", m, fmt::join(captured, ", "),
                                   fmt::join(followed, ", "), order));
    BOOST_TEST(order > 3.5, "m = " << m << ": order " << order);
    BOOST_TEST(followed[2] < most_error, "m = " << m << ": error " << followed[2]);
  }
}

BOOST_AUTO_TEST_CASE(so_does_a_curved_front)
{
  struct Case
  {
    const char *label;
    Keys problem;
    std::array<std::string, 2> cells;
  };
  const std::vector<Case> cases{
      {"a disc", cube(2, "-4.5", "4.5", 1) + round_front(2, "(x - 0.1)^2 + y^2"), {"40, 40", "80, 80"}},
      {"a disc on oblong cells",
       cube(2, "-4.5", "4.5", 1) + round_front(2, "(x - 0.1)^2 + y^2"),
       {"36, 70", "72, 140"}},
      {"a ball", cube(3, "-4.5", "4.5", 1) + round_front(3, "x^2 + y^2 + z^2"), {"36, 36, 36", "72, 72, 72"}},
      {"a ball in r-z",
       cube(2, "0", "4.5", 1) + round_front(3, "x^2 + y^2") +
           Keys{"Geometry = cylindrical", "Lower corner = 0, -4.5"},
       {"20, 40", "40, 80"}},
      {"a ball in r",
       cube(1, "0", "4.5", 1) + round_front(3, "x^2") + Keys{"Geometry = spherical"},
       {"20", "40"}}};
  for (const auto &[label, problem, cells] : cases)
  {
    const Keys coarse = problem + Keys{"Cells = " + cells[0], "Tolerance = 1e-8"},
               fine = coarse + Keys{"Cells = " + cells[1]};
    const double captured = final_value(fine + Keys{"Tolerance = 1e-6"}, "u_l1"),
                 error = final_value(fine + tracked, "u_l1");
    const double order = std::log2(final_value(coarse + tracked, "u_l1") / error);
    BOOST_TEST_MESSAGE(
        fmt::format("| {} | {} | {:.1e} | {:.1e} | {:.1f} |", label, cells[1], captured, error, order));
    BOOST_TEST(order > 3.5, label << ": order " << order);
    BOOST_TEST(error < captured / 30, label);
  }
}

BOOST_AUTO_TEST_CASE(long_steps_keep_to_a_curved_front)
{
  // On some of these grids a stage carries the front to the edge of the plan.
  for (const int cells : {75, 100, 135})
  {
    Solution colony(cube(2, "-6", "6", cells) +
                        Keys{"Initial value = max(0, 1 - exp(((x - 0.1)^2 + y^2)/6 - 1))"},
                    "benchmarks/colony");
    BOOST_TEST(tracked_share(colony.finish()) == 1);
  }
}

BOOST_AUTO_TEST_CASE(every_integrator_and_scheme_serves)
{
  const Keys wave = sharp_wave(2, 8);
  Keys variants{"Step = 0.05", "Reconstruction = weno5", "Reconstruction = eno4", "Gradient order = 4"};
  // Euler's own error would hide the gain.
  for (const std::string &integrator : all_integrators)
    if (integrator != "rk1")
      variants.push_back("Integrator = " + integrator);
  for (const std::string &variant : variants)
  {
    Solution followed(wave + tracked + Keys{variant});
    const double gain = final_value(wave + Keys{variant}, "u_l1") / followed.finish()["u_l1"];
    BOOST_TEST(gain > 2, variant << ": " << gain);
    BOOST_TEST(tracked_share(followed) == 1, variant);
  }
}

BOOST_AUTO_TEST_CASE(long_steps_lose_no_mass_at_a_steep_front)
{
  for (const int m : {3, 5})
    for (const Keys &steps : {Keys{"Step = 0.005"}, Keys{"Integrator = stabilized", "Tolerance = 1e-4"},
                              Keys{"Integrator = implicit"}})
    {
      const Keys keys = barenblatt(m, 400) + steps + Keys{"End = 4"};
      Solution spreading(keys + tracked);
      const double mass = spreading["u_mass"];
      CHECK_NEAR(spreading.finish()["u_mass"] / mass, 1, 5e-4);
      BOOST_TEST(spreading["u_l1"] < final_value(keys, "u_l1"), steps.front());
      BOOST_TEST(tracked_share(spreading) == 1);
    }
}

BOOST_AUTO_TEST_CASE(smooth_factors_keep_the_gain)
{
  for (const Keys &factor : {Keys{"Diffusivity = 1 + sin(x)/2"}, Keys{"Diffusivity = 1 + sin(3*t)"},
                             Keys{"Capacity = 1 + cos(x)/2"}, Keys{"Nonlinearity = u^2/2 + u^3/3"},
                             Keys{"Nonlinearity = u", "Diffusivity = exp(u) - 1"},
                             Keys{"Nonlinearity = u", "Diffusivity = u/(1 + u + x^2/50)"},
                             Keys{"Reaction = u*(1 - u)*(1 + cos(x)/2)"},
                             Keys{"Species = u, n", "Nonlinearity = u; n", "Diffusivity = u*n; 1",
                                  "Reaction = u*n; -u*n/4", "Initial value = max(0, 1 - exp(x^2/6 - 1)); 1"}})
  {
    const Keys keys = colony_on_a_line + factor;
    const auto [captured, followed] = errors_against_fine_grid(keys, {200}, 9);
    BOOST_TEST(followed < captured / 10, factor.back() << ": " << followed << " against " << captured);
  }
}

BOOST_AUTO_TEST_CASE(a_diffusivity_for_each_axis_makes_an_ellipse)
{
  const Keys keys =
      Keys{"Lower corner = -4.5, -9", "Upper corner = 4.5, 9", "Cells = 50, 70", "Diffusivity = diag(1, 4)"} +
      round_front(2, "x^2 + y^2/4");
  BOOST_TEST(final_value(keys + tracked, "u_l1") < final_value(keys, "u_l1") / 30);
}

BOOST_AUTO_TEST_CASE(measures_see_the_front_within_its_cell)
{
  for (const int m : {2, 3, 5})
  {
    // Barenblatt's pressure is a parabola, so this tests the measures alone.
    Solution line(barenblatt(m, 100) + tracked + exact_in_time);
    const double k = 1.0 / (m + 1), power = 1.0 / (m - 1), radius = std::sqrt(2 * m / (k * (m - 1)));
    for (const double t : {1.0, 1.3, 2.0})
    {
      CHECK_NEAR(line.advance(t)["u_mass"], radius * std::beta(0.5, power + 1), 2e-5);
      CHECK_NEAR(line["u_front"], radius * std::pow(t, k), 1e-5);
      CHECK_NEAR(line["u_support"], 2 * radius * std::pow(t, k), 2e-5);
    }
  }

  const Keys disc = tracked + Keys{"Nonlinearity = u^2", "Start = 1", "End = 2"};
  const double area = 16 * std::numbers::pi * std::sqrt(2), mass = 8 * std::numbers::pi;
  for (const Keys &keys :
       {cube(2, "-6", "6", 48) + Keys{"Initial value = max(0, 1 - ((x - 0.1)^2 + y^2)/16)"},
        cube(1, "0", "6", 24) + Keys{"Initial value = max(0, 1 - x^2/16)", "Geometry = cylindrical"}})
  {
    Solution spreading(disc + keys);
    CHECK_NEAR(spreading.finish()["u_mass"] / mass, 1, 2e-5);
    CHECK_NEAR(spreading["u_support"] / area, 1, 1e-3);
  }
}

BOOST_AUTO_TEST_CASE(the_search_for_an_accuracy_credits_the_order)
{
  const SearchResult result({1e-6}, sharp_wave(2, 2) + tracked);
  BOOST_TEST_REQUIRE(result.summary.message.empty(), result.summary.message);
  BOOST_TEST(result.error("max(0, 1 - exp(x/sqrt(2) - t/2))") < std::min(1e-6, 2 * result.accuracy().error));
  BOOST_TEST(std::stoi(result.cells()) < 1200);

  std::vector<double> differences;
  internal::study_convergence(
      values_of({"Cells = 48, 48", "Tolerance = 1e-9"}, "benchmarks/colony"), 3, {},
      [&](const internal::GridError &error) { differences.push_back(error.error.l1); });
  BOOST_TEST(std::log2(differences.at(0) / differences.at(1)) > 3.5);
}

BOOST_AUTO_TEST_SUITE_END()
