// Problems whose stiffness only the whole implicit method removes.
#include "support/checks.h"
#include "support/problems.h"
#include "support/relay.h"

#include <relaxrd/internal/time/methods/linearization.h>

using namespace relaxrd;
using namespace relaxrd::internal;
using namespace relaxrd::testing;

BOOST_AUTO_TEST_SUITE(stiff_coupling)

namespace
{
/// A long run that is far cheaper by the implicit method, and ends at u = 2.
const Keys settling = cube(1, "0", "1", 200) + Keys{"Initial value = 2 + cos(pi*x)", "End = 30"};

/// A system whose Jacobian never finds memory.
class Starved : public Relay, private Linearization
{
public:
  explicit Starved(System &system) : Relay(system), real(*system.parts().linearization) {}

  Parts parts() override
  {
    Parts all = Relay::parts();
    all.linearization = this;
    return all;
  }

  int requests = 0;

private:
  Sparsity sparsity(Likeness likeness) const override { return real.sparsity(likeness); }
  std::vector<Index> band_places() const override { return real.band_places(); }
  int approximate_jacobian(Likeness, double, double, const double *, Accuracy, std::span<const double>,
                           SparseRows &) override
  {
    ++requests;
    throw std::bad_alloc();
  }
  void clamp(double *) const override {}
  void restore_totals(const double *, double *) override {}

  Linearization &real;
};

void check_settles_without_implicit_steps(Stepper &stepper, const Solution &start)
{
  std::ranges::copy(start.values(), stepper.state().begin());
  stepper.start(0);
  while (stepper.time() < start.settings.time.end)
    stepper.step(start.settings.time.end);
  BOOST_TEST(steps_of(stepper, Integrator::implicit) == 0);
  BOOST_TEST(distance({stepper.state().begin(), stepper.state().end()},
                      std::vector(stepper.state().size(), 2.0)) < 1e-6);
}
} // namespace

BOOST_AUTO_TEST_CASE(traps_fill_behind_a_front_in_few_steps)
{
  // The front is at sqrt(2 D c t / s), where c is that at the wall, and s that of full traps.
  Solution slab(cube(1, "0", "1e-3", 100) +
                Keys{"Species = c, s", "Diffusivity = 1e-8; 0", "Initial value = 0",
                     "x min = dirichlet: 1e20", "x max = dirichlet: 0", "End = 1e6",
                     "Reaction = -1e-16*c*(1e25 - s) + 0.1*s; 1e-16*c*(1e25 - s) - 0.1*s"});
  CHECK_NEAR(slab.finish()["s_mass"] / std::sqrt(2 * 1e-8 * 1e20 * 1e6 * 1e25), 1, 5e-3);
  BOOST_TEST(slab.stepper().counts().steps < 5000);
}

BOOST_AUTO_TEST_CASE(fast_binding_slows_diffusion_and_keeps_the_total)
{
  // A quarter of a is free, so it spreads with a quarter of its diffusivity.
  const auto check = [](const Keys &domain, const std::string &wave) {
    const std::string a = "(1 + exp(-t/4)*" + wave + "/2)";
    Solution gel(domain + solved_by(a + "; 3*" + a) +
                 Keys{"Species = a, b", "Diffusivity = 1; 0", "Reaction = 1e9*(b - 3*a); -1e9*(b - 3*a)",
                      "End = 4", "Integrator = implicit"});
    const double total = gel["a_mass"] + gel["b_mass"];
    BOOST_TEST(gel.finish()["a_linf"] < 5e-5, wave);
    CHECK_NEAR((gel["a_mass"] + gel["b_mass"]) / total, 1, 1e-13);
    BOOST_TEST(gel.stepper().counts().steps < 60, wave);
    BOOST_TEST(gel.stepper().counts().solver.krylov < 600, wave);
  };
  check(cube(1, "0", "2*pi", 101) + Keys{"All = periodic"}, "sin(x)");
  check(cube(1, "0", "4.493409457909064", 100) + Keys{"Geometry = spherical"}, "sin(x)/x");
  check(cube(2, "0", "5*pi", 64), "cos(0.6*x)*cos(0.8*y)");
}

