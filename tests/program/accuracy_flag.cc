// --accuracy as users meet it.
#include "support/checks.h"
#include "support/problems.h"
#include "support/program.h"

using namespace relaxrd;
using namespace relaxrd::testing;

BOOST_AUTO_TEST_SUITE(accuracy_flag)

BOOST_AUTO_TEST_CASE(only_the_last_run_is_left_and_it_can_be_repeated)
{
  const Folder folder;
  write_case(folder, barenblatt(2, 20) + Keys{"Interval = 0.5", "Formats = csv, png"});
  folder.write("out/history.csv", "earlier");
  const ProgramRun run(folder, {"--accuracy", "1e-3"});
  BOOST_TEST_REQUIRE(run.status == 0, run.error);
  BOOST_TEST(run.text("status") == "end time");
  BOOST_TEST(run.figure("estimated_error") <= 1e-3);
  CHECK_CONTAINS(run.out, "estimated error");
  CHECK_CONTAINS(read_file(run.directory / "report.html"), "estimated error");
  for (const auto &entry : std::filesystem::directory_iterator(run.directory))
    BOOST_TEST(entry.is_directory() == (entry.path().filename() == "previous-1"));
  BOOST_TEST(read_file(run.directory / "previous-1/history.csv") == "earlier");

  BOOST_TEST(Command(folder, program_line({"out/parameters.prm"})).wait().status == 0);
  BOOST_TEST((read_file(run.directory / "solution-0002.csv") ==
              read_file(run.directory / "previous-2/solution-0002.csv")));
  BOOST_TEST(read_file(run.directory / "summary.json").find("estimated_error") == std::string::npos);
}

BOOST_AUTO_TEST_CASE(a_blow_up_is_a_failure_with_its_cause)
{
  const Folder folder;
  write_case(folder, cube(1, "0", "1", 20) + Keys{"Initial value = 10 + cos(pi*x)", "Reaction = u^2",
                                                  "End = 1", "Formats = csv"});
  const ProgramRun run(folder, {"--accuracy=1e-3"});
  BOOST_TEST(run.status == 1);
  CHECK_CONTAINS(run.error, "blow up");
  BOOST_TEST(run.text("status") == "failed");
}

BOOST_AUTO_TEST_CASE(what_cannot_converge_is_refused_before_any_run)
{
  const Folder folder;
  write_case(folder, heat_wave(20));
  for (const auto &[flags, cause] : std::vector<std::pair<Keys, std::string>>{
           {{"--accuracy=nan"}, "--accuracy needs"},
           {{"--accuracy=1e-30"}, "round-off"},
           {{"--accuracy=1e-3", "--resume"}, "cannot --resume"},
           {{"--accuracy=1e-3", "--set", "Time/Step=1e-4"}, "Time/Step"},
           {{"--accuracy=1e-3", "--set", "Equation/Initial value=rand()"}, "random"}})
  {
    const ProgramRun run(folder, flags);
    BOOST_TEST(run.status == 2);
    CHECK_CONTAINS(run.error, cause);
    BOOST_TEST(!exists(run.directory));
  }
}

BOOST_AUTO_TEST_SUITE_END()
