// The program under mpirun.
#include "support/checks.h"
#include "support/problems.h"
#include "support/program.h"

using namespace relaxrd;
using namespace relaxrd::testing;

BOOST_AUTO_TEST_SUITE(ranks)

namespace
{
const Keys colony = cube(2, "-3", "3", 44) + Keys{"Nonlinearity = u^2",
                                                  "Reaction = u*(1 - u)",
                                                  "Initial value = max(0, 1 - x^2 - y^2/2)",
                                                  "End = 0.4",
                                                  "Interval = 0.2",
                                                  "Probes = 0.01, 0",
                                                  "Formats = csv, vtu, hdf5, png"};
} // namespace

BOOST_AUTO_TEST_CASE(a_run_may_go_on_with_any_number_of_ranks)
{
  const Folder alone, spread;
  write_case(alone, colony);
  write_case(spread, colony);
  const ProgramRun whole(alone);
  BOOST_TEST(ProgramRun(spread, {"--set", "Time/End=0.2"}, 4).status == 0);
  const ProgramRun resumed(spread, {"--resume"}, 3);
  BOOST_TEST_REQUIRE(resumed.status == 0, resumed.error);
  BOOST_TEST(distance(resumed.last_snapshot().at("u"), whole.last_snapshot().at("u")) < 1e-12);
  for (const auto &[column, values] : whole.history())
    BOOST_TEST(distance(resumed.history().at(column), values) < 1e-11, column);
  CHECK_CONTAINS(read_file(spread / "out/solution.pvd"), "solution-0002.pvtu");

  // Its files start another run, on a finer grid.
  const auto restarted = [&](const Folder &folder, const std::string &file, int ranks) {
    folder.write(file, read_file(spread / ("out/solution-0002" + file.substr(4))));
    write_case(folder, colony + Keys{"Initial value = file: " + file, "Cells = 50, 61", "End = 1e-3"});
    return ProgramRun(folder, {}, ranks).last_snapshot().at("u");
  };
  const Folder first, second;
  BOOST_TEST(distance(restarted(first, "data.csv", 0), restarted(second, "data.h5", 2)) < 1e-12);
}

BOOST_AUTO_TEST_CASE(a_map_is_recognised_on_any_number_of_ranks)
{
  const Folder folder;
  folder.write("ground.csv", "1 2 3 4\n2 3 4 1\n");
  write_case(folder, colony + Keys{"Maps = ground = file: ground.csv", "Reaction = ground*u*(1 - u)"});
  BOOST_TEST(ProgramRun(folder, {"--set", "Time/End=0.2"}).status == 0);
  const ProgramRun resumed(folder, {"--resume"}, 3);
  BOOST_TEST(resumed.status == 0, resumed.error);
}

BOOST_AUTO_TEST_CASE(a_search_for_an_accuracy_ends_alike_on_any_number_of_ranks)
{
  const Folder folder;
  write_case(folder, colony + Keys{"All = periodic", "Initial value = 2 + sin(pi*x/3)*cos(pi*y/3 + 1)",
                                   "End = 0.02", "Formats = none"});
  const double alone = ProgramRun(folder, {"--accuracy=1e-3"}).figure("estimated_error");
  CHECK_NEAR(ProgramRun(folder, {"--accuracy=1e-3"}, 2).figure("estimated_error") / alone, 1, 1e-3);
}

BOOST_AUTO_TEST_CASE(an_error_on_one_rank_ends_all_with_one_message)
{
  for (const auto &[key, status] : {std::pair{"Initial value = sqrt(2.9 - y)", 2},
                                    {"Reaction = sqrt(3.1 - y - t)", 1},
                                    {"Tables = f = file: missing.csv", 2},
                                    {"Maps = f = file: missing.csv", 2},
                                    {"Cells = 0, 5", 2}})
  {
    const Folder folder;
    write_case(folder, colony + Keys{"All = no flux", key});
    const ProgramRun run(folder, {}, 2);
    BOOST_TEST(run.status == status);
    BOOST_TEST((run.error.find("relaxrd: ") != std::string::npos &&
                run.error.find("relaxrd: ") == run.error.rfind("relaxrd: ")),
               run.error);
  }
}

BOOST_AUTO_TEST_SUITE_END()
