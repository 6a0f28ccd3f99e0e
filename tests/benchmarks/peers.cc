// Time to a given accuracy, beside a hand-written loop and a production integrator. Writes
// work-precision.png.
#include "benchmarks/benchmarks.h"
#include "benchmarks/five_point.h"

#include <relaxrd/internal/output/atomic_file.h>
#include <relaxrd/internal/picture/figure.h>
#include <relaxrd/internal/simulation/setup.h>

namespace relaxrd::benchmarks
{
namespace
{
using namespace internal;

/// The seconds after which CVODE is given up.
constexpr double patience = 60;

struct Contest
{
  Benchmark benchmark;
  std::string name, norm;
  double accuracy;
  int loop_cells; ///< Where the search for the smallest grid begins.
  std::string automatic_cells;
  std::vector<int> plotted_cells;
};

/// Measures any solver's first species against the exact solution, or against a far finer run.
class Judge
{
public:
  explicit Judge(const Contest &contest)
    : contest(contest), reference({"Cells = 128, 128", "Step = auto", "Tolerance = 1e-8", "Limiter = false"},
                                  "benchmarks/" + contest.name)
  {
    if (contest.benchmark == Benchmark::turing)
      reference.finish();
  }

  double error(Index nx, Index ny, const std::vector<double> &u) const
  {
    Grid grid = reference.settings.grid;
    grid.cells = {nx, ny, 1};
    const std::vector<double> truth = truth_on(grid);
    double sum = 0, squares = 0;
    for (std::size_t i = 0; i < truth.size(); ++i)
    {
      sum += std::abs(u[i] - truth[i]);
      squares += std::pow(u[i] - truth[i], 2);
    }
    return contest.benchmark == Benchmark::wave    ? distance(u, truth)
           : contest.benchmark == Benchmark::front ? sum * grid.spacing(0) * grid.spacing(1)
                                                   : std::sqrt(squares / grid.size());
  }

private:
  std::vector<double> truth_on(const Grid &grid) const
  {
    std::vector<double> truth(grid.size());
    if (const std::optional<Formula> &exact = reference.settings.species[0].exact_solution)
    {
      sample(exact->expression, Partition(grid), reference.settings.time.end, truth, slot::species(1));
      return truth;
    }
    const Grid &fine = reference.settings.grid;
    for_each_cell(grid.box(), [&](const Cell &cell) {
      const Interpolation x(fine, 0, grid.centre(0, cell[0]), 8), y(fine, 1, grid.centre(1, cell[1]), 8);
      for_each_cell({{}, {8, 8, 1}}, [&](const Cell &k) {
        truth[grid.box().offset(cell)] +=
            x.weights[k[0]] * y.weights[k[1]] *
            reference.engine->field(0)[fine.box().offset({x.first + k[0], y.first + k[1], 0})];
      });
    });
    return truth;
  }

