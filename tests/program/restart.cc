// Nothing is lost when a run stops.
#include "support/checks.h"
#include "support/problems.h"
#include "support/program.h"

#include <csignal>
#include <random>
#include <thread>

using namespace relaxrd;
using namespace relaxrd::testing;

BOOST_AUTO_TEST_SUITE(restart)

namespace
{
const Keys colony = Keys{"Lower corner = -3, -3",
                         "Upper corner = 3, 3",
                         "Cells = 61, 47",
                         "Nonlinearity = u^2",
                         "Reaction = u*(1 - u)*cos(t)",
                         "Initial value = max(0, 1 - x^2 - y^2)*(1 + rand()/10)",
                         "End = 1",
                         "Interval = 0.1",
                         "Formats = csv, vtu"};

/// Their fronts are tracked, but for where they merge and meet the walls.
const Keys two_discs{"Fronts = tracked", "Reaction = u*(1 - u)",
                     "Initial value = max(0, 1.3 - (abs(x) - 1.5)^2 - y^2)/4"};

const Keys measured{"Cells = 24, 20",         "Region = x + y < 4",       "All = dirichlet: t",
                    "Reaction = 0",           "Integrals = energy = u^2", "History interval = 0.007",
                    "Formats = csv, vtu, png"};

/// The files that must not show whether a run was stopped.
std::string results(const Folder &folder)
{
  return read_file(folder / "out/history.csv") + read_file(folder / "out/solution.pvd") +
         read_file(folder / "out/solution-0010.csv");
}

std::string results_of_one_go(const Keys &keys, const Keys &flags = {})
{
  const Folder folder;
  write_case(folder, keys);
  BOOST_TEST_REQUIRE(ProgramRun(folder, flags).status == 0);
  return results(folder);
}

/// Starts a run, and returns once it has written its first snapshot.
std::unique_ptr<Command> start(const Folder &folder, const Keys &flags = {})
{
  auto command = std::make_unique<Command>(folder, program_line(Keys{"case.prm", "--output", "out"} + flags));
  for (int waits = 0; waits < 30000 && !exists(folder / "out/history.csv"); ++waits)
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  return command;
}
} // namespace

BOOST_AUTO_TEST_CASE(resuming_to_a_later_end_changes_no_bit)
{
  for (const Keys &more :
       {Keys{"Integrator = auto"}, Keys{"Integrator = imex"}, Keys{"Relaxation time = 0.01"},
        Keys{"Upper corner = 3, 15", "Cells = 61, 150", "Reaction = u*(1 - u)"},
        Keys{"Cells = 24, 20",
             "Reaction = 4*(mod(t, 0.15) < 0.05)*(x > 0) + exp(-((t - 0.31)/0.01)^2) - sqrt(u)"},
        Keys{"Cells = 20, 20", "Tolerance = 1e-4", "Integrator = implicit"}, two_discs,
        two_discs + Keys{"Reaction = u*(1 - u) - 3*sqrt(u)*(t > 0.3)"},
        two_discs + Keys{"Tolerance = 1e-4", "Integrator = implicit"}, measured,
        measured + Keys{"Integrator = implicit"}})
  {
    const Folder folder;
    write_case(folder, colony + more);
    BOOST_TEST(ProgramRun(folder, {"--set", "Time/End=0.3"}).status == 0);
    BOOST_TEST(ProgramRun(folder, {"--resume"}).status == 0);
    BOOST_TEST((results(folder) == results_of_one_go(colony + more)), more.back());
  }
}

BOOST_AUTO_TEST_CASE(exponential_steps_resume_and_share_threads_bit_for_bit)
{
  // The last needs other steps at first, and is large enough for threads.
  for (const Keys &more : {Keys{"Integrator = auto"}, Keys{"Integrator = exponential", "Step = 0.3"},
                           Keys{"Integrator = exponential", "Cells = 160, 130", "Tolerance = 1e-3",
                                "Initial value = 1 + rand()/10; 0.9"}})
  {
    const Keys keys = ripples(2, 40) + more + Keys{"Interval = 1", "Formats = csv, vtu"};
    const Folder folder;
    write_case(folder, keys);
    BOOST_TEST(ProgramRun(folder, {"--set", "Time/End=4", "--threads", "1"}).status == 0);
    BOOST_TEST(ProgramRun(folder, {"--resume", "--threads", "3"}).status == 0);
    BOOST_TEST((results(folder) == results_of_one_go(keys)), more.back());
    CHECK_CONTAINS(read_file(folder / "out/summary.json"), "exponential");
  }
}

