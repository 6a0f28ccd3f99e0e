#include <relaxrd/internal/grid/slots.h>
#include <relaxrd/internal/output/trial_directory.h>
#include <relaxrd/internal/parameters/handler.h>
#include <relaxrd/internal/parameters/interpreter.h>
#include <relaxrd/internal/simulation/description.h>
#include <relaxrd/internal/simulation/forecast.h>
#include <relaxrd/internal/simulation/setup.h>
#include <relaxrd/internal/text/refuse.h>

#include <fmt/core.h>

namespace relaxrd::internal
{
namespace
{
/// Of the goal: what the error in time is aimed at, and below what it is not worth another run.
constexpr double time_share = 0.2, negligible_share = 1.0 / 16;

/// Far from the goal, it need only be this share of the last difference between grids: the next two
/// differences then stay clear of it at order 8.
constexpr double share_of_change = 1e-4;

/// Between two runs that measure an error in time. The looser then costs about half as much, and errs far
/// more.
constexpr double tolerance_ratio = 30;

/// Time/Tolerance cannot be tighter. Were it looser, the looser run's error would follow no law.
constexpr double tightest = 1e-14, loosest = 3e-5;

/// The most that the tolerance moves from one grid to the next, whose error in time may be another, and
/// between two runs on one grid.
constexpr double most_loosening = 10, most_tightening = 100, most_sharpening = 1e4;

/// Errors in time differ this much from grid to grid. A tolerance that followed them would swing to and fro.
constexpr double scatter = 100;

/// One grid may fail by being too coarse. So many, from the file's on, show that the problem does.
constexpr int most_failures = 2;

/// Ends a search before its goal.
struct Shortfall
{
  std::string cause;
  std::string status = "failed";
};

void check_suits_a_search(const Values &values, const Settings &settings)
{
  if (settings.time.stepping.step)
    refuse(
        "{}: a fixed step turns off the tolerance, which --accuracy is to choose. Add --set Time/Step=auto.",
        values.origin("Time/Step"));
  for (const SpeciesSettings &species : settings.species)
    if (species.initial_value.expression.depends_on(slot::cell_index))
      refuse(
          "{}: random numbers differ from grid to grid, so the runs of --accuracy cannot converge. Perturb "
          "{} by a formula of the place, or by a file.",
          species.initial_value.origin, species.name);
}

std::string describe_error(double error)
{
  return std::isfinite(error) ? fmt::format("{:.1e}", error) : "-";
}

class Search
{
public:
  Search(const Values &values, const Settings &settings, const AccuracyGoal &goal, const Surroundings &around,
         const std::function<void()> &on_trial)
    : values(values), settings(settings), goal(goal), around(around), on_trial(on_trial),
      directory(settings.output.directory, around.ranks, print_values(values_used(values, settings)),
                input_files(values, settings)),
      first_tolerance(
          std::min({time_share * goal.error, loosest,
                    values.at("Time/Tolerance").place.empty() ? loosest : settings.time.stepping.tolerance}))
  {}

  Summary run()
  {
    around.on_note(
        fmt::format("{:>20}{:>12}{:>17}{:>16}", "cells", "tolerance", "error in space", "error in time"));
    try
    {
      for (const Grid &grid : opening)
        climb(grid);
      while (estimate().error() > goal.error)
      {
        // In case the process is killed.
        conclude(Shortfall{"The search has not ended.", "interrupted"});
        if (!sharpen())
          climb(next_grid());
      }
      return conclude({});
    }
    catch (const Shortfall &shortfall)
    {
      return conclude(shortfall);
    }
  }

private:
  /// Grids that miss the same data agree, so their differences say nothing.
  Estimate estimate() const
  {
    Estimate found = rungs.estimate();
    if (!rungs.all().empty() && !rungs.all().back().run.doubts.empty())
      found.space.error = found.least_in_space = infinity;
    return found;
  }

  /// Whether a run on this grid might be the last, and so must be written.
  bool is_candidate(const Grid &grid) const { return grids.size() >= opening.size() && grid == grids.back(); }