BOOST_AUTO_TEST_CASE(a_huge_transfer_coefficient_gives_the_value_at_the_wall)
{
  const auto check = [](const Keys &keys, const std::string &steady, double within) {
    Solution body(keys + Keys{"Initial value = 0", "Exact solution = " + steady, "End = 10"});
    body.finish();
    BOOST_TEST(body["u_linf"] < within, keys.back() << ": " << body["u_linf"]);
    BOOST_TEST(body.stepper().evaluations() < 30000, keys.back());
  };
  check(cube(1, "0", "1", 100) + Keys{"x min = flux: 1e12*(1 - u^4)", "x max = neumann: -1e9*u"}, "1 - x",
        1e-6);
  check(cube(2, "0", "1", 32) + Keys{"All = flux: 1e9*(x*y - u)"}, "x*y", 1e-6);
  check(cube(2, "-1", "1", 24) + Keys{"Region = x^2 + y^2 < 0.9", "Boundary/Region = flux: 1e9*(1 + x - u)"},
        "1 + x", 1e-2);

  // A half turn exchanges u and 1 - u.
  Solution square(cube(2, "0", "1", 40) + Keys{"Initial value = 0", "y min = flux: (x < 0.5)*1e9*(1 - u)",
                                               "y max = flux: -(x > 0.5)*1e9*u", "End = 10"});
  CHECK_NEAR(square.finish()["u_mass"], 0.5, 1e-5);
  BOOST_TEST(square.stepper().evaluations() < 30000);
}

BOOST_AUTO_TEST_CASE(the_whole_jacobian_holds_cross_diffusion)
{
  // The sum of the species decays at the rate 1.9, and their difference at 0.1.
  const std::string fast = "2 + (exp(-1.9*t)", slow = "exp(-0.1*t))*cos(x)/2";
  const Keys waves = solved_by(fast + " + " + slow + "; " + fast + " - " + slow);
  for (const std::string law : {"periodic", "neumann: 0"})
  {
    Solution mixture(cube(1, "0", "2*pi", 203) + waves +
                     Keys{"Species = u, v", "Nonlinearity = u + 0.9*v; v + 0.9*u", "All = " + law, "End = 10",
                          "Integrator = implicit"});
    BOOST_TEST(mixture.finish()["u_linf"] < 1e-4, law);
    const SolverCounts counts = mixture.stepper().counts().solver;
    BOOST_TEST(counts.krylov < 3 * counts.newton, law);
  }
}

BOOST_AUTO_TEST_CASE(a_kept_matrix_does_not_hold_what_the_equation_has_let_go)
{
  // The left half is held at 1 until t = 1, and then grows at the rate 1. The right half is held for ever.
  const Keys keys = cube(1, "0", "1", 16) + Keys{"Species = u, clock",
                                                 "Diffusivity = 0",
                                                 "Initial value = 1; 0",
                                                 "End = 2",
                                                 "Reaction = 1 - 1e12*(x > 0.5 || clock < 1)*(u - 1); 1",
                                                 "Integrator = implicit"};
  CHECK_NEAR(final_value(keys, "u_max"), 2, 1e-3);
}

BOOST_AUTO_TEST_CASE(auto_takes_no_method_that_lacks_memory)
{
  BOOST_TEST(steps_of(Solution(settling).finish().stepper(), Integrator::implicit) > 0);

  const Solution start(settling);
  Stepper refused(*start.engine->system, {}, [](double) { return false; });
  check_settles_without_implicit_steps(refused, start);

  Starved starved(*start.engine->system);
  Stepper surprised(starved, {});
  check_settles_without_implicit_steps(surprised, start);
  BOOST_TEST(starved.requests == 1);
}

BOOST_AUTO_TEST_CASE(a_run_goes_on_alike_from_wherever_it_is_resumable)
{
  for (const int dim : {1, 2})
  {
    const Keys keys = cube(dim, "0", "3", 24) + Keys{"Initial value = max(0, 1 - x^2)", "Nonlinearity = u^2",
                                                     "End = 20", "Tolerance = 1e-5", "Integrator = implicit"};
    Solution whole(keys);
    std::vector<std::unique_ptr<Solution>> resumed;
    for (Stepper &stepper = whole.engine->stepper; stepper.time() < 20; stepper.step(20))
      if (stepper.is_resumable())
      {
        Engine &engine = *resumed.emplace_back(std::make_unique<Solution>(keys))->engine;
        std::ranges::copy(stepper.state(), engine.stepper.state().begin());
        Archive::Numbers numbers;
        Archive saving(numbers, Archive::Direction::save), loading(numbers, Archive::Direction::load);
        whole.engine->save(saving);
        engine.resume(stepper.time(), loading);
      }
    BOOST_TEST(resumed.size() > 2);
    for (const std::unique_ptr<Solution> &solution : resumed)
      BOOST_TEST(distance(solution->finish().values(), whole.values()) == 0);
  }
}

BOOST_AUTO_TEST_SUITE_END()
