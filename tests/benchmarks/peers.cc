// Time to a given accuracy, beside tuned rivals and a simple loop. Writes work-precision.png.
#include "benchmarks/benchmarks.h"
#include "benchmarks/cosine_transform.h"
#include "benchmarks/five_point.h"
#include "benchmarks/judge.h"
#include "benchmarks/rivals.h"
#include "benchmarks/search.h"

#include <relaxrd/internal/output/atomic_file.h>
#include <relaxrd/internal/picture/figure.h>

namespace relaxrd::benchmarks
{
namespace
{
using namespace internal;
using enum Benchmark;

/// The values that a search may choose from, cheapest first.
using Ladder = std::vector<double>;

constexpr int rungs_per_doubling = 12;
constexpr int largest_count = 6144; ///< Of cells a side or of steps, and far more than any solver needs.

/// Of cells and of steps: 12, 13, ... 24, 26, ... 48, 52, ..., each 4 to 8 % above the last.
Ladder counts()
{
  Ladder ladder;
  for (int stride = 1; stride * rungs_per_doubling < largest_count; stride *= 2)
    for (int rung = 0; rung < rungs_per_doubling; ++rung)
      ladder.push_back(stride * (rungs_per_doubling + rung));
  return ladder;
}

/// The even sizes with no prime factor above 7, at which FFTW is fast. They lie about as close as counts().
Ladder fast_sizes()
{
  Ladder ladder;
  for (int size = rungs_per_doubling; size < largest_count; size += 2)
  {
    int rest = size;
    for (const int prime : {2, 3, 5, 7})
      while (rest % prime == 0)
        rest /= prime;
    if (rest == 1)
      ladder.push_back(size);
  }
  return ladder;
}

/// Six to a decade, each of which costs a method of order 4 some 8 % more steps.
Ladder tolerances()
{
  constexpr int loosest_decade = -3, tightest_decade = -11;
  Ladder ladder;
  for (int decade = loosest_decade; decade >= tightest_decade; --decade)
    for (const double digits : {7.0, 5.0, 3.0, 2.0, 1.5, 1.0})
      ladder.push_back(digits * std::pow(10, decade));
  return ladder;
}

int nearest_rung(const Ladder &ladder, double value)
{
  std::size_t nearest = 0;
  for (std::size_t rung = 1; rung < ladder.size(); ++rung)
    if (std::abs(ladder[rung] - value) < std::abs(ladder[nearest] - value))
      nearest = rung;
  return nearest;
}

struct Run
{
  Field field;
  Effort effort;
  double seconds; ///< Without the making of initial values or of plans.
};

/// A level is a number of steps or a tolerance. A solver that takes its stable step has only one.
struct Solver
{
  const char *name;
  Run (*run)(Benchmark benchmark, int cells, double level);
  Ladder (*grids)();
  Ladder (*levels)();
};

Ladder stable_step()
{
  return {0};
}

Run timed(Field field, const std::function<Effort(Field &)> &solve)
{
  Effort effort;
  const double seconds = seconds_of([&] { effort = solve(field); });
  return {std::move(field), effort, seconds};
}

std::string file_of(Benchmark benchmark)
{
  return benchmark == wave     ? "benchmarks/wave"
         : benchmark == front  ? "benchmarks/front"
         : benchmark == colony ? "benchmarks/colony"
                               : "benchmarks/turing";
}

Keys keys_for(int cells, double tolerance)
{
  return {fmt::format("Cells = {0}, {0}", cells), fmt::format("Tolerance = {:.2g}", tolerance)};
}

Run run_relaxrd(Benchmark benchmark, int cells, double tolerance)
{
  Solution solution(keys_for(cells, tolerance), file_of(benchmark));
  Run run{initial_field(benchmark, cells), {}, HUGE_VAL};
  try
  {
    run.seconds = seconds_of([&] { solution.finish(); });
    run.field.u = solution.values();
    run.effort = {solution.stepper().counts().steps, 1.0 * solution.stepper().evaluations() * cells * cells};
  }
  catch (const RunError &)
  {
    run.field.u.assign(run.field.u.size(), NAN);
  }
  return run;
}

double process_seconds(Benchmark benchmark, int cells, double tolerance)
{
  const Folder folder;
  write_case(folder, keys_for(cells, tolerance) + Keys{"Formats = csv"}, file_of(benchmark));
  const ProgramRun run(folder, {"--threads", "1"});
  if (run.status != 0)
    throw std::runtime_error(run.error);
  return run.seconds;
}

Run run_loop(Benchmark benchmark, int cells, double /*level*/)
{
  return timed(initial_field(benchmark, cells),
               [&](Field &field) { return solve_by_simple_loop(benchmark, field); });
}

Run run_fourth_order(Benchmark benchmark, int cells, double /*level*/)
{
  return timed(initial_field(benchmark, cells, Points::corners), solve_to_fourth_order);
}

template <Sweep sweep>
Run run_chebyshev(Benchmark benchmark, int cells, double steps)
{
  return timed(initial_field(benchmark, cells),
               [&](Field &field) { return solve_by_chebyshev(benchmark, field, steps, sweep); });
}

template <CosineTransform::Route route>
Run run_spectral(Benchmark benchmark, int cells, double steps)
{
  CosineTransform transform(cells, route);
  return timed(initial_field(benchmark, cells),
               [&](Field &field) { return solve_spectrally(field, steps, transform); });
}

constexpr Solver ours{"relaxrd", run_relaxrd, counts, tolerances};
constexpr Solver loop{"simple loop", run_loop, counts, stable_step};
constexpr Solver fourth_order{"order 4, RK4", run_fourth_order, counts, stable_step};
constexpr Solver wet_chebyshev{"RKC, wet cells", run_chebyshev<Sweep::wet_cells>, counts, counts};
constexpr Solver chebyshev{"RKC, whole box", run_chebyshev<Sweep::whole_box>, counts, counts};
constexpr Solver fourier{"ETDRK4, FFT", run_spectral<CosineTransform::Route::fourier>, fast_sizes, counts};
constexpr Solver cosine{"ETDRK4, DCT", run_spectral<CosineTransform::Route::direct>, fast_sizes, counts};

/// A solver in a contest, and where its search begins. A poor guess only makes the search longer.
struct Entry
{
  const Solver *solver;
  double cells, level;
};

struct Contest
{
  const char *name, *norm;
  Benchmark benchmark;
  double accuracy;
  std::vector<Entry> entries; ///< relaxrd comes first.
};

/// A solver at its cheapest pair.
class Winner
{
public:
  Winner(const Contest &contest, const Entry &entry)
    : solver(*entry.solver), benchmark(contest.benchmark), grids(solver.grids()), levels(solver.levels())
  {
    std::map<std::pair<int, int>, Run> runs;
    const auto trial = [&](Rungs pair) {
      const Run &run = runs[{pair.grid, pair.level}] = run_at(pair);
      return Trial{error_of(benchmark, run.field), run.effort.work};
    };
    rungs = cheapest_pair(trial, contest.accuracy,
                          {nearest_rung(grids, entry.cells), nearest_rung(levels, entry.level)},
                          {static_cast<int>(grids.size()), static_cast<int>(levels.size())});
    fastest = runs.at({rungs.grid, rungs.level});
    spent = fastest.seconds;
  }

