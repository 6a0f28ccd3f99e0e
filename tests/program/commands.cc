// The command line, and the files of a run.
#include "support/checks.h"
#include "support/problems.h"
#include "support/program.h"
#include "support/refusals.h"

using namespace relaxrd;
using namespace relaxrd::testing;

BOOST_AUTO_TEST_SUITE(commands)

BOOST_AUTO_TEST_CASE(a_run_leaves_its_files_with_snapshots_on_their_times)
{
  const Folder folder;
  write_case(folder,
             barenblatt(2, 60) + Keys{"Interval = 0.25", "Formats = vtu, csv, gnuplot, hdf5, png, vtk"});
  const ProgramRun run(folder);
  BOOST_TEST_REQUIRE(run.status == 0, run.error);
  BOOST_TEST(run.error.empty());
  CHECK_CONTAINS(run.out, "100 %");
  BOOST_TEST(run.out.find('\r') == std::string::npos);
  BOOST_TEST(run.history().at("time") == (std::vector{1., 1.25, 1.5, 1.75, 2.}),
             boost::test_tools::per_element());
  BOOST_TEST(run.text("status") == "end time");
  for (const std::string ending : {"vtu", "gnuplot", "h5", "png", "vtk"})
    BOOST_TEST(exists(run.directory / ("solution-0004." + ending)), ending);

  Solution same(barenblatt(2, 60));
  for (const double t : {1.25, 1.5, 1.75, 2.})
    same.advance(t);
  BOOST_TEST(distance(run.last_snapshot().at("u"), same.values()) == 0);

  folder.write("again.prm", read_file(run.directory / "parameters.prm"));
  BOOST_TEST(Command(folder, program_line({"again.prm", "--output", "again"})).wait().status == 0);
  BOOST_TEST(
      (read_file(folder / "again/solution-0004.csv") == read_file(run.directory / "solution-0004.csv")));
}

BOOST_AUTO_TEST_CASE(other_programs_read_the_snapshots)
{
  for (const int dim : {1, 2, 3})
  {
    const Folder folder;
    write_case(folder, cube(dim, "0", "1", 13) + Keys{"Initial value = exp(x)", "Diffusivity = 0", "End = 1",
                                                      "Times = 1", "Formats = vtu, csv, hdf5"});
    BOOST_TEST(ProgramRun(folder).status == 0);
    Command reader(folder,
                   {"/usr/bin/python3", RELAXRD_SOURCE_DIR "/tests/program/read_snapshots.py", "out"});
    BOOST_TEST(reader.wait().status == 0, reader.error);
  }
}

BOOST_AUTO_TEST_CASE(stop_rules_report_their_time)
{
  const Folder cross, rod;
  write_case(cross, {"Cells = 80, 80", "Formats = none"}, "paper/absorption-cross");
  const ProgramRun dying(cross);
  BOOST_TEST(dying.text("status") == "extinction");
  CHECK_NEAR(dying.figure("time"), 0.2634, 5e-4);
  BOOST_TEST(dying.history().at("u_max").back() == 0);
  BOOST_TEST(dying.history().at("time").back() == dying.figure("time"));

  for (const std::string integrator : {"auto", "rk3", "implicit"})
  {
    write_case(rod, cube(1, "0", "pi", 30) +
                        Keys{"Initial value = 0", "Exact solution = 1", "All = dirichlet: 1", "End = 1e4",
                             "Stop when = steady state", "Formats = none", "Integrator = " + integrator});
    const ProgramRun settling(rod);
    BOOST_TEST(settling.text("status") == "steady state");
    BOOST_TEST(settling.figure("time") < 1000);
    BOOST_TEST(settling.history().at("u_linf").back() < 1e-6);
  }

  write_case(rod, cube(1, "0", "1", 8) + Keys{"Initial value = 1 + 1e-10", "Reaction = u - 1", "End = 20",
                                              "Step = 0.01", "Stop when = steady state"});
  BOOST_TEST(ProgramRun(rod).text("status") == "end time");
}

BOOST_AUTO_TEST_CASE(a_steady_state_is_one_that_lasts_to_the_end)
{
  for (const auto &[keys, value, stops] : std::vector<std::tuple<Keys, double, bool>>{
           {{"Reaction = -1e-8*(u - 0.2)", "End = 1e10"}, 0.2, true},
           {{"Reaction = -1e-16*u", "End = 1e16"}, std::exp(-1), false},
           {{"All = dirichlet: t < 100 ? 1 : 2", "End = 1e3"}, 2, true},
           {{"Reaction = exp(-pi*(t - 5000)^2)", "End = 1e5"}, 2, true},
           {{"Reaction = 3 - exp(-t) - u", "End = 1e6"}, 3, true},
           {{"Species = u, v", "Initial value = 1 + cos(pi*x); 1e-20", "Reaction = v*(2 - u); v*(1 - v)/100",
             "End = 1e5"},
            2,
            true}})
  {
    const Folder folder;
    write_case(folder,
               cube(1, "0", "1", 12) +
                   Keys{"Initial value = 1 + cos(pi*x)", "Stop when = steady state", "Formats = none"} +
                   keys);
    const ProgramRun run(folder);
    BOOST_TEST((run.text("status") == "steady state") == stops, keys[0]);
    CHECK_NEAR(run.history().at("u_mass").back(), value, 1e-3);
  }
}

