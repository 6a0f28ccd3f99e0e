#include <relaxrd/exceptions.h>
#include <relaxrd/internal/grid/communicator.h>

#include <cstdint>

namespace relaxrd::internal
{
Communicator::Communicator(MPI_Comm handle) : mpi_handle(handle)
{
  int running = 0;
  MPI_Initialized(&running);
  if (running)
  {
    MPI_Comm_rank(handle, &my_rank);
    MPI_Comm_size(handle, &n_ranks);
  }
}

void Communicator::sum(std::span<double> values) const
{
  if (n_ranks > 1)
    MPI_Allreduce(MPI_IN_PLACE, values.data(), values.size(), MPI_DOUBLE, MPI_SUM, mpi_handle);
}

void Communicator::max(std::span<double> values) const
{
  if (n_ranks > 1)
    MPI_Allreduce(MPI_IN_PLACE, values.data(), values.size(), MPI_DOUBLE, MPI_MAX, mpi_handle);
}

double Communicator::sum(double value) const
{
  sum({&value, 1});
  return value;
}

double Communicator::max(double value) const
{
  max({&value, 1});
  return value;
}

std::string Communicator::broadcast(std::string text, int from) const
{
  if (n_ranks > 1)
  {
    std::uint64_t length = text.size();
    MPI_Bcast(&length, 1, MPI_UINT64_T, from, mpi_handle);
    text.resize(length);
    MPI_Bcast(text.data(), length, MPI_CHAR, from, mpi_handle);
  }
  return text;
}

std::string Communicator::first(const std::string &text) const
{
  const int speaker = min(text.empty() ? n_ranks : my_rank);
  return speaker == n_ranks ? std::string() : broadcast(text, speaker);
}

void Communicator::together(const std::function<void()> &work) const
{
  constexpr char input_mark = 'i', run_mark = 'r';
  std::string failure;
  try
  {
    work();
  }
  catch (const InputError &error)
  {
    failure = input_mark + std::string(error.what());
  }
  catch (const std::bad_alloc &)
  {
    failure = run_mark + std::string("Out of memory.");
  }
  catch (const std::exception &error)
  {
    failure = run_mark + std::string(error.what());
  }

  failure = first(failure);
  if (failure.empty())
    return;
  if (failure.front() == input_mark)
    throw InputError(failure.substr(1));
  throw RunError(failure.substr(1));
}

void Communicator::on_root(const std::function<void()> &work) const
{
  together([&] {
    if (is_root())
      work();
  });
}
} // namespace relaxrd::internal
