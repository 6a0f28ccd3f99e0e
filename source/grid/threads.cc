#include <relaxrd/internal/grid/threads.h>

#include <tbb/enumerable_thread_specific.h>
#include <tbb/parallel_for.h>

namespace relaxrd::internal
{
void run_on_threads(Index n, void (*call)(const void *, Index), const void *context)
{
  tbb::parallel_for(Index(0), n, [=](Index task) { call(context, task); });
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