BOOST_AUTO_TEST_CASE(check_and_bad_input_write_nothing)
{
  const Folder folder;
  write_case(folder, barenblatt(2, 60));
  const ProgramRun checked(folder, {"--check"});
  BOOST_TEST(checked.status == 0);
  CHECK_CONTAINS(checked.out, "central compact, order 8");
  CHECK_CONTAINS(checked.out, "memory");

  check_refusals(folder, {{{"--set", "Time/Ende=1"}, "Time/End"},
                          {{"--set", "Domain/Cells=1e9", "--set", "Time/Integrator=implicit"}, "memory"},
                          {{"--set", "Equation/Initial value=file: none.csv"}, "none.csv"},
                          {{"--resume"}, "checkpoint"},
                          {{"--treads", "2"}, "--threads"},
                          {{"--threads", "0"}, "whole number"}});
}

BOOST_AUTO_TEST_CASE(a_failed_run_keeps_its_output)
{
  const Folder folder;
  write_case(folder,
             cube(1, "0", "1", 8) + Keys{"Initial value = 1", "Reaction = u^2", "End = 2", "Interval = 0.3"});
  const ProgramRun run(folder, {"--quiet"});
  BOOST_TEST((run.status == 1 && run.out.empty()));
  CHECK_CONTAINS(run.error, "blow up");
  BOOST_TEST(run.text("status") == "failed");
  CHECK_NEAR(run.history().at("u_max").back(), 10, 5e-3);
}

BOOST_AUTO_TEST_CASE(doubtful_runs_give_a_warning)
{
  for (const auto &[keys, warning] :
       std::vector<std::pair<Keys, std::string>>{{{"End = 20"}, "reached the face x min"},
                                                 {{"End = 20", "All = no flux"}, ""},
                                                 {{"Cells = 10"}, "does not resolve"}})
  {
    const Folder folder;
    write_case(folder, barenblatt(2, 60) + keys + Keys{"Formats = none"});
    const ProgramRun run(folder);
    BOOST_TEST(run.error.empty() == warning.empty());
    CHECK_CONTAINS(run.error, warning);
  }
}

BOOST_AUTO_TEST_CASE(a_convergence_study_finds_the_order_with_or_without_an_exact_solution)
{
  for (const std::string exact : {"exp(-4*pi^2*t)*sin(2*pi*x)", "none"})
  {
    const Folder folder;
    write_case(folder, heat_wave(32) + Keys{"Gradient order = 4", "Exact solution = " + exact});
    Command study(folder, program_line({"--convergence", "3", "case.prm", "--quiet"}));
    const std::string &table = study.wait().out;
    const std::size_t end = table.find('\n', table.find(" 64 "));
    CHECK_NEAR(std::stod(table.substr(end - 5)), 4, 0.1);
  }
}

BOOST_AUTO_TEST_CASE(a_convergence_study_stops_at_the_snapshots_and_passes_warnings_on)
{
  // Euler's steps on u' = -u, of 0.25 and 0.75, give 0.1875.
  const Folder folder;
  write_case(folder, cube(1, "0", "1", 8) + solved_by("exp(-t)") +
                         Keys{"Diffusivity = 0", "Reaction = -u", "Integrator = rk1", "Step = 1", "End = 1",
                              "Times = 0.25"});
  Command study(folder, program_line({"--convergence", "2", "case.prm"}));
  CHECK_CONTAINS(study.wait().out, fmt::format("{:.3e}", std::exp(-1) - 0.1875));
  CHECK_CONTAINS(study.error, "On 16 cells: Time/Step is too long");
}

BOOST_AUTO_TEST_CASE(the_printed_parameters_are_a_valid_file_and_the_reference_is_current)
{
  const Folder folder;
  folder.write("defaults.prm", Command(folder, program_line({"--print-parameters"})).wait().out);
  folder.write("case.prm", "include defaults.prm\n" + as_prm(heat_wave(16)));
  BOOST_TEST(ProgramRun(folder, {"--check"}).status == 0);
  BOOST_TEST((Command(folder, program_line({"--print-parameters", "markdown"})).wait().out ==
              read_file(RELAXRD_SOURCE_DIR "/doc/parameters.md")),
             "Run: build/relaxrd --print-parameters markdown > doc/parameters.md");
}

BOOST_AUTO_TEST_CASE(the_tutorial_holds)
{
  const std::string page = read_file(RELAXRD_SOURCE_DIR "/doc/tutorial.md");
  const std::size_t start = page.find("```prm\n") + 7;
  const Folder folder;
  folder.write("case.prm", page.substr(start, page.find("```", start) - start));
  const ProgramRun run(folder);
  BOOST_TEST(run.error.empty());
  const std::vector<double> front = run.history().at("u_front");
  CHECK_NEAR((front.at(10) - front.at(5)) / 10, 0.68, 0.03);
}

BOOST_AUTO_TEST_SUITE_END()
