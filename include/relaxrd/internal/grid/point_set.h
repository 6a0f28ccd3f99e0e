#pragma once

#include <relaxrd/internal/grid/threads.h>

#include <vector>

namespace relaxrd::internal
{
/// Some or all entries of a field on this rank. Loops over it share threads as those of threads.h do.
class PointSet
{
public:
  /// The first n.
  explicit PointSet(Index n = 0) { add(0, n); }

  void clear()
  {
    runs.clear();
    n_points = 0;
  }

  /// None of the entries may be in it yet.
  void add(Index first, Index count)
  {
    if (!runs.empty() && runs.back().first + runs.back().count == first)
      runs.back().count += count;
    else if (count > 0)
      runs.push_back({first, count});
    n_points += count;
  }

  Index size() const { return n_points; }

  /// Calls work(first, count) on runs of entries that cover it, on this thread.
  template <typename Work>
  void for_each_run(const Work &work) const
  {
    for (const Run &run : runs)
      work(run.first, run.count);
  }

  /// The same on all threads.
  template <typename Work>
  void for_each_chunk(const Work &work) const
  {
    if (runs.size() == 1)
      return internal::for_each_chunk(n_points, [&](Index i, Index n) { work(runs[0].first + i, n); });
    for_each_task(n_groups(), n_points, [&](Index group) { for_each_in(group, work); });
  }

  /// Adds up work(first, count) with +=, in an order that threads do not change.
  template <typename Work>
  auto sum_over_chunks(const Work &work) const
  {
    using Result = decltype(work(n_points, n_points));
    if (runs.size() == 1)
      return internal::sum_over_chunks(n_points,
                                       [&](Index i, Index n) { return work(runs[0].first + i, n); });
    std::array<Result, Chunks::most> parts{};
    for_each_task(n_groups(), n_points, [&](Index group) {
      for_each_in(group, [&](Index first, Index count) { parts[group] += work(first, count); });
    });
    Result sum{};
    for (Index group = 0; group < n_groups(); ++group)
      sum += parts[group];
    return sum;
  }

private:
  struct Run
  {
    Index first, count;
  };

  Index n_groups() const { return std::min(std::ssize(runs), Chunks::most); }

  template <typename Work>
  void for_each_in(Index group, const Work &work) const
  {
    for (Index k = group * std::ssize(runs) / n_groups(); k < (group + 1) * std::ssize(runs) / n_groups();
         ++k)
      work(runs[k].first, runs[k].count);
  }

  std::vector<Run> runs;
  Index n_points = 0;
};
} // namespace relaxrd::internal