  const Contest &contest;
  Solution reference;
};

struct Result
{
  Index nx, ny;
  double error, seconds, process_seconds = 0;
};

Result run_relaxrd(const Contest &contest, const Judge &judge, const Keys &keys, int tries)
{
  const Folder folder;
  write_case(folder, keys + Keys{"Formats = csv"}, "benchmarks/" + contest.name);
  const Cell cells = Solution(keys, "benchmarks/" + contest.name).settings.grid.cells;
  Result result{cells[0], cells[1], 0, infinity, infinity};
  for (int k = 0; k < tries; ++k)
  {
    const ProgramRun run(folder, {"--threads", "1"});
    result.error = judge.error(cells[0], cells[1], run.last_snapshot().at("u"));
    result.seconds = std::min(result.seconds, run.figure("solve_seconds"));
    result.process_seconds = std::min(result.process_seconds, run.seconds);
  }
  return result;
}

/// The hand-written loop or, given a tolerance, CVODE.
Result run_peer(const Contest &contest, const Judge &judge, int n, double budget, double tolerance = 0)
{
  FivePoint problem(contest.benchmark, n);
  std::vector<double> u;
  const double seconds = least_seconds(
      [&] { u = tolerance > 0 ? solve_with_cvode(problem, tolerance, patience) : problem.solve(); }, budget);
  return {n, n, u.empty() ? NAN : judge.error(n, n, u), seconds};
}

CurvePlot compare(const Contest &contest)
{
  const Judge judge(contest);
  Result loop = run_peer(contest, judge, contest.loop_cells, 2);
  while (loop.error > contest.accuracy)
    loop = run_peer(contest, judge, loop.nx + 8, 2);

  const auto print = [&](std::string_view solver, const Result &result) {
    fmt::print("| {} | {} | {} x {} | {:.2e}{} | {:.3g} | {} | {:.4g} |\n", contest.name, solver, result.nx,
               result.ny, result.error, result.error > contest.accuracy ? " (missed)" : "", result.seconds,
               result.process_seconds > 0 ? fmt::format("{:.2f}", result.process_seconds) : "",
               loop.seconds / result.seconds);
  };
  const Keys automatic{"Reconstruction = auto", "Gradient order = auto", "Limiter = true",
                       "Integrator = auto",     "Step = auto",           "Tolerance = 1e-6"};
  print("relaxrd, as in the file", run_relaxrd(contest, judge, {}, 7));
  print("relaxrd, all `auto`",
        run_relaxrd(contest, judge, automatic + Keys{"Cells = " + contest.automatic_cells}, 7));
  print("five-point loop", loop);

  // A slightly finer grid leaves room for an error in time, and so for a loose tolerance.
  Result cvode{0, 0, infinity, 0};
  for (double tolerance = 1e-6; cvode.error > contest.accuracy && tolerance > 1e-10; tolerance /= 3)
    cvode = run_peer(contest, judge, 1.06 * loop.nx, 1e-9, tolerance);
  if (std::isnan(cvode.error))
    fmt::print("| {0} | CVODE | {1} x {1} | | over {2} | | under {3:.2g} |\n", contest.name, cvode.nx,
               patience, loop.seconds / patience);
  else
    print("CVODE", cvode);

  CurvePlot plot{
      contest.name + ": " + contest.norm,
      "solve time, s",
      {{"relaxrd, auto", {}, {}, Curve::Style::marked}, {"five-point", {}, {}, Curve::Style::marked}},
      true};
  const auto add = [](Curve &curve, const Result &result) {
    curve.x.push_back(result.seconds);
    curve.y.push_back(result.error);
  };
  for (const int n : contest.plotted_cells)
    add(plot.curves[0], run_relaxrd(contest, judge, automatic + Keys{fmt::format("Cells = {0}, {0}", n)}, 2));
  for (const double share : {0.18, 0.3, 0.55})
    add(plot.curves[1], run_peer(contest, judge, share * loop.nx, 0.2));
  add(plot.curves[1], loop);
  plot.curves.push_back({"asked",
                         {plot.curves[0].x.front(), loop.seconds},
                         {contest.accuracy, contest.accuracy},
                         Curve::Style::dashed});
  return plot;
}
} // namespace

void peers()
{
  const std::vector<Contest> contests{
      {Benchmark::wave, "wave", "maximum error", 1e-5, 592, "28, 22", {14, 18, 22, 28, 36}},
      {Benchmark::front, "front", "L1 error", 1e-3, 400, "280, 280", {64, 112, 180, 280, 400}},
      {Benchmark::turing, "turing", "r.m.s. error", 2e-3, 216, "48, 48", {24, 32, 48, 64, 80}}};
  print_header({"Problem", "Solver", "Cells", "Error", "Solve, s", "Process, s", "Speed against the loop"});
  Figure figure{"Error against solve time, on one thread", 3};
  for (const Contest &contest : contests)
    figure.plots.emplace_back(compare(contest));
  write_file("work-precision.png", render_png(figure));
}
} // namespace relaxrd::benchmarks
