#include <relaxrd/exceptions.h>
#include <relaxrd/internal/grid/communicator.h>

#include <algorithm>
#include <limits>
#include <numeric>

namespace relaxrd::internal
{
namespace
{
/// Of any length. deal.II's Bcast_c() would serve, but its header brings in Trilinos.
void broadcast_bytes(char *bytes, std::size_t length, int from, MPI_Comm handle)
{
  constexpr std::size_t longest_message = std::size_t(1) << 30; // Well within MPI's int.
  for (std::size_t done = 0; done < length; done += longest_message)
    MPI_Bcast(bytes + done, std::min(length - done, longest_message), MPI_BYTE, from, handle);
}
} // namespace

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
    broadcast_bytes(text.data(), length, from, mpi_handle);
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

ListParts::ListParts(const Communicator &ranks, std::int64_t own_length) : ranks(ranks), starts{0, own_length}
{
  if (ranks.size() == 1)
    return;
  std::vector<std::int64_t> lengths(ranks.size());
  MPI_Allgather(&own_length, 1, MPI_INT64_T, lengths.data(), 1, MPI_INT64_T, ranks.handle());
  starts.resize(ranks.size() + 1);
  std::partial_sum(lengths.begin(), lengths.end(), starts.begin() + 1);
  if (whole_length() <= std::numeric_limits<int>::max())
  {
    short_lengths.assign(lengths.begin(), lengths.end());
    short_starts.assign(starts.begin(), starts.end());
  }
}

void ListParts::join(const void *own, MPI_Datatype type, std::size_t entry_bytes, void *whole) const
{
  if (!short_lengths.empty())
  {
    MPI_Allgatherv(own, short_lengths[ranks.rank()], type, whole, short_lengths.data(), short_starts.data(),
                   type, ranks.handle());
    return;
  }

  // Neither MPI 3 nor deal.II has a gather with long counts, so each rank broadcasts its part.
  const auto part = [&](int rank) { return static_cast<char *>(whole) + starts[rank] * entry_bytes; };
  std::copy_n(static_cast<const char *>(own), own_length() * entry_bytes, part(ranks.rank()));
  if (ranks.size() > 1)
    for (int rank = 0; rank < ranks.size(); ++rank)
      broadcast_bytes(part(rank), part(rank + 1) - part(rank), rank, ranks.handle());
}
} // namespace relaxrd::internal