BOOST_AUTO_TEST_CASE(threads_change_no_bit)
{
  for (const std::string variant :
       {"Integrator = auto", "Integrator = imex", "Region = sin(9*x) + sin(7*y) < 1.5",
        "Initial value = max(0, 6.5 - x^2 - y^2)"})
  {
    const Keys large = colony + Keys{"Cells = 260, 200", "End = 0.01",           "Interval = 0.001",
                                     "Tolerance = 1e-4", "Reaction = u*(1 - u)", variant};
    BOOST_TEST(
        (results_of_one_go(large, {"--threads", "1"}) == results_of_one_go(large, {"--threads", "3"})));
  }
}

BOOST_AUTO_TEST_CASE(nor_do_they_at_tracked_fronts)
{
  const Keys large =
      colony + two_discs + Keys{"Cells = 260, 200", "End = 0.1", "Interval = 0.01", "Diffusivity = 1 + x/9"};
  BOOST_TEST((results_of_one_go(large, {"--threads", "1"}) == results_of_one_go(large, {"--threads", "3"})));
}

BOOST_AUTO_TEST_CASE(a_signal_ends_the_run_with_a_checkpoint)
{
  const Keys slow = colony + Keys{"Step = 5e-5"};
  const std::string wanted = results_of_one_go(slow);
  for (const int signal : {SIGINT, SIGTERM})
  {
    const Folder folder;
    write_case(folder, slow);
    const std::unique_ptr<Command> run = start(folder);
    run->signal(signal);
    BOOST_TEST(run->wait().status == 1);
    CHECK_CONTAINS(read_file(folder / "out/summary.json"), "interrupted");
    BOOST_TEST(ProgramRun(folder, {"--resume"}).status == 0);
    BOOST_TEST((results(folder) == wanted));
  }
}

BOOST_AUTO_TEST_CASE(a_kill_at_any_moment_loses_nothing)
{
  const std::string wanted = results_of_one_go(colony);
  std::mt19937 random(6);
  for (int trial = 0; trial < 8; ++trial)
  {
    const Folder folder;
    write_case(folder, colony);
    const std::unique_ptr<Command> run = start(folder, {"--set", "Output/Checkpoint interval=0"});
    std::this_thread::sleep_for(std::chrono::microseconds(random() % 300000));
    run->signal(SIGKILL);
    run->wait();
    const bool has_checkpoint = exists(folder / "out/checkpoint.h5");
    const ProgramRun resumed(folder, {"--resume"});
    BOOST_TEST(resumed.status == (has_checkpoint ? 0 : 2));
    BOOST_TEST((!has_checkpoint || results(folder) == wanted));
  }
}

// A limit on the size of files makes writes fail as a full disk does, and needs no privilege.
BOOST_AUTO_TEST_CASE(a_full_disk_is_named_and_the_last_checkpoint_stands)
{
  const Folder folder;
  write_case(folder, colony);
  BOOST_TEST(ProgramRun(folder, {"--set", "Time/End=0.3"}).status == 0);
  Command cramped(folder, program_line({"case.prm", "--output", "out", "--resume"}), 20000);
  BOOST_TEST(cramped.wait().status == 1);
  CHECK_CONTAINS(cramped.error, "solution-0004.csv");
  BOOST_TEST(ProgramRun(folder, {"--resume"}).status == 0);
  BOOST_TEST((results(folder) == results_of_one_go(colony)));
}

BOOST_AUTO_TEST_CASE(another_problem_is_not_resumed_and_does_not_destroy_this_one)
{
  const Folder folder;
  write_case(folder, colony);
  BOOST_TEST(ProgramRun(folder).status == 0);
  const std::string before = results(folder), history = read_file(folder / "out/history.csv");
  for (const auto &[change, cause] : {std::pair{"Domain/Cells=60, 47", "grid"},
                                      {"Equation/Reaction=u", "Equation/Reaction"},
                                      {"Time/End=0.5", "Time/End"}})
  {
    const ProgramRun refused(folder, {"--resume", "--set", change});
    BOOST_TEST(refused.status == 2);
    CHECK_CONTAINS(refused.error, cause);
  }
  BOOST_TEST((results(folder) == before));

  CHECK_CONTAINS(ProgramRun(folder, {"--set", "Time/End=0.1"}).out, "previous-1");
  BOOST_TEST((read_file(folder / "out/previous-1/history.csv") == history));
  BOOST_TEST(!exists(folder / "out/solution-0002.csv"));
}

