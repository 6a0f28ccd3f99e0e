// The hyperbolic system, with a relaxation time above 0.
#include "support/checks.h"
#include "support/problems.h"

using namespace relaxrd;
using namespace relaxrd::testing;

BOOST_AUTO_TEST_SUITE(relaxation)

BOOST_AUTO_TEST_CASE(a_linear_p_gives_the_telegraph_equation)
{
  for (const double epsilon : {0.2, 1e-3, 1e-12})
    for (const Keys &scheme :
         {Keys{"Integrator = auto"}, Keys{"Integrator = rk2", "Reconstruction = weno5"},
          Keys{"Integrator = rk3", "Reconstruction = eno6", "Limiter = false", "Relaxation speed = 2"}})
    {
      // The two roots of epsilon r^2 + r + 1, mixed to start at the rate of the heat equation.
      const std::string constants = fmt::format(
          "Constants = s = -2/(1 + sqrt(1 - 4*{0})), f = 1/({0}*s), a = (-1 - s)/(f - s)", epsilon);
      const Keys problem = solved_by("((1 - a)*exp(s*t) + a*exp(f*t)) * cos(0.6*x)*cos(0.8*y)") +
                           Keys{"Lower corner = 0, 0",
                                "Upper corner = pi/0.6, 2*pi/0.8",
                                "Cells = 20, 40",
                                "y min = periodic",
                                "y max = periodic",
                                constants,
                                fmt::format("Relaxation time = {}", epsilon),
                                "End = 1"};
      BOOST_TEST(final_value(problem + scheme, "u_linf") < 3e-5, epsilon << ", " << scheme[0]);
    }
}

BOOST_AUTO_TEST_CASE(a_front_tends_to_the_relaxed_scheme)
{
  const std::vector<double> relaxed = Solution(barenblatt(2, 80)).finish().values();
  double last = 1;
  for (const double epsilon : {1e-1, 1e-3, 1e-5})
  {
    Solution front(barenblatt(2, 80) + Keys{fmt::format("Relaxation time = {}", epsilon)});
    const double mass = front["u_mass"], difference = distance(front.finish().values(), relaxed);
    BOOST_TEST(difference < last / 5);
    BOOST_TEST(front["u_min"] >= 0);
    CHECK_NEAR(front["u_mass"], mass, 1e-12);
    BOOST_TEST(front.stepper().counts().steps < 20000);
    last = difference;
  }
  BOOST_TEST(last < 1e-4);
}

BOOST_AUTO_TEST_CASE(one_step_length_is_stable_for_every_epsilon)
{
  for (const std::string integrator : {"rk1", "rk2", "rk3"})
    for (const double epsilon : {10.0, 1e-1, 1e-2, 1e-3, 1e-4, 1e-6, 1e-14})
    {
      Solution rough(cube(1, "0", "1", 32) + Keys{"Initial value = 2 + 0.01*cos(pi*x) + 1e-5*rand()",
                                                  "Nonlinearity = u^2", "Integrator = " + integrator,
                                                  "Step = 0.04*h^2", "End = 0.3",
                                                  fmt::format("Relaxation time = {}", epsilon)});
      const double spread = rough.finish()["u_max"] - rough["u_min"];
      // A wave that starts from the flux of diffusion swings by sqrt(epsilon) times its wavenumber.
      BOOST_TEST(spread < 0.02 * (1.1 + 4 * 3.15 * std::sqrt(epsilon)),
                 integrator << ", " << epsilon << ": " << spread);
    }
}

BOOST_AUTO_TEST_CASE(what_it_cannot_serve_is_refused_by_name)
{
  for (const auto &[key, name] : {std::pair{"Integrator = stabilized", "stabilized"},
                                  {"x max = dirichlet: 0", "dirichlet"},
                                  {"Diffusivity = 1 + x^2", "Diffusivity"},
                                  {"Geometry = spherical", "spherical"}})
  {
    const Keys problem =
        cube(1, "0", "1", 20) + Keys{"Initial value = x", "End = 1", "Relaxation time = 0.1", key};
    CHECK_CONTAINS(message_of<InputError>([&] { const Solution refused(problem); }), name);
  }
}

BOOST_AUTO_TEST_SUITE_END()