  Trial attempt(const Values &trial_values, bool writes)
  {
    on_trial();
    Trial trial(trial_values, around, writes ? std::optional(directory.vacant_folder()) : std::nullopt);
    spent += trial.cost;
    if (trial.summary.status == "interrupted")
      throw Shortfall{fmt::format("The search was interrupted, with Cells = {} and Tolerance = {}.",
                                  trial_values.text("Domain/Cells"), trial_values.text("Time/Tolerance")),
                      "interrupted"};
    return trial;
  }

  void keep(const Grid &grid, const Trial &trial)
  {
    if (const std::optional<std::filesystem::path> earlier = directory.keep())
      around.on_note(note_on_earlier_run(*earlier));
    kept = {grid, trial.tolerance, trial.cost, trial.description, trial.summary, trial.history};
  }

  /// Runs a grid, given a looser run on it. Returns why that failed, or nothing.
  std::string solve(const Grid &grid, double tolerance, const Trial &looser)
  {
    Trial trial = attempt(with_resolution(values, grid, tolerance), is_candidate(grid));
    // A failure is better left to look at than nothing.
    if (is_candidate(grid) && (trial.fields || (trial.has_begun() && !kept)))
      keep(grid, trial);
    const std::string row = fmt::format("{:>20}{:>12.3g}", describe_cells(grid), tolerance);
    if (!trial.fields)
    {
      around.on_note(row + "   failed");
      return fmt::format("The run on {} cells failed: {}", describe_cells(grid), trial.summary.message);
    }
    rungs.add(grid, std::move(trial), looser);
    const Rung &rung = *std::ranges::find(rungs.all(), grid, &Rung::grid);
    around.on_note(fmt::format("{}{:>17}{:>16}", row,
                               describe_error(is_candidate(grid) ? estimate().space.error : infinity),
                               describe_error(largest(rung.time_errors))));
    return {};
  }

  /// For a new grid, from the error in time on the last.
  double next_tolerance() const
  {
    if (rungs.all().empty())
      return first_tolerance;
    const Rung &last = rungs.all().back();
    const double aim =
        std::max(time_share * goal.error, share_of_change * (last.change.empty() ? 1 : largest(last.change)));
    const double error = largest(last.time_errors);
    const double factor = aim / std::clamp(aim, error, scatter * error);
    return std::clamp(last.run.tolerance * std::clamp(factor, 1 / most_tightening, most_loosening), tightest,
                      first_tolerance);
  }

  /// Runs a new grid twice. Its error in time cannot be told from a coarser one's, where another method, or
  /// stability, may have set the steps.
  void climb(const Grid &grid)
  {
    grids.push_back(grid);
    const double tolerance = next_tolerance();
    const Trial looser =
        attempt(without_snapshots(with_resolution(values, grid, tolerance_ratio * tolerance)), false);
    const std::string failure = solve(grid, tolerance, looser);
    if (failure.empty())
      twin_share = looser.cost / rungs.all().back().run.cost;
    else if (is_candidate(grid) && (++failures == most_failures || ladder.n_refined_axes() == 0))
      throw Shortfall{failure};
  }

  /// Repeats a run with a tighter tolerance, if errors in time may be all that stands in the way.
  bool sharpen()
  {
    const bool is_on_top = !rungs.all().empty() && rungs.all().back().grid == grids.back();
    if (!is_on_top)
      return false;
    if (const Rung &finest = rungs.all().back();
        is_exhausted(finest) && largest(finest.time_errors) > goal.error)
      throw Shortfall{
          fmt::format("The runs do not converge in time: the error is still {:.2g} at a tolerance of "
                      "{}. The solution may be chaotic, or magnify round-off.",
                      largest(finest.time_errors), finest.run.tolerance)};
    const Rung &rung = rungs.noisiest();
    const double error = largest(rung.time_errors);
    if (estimate().least_in_space > (1 - time_share) * goal.error || error < negligible_share * goal.error ||
        is_exhausted(rung))
      return false;
    const double factor = std::clamp(tolerance_factor(time_share * goal.error / error), 1 / most_sharpening,
                                     1 / tolerance_ratio);
    if (const std::string failure =
            solve(Grid(rung.grid), std::max(rung.run.tolerance * factor, tightest), rung.run);
        !failure.empty())
      throw Shortfall{failure};
    return true;
  }

