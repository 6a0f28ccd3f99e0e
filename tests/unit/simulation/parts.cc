#include "support/checks.h"
#include "support/folder.h"
#include "support/grids.h"
#include "support/problems.h"

#include <relaxrd/internal/parameters/interpreter.h>
#include <relaxrd/internal/simulation/description.h>
#include <relaxrd/internal/simulation/extrapolation.h>
#include <relaxrd/internal/simulation/interpolation.h>
#include <relaxrd/internal/simulation/ladder.h>
#include <relaxrd/internal/simulation/room.h>

#include <numeric>

using namespace relaxrd;
using namespace relaxrd::internal;
using namespace relaxrd::testing;

namespace
{
Settings settings_of(int dim, const Keys &keys)
{
  return read_settings(values_of(cube(dim, "0", "1", 40) + Keys{"Initial value = x", "End = 1"} + keys));
}

double tightest(const Folder &root)
{
  double least = infinity;
  for (const auto &limit : limits_of_groups(root.path))
    least = std::min(least, limit.second);
  return least;
}
} // namespace

BOOST_AUTO_TEST_CASE(the_limit_of_any_group_that_holds_the_process_counts)
{
  const Folder root;
  BOOST_TEST(tightest(root) == infinity);
  root.write("proc/self/cgroup", "0::/jobs/job:7/step\n");
  root.write("sys/fs/cgroup/jobs/job:7/step/memory.max", "max\n");
  root.write("sys/fs/cgroup/jobs/job:7/memory.max", "3000\n");
  root.write("sys/fs/cgroup/jobs/other/memory.max", "10\n");
  root.write("sys/fs/cgroup/memory.max", "9000\n");
  BOOST_TEST(tightest(root) == 3000);

  root.write("proc/self/cgroup", "5:cpu,cpuacct:/other\n4:memory:/slurm/job\n");
  root.write("sys/fs/cgroup/memory/slurm/job/memory.limit_in_bytes", "2000\n");
  BOOST_TEST(tightest(root) == 2000);

  // Within a container the path is the host's, and the group is at the top.
  root.write("proc/self/cgroup", "0::/docker/1f\n");
  BOOST_TEST(tightest(root) == 9000);
}

BOOST_AUTO_TEST_CASE(an_equation_is_shown_with_just_the_brackets_that_it_needs)
{
  for (const auto &[keys, text] : std::vector<std::pair<Keys, std::string>>{
           {{}, "du/dt = div(grad(u))"},
           {{"Diffusivity = 0"}, "du/dt = 0"},
           {{"Diffusivity = 2*x", "Reaction = -u + 1"}, "du/dt = div(2*x grad(u)) - u + 1"},
           {{"Diffusivity = 1 + u", "Capacity = 1/2", "Reaction = u < 1 ? 1 : 0"},
            "(1/2) du/dt = div((1 + u) grad(u)) + (u < 1 ? 1 : 0)"},
           {{"Velocity = 3", "Convective flux = -u^2", "Drift potential = x"},
            "du/dt + div(3 u - u^2 - u grad(x)) = div(grad(u))"}})
    BOOST_TEST(describe(settings_of(1, keys)).problem.at(0).second == text);
}

BOOST_AUTO_TEST_CASE(a_stencil_is_exact_for_polynomials_up_to_the_walls)
{
  const Grid grid = cubic_grid(2, -1, 1, 9);
  const auto f = [](const Place &p) { return std::pow(p[0], 5) * p[1] - std::pow(p[1], 4); };
  std::vector<double> field;
  for_each_cell(grid.box(), [&](const Cell &cell) { field.push_back(f(grid.centre(cell))); });
  for (const Place &point : {Place{0.1, 0.37}, Place{-1, 1}, Place{0.95, -0.5}})
    CHECK_NEAR(own_part(stencil_at(grid, nullptr, point, 6), Partition(grid), field), f(point), 1e-12);
}

BOOST_AUTO_TEST_CASE(extrapolation_finds_a_clean_order_and_errs_on_the_safe_side)
{
  for (const double order : {1.0, 2.0, 4.0})
  {
    // The errors are h^order, for h = 1, 1/2, 1/4 and 1/8.
    GridChanges changes;
    for (int k = 0; k < std::ssize(changes); ++k)
      changes[k] = {2, std::pow(0.5, k * order) * (1 - std::pow(0.5, order))};
    const SpaceError found = space_error(changes, false);
    const double truth = std::pow(0.125, order);
    BOOST_TEST((found.falls && found.error > 0.99 * truth && found.error < 10 * truth),
               order << ": " << found.error / truth);
  }
  BOOST_TEST(!space_error({{{2, 1}, {2, 1.5}, {2, 2}}}, false).falls);
}

BOOST_AUTO_TEST_CASE(a_ladder_refines_only_what_varies_and_shares_no_face)
{
  const Ladder ladder(settings_of(2, {"Initial value = x < 0.3", "Cells = 100, 40"}));
  const std::vector<Grid> grids = ladder.opening();
  BOOST_TEST(ladder.n_refined_axes() == 1);
  BOOST_TEST(ladder.has_jumps());
  BOOST_TEST(grids.back().cells[0] == 100);
  const Grid next = ladder.next(grids, 2);
  BOOST_TEST((next.cells[1] == 40 && next.cells[0] > 150 && std::gcd(next.cells[0], 100) <= 2));
}
