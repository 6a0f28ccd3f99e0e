#include "support/checks.h"
#include "support/problems.h"
#include "support/targets.h"

#include <relaxrd/internal/space/operator.h>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <atomic>
#include <random>

using namespace relaxrd;
using namespace relaxrd::internal;
using namespace relaxrd::testing;

namespace
{
std::atomic<long> allocations = 0;

std::vector<double> rate_of(const Solution &problem, const std::vector<double> &u)
{
  std::vector<double> rate(u.size());
  problem.engine->system->evaluate(0, u.data(), {rate.data()});
  return rate;
}

/// The power method, by the mean growth of its later iterations. The problem must be linear.
double measured_radius(const Solution &problem, std::vector<double> u, int n_iterations)
{
  double log_growth = 0;
  for (int iteration = 0; iteration < n_iterations; ++iteration)
  {
    u = rate_of(problem, u);
    const double size = range(std::ssize(u), u.data()).magnitude();
    combine(std::ssize(u), {{1 / size, u.data()}}, u.data());
    log_growth += 2 * iteration < n_iterations ? 0 : 2 * std::log(size) / n_iterations;
  }
  return std::exp(log_growth);
}

const Keys bump{"Initial value = max(0, 1 - 9*(x^2 + y^2))", "Nonlinearity = u^2", "Reaction = 0.1 - sqrt(u)",
                "End = 1e-3"};

const Keys further_terms{"Velocity = x*t - y, 1", "Convective flux = u^3 - u, x*u^2",
                         "Drift potential = x*y + u", "Diffusivity = diag(u, 1 + t)",
                         "Capacity = 1 + (x > y)"};
} // namespace

// Kept out of line, or the compiler takes free() for a mismatch.
[[gnu::noinline]] void *operator new(std::size_t size)
{
  ++allocations;
  return std::malloc(size);
}
[[gnu::noinline]] void *operator new(std::size_t size, const std::nothrow_t &) noexcept
{
  return operator new(size);
}
[[gnu::noinline]] void operator delete(void *memory) noexcept
{
  std::free(memory);
}
[[gnu::noinline]] void operator delete(void *memory, std::size_t) noexcept
{
  std::free(memory);
}

BOOST_AUTO_TEST_CASE(the_estimated_radius_bounds_the_spectrum_closely)
{
  std::mt19937 random(3);
  for (const std::string reconstruction : {"auto", "constant"})
    for (const std::string law : {"no flux", "dirichlet: 0", "neumann: 0", "flux: -30*u"})
      for (const Keys &place :
           {Keys{"Geometry = cartesian"}, Keys{"Geometry = cylindrical"}, Keys{"Geometry = spherical"},
            Keys{"Geometry = spherical", "Lower corner = 0.05"}, Keys{"Diffusivity = 2 + sin(9*x)"}})
      {
        const Solution problem(cube(1, "0", "1", 40) + place +
                               Keys{"Initial value = 0", "All = " + law, "End = 1", "Limiter = false",
                                    "Reconstruction = " + reconstruction});
        std::vector<double> u(40);
        std::generate(u.begin(), u.end(), [&] { return std::normal_distribution<double>()(random); });
        const double estimate = problem.engine->system->stiffness(0, u.data(), std::array{0.0}, true).total();
        const double radius = measured_radius(problem, u, 600);
        BOOST_TEST_CONTEXT(reconstruction << ", " << law << ", " << place.back())
        {
          BOOST_TEST(radius <= 1.001 * estimate);
          BOOST_TEST((reconstruction != "auto" || radius > 0.5 * estimate));
        }
      }
}

BOOST_AUTO_TEST_CASE(no_cut_cell_outruns_the_estimated_radius, *sweep)
{
  std::mt19937 random(5);
  const auto between = [&](double a, double b) { return std::uniform_real_distribution(a, b)(random); };
  for (const std::string law : {"no flux", "dirichlet: 0", "flux: -30*u"})
    for (const std::string variant :
         {"Diffusivity = 1", "Diffusivity = diag(1, 0.02)", "Cells = 9, 25", "Geometry = cylindrical",
          "Gradient order = 2", "Capacity = 1 + 9*(x > y)"})
    {
      const std::string region =
          fmt::format("Region = sin({}*x + {}) + sin({}*y + {}*x) > {}", between(4, 12), between(0, 6),
                      between(4, 12), between(-9, 9), between(-1, 0.3));
      const Solution problem(cube(2, "0", "1", 16) + Keys{region, variant, "Initial value = 0",
                                                          "All = " + law, "End = 1", "Limiter = false"});
      std::vector<double> u = problem.values();
      std::generate(u.begin(), u.end(), [&] { return std::normal_distribution<double>()(random); });
      const double estimate = problem.engine->system->stiffness(0, u.data(), std::array{0.0}, true).total();
      const double radius = measured_radius(problem, u, 200);
      BOOST_TEST(radius <= estimate, law << ", " << variant << ", " << region << ": " << radius / estimate);
    }
}

BOOST_AUTO_TEST_CASE(skipping_uniform_tiles_changes_no_bit)
{
  const std::string raised = "Initial value = 0.5 + max(0, 1 - 9*(x^2 + y^2))";
  for (const Keys &keys :
       {Keys{"All = no flux"}, Keys{"All = dirichlet: 0.5"}, Keys{"All = periodic"},
        Keys{"Velocity = 1, -2", raised}, Keys{"Convective flux = u^3, u^2", "All = periodic", raised},
        Keys{"Drift potential = u", "Diffusivity = 1 + u", "Capacity = 3 + x", raised}})
  {
    const Solution problem(cube(2, "-1", "2", 400) + Keys{"Cells = 400, 200"} + bump + keys);
    Operator plain(problem.engine->space);
    plain.skips_uniform_tiles = false;
    problem.engine->system->levels.clear();
    std::vector<double> rate(400 * 200);
    plain.evaluate(0, problem.values().data(), {rate.data()});
    BOOST_TEST(distance(rate, rate_of(problem, problem.values())) == 0, keys[0]);
  }
}

