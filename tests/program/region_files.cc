// What a run on a region reads and writes.
#include "support/checks.h"
#include "support/problems.h"
#include "support/program.h"

#include <relaxrd/internal/output/pictures.h>

using namespace relaxrd;
using namespace relaxrd::testing;

BOOST_AUTO_TEST_SUITE(region_files)

namespace
{
/// On three ranks, the last holds none of it.
const Keys dish = cube(2, "-1.1", "3.1", 60) + Keys{"Region = x^2 + y^2 < 1",
                                                    "Reaction = u*(1 - u)",
                                                    "Initial value = 0.5 + 0.4*x*y",
                                                    "Boundary/Region = flux: 0.1*x",
                                                    "End = 0.2",
                                                    "Interval = 0.1",
                                                    "Probes = 0.6, 0.8; 0, 0.1",
                                                    "Formats = csv, hdf5, gnuplot"};

/// The values of the cells in the region.
std::vector<double> present(std::vector<double> values)
{
  std::erase_if(values, [](double value) { return std::isnan(value); });
  return values;
}

void check_snapshots(int dim, int cells, const std::string &condition, int ranks)
{
  const Folder folder;
  const std::string others = dim == 2 ? ", dx, ucd, gmv, tecplot, eps, svg, povray" : "";
  write_case(folder, cube(dim, "0", "1", cells) +
                         Keys{"Region = " + condition, "Initial value = rand()", "Diffusivity = 0", "End = 1",
                              "Times = 1", "Formats = vtu, csv, hdf5, gnuplot, png, vtk" + others});
  const ProgramRun run(folder, {}, ranks);
  BOOST_TEST_REQUIRE(run.status == 0, run.error);
  Command reader(folder, {"/usr/bin/python3", RELAXRD_SOURCE_DIR "/tests/program/read_region_snapshots.py",
                          "out", condition});
  BOOST_TEST(reader.wait().status == 0, condition << ": " << reader.error);
}
} // namespace

BOOST_AUTO_TEST_CASE(other_programs_find_the_region_and_nothing_else)
{
  check_snapshots(1, 30, "abs(x - 0.4) > 0.21", 0);
  check_snapshots(2, 41, "abs((x - 0.5)^2 + (y - 0.3)^2 - 0.1) < 0.06", 0);
  check_snapshots(3, 13, "x^2 + (y - 0.4)^2 + (z - 0.5)^2 < 0.3", 0);
}

BOOST_AUTO_TEST_CASE(ranks_without_cells_leave_no_gap_in_the_mesh)
{
  // The first rank holds no cell, but its mesh reaches into the second's. The third has nothing.
  check_snapshots(2, 30, "(x - 0.5)^2 + (y - 0.48)^2 < 0.025", 3);
}

BOOST_AUTO_TEST_CASE(pictures_show_planes_that_meet_the_region)
{
  const Solution ball(cube(3, "0", "1", 12) +
                      Keys{"Region = x^2 + y^2 + z^2 < 0.2", "Initial value = 7", "End = 1"});
  const internal::Figure figure =
      internal::snapshot_figure({ball.engine->space.partition, {"u"}, 0, 0, ball.engine->field(0)});
  BOOST_TEST(figure.plots.size() == 3U);
  for (const auto &plot : figure.plots)
  {
    const std::vector<double> &values = std::get<internal::MapPlot>(plot).values;
    BOOST_TEST((values.front() == 7 && std::isnan(values.back())));
  }
}

BOOST_AUTO_TEST_CASE(a_run_resumes_on_any_number_of_ranks)
{
  const Folder whole, broken, spread;
  for (const Folder *folder : {&whole, &broken, &spread})
    write_case(*folder, dish);
  const ProgramRun unbroken(whole);
  BOOST_TEST(unbroken.error == "");
  BOOST_TEST(ProgramRun(broken, {"--set", "Time/End=0.1"}).status == 0);
  BOOST_TEST(ProgramRun(broken, {"--resume"}).status == 0);
  BOOST_TEST((read_file(broken / "out/solution-0002.csv") == read_file(whole / "out/solution-0002.csv")));

  BOOST_TEST(ProgramRun(spread, {"--set", "Time/End=0.1"}, 2).status == 0);
  const ProgramRun resumed(spread, {"--resume"}, 3);
  BOOST_TEST_REQUIRE(resumed.status == 0, resumed.error);
  BOOST_TEST(distance(present(resumed.last_snapshot().at("u")), present(unbroken.last_snapshot().at("u"))) <
             1e-12);
  for (const auto &[column, values] : unbroken.history())
    BOOST_TEST(distance(present(resumed.history().at(column)), present(values)) < 1e-10, column);

  for (const std::string change : {"Domain/Region=x^2 + y^2 < 1.00001", "Boundary/Region=no flux"})
    CHECK_CONTAINS(ProgramRun(broken, {"--resume", "--set", change}).error,
                   change.substr(0, change.find('=')) + " was");
}

