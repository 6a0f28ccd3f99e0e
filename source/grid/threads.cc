#include <relaxrd/internal/grid/threads.h>

#include <tbb/enumerable_thread_specific.h>
#include <tbb/global_control.h>
#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

#include <atomic>
#include <future>

namespace relaxrd::internal
{
void run_on_threads(Index n, void (*call)(const void *, Index), const void *context)
{
  tbb::parallel_for(Index(0), n, [=](Index task) { call(context, task); });
}

int n_threads()
{
  return static_cast<int>(tbb::global_control::active_value(tbb::global_control::max_allowed_parallelism));
}

// As tasks of TBB, a job that waits for its loop could take up another job, and stand still until that ends.
void run_side_by_side(Index n, int n_workers, const std::function<void(Index)> &work)
{
  std::atomic<Index> next = 0;
  const auto serve = [&] {
    tbb::task_arena(std::max(n_threads() / n_workers, 1)).execute([&] {
      for (Index job = next++; job < n; job = next++)
        work(job);
    });
  };
  std::vector<std::future<void>> others;
  for (int k = 1; k < n_workers; ++k)
    others.push_back(std::async(std::launch::async, serve));
  serve();
}

struct ThreadSlots::Slots : tbb::enumerable_thread_specific<std::shared_ptr<void>>
{
};

ThreadSlots::ThreadSlots() : slots(std::make_unique<Slots>()) {}

ThreadSlots::~ThreadSlots() = default;

std::shared_ptr<void> &ThreadSlots::mine() const
{
  return slots->local();
}
} // namespace relaxrd::internal
