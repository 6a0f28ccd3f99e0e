#pragma once

#include <relaxrd/internal/grid/box.h>

#include <functional>
#include <memory>

/// Loops on TBB's threads. Work is cut up without regard to their number, so results never depend on it.
namespace relaxrd::internal
{
/// Fewer points than this are done sooner by one thread than by several.
inline constexpr Index least_threaded_points = 40000;

/// Calls call(context, task) for each task below n, on all threads.
void run_on_threads(Index n, void (*call)(const void *, Index), const void *context);

/// The most that loops may use.
int n_threads();

/// Calls work(job) for each job below n, in their order, on so many threads of its own. The loops within the
/// jobs share the other threads. The caller's thread is the first, and the only one on which `work` may
/// throw.
void run_side_by_side(Index n, int n_workers, const std::function<void(Index)> &work);

/// Calls work(task) for each task below n. The tasks cover `points` points in all.
template <typename Work>
void for_each_task(Index n, Index points, const Work &work)
{
  if (points < least_threaded_points || n < 2)
    for (Index task = 0; task < n; ++task)
      work(task);
  else
    run_on_threads(
        n, [](const void *context, Index task) { (*static_cast<const Work *>(context))(task); }, &work);
}

/// A range of n values in at most `most` chunks.
struct Chunks
{
  static constexpr Index most = 64;

  explicit Chunks(Index n) : n(n), length(std::max<Index>((n / most / 512 + 1) * 512, 8192)) {}
  Index size() const { return (n + length - 1) / length; }

  Index n, length;
};

/// Calls work(first, count) on chunks that cover n values.
template <typename Work>
void for_each_chunk(Index n, const Work &work)
{
  const Chunks chunks(n);
  for_each_task(chunks.size(), n,
                [&](Index c) { work(c * chunks.length, std::min(chunks.length, n - c * chunks.length)); });
}

/// Adds up work(first, count) with +=, in the order of the chunks.
template <typename Work>
auto sum_over_chunks(Index n, const Work &work)
{
  using Result = decltype(work(n, n));
  const Chunks chunks(n);
  if (chunks.size() == 1)
    return work(0, n);
  std::array<Result, Chunks::most> parts;
  for_each_chunk(n, [&](Index first, Index count) { parts[first / chunks.length] = work(first, count); });
  Result sum{};
  for (Index c = 0; c < chunks.size(); ++c)
    sum += parts[c];
  return sum;
}

/// The untyped part of PerThread.
class ThreadSlots
{
public:
  ThreadSlots();
  ~ThreadSlots();
  std::shared_ptr<void> &mine() const;

private:
  struct Slots;
  std::unique_ptr<Slots> slots;
};

/// Scratch space: each thread that asks gets a T of its own, made from `arguments` on its first call.
template <typename T>
class PerThread
{
public:
  template <typename... Arguments>
  T &get(const Arguments &...arguments) const
  {
    std::shared_ptr<void> &slot = slots.mine();
    if (!slot)
      slot = std::make_shared<T>(arguments...);
    return *static_cast<T *>(slot.get());
  }

private:
  ThreadSlots slots;
};
} // namespace relaxrd::internal