  int cells() const { return grids[rungs.grid]; }
  double level() const { return levels[rungs.level]; }

  /// Takes a turn at being timed.
  void compete()
  {
    constexpr double shortest_turn = 0.05; // Seconds, so that quick solvers get to run with warm caches.
    constexpr double enough = 8; // Seconds, with the search's run. So long a time averages the noise out.
    for (const double until = std::min(spent + shortest_turn, enough); spent < until;)
    {
      Run run = run_at(rungs);
      spent += run.seconds;
      if (run.seconds < fastest.seconds)
        fastest = std::move(run);
    }
  }

  /// Error against time, for the winning pair and three coarser ones. Levels fall half as fast as grids.
  Curve curve() const
  {
    constexpr int stride = rungs_per_doubling / 3;
    Curve result{solver.name, {}, {}, Curve::Style::marked};
    for (int drop = rungs_per_doubling; drop >= 0; drop -= stride)
      if (drop <= rungs.grid)
      {
        const Run run =
            drop == 0 ? fastest : run_at({rungs.grid - drop, std::max(rungs.level - drop / 2, 0)});
        result.x.push_back(run.seconds);
        result.y.push_back(error_of(benchmark, run.field));
      }
    return result;
  }

  const Solver &solver;
  Run fastest{};

private:
  Run run_at(Rungs pair) const { return solver.run(benchmark, grids[pair.grid], levels[pair.level]); }

