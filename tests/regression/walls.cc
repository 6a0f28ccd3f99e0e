// Boundary laws, media and radial geometry.
#include "support/checks.h"
#include "support/problems.h"

#include <numbers>

using namespace relaxrd;
using namespace relaxrd::testing;

BOOST_AUTO_TEST_SUITE(walls)

namespace
{
/// Checks the order in the maximum norm from n to 2n cells, and reports it as a row of doc/verification.md.
void check_order(const std::string &label, const std::function<Keys(int cells)> &problem, int n,
                 double least_order)
{
  std::string row = "| " + label + " |";
  for (const std::string reconstruction : {"auto", "weno5", "eno6"})
  {
    const Keys scheme{"Tolerance = 1e-12", "Integrator = rk4", "Reconstruction = " + reconstruction};
    const double coarse = final_value(problem(n) + scheme, "u_linf"),
                 fine = final_value(problem(2 * n) + scheme, "u_linf");
    const double order = std::log2(coarse / fine);
    BOOST_TEST((order > (reconstruction == "auto" ? least_order : 3.7) || fine < 1e-11),
               label << ", " << reconstruction << ": " << order);
    row += fmt::format(" {:.1e} | {:.1f} |", fine, order);
  }
  BOOST_TEST_MESSAGE(row);
}

/// u = 2 + exp(-x) cos(2t - x) solves the heat equation.
Keys warm_wave(int cells)
{
  return cube(1, "0", "3", cells) + solved_by("2 + exp(-x)*cos(2*t - x)") + Keys{"End = 0.5"};
}
const std::string warm_slope = "exp(-x)*(sin(2*t - x) - cos(2*t - x))";
} // namespace

BOOST_AUTO_TEST_CASE(each_law_has_high_order_up_to_the_wall)
{
  check_order(
      "Dirichlet", [](int n) { return warm_wave(n) + Keys{"All = dirichlet: 2 + exp(-x)*cos(2*t - x)"}; }, 20,
      5);
  check_order(
      "Neumann",
      [](int n) {
        return warm_wave(n) + Keys{"x min = neumann: -" + warm_slope, "x max = neumann: " + warm_slope};
      },
      40, 4.5);
  check_order(
      "Robin",
      [](int n) {
        return cube(1, "0", "pi/2", n) + solved_by("exp(-t)*sin(x + pi/4)") +
               Keys{"All = flux: -u", "End = 0.5"};
      },
      12, 4.5);
  check_order(
      "nonlinear flux",
      [](int n) {
        const std::string radiation = " + (2 + exp(-x)*cos(2*t - x))^4/30 - u^4/30";
        return warm_wave(n) +
               Keys{"x min = flux: -" + warm_slope + radiation, "x max = flux: " + warm_slope + radiation};
      },
      20, 4.5);
  check_order(
      "no flux, source in x",
      [](int n) {
        return cube(1, "0", "1", n) + solved_by("exp(-t)*exp(3*x^2 - 2*x^3)") +
               Keys{"Reaction = -u*(1 + 6 - 12*x + 36*x^2*(1 - x)^2)", "End = 0.1"};
      },
      24, 4.5);
}

BOOST_AUTO_TEST_CASE(corners_keep_the_order)
{
  const std::string u = "exp(0.8*x + 0.6*y + t)";
  check_order(
      "corners of three laws, 2D",
      [&](int n) {
        return cube(2, "0", "3", n) + solved_by(u) +
               Keys{"All = dirichlet: " + u, "x max = neumann: 0.8*" + u, "y min = flux: -0.6*u",
                    "End = 0.2"};
      },
      12, 4.5);
  check_order(
      "Dirichlet with p = u^2, 3D",
      [&](int n) {
        const std::string root = "exp((x + y + z)/3 - t)";
        return cube(3, "0", "3", n) + solved_by(root) +
               Keys{"Nonlinearity = u^2", "Reaction = -u - 4/3*u^2", "All = dirichlet: " + root,
                    "End = 0.002"};
      },
      10, 4);
}

BOOST_AUTO_TEST_CASE(radial_geometry_has_high_order_through_the_axis)
{
  for (const auto &[geometry, dim, power] :
       {std::tuple{"cylindrical", 1, "1"}, {"spherical", 1, "1.5"}, {"cylindrical", 2, "1.5"}})
  {
    const std::string u = fmt::format("exp(-(x^2{})/(4*t))/t^{}", dim == 2 ? " + y^2" : "", power);
    check_order(
        fmt::format("{}, {}D", geometry, dim),
        [&, geometry = geometry, dim = dim](int n) {
          return cube(dim, "0", "4", n) + solved_by(u) +
                 Keys{fmt::format("Geometry = {}", geometry), "x max = dirichlet: " + u,
                      dim == 2 ? "y max = dirichlet: " + u : "All = no flux", "Start = 1", "End = 1.2"};
        },
        16, 4.5);
  }
  check_order(
      "spherical shell",
      [](int n) {
        return cube(1, "1", "3", n) + solved_by("exp(t + x)/x") +
               Keys{"Geometry = spherical", "x min = no flux", "x max = flux: 2/3*u", "End = 0.2"};
      },
      32, 4.5);
}

BOOST_AUTO_TEST_CASE(masses_use_the_radial_measure)
{
  for (const auto &[geometry, mass] :
       {std::pair{"cylindrical", std::numbers::pi}, {"spherical", std::pow(std::numbers::pi, 1.5)}})
  {
    Solution bell(cube(1, "0", "6", 60) + Keys{fmt::format("Geometry = {}", geometry),
                                               "Initial value = exp(-x^2)", "Nonlinearity = u^2",
                                               "End = 500"});
    const double before = bell["u_mass"];
    CHECK_NEAR(before, mass, 1e-6);
    CHECK_NEAR(bell.finish()["u_mass"], before, 1e-12);
  }
}

