// Steps that pass over resting cells, against steps of the same system on all of them.
#include "support/checks.h"
#include "support/problems.h"
#include "support/relay.h"

using namespace relaxrd;
using namespace relaxrd::internal;
using namespace relaxrd::testing;

namespace
{
/// A system without its Activity.
class Restless : public Relay
{
public:
  using Relay::Relay;

  Parts parts() override
  {
    Parts all = Relay::parts();
    all.activity = nullptr;
    return all;
  }
};

/// The share of the cells that the last step worked on.
double active_share(const Solution &problem)
{
  Activity &activity = *problem.engine->system->parts().activity;
  activity.engage(true);
  const double share = 1.0 * activity.points().size() / problem.engine->space.n_points;
  activity.engage(false);
  return share;
}

/// Gives the least active share on the way. Only the order of sums may differ.
double check_against_all_cells(const Keys &keys)
{
  const Solution confined(keys), other(keys);
  Restless system(*other.engine->system);
  Stepper whole(system, other.settings.time.stepping);
  std::ranges::copy(other.stepper().state(), whole.state().begin());
  whole.start(other.settings.time.start);

  double least_share = 1;
  for (const double end = other.settings.time.end; whole.time() < end;)
  {
    whole.step(end);
    confined.engine->step(end);
    least_share = std::min(least_share, active_share(confined));
  }
  const auto values = [](const Stepper &stepper) {
    return std::vector(stepper.state().begin(), stepper.state().end());
  };
  BOOST_TEST(distance(values(whole), values(confined.stepper())) < 1e-13, keys.back());
  BOOST_TEST(whole.evaluations() == confined.stepper().evaluations(), keys.back());
  return least_share;
}

const Keys line =
    cube(1, "0", "30", 300) +
    Keys{"Nonlinearity = u^2", "Initial value = max(0, 1 - (x - 3)^2)", "End = 0.2", "Tolerance = 1e-4"};

const Keys plane{"Lower corner = 0, 0",
                 "Upper corner = 8, 20",
                 "Cells = 64, 160",
                 "Nonlinearity = u^2",
                 "End = 0.05",
                 "Tolerance = 1e-3",
                 "Initial value = max(0, 1 - (x - 2)^2 - (y - 7.5)^2)"};
} // namespace

BOOST_AUTO_TEST_CASE(every_method_passes_over_resting_cells)
{
  for (const std::string integrator : {"auto", "rk1", "rk4", "stabilized", "stabilized4", "imex"})
    BOOST_TEST(check_against_all_cells(line + Keys{"Reaction = u*(1 - u)", "Integrator = " + integrator}) <
               0.2);
  BOOST_TEST(check_against_all_cells(plane) < 0.25);
}

BOOST_AUTO_TEST_CASE(what_rests_need_be_neither_dry_nor_at_rest_for_long)
{
  for (const Keys &keys :
       {Keys{"Initial value = 2 + max(0, 1 - (x - 3)^2)"}, Keys{"Nonlinearity = u"},
        Keys{"Reaction = -3*sqrt(u)"}, Keys{"Reaction = (1 + x)*u*(1 - u)"}, Keys{"Velocity = 20"},
        Keys{"Velocity = -30", "All = periodic", "Cells = 2400", "Upper corner = 240"},
        Keys{"Reconstruction = weno5"}, Keys{"Nonlinearity = u", "Diffusivity = 2*u"},
        Keys{"Capacity = 1 + x"},
        Keys{"Species = u, v", "Diffusivity = 1; 0", "Nonlinearity = u^2; v", "Reaction = u*v; -u*v",
             "Initial value = max(0, 1 - (x - 3)^2); 1 + (x > 20)"}})
    BOOST_TEST(check_against_all_cells(line + keys) < 0.9, keys.back());
}

BOOST_AUTO_TEST_CASE(walls_edges_and_media_wake_resting_cells, *sweep)
{
  for (const Keys &keys :
       {Keys{"y max = dirichlet: 400*t^2"}, Keys{"y max = flux: 5*(t > 0.02)"}, Keys{"All = dirichlet: 0"},
        Keys{"Diffusivity = 1 + y/9"}, Keys{"Velocity = sin(y), 9"}, Keys{"Geometry = cylindrical"},
        Keys{"Drift potential = u/9"}, Keys{"Limiter = false"},
        Keys{"All = periodic", "Initial value = max(0, 1 - (x - 4)^2 - (y - 1.1)^2)"},
        Keys{"Region = (x - 4)^2 + (y - 3)^2 > 1", "Boundary/Region = dirichlet: 9*t"},
        cube(3, "0", "8", 48) + Keys{"Initial value = max(0, 1 - x^2 - (y - 2)^2 - (z - 3)^2)"}})
    BOOST_TEST(check_against_all_cells(plane + keys) < 0.9, keys.back());
}