  /// Whether no tolerance is tighter by enough to measure an error.
  static bool is_exhausted(const Rung &rung)
  {
    return rung.run.tolerance < std::sqrt(tolerance_ratio) * tightest;
  }

  Grid next_grid() const
  {
    const Forecast forecast(ladder, rungs, goal, spent);
    if (const std::string obstacle = forecast.obstacle(settings, around.ranks); !obstacle.empty())
      throw Shortfall{obstacle};
    const Grid grid = ladder.next(grids, forecast.factor(twin_share));
    if (!fits_memory(settings, ladder, grid, around.ranks))
      throw Shortfall{
          fmt::format("The next grid, of {} cells, does not fit the memory.", describe_cells(grid))};
    return grid;
  }

  /// The summary of the run that was kept, which is written too.
  Summary conclude(const std::optional<Shortfall> &shortfall) const
  {
    Summary summary = kept ? kept->summary : Summary();
    const bool is_estimated = kept && !rungs.all().empty() && rungs.all().back().grid == kept->grid;
    const Estimate found = is_estimated ? estimate() : Estimate();
    summary.accuracy = {goal.error, found.error(), found.space.error, found.time,
                        kept ? spent / kept->cost : 0};
    if (shortfall)
    {
      summary.status = shortfall->status;
      summary.message = fmt::format("An accuracy of {:g} was not reached. {} {}", goal.error,
                                    shortfall->cause, describe_best(is_estimated, found.error()));
    }
    if (!kept)
      return summary;
    summary.choices.insert(summary.choices.begin(), {"cells", describe_cells(kept->grid)});
    if (kept->summary.status == "extinction" && is_estimated && rungs.all().size() > 1)
      summary.warnings.push_back(fmt::format(
          "Nothing is left at the end, so the estimated error says little of the run. It ended at t = "
          "{:.8g}, "
          "and on the grid before at {:.8g}. To make an earlier state accurate, set Time/End to its time.",
          summary.time, rungs.all().end()[-2].run.summary.time));
    directory.revise(kept->description, summary, kept->history);
    return summary;
  }

  std::string describe_best(bool is_complete, double error) const
  {
    if (!kept)
      return "No output was written.";
    return fmt::format("The {} run, on {} cells at a tolerance of {}, has {}. Its output is in {}.",
                       is_complete ? "best" : "first failed", describe_cells(kept->grid), kept->tolerance,
                       std::isfinite(error) ? fmt::format("an estimated error of {:.2g}", error)
                                            : "no estimate of its error",
                       settings.output.directory.string());
  }

  /// The run whose files are in the directory.
  struct Kept
  {
    Grid grid;
    double tolerance, cost;
    Description description;
    Summary summary;
    History history;
  };

  const Values &values;
  const Settings &settings;
  const AccuracyGoal &goal;
  const Surroundings &around;
  const std::function<void()> &on_trial;
  TrialDirectory directory;
  const double first_tolerance;
  const Ladder ladder{settings};
  const std::vector<Grid> opening = ladder.opening();

  std::vector<Grid> grids; ///< All that were tried.
  Rungs rungs{ladder};
  std::optional<Kept> kept;
  double spent = 0, twin_share = 1;
  int failures = 0;
};
} // namespace

Summary reach_accuracy(const Values &values, const AccuracyGoal &goal, const Surroundings &around,
                       const std::function<void()> &on_trial)
{
  const Settings settings = read_settings_together(values, around.ranks);
  check_suits_a_search(values, settings);
  {
    // What is wrong with the file itself is bad input, and no failure of the search.
    const Run check(values, {around.ranks});
  }
  Summary summary = Search(values, settings, goal, around, on_trial).run();
  std::ranges::for_each(summary.warnings, around.on_warning);
  return summary;
}
} // namespace relaxrd::internal