BOOST_AUTO_TEST_CASE(every_target_takes_the_same_steps)
{
  for (const std::string integrator : {"rk3", "imex"})
  {
    std::vector<double> scalar;
    for_each_target([&](const char *target) {
      const Keys keys{"Integrator = " + integrator, "Step = 5e-5", "Diffusivity = 1 + x*y/4",
                      "x max = flux: 1 - u", "Geometry = cylindrical"};
      const std::vector<double> u = Solution(cube(2, "0", "1", 27) + bump + keys).finish().values();
      scalar = scalar.empty() ? u : scalar;
      BOOST_TEST(distance(u, scalar) < 1e-11, target << ", " << integrator);
    });
  }
}

BOOST_AUTO_TEST_CASE(every_target_finds_the_same_rate_of_each_term)
{
  for (const std::string &term : further_terms)
    for (const std::string reconstruction : {"auto", "weno5"})
    {
      std::vector<double> scalar;
      for_each_target([&](const char *target) {
        const Solution problem(cube(2, "0", "1", 19) + bump +
                               Keys{term, "Reconstruction = " + reconstruction,
                                    "x max = dirichlet: 1 where y < 0.5 else outflow",
                                    "Geometry = cylindrical"});
        const std::vector<double> rate = rate_of(problem, problem.values());
        scalar = scalar.empty() ? rate : scalar;
        BOOST_TEST(distance(rate, scalar) < 1e-9, target << ", " << term << ", " << reconstruction);
      });
    }
}

BOOST_AUTO_TEST_CASE(any_closed_flow_keeps_its_mass_and_sign)
{
  std::mt19937 random(5);
  const auto pick = [&](const Keys &choices) { return choices[random() % choices.size()]; };
  for (int trial = 0; trial < 30; ++trial)
  {
    const int dim = 1 + trial % 3;
    const auto vector = [&](const Keys &choices) {
      std::string result = pick(choices);
      for (int axis = 1; axis < dim; ++axis)
        result += ", " + pick(choices);
      return result;
    };
    const Keys keys = cube(dim, "0", "1", 1 + random() % (dim == 3 ? 7 : 20)) +
                      Keys{"Initial value = max(0, rand() - 0.4)",
                           "End = 0.01",
                           "Tolerance = 1e-4",
                           fmt::format("Random seed = {}", trial),
                           "Reconstruction = " + pick({"auto", "auto", "weno7", "eno2"}),
                           "All = " + pick({"periodic", "no flux"}),
                           "Velocity = " + vector({"0", "-3", "cos(2*pi*x) + t"}),
                           "Convective flux = " + vector({"0", "u^2", "sin(5*u)"}),
                           "Drift potential = " + pick({"0", "u", "sin(2*pi*x)"}),
                           "Diffusivity = " + pick({"0", "0.1", "u", "u > 0.3"}),
                           "Capacity = " + pick({"1", "x < 0.5 ? 1 : 4"}),
                           "Integrator = " + pick({"rk1", "rk4", "stabilized", "imex"})};
    Solution problem(keys);
    const double mass = problem["u_mass"];
    BOOST_TEST(std::abs(problem.finish()["u_mass"] - mass) < 1e-14, "trial " << trial);
    BOOST_TEST(problem["u_min"] >= 0, fmt::format("{}", fmt::join(keys, "; ")));
  }
}

BOOST_AUTO_TEST_CASE(any_closed_problem_keeps_its_mass_and_sign)
{
  std::mt19937 random(4);
  const auto pick = [&](const Keys &choices) { return choices[random() % choices.size()]; };
  for (int trial = 0; trial < 60; ++trial)
  {
    const int dim = 1 + trial % 3;
    const Keys keys = cube(dim, "0", "1", 1 + random() % (dim == 3 ? 12 : 40)) +
                      Keys{"Initial value = max(0, rand() - 0.4)",
                           "End = 2e-3",
                           "Tolerance = 1e-4",
                           fmt::format("Random seed = {}", trial),
                           "Reconstruction = " + pick(all_reconstructions),
                           "All = " + pick({"periodic", "no flux"}),
                           "Nonlinearity = " + pick({"u", "u^1.5", "u^4", "max(u - 0.2, 0)"}),
                           "Diffusivity = " + pick({"1", "1 + x", "if(x < 0.5, 1, 0.02)"}),
                           "Integrator = " + pick({"rk1", "rk3", "stabilized", "imex"})};
    Solution problem(keys);
    const double mass = problem["u_mass"];
    BOOST_TEST(std::abs(problem.finish()["u_mass"] - mass) < 1e-14, "trial " << trial);
    BOOST_TEST(problem["u_min"] >= 0);
  }
}

BOOST_AUTO_TEST_CASE(steps_allocate_nothing, *sweep)
{
  for (const std::string integrator : {"rk4", "stabilized", "imex"})
    for (const Keys &flow :
         {Keys(), Keys{"Velocity = y*t, u", "Drift potential = x*y", "Capacity = 1 + x"},
          Keys{"Velocity = y*t, u", "Region = x^2 + y^2 < 0.7", "Boundary/Region = neumann: -u"}})
    {
      Solution problem(cube(2, "0", "1", 30) + bump + flow +
                       Keys{"Integrator = " + integrator, "x min = dirichlet: t"});
      problem.advance(1e-2);
      const long before = allocations;
      problem.advance(2e-2);
      const long during = allocations - before;
      BOOST_TEST(during == 0, integrator << " allocates " << during << " times");
    }
}
