#include <relaxrd/internal/grid/threads.h>

#include <tbb/parallel_for.h>

namespace relaxrd::internal
{
void run_on_threads(Index n, void (*call)(const void *, Index), const void *context)
{
  tbb::parallel_for(Index(0), n, [=](Index task) { call(context, task); });
}
} // namespace relaxrd::internal
