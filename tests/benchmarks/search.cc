#include "benchmarks/search.h"

#include <cmath>
#include <map>
#include <stdexcept>

namespace relaxrd::benchmarks
{
namespace
{
/// The finer grids that must pass too.
constexpr int witnesses = 2;

class Search
{
public:
  Search(const std::function<Trial(Rungs)> &run, double accuracy, Rungs lengths)
    : run(run), accuracy(accuracy), lengths(lengths)
  {}

  Rungs from(Rungs guess);

private:
  const Trial &trial(int grid, int level);

  /// An error that is known already and rules the pair out, or else 0.
  double known_failure(int grid, int level) const;

  /// Keeps the pair if it counts and is the cheapest so far.
  void examine(int grid, int level);

  /// Whether the pair and the two levels below fail so alike that no higher level will pass.
  bool has_stalled(int grid, int level) const;

  /// Examines the levels at which a grid might win, and tells whether it does.
  bool explore(int grid);

  const std::function<Trial(Rungs)> &run;
  const double accuracy;
  const Rungs lengths;
  std::map<std::pair<int, int>, Trial> trials;
  Rungs best{};
  double least_work = HUGE_VAL;
};

const Trial &Search::trial(int grid, int level)
{
  const auto [place, is_new] = trials.try_emplace({grid, level});
  if (is_new)
    place->second = run({grid, level});
  return place->second;
}

double Search::known_failure(int grid, int level) const
{
  for (int finer = grid; finer <= grid + witnesses; ++finer)
    if (const auto found = trials.find({finer, level});
        found != trials.end() && found->second.error > accuracy)
      return found->second.error;
  return 0;
}

void Search::examine(int grid, int level)
{
  if (grid + witnesses >= lengths.grid || known_failure(grid, level) > 0 ||
      trial(grid, level).work >= least_work)
    return;
  for (int finer = grid; finer <= grid + witnesses; ++finer)
    if (trial(finer, level).error > accuracy)
      return;
  best = {grid, level};
  least_work = trial(grid, level).work;
}

bool Search::has_stalled(int grid, int level) const
{
  // An error in time loses a fifth or more over two levels, so all that is left is four times that loss.
  constexpr double still_to_come = 4;
  const double now = known_failure(grid, level);
  const double change = std::fmax(std::abs(now - known_failure(grid, level - 1)),
                                  std::abs(now - known_failure(grid, level - 2)));
  return now - accuracy > still_to_come * change;
}

bool Search::explore(int grid)
{
  constexpr int most_failures = 2; // In a row, on the way down.
  const int start = best.level;
  const double work_before = least_work;
  int level = start + 1;
  for (int failures = 0; level > 0 && failures < most_failures;)
  {
    --level;
    failures = known_failure(grid, level) > 0 || trial(grid, level).error > accuracy ? failures + 1 : 0;
  }
  for (; level < lengths.level; ++level)
  {
    examine(grid, level);
    const auto own = trials.find({grid, level});
    const bool can_save = own == trials.end() || own->second.work < least_work;
    if (level >= start && (!can_save || has_stalled(grid, level)))
      break;
  }
  return least_work < work_before;
}

Rungs Search::from(Rungs guess)
{
  constexpr int most_rises = 18; // To nearly three times the cells a side, beyond which runs take too long.
  for (int rise = 0; least_work == HUGE_VAL; ++rise)
  {
    if (rise > most_rises)
      throw std::runtime_error("No grid near the guess is accurate enough");
    examine(guess.grid + rise, std::min(guess.level + rise, lengths.level - 1));
  }

  // A grid that fails takes the two below with it, so the fourth is the next with a chance.
  constexpr int look_down = witnesses + 2, look_up = witnesses;
  explore(best.grid);
  for (bool has_gained = true; has_gained;)
  {
    has_gained = false;
    for (int grid = best.grid - 1; grid >= 0 && grid >= best.grid - look_down; --grid)
      explore(grid);
    for (int grid = best.grid + 1; grid < lengths.grid && grid <= best.grid + look_up; ++grid)
      has_gained |= explore(grid);
  }
  return best;
}
} // namespace

Rungs cheapest_pair(const std::function<Trial(Rungs)> &run, double accuracy, Rungs guess, Rungs lengths)
{
  return Search(run, accuracy, lengths).from(guess);
}
} // namespace relaxrd::benchmarks