BOOST_AUTO_TEST_CASE(a_smooth_medium_keeps_the_order)
{
  check_order(
      "D = exp(x), Dirichlet",
      [](int n) {
        return cube(1, "0", "2", n) + solved_by("exp(-t)*cos(2*x)") +
               Keys{"Diffusivity = exp(x)", "Reaction = -u + exp(x - t)*(2*sin(2*x) + 4*cos(2*x))",
                    "All = dirichlet: exp(-t)*cos(2*x)", "End = 0.1"};
      },
      20, 4.5);
}

BOOST_AUTO_TEST_CASE(layers_in_series_are_exact)
{
  for (const std::string &reconstruction : all_reconstructions)
    BOOST_TEST(
        final_value(cube(1, "0", "1", 40) + Keys{"Diffusivity = if(x < 0.5, 1, 99)", "Initial value = 0",
                                                 "x min = dirichlet: 1", "x max = dirichlet: 0",
                                                 "Exact solution = if(x < 0.5, 1 - 1.98*x, 0.02*(1 - x))",
                                                 "End = 3", "Reconstruction = " + reconstruction},
                    "u_linf") < (reconstruction == "constant" ? 2e-2 : 1e-5),
        reconstruction);
}

BOOST_AUTO_TEST_CASE(an_insulating_layer_lets_nothing_through)
{
  Solution parted(cube(2, "0", "1", 30) + Keys{"Diffusivity = abs(x - 0.5) > 0.04",
                                               "Initial value = (x < 0.3)*y", "End = 5",
                                               "Probes = 0.9, 0.5"});
  const double mass = parted["u_mass"];
  CHECK_NEAR(parted.finish()["u_mass"], mass, 1e-13);
  BOOST_TEST(parted["u_probe1"] == 0);
}

BOOST_AUTO_TEST_CASE(a_dry_domain_fills_through_each_law)
{
  for (const std::string &reconstruction : all_reconstructions)
    for (const std::string law : {"dirichlet: t/2", "flux: t/2", "flux: t - u"})
      BOOST_TEST_CONTEXT(law << ", " << reconstruction)
      {
        Solution wetting(
            cube(1, "0", "2", 100) + solved_by("max(0, t - x)/2") +
            Keys{"Nonlinearity = u^2", "x min = " + law, "End = 1", "Reconstruction = " + reconstruction});
        BOOST_TEST(wetting.finish()["u_l1"] < (reconstruction == "auto" ? 2e-4 : 5e-3));
        BOOST_TEST(wetting["u_min"] == 0);
      }
}

BOOST_AUTO_TEST_CASE(data_that_jump_at_the_wall_stay_between_their_ends)
{
  for (const std::string &reconstruction : all_reconstructions)
    for (const std::string p : {"u", "u^3"})
    {
      Solution quench(cube(2, "0", "1", 24) + Keys{"Nonlinearity = " + p, "Initial value = 0",
                                                   "x min = dirichlet: 1", "y max = dirichlet: 0", "End = 1",
                                                   "Reconstruction = " + reconstruction});
      for (const double t : {1e-4, 1e-2, 1.0})
      {
        BOOST_TEST(quench.advance(t)["u_min"] >= 0);
        BOOST_TEST(quench["u_max"] <= 1, p << ", " << reconstruction << ", t = " << t);
      }
    }
}

BOOST_AUTO_TEST_CASE(a_front_may_hit_any_wall)
{
  for (const std::string law : {"no flux", "dirichlet: 0", "neumann: 0", "flux: -5*u", "flux: -sqrt(u)"})
    for (const std::string geometry : {"cartesian", "spherical"})
      BOOST_TEST_CONTEXT(law << ", " << geometry)
      {
        Solution front(cube(1, "0", "1.5", 60) + Keys{"Nonlinearity = u^2", "Initial value = max(0, 1 - x^2)",
                                                      "x max = " + law, "Geometry = " + geometry, "End = 3"});
        const double mass = front["u_mass"];
        BOOST_TEST(front.finish()["u_min"] >= 0);
        BOOST_TEST(front["u_mass"] < mass + 1e-12);
        BOOST_TEST(front.stepper().counts().steps < 5000);
      }
}

BOOST_AUTO_TEST_CASE(inflow_adds_exactly_its_mass)
{
  Solution filling(cube(2, "0", "1", 20) + Keys{"Diffusivity = 3", "Nonlinearity = u^2", "Initial value = 1",
                                                "x min = flux: y", "End = 0.5"});
  CHECK_NEAR(filling.finish()["u_mass"], 1.25, 1e-12);
}

BOOST_AUTO_TEST_CASE(contradictions_are_refused)
{
  for (const auto &[keys, key] : std::vector<std::pair<Keys, std::string>>{
           {{"x min = periodic"}, "Boundary/x min"},
           {{"Geometry = spherical", "x min = dirichlet: 1"}, "Boundary/x min"},
           {{"Geometry = cylindrical", "Lower corner = -1"}, "Domain/Lower corner"},
           {{"Diffusivity = x - 0.5"}, "Equation/Diffusivity"},
           {{"Nonlinearity = u*(0.5 - u)^2"}, "Equation/Nonlinearity"},
           {{"Upper bound = 0.5"}, "Equation/Upper bound"},
           {{"Initial value = log(x - 0.5)"}, "Equation/Initial value"}})
  {
    const Keys problem = cube(1, "0", "1", 20) + Keys{"Initial value = x", "End = 1"} + keys;
    CHECK_CONTAINS(message_of<InputError>([&] { const Solution refused(problem); }), key);
  }
}

BOOST_AUTO_TEST_SUITE_END()
