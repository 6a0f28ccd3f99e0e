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
    std::vector<double> part(owned.size());
    copy_overlap(alone.settings.grid.box(), alone.values(s).data(), owned, part.data());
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

BOOST_AUTO_TEST_CASE(the_implicit_method_agrees_to_its_tolerance)
{
  check_agreement(front(2, 24) + Keys{"Tolerance = 1e-5", "Integrator = implicit"}, 1e-4);
  check_agreement(front(1, 12) + Keys{"Tolerance = 1e-5", "All = periodic", "Integrator = implicit"}, 1e-4);
  check_agreement(front(1, 25) + Keys{"Tolerance = 1e-5", "Species = u, v", "Nonlinearity = u^2; v",
                                      "Integrator = implicit"},
                  1e-4);
}

BOOST_AUTO_TEST_SUITE_END()