BOOST_AUTO_TEST_CASE(a_checkpoint_knows_what_a_map_holds_outside_the_region)
{
  const Folder folder;
  write_case(folder, cube(1, "0", "1", 40) + Keys{"Maps = wet = file: wet.csv", "Region = wet > 0.4",
                                                  "Initial value = x", "End = 0.01", "Formats = none"});
  const auto write_map = [&](const std::string &shore) {
    std::string text;
    for (int k = 0; k < 160; ++k)
      text += k < 100 ? "1\n" : k == 100 ? shore + '\n' : "0\n";
    folder.write("wet.csv", text);
  };
  write_map("0.1");
  BOOST_TEST(ProgramRun(folder).status == 0);
  BOOST_TEST(ProgramRun(folder, {"--resume"}, 3).status == 0);
  write_map("0.3");
  CHECK_CONTAINS(ProgramRun(folder, {"--resume"}).error, "the shape in the map wet");
}

BOOST_AUTO_TEST_CASE(a_map_that_shapes_the_region_is_averaged_over_it_alone)
{
  constexpr int n = 160;
  std::string text = "x,y,depth\n";
  for (int k = 0; k < n * n; ++k)
  {
    const int row = k / n;
    const double x = (k % n + 0.5) * 2.2 / n - 1.1, y = (row + 0.5) * 2.2 / n - 1.1,
                 depth = 1 - x * x - y * y;
    text += fmt::format("{},{},{}\n", x, y, depth > 0 ? depth : -9999);
  }
  const Folder folder;
  folder.write("depth.csv", text);
  write_case(folder, cube(2, "-1.1", "1.1", 40) + Keys{"Maps = depth = file: depth.csv", "Region = depth > 0",
                                                       "Initial value = depth", "End = 0.01"});
  CHECK_NEAR(ProgramRun(folder).history().at("u_mass").back(), std::acos(0), 5e-3);
}

BOOST_AUTO_TEST_CASE(a_snapshot_starts_another_run)
{
  const Folder folder;
  write_case(folder, dish);
  const ProgramRun first(folder);
  for (const std::string extension : {"csv", "h5", "gnuplot"})
  {
    const Keys again =
        dish + Keys{"Initial value = file: " + (first.directory / "solution-0002.").string() + extension};
    BOOST_TEST(Solution(again).values() == present(first.last_snapshot().at("u")));
    CHECK_NEAR(Solution(again + Keys{"Cells = 47, 53"})["u_mass"], first.history().at("u_mass").back(), 5e-3);
    CHECK_CONTAINS(message_of<InputError>([&] { Solution(again + Keys{"Region = x^2 + y^2 < 1.2"}); }),
                   "y = -1.065 is missing");
  }
}

BOOST_AUTO_TEST_CASE(the_check_and_the_report_describe_the_region)
{
  const Folder folder;
  write_case(folder, dish + Keys{"Formats = png"});
  const std::string check = ProgramRun(folder, {"--check"}).out;
  const ProgramRun run(folder);
  for (const std::string &text : {check, read_file(run.directory / "report.html")})
  {
    CHECK_CONTAINS(text, "x^2 + y^2 ");
    CHECK_CONTAINS(text, "flux: 0.1*x");
    CHECK_CONTAINS(text, fmt::format("{} of 3600", Solution(dish).values().size()));
  }
}

BOOST_AUTO_TEST_CASE(bad_regions_are_refused_quickly)
{
  const Keys huge{"Cells = 1e7, 1e7", "Probes ="};
  for (const auto &[keys, cause] : std::vector<std::pair<Keys, std::string>>{
           {{"Region = x > 9"}, "Domain/Region"},
           {{"Probes = 0.72, 0.72"}, "Output/Probes: the point (0.72, 0.72) is outside"},
           {{"Maps = wet = file: missing.png", "Region = wet > 0.5"}, "missing.png"},
           {huge, "of memory"},
           {huge + Keys{"Region = x^2 + y^2 < 1e-12"}, "Shrink the box"}})
  {
    const Folder folder;
    write_case(folder, dish + keys);
    const ProgramRun run(folder);
    BOOST_TEST((run.status == 2 && run.peak_bytes < 5e8), cause);
    CHECK_CONTAINS(run.error, cause);
  }
}

BOOST_AUTO_TEST_CASE(a_convergence_study_without_an_exact_solution_finds_the_errors)
{
  const Keys wave = cube(2, "-1.1", "1.1", 32) + solved_by("exp(-2*t)*sin(x + 1)*cos(y)") +
                    Keys{"Region = x^2 + y^2 < 1", "All = dirichlet: exp(-2*t)*sin(x + 1)*cos(y)",
                         "End = 0.1", "Tolerance = 1e-9"};
  const auto first_error = [&](const Keys &keys, int ranks) {
    const Folder folder;
    write_case(folder, wave + keys);
    Command study(folder, program_line({"--convergence", "2", "case.prm", "--quiet"}, ranks));
    return std::stod(study.wait().out.substr(study.out.find("32x32") + 5));
  };
  const double estimate = first_error({"Exact solution = none"}, 0);
  // The finer grid has about a quarter of the error, or less.
  CHECK_NEAR(estimate / first_error({}, 0), 0.9, 0.35);
  CHECK_NEAR(first_error({"Exact solution = none"}, 3) / estimate, 1, 1e-2);
}

BOOST_AUTO_TEST_SUITE_END()