BOOST_AUTO_TEST_CASE(a_flow_with_a_map_and_a_table_resumes_only_with_their_content)
{
  const Keys carried =
      colony + Keys{"Cells = 24, 20", "Maps = ground = file: ground.csv", "Tables = wind = file: wind.csv",
                    "Velocity = wind(t), ground/4", "Capacity = 1 + cell_mean(x > 0.1)"};
  const auto write_data = [](const Folder &folder) {
    folder.write("ground.csv", "1 2 3 4\n2 3 4 1\n");
    folder.write("wind.csv", "t,speed\n0,0\n0.25,1\n0.55,-1\n");
  };
  const Folder whole, folder;
  for (const Folder *each : {&whole, &folder})
  {
    write_case(*each, carried);
    write_data(*each);
  }
  BOOST_TEST_REQUIRE(ProgramRun(whole).status == 0);
  BOOST_TEST_REQUIRE(ProgramRun(folder, {"--set", "Time/End=0.3"}).status == 0);

  for (const auto &[file, content, cause] :
       {std::array{"ground.csv", "2 1 3 4\n2 3 4 1\n", "the content of the map ground"},
        std::array{"wind.csv", "t,speed\n0,0\n0.25,1\n0.56,-1\n", "the content of the table wind"}})
  {
    folder.write(file, content);
    const ProgramRun refused(folder, {"--resume"});
    BOOST_TEST(refused.status == 2);
    CHECK_CONTAINS(refused.error, cause);
    write_data(folder);
  }
  BOOST_TEST(ProgramRun(folder, {"--resume"}).status == 0);
  BOOST_TEST((results(folder) == results(whole)));
}

BOOST_AUTO_TEST_CASE(nor_with_other_layers_within_the_cells)
{
  const Folder folder;
  write_case(folder, cube(1, "0", "1", 4) +
                         Keys{"Maps = k = file: k.csv", "Diffusivity = k", "Initial value = x", "End = 0.1"});
  folder.write("k.csv", "1\n3\n1\n3\n1\n3\n1\n3\n");
  BOOST_TEST_REQUIRE(ProgramRun(folder).status == 0);
  folder.write("k.csv", "1\n3\n3\n1\n1\n3\n3\n1\n");
  CHECK_CONTAINS(ProgramRun(folder, {"--resume", "--set", "Time/End=0.2"}).error,
                 "within the cells of the map k");
}

BOOST_AUTO_TEST_CASE(a_checkpoint_of_version_1_still_opens)
{
  const Folder folder;
  folder.write("case.prm", read_file(RELAXRD_SOURCE_DIR "/tests/data/checkpoint-v1.prm"));
  folder.write("out/checkpoint.h5", read_file(RELAXRD_SOURCE_DIR "/tests/data/checkpoint-v1.h5"));
  const ProgramRun run(folder, {"--resume", "--set", "Time/End=1"});
  BOOST_TEST_REQUIRE(run.status == 0, run.error);
  BOOST_TEST(run.history().at("time") == (std::vector{0., 0.25, 0.5, 0.75, 1.}),
             boost::test_tools::per_element());
  BOOST_TEST(run.history().at("u_linf").back() < 1e-5);
  BOOST_TEST(run.history().at("v_linf").back() < 1e-5);
}

BOOST_AUTO_TEST_CASE(a_checkpoint_of_either_version_keeps_its_history_and_takes_new_measurements)
{
  for (const std::string name : {"checkpoint-v1-walls", "checkpoint-v2"})
  {
    const Folder folder;
    folder.write("case.prm", read_file(RELAXRD_SOURCE_DIR "/tests/data/" + name + ".prm"));
    folder.write("out/checkpoint.h5", read_file(RELAXRD_SOURCE_DIR "/tests/data/" + name + ".h5"));
    const ProgramRun run(folder,
                         {"--resume", "--set", "Time/End=1", "--set", "Output/History interval=0.05", "--set",
                          "Output/Formats=csv, png", "--set", "Output/Integrals=energy = u^2, one = 1"});
    BOOST_TEST_REQUIRE(run.status == 0, run.error);
    const bool is_old = name != "checkpoint-v2";
    const Table history = run.history();
    BOOST_TEST(history.at("time").size() == (is_old ? 13 : 17));
    for (std::size_t k = 0; k < history.at("time").size(); ++k)
      CHECK_NEAR(history.at("u_mass")[k], 2 * std::exp(-history.at("time")[k]), 3e-3);
    CHECK_NEAR(history.at("u_inflow_xmin").back(), std::exp(-1) - std::exp(is_old ? -0.5 : 0), 1e-3);
    BOOST_TEST((run.error.find("count from t = 0.5") != std::string::npos) == is_old);
    BOOST_TEST((std::isnan(history.at("energy")[0]) == is_old && std::isnan(history.at("one")[0])));
    BOOST_TEST((exists(folder / "out/solution-0004.csv") && !exists(folder / "out/solution-0005.csv")));
    CHECK_CONTAINS(ProgramRun(folder, {"--resume", "--set", "Time/End=2", "--set",
                                       "Output/Integrals=energy = u, one = 1"})
                       .error,
                   "the integral energy");
  }
}

BOOST_AUTO_TEST_SUITE_END()
