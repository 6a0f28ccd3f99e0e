#pragma once

#include <relaxrd/internal/grid/communicator.h>

namespace relaxrd::program
{
/// What belongs to the whole process: MPI, threads and signals.
class Process
{
public:
  /// Starts MPI only under a launcher such as mpirun, since that takes longer than a small run.
  Process();
  Process(const Process &) = delete;
  Process &operator=(const Process &) = delete;
  ~Process();

  const internal::Communicator &ranks() const { return world; }

  static void limit_threads(int n);

  /// From now on SIGINT and SIGTERM only ask the run to stop.
  static void catch_signals();
  static bool is_interrupted();

private:
  internal::Communicator world;
};
} // namespace relaxrd::program