  Benchmark benchmark;
  Ladder grids, levels;
  Rungs rungs{};
  double spent = 0;
};

/// To three digits or so, and with no exponent.
std::string as_ratio(double ratio)
{
  return ratio < 100 ? fmt::format("{:.3g}", ratio) : fmt::format("{:.0f}", ratio);
}

CurvePlot compare(const Contest &contest)
{
  std::vector<Winner> winners;
  winners.reserve(contest.entries.size());
  for (const Entry &entry : contest.entries)
    winners.emplace_back(contest, entry);

  // The solvers take turns, so that a slow spell of the machine falls on all.
  constexpr int rounds = 7;
  const Winner &first = winners.front();
  double process = HUGE_VAL;
  for (int round = 0; round < rounds; ++round)
  {
    for (Winner &winner : winners)
      winner.compete();
    process = std::min(process, process_seconds(contest.benchmark, first.cells(), first.level()));
  }

  const std::string title = fmt::format("{}, {:.0e}", contest.name, contest.accuracy);
  CurvePlot plot{fmt::format("{}: {}", contest.name, contest.norm), "solve time, s", {}, true};
  Curve asked{"asked", {HUGE_VAL, 0}, {contest.accuracy, contest.accuracy}, Curve::Style::dashed};
  for (const Winner &winner : winners)
  {
    const Run &run = winner.fastest;
    const bool is_ours = &winner == &first;
    fmt::print("| {} | {} | {}^2 | {} | {} | {:.2e} | {:.3g} | {} | {} |\n", is_ours ? title : "",
               winner.solver.name, winner.cells(), run.effort.steps,
               is_ours ? fmt::format("{:.1e}", winner.level()) : "", error_of(contest.benchmark, run.field),
               run.seconds, is_ours ? fmt::format("{:.2f}", process) : "",
               is_ours ? "" : as_ratio(run.seconds / first.fastest.seconds));
    plot.curves.push_back(winner.curve());
    asked.x = {std::min(asked.x[0], plot.curves.back().x.front()), std::max(asked.x[1], run.seconds)};
  }
  plot.curves.push_back(asked);
  return plot;
}
} // namespace

void peers(const std::string &only)
{
  // For 1e-5 the simple loop would need over 3000^2 cells, and days.
  std::vector<Contest> contests{
      {"wave", "maximum error", wave, 1e-5, {{&ours, 28, 1e-6}, {&fourth_order, 56, 0}, {&loop, 608, 0}}},
      {"front",
       "L1 error",
       front,
       1e-3,
       {{&ours, 256, 3e-4}, {&wet_chebyshev, 448, 34}, {&chebyshev, 448, 34}, {&loop, 416, 0}}},
      {"colony",
       "L1 error",
       colony,
       2e-3,
       {{&ours, 40, 1.5e-4}, {&wet_chebyshev, 320, 32}, {&chebyshev, 320, 32}}},
      {"turing",
       "r.m.s. error",
       turing,
       2e-3,
       {{&ours, 34, 3e-3}, {&fourier, 36, 120}, {&cosine, 36, 120}, {&loop, 224, 0}}},
      {"turing-fine",
       "r.m.s. error",
       turing,
       1e-5,
       {{&ours, 48, 2e-6}, {&fourier, 50, 704}, {&cosine, 50, 704}}}};
  if (!only.empty())
    std::erase_if(contests, [&](const Contest &contest) { return contest.name != only; });
  if (contests.empty())
    throw std::runtime_error("The contests are wave, front, colony, turing and turing-fine");

  print_header({"Contest", "Solver", "Cells", "Steps", "Tolerance", "Error", "Solve, s", "Process, s",
                "relaxrd's speed against it"});
  Figure figure{"Error against solve time, on one thread", only.empty() ? 2 : 1};
  for (const Contest &contest : contests)
    figure.plots.emplace_back(compare(contest));
  write_file("work-precision.png", render_png(figure));
}
} // namespace relaxrd::benchmarks
