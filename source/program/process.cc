#include "program/process.h"

#include <deal.II/base/multithread_info.h>

#include <tbb/task_arena.h>

#include <atomic>
#include <csignal>
#include <cstdlib>

namespace relaxrd::program
{
namespace
{
std::atomic<int> interruptions = 0;

// An impatient user's third Ctrl-C ends the process at once. The last checkpoint stands.
void note_signal(int signal)
{
  if (++interruptions >= 3 && signal == SIGINT)
    std::_Exit(1);
}
} // namespace

Process::Process()
{
  // A file-size limit or a closed pipe should be an error that is reported, and not the end.
  std::signal(SIGXFSZ, SIG_IGN);
  std::signal(SIGPIPE, SIG_IGN);
  // deal.II's default counts the machine's cores; TBB counts those that the affinity mask allows.
  if (!std::getenv("DEAL_II_NUM_THREADS"))
    limit_threads(tbb::this_task_arena::max_concurrency());
  if (!std::getenv("OMPI_COMM_WORLD_SIZE") && !std::getenv("PMI_SIZE") && !std::getenv("PMIX_RANK"))
    return;
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
  world = internal::Communicator(MPI_COMM_WORLD);
  if (world.size() > 1)
    limit_threads(1);
}

Process::~Process()
{
  int is_running = 0;
  MPI_Initialized(&is_running);
  if (is_running != 0)
    MPI_Finalize();
}

void Process::limit_threads(int n)
{
  dealii::MultithreadInfo::set_thread_limit(n);
}

void Process::catch_signals()
{
  std::signal(SIGINT, note_signal);
  std::signal(SIGTERM, note_signal);
}

bool Process::is_interrupted()
{
  return interruptions > 0;
}
} // namespace relaxrd::program
