#include "support/checks.h"
#include "support/problems.h"
#include "support/program.h"
#include "support/refusals.h"

using namespace relaxrd;
using namespace relaxrd::testing;

BOOST_AUTO_TEST_SUITE(sweeps)

namespace
{
const Keys decay = cube(1, "0", "pi", 24) + Keys{"Constants = d = 1, k = 1, rate = 2*k",
                                                 "Diffusivity = d",
                                                 "Reaction = -rate*u",
                                                 "Initial value = cos(x)",
                                                 "Probes = 0",
                                                 "End = 1",
                                                 "Formats = csv, hdf5, png"};

Table table_in(const Folder &folder)
{
  return read_table(folder / "out/sweep.csv");
}
} // namespace

BOOST_AUTO_TEST_CASE(each_case_is_the_run_that_it_would_be_alone)
{
  const Folder folder, alone;
  write_case(folder, decay);
  const ProgramRun run(folder, {"--sweep", "k = 0, 1/4, 1", "--sweep=d=2,0.5", "--threads", "4"});
  BOOST_TEST_REQUIRE(run.status == 0, run.error);
  const Table table = table_in(folder);
  BOOST_TEST(table.at("k") == (std::vector<double>{0, 0, 0.25, 0.25, 1, 1}),
             boost::test_tools::per_element());
  for (std::size_t n = 0; n < table.at("k").size(); ++n)
    CHECK_NEAR(table.at("u_probe1")[n], std::exp(-table.at("d")[n] - 2 * table.at("k")[n]), 1e-5);
  CHECK_CONTAINS(read_file(folder / "out/sweep.html"), "<p id=\"status\">6 of 6");
  BOOST_TEST(read_file(folder / "out/sweep.html").find("href=\"./k=0.25_d=2/report.html\"") !=
             std::string::npos);

  alone.write("case.prm", read_file(folder / "out/k=0.25_d=2/parameters.prm"));
  BOOST_TEST_REQUIRE(ProgramRun(alone).status == 0);
  BOOST_TEST((read_file(alone / "out/history.csv") == read_file(folder / "out/k=0.25_d=2/history.csv")));
}

BOOST_AUTO_TEST_CASE(a_case_that_fails_does_not_stop_the_rest)
{
  for (const int ranks : {0, 2})
  {
    const Folder folder;
    write_case(folder, decay + Keys{"Reaction = k*u^2", "Initial value = 1", "Formats = none"});
    const ProgramRun run(folder, {"--sweep", "d = -1, 1", "--sweep", "k = 2, 0.5"}, ranks);
    BOOST_TEST(run.status == 1);
    CHECK_CONTAINS(run.error, "d=-1_k=2: failed");
    BOOST_TEST(run.error.find("3 of 4 cases failed") != std::string::npos, run.error);
    const std::vector<double> ends = table_in(folder).at("u_max");
    BOOST_TEST(std::ranges::count_if(ends, [](double u) { return std::isnan(u); }) == 3);
    CHECK_NEAR(ends.back(), 2, 1e-4);
  }
}

BOOST_AUTO_TEST_CASE(bad_input_writes_nothing)
{
  const Folder folder;
  write_case(folder, decay);
  check_refusals(folder, {{{"--sweep", "c = 1"}, "no constant 'c'"},
                          {{"--sweep", "k"}, "as in"},
                          {{"--sweep", "k = 1,,2"}, "missing"},
                          {{"--sweep", "k = 0,5, 0,7"}, "twice"},
                          {{"--sweep", "k = 1", "--sweep", "k = 2"}, "one list"},
                          {{"--sweep", "d = -1, -2"}, "Diffusivity"},
                          {{"--sweep", "k = 1", "--set", "Equation/Initial value=file: a.csv"}, "a.csv"}});
}

BOOST_AUTO_TEST_CASE(a_sweep_resumes_and_seeks_an_accuracy)
{
  const Folder folder;
  write_case(folder, decay + Keys{"Interval = 0.25", "Formats = none"});
  BOOST_TEST(ProgramRun(folder, {"--sweep", "k = 0", "--set", "Time/End=0.5"}).status == 0);
  BOOST_TEST(ProgramRun(folder, {"--sweep", "k = 0, 1", "--resume"}).status == 0);
  BOOST_TEST(distance(table_in(folder).at("u_probe1"), {std::exp(-1), std::exp(-3)}) < 1e-5);
  BOOST_TEST((exists(folder / "out/previous-1/sweep.csv") && !exists(folder / "out/k=0/previous-1")));

  BOOST_TEST(ProgramRun(folder, {"--sweep", "k = 0, 1", "--accuracy", "1e-4"}).status == 0);
  BOOST_TEST(distance(table_in(folder).at("estimated_error"), {0, 0}) < 1e-4);
}

BOOST_AUTO_TEST_CASE(one_command_gives_the_five_speeds_of_the_paper)
{
  const Folder folder;
  write_case(folder, {"Formats = none"}, "paper/fisher-waves");
  BOOST_TEST_REQUIRE(ProgramRun(folder, {"--sweep", "c = 2, 4, 6, 8, 10"}).status == 0);
  const Table table = table_in(folder);
  for (std::size_t n = 0; n < 5; ++n)
  {
    const double c = table.at("c").at(n);
    CHECK_NEAR(table.at("u_front")[n] / (10 * c), 1, 0.05);
    CHECK_NEAR(table.at("u_slope")[n] * 4 * c, 1, 0.05);
  }
}

BOOST_AUTO_TEST_SUITE_END()
