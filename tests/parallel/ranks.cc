// Run under mpirun: each rank also solves the whole problem alone, and compares its part.
#include "support/checks.h"
#include "support/mpi_fixture.h"
#include "support/problems.h"

using namespace relaxrd;
using namespace relaxrd::testing;

BOOST_TEST_GLOBAL_FIXTURE(MpiFixture);

BOOST_AUTO_TEST_SUITE(ranks)

namespace
{
void check_agreement(const Keys &keys, double within = 1e-11)
{
  Solution spread(keys), alone(keys, "", true);
  spread.finish();
  alone.finish();
  const internal::Box &owned = spread.engine->space.partition.owned();
  for (int s = 0; s < std::ssize(spread.settings.species); ++s)
  {
    std::vector<double> part;
    alone.engine->space.partition.stored().for_each_cell(
        owned, [&](const internal::Cell &, internal::Index i) { part.push_back(alone.engine->field(s)[i]); });
    BOOST_TEST(distance(spread.values(s), part) <= within, keys.back()
                                                               << ": " << distance(spread.values(s), part));
  }
  for (const std::string column : {"u_mass", "u_max", "u_slope"})
    BOOST_TEST(std::abs(spread[column] - alone[column]) <= 100 * within, keys.back() << ", " << column);
}

Keys front(int dim, int cells)
{
  return cube(dim, "0", "2", cells) +
         Keys{"Nonlinearity = u^2", "Reaction = u*(1 - u)", "End = 0.05",
              fmt::format("Initial value = max(0, 1 - x^2{})*(1 + rand()/10)", dim > 1 ? " - y^2/3" : "")};
}
} // namespace

BOOST_AUTO_TEST_CASE(all_dimensions_and_grids_agree)
{
  for (const std::string law : {"no flux", "periodic", "flux: 1 - u"})
    for (const auto &[dim, cells] : {std::pair{1, 7}, {1, 101}, {2, 43}, {3, 21}})
      check_agreement(front(dim, cells) + Keys{"All = " + law});
}

BOOST_AUTO_TEST_CASE(all_features_agree)
{
  for (const std::string feature :
       {"Reconstruction = weno7", "Geometry = cylindrical", "Diffusivity = if(x < 1, 1 + y, 0.1)",
        "All = dirichlet: t*x", "Relaxation time = 0.01", "Integrator = rk3", "Integrator = imex",
        "Reaction = x - 1", "Reaction = -9*sqrt(u)", "Reaction = 9*(abs(t - 0.02) < 1e-3)*(x < 1)"})
    check_agreement(front(2, 40) +
                    Keys{feature == "Reaction = x - 1" ? "Nonlinearity = u" : "Nonlinearity = u^2", feature});
  check_agreement(front(2, 40) + Keys{"Species = u, v", "Nonlinearity = u*(1 + v); v", "Reaction = -u*v; u",
                                      "Diffusivity = 1; 0"});
}

BOOST_AUTO_TEST_CASE(a_front_enters_ranks_that_rest)
{
  for (const std::string law : {"no flux", "periodic"})
    check_agreement(front(2, 8) + Keys{"Upper corner = 2.4, 9", "Cells = 64, 240", "End = 0.3",
                                       "Tolerance = 1e-4", "Velocity = 0, 12", "All = " + law});
}

BOOST_AUTO_TEST_CASE(exponential_steps_agree)
{
  // The last grid is too small for all ranks.
  for (const Keys &more : {Keys{"Integrator = auto"}, Keys{"All = periodic", "Integrator = exponential"},
                           Keys{"Cells = 12, 9", "Integrator = exponential"}})
  {
    const Keys keys = ripples(2, 30) + more;
    check_agreement(keys, 1e-10);
    BOOST_TEST(steps_of(Solution(keys).finish().stepper(), Integrator::exponential) > 0);
  }
}

BOOST_AUTO_TEST_CASE(regions_agree)
{
  const std::string holed = "Region = (x - 0.9)^2 + (y - 0.8)^2 > 0.2 && x + y < 3.1";
  for (const std::string feature :
       {"All = periodic", "All = dirichlet: t*x", "Boundary/Region = neumann: 1 - u", "Velocity = 1 + y, x",
        "Drift potential = x*y + u/9", "Integrator = imex"})
    check_agreement(front(2, 30) + Keys{holed, feature});
  check_agreement(front(3, 14) + Keys{"Region = x^2 + y^2 + z^2 < 3"});
  // Some ranks have no cell.
  check_agreement(front(2, 40) + Keys{"Region = x^2 + y^2 < 0.7"});
  check_agreement(front(2, 24) + Keys{holed, "Tolerance = 1e-5", "Integrator = implicit"}, 1e-4);
}

BOOST_AUTO_TEST_CASE(data_finer_than_a_cell_agree)
{
  for (const std::string domain :
       {"All = periodic", "All = dirichlet: 0.1", "Region = (x - 0.9)^2 + (y - 0.8)^2 > 0.2"})
    for (const std::string feature :
         {"Diffusivity = K", "Diffusivity = K*(1 + u)", "Reaction = 9*(K < 1)", "Velocity = K, t*K",
          "Drift potential = K", "Velocity = divergence_free(K, x)"})
      check_agreement(front(2, 30) +
                      Keys{"Definitions = K = abs(x + y/3 - 1.1) < 0.01 ? 0.1 : 1", domain, feature});
}

// Runs, bands and handovers all cross the cuts between ranks.
BOOST_AUTO_TEST_CASE(tracked_fronts_agree)
{
  const Keys discs = cube(2, "-6", "6", 60) +
                     Keys{"Fronts = tracked", "Nonlinearity = u^2/2", "Reaction = u*(1 - u)", "End = 1.5",
                          "Initial value = max(0, 1 - ((abs(x - 0.3) - 2.7)^2 + (y - 1.3)^2)/5)"};
  for (const std::string feature :
       {"All = no flux", "All = periodic", "Diffusivity = 1 + y/9", "Region = x + y < 7"})
    check_agreement(discs + Keys{feature}, 1e-10);
  check_agreement(discs + cube(3, "0", "4", 22) +
                  Keys{"End = 0.5", "Initial value = max(0, 1 - (x^2 + y^2 + z^2)/5)"});
  check_agreement(discs + cube(1, "-3", "3", 96) +
                      Keys{"Reaction = 0", "End = 9", "Initial value = abs(x + 2) < 1"},
                  1e-10);
  check_agreement(discs + cube(1, "0", "5", 19) + Keys{"Initial value = max(0, 1 - x^2/9)"});
  check_agreement(
      discs + Keys{"Initial value = max(0, 1 - (x^2 + y^2)/7)", "End = 0.3", "Integrator = implicit"}, 1e-4);
}

BOOST_AUTO_TEST_CASE(the_implicit_method_agrees_to_its_tolerance)
{
  check_agreement(front(2, 24) + Keys{"Tolerance = 1e-5", "Integrator = implicit"}, 1e-4);
  // Large enough for the ranks to share the multigrid.
  check_agreement(front(2, 128) + Keys{"Tolerance = 1e-4", "End = 0.002", "Integrator = implicit"}, 1e-3);
  check_agreement(
      front(1, 40) + Keys{"Tolerance = 1e-5", "All = flux: 1e9*(0.5 - u)", "Integrator = implicit"}, 1e-4);
  check_agreement(front(1, 12) + Keys{"Tolerance = 1e-5", "All = periodic", "Integrator = implicit"}, 1e-4);
  check_agreement(front(1, 25) + Keys{"Tolerance = 1e-5", "Species = u, v", "Nonlinearity = u^2; v",
                                      "Integrator = implicit"},
                  1e-4);
}

BOOST_AUTO_TEST_SUITE_END()
