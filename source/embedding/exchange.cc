#include <relaxrd/internal/embedding/exchange.h>

#include <algorithm>

namespace relaxrd::internal
{
namespace
{
constexpr int exchange_tag = 7401;

/// Sends each rank its list. The lists that come in must have their lengths already.
template <typename T>
void swap_lists(const Communicator &ranks, const std::vector<std::vector<T>> &out,
                std::vector<std::vector<T>> &in, MPI_Datatype type)
{
  std::vector<MPI_Request> requests;
  for (int r = 0; r < ranks.size(); ++r)
    if (!in[r].empty())
      MPI_Irecv(in[r].data(), in[r].size(), type, r, exchange_tag, ranks.handle(), &requests.emplace_back());
  for (int r = 0; r < ranks.size(); ++r)
    if (!out[r].empty())
      MPI_Isend(out[r].data(), out[r].size(), type, r, exchange_tag, ranks.handle(),
                &requests.emplace_back());
  MPI_Waitall(requests.size(), requests.data(), MPI_STATUSES_IGNORE);
}

std::vector<Index> distinct_outside(std::vector<Index> numbers, Index first, Index count)
{
  std::erase_if(numbers, [&](Index number) { return number >= first && number < first + count; });
  std::ranges::sort(numbers);
  return {numbers.begin(), std::unique(numbers.begin(), numbers.end())};
}

std::vector<Exchange::Wish> wishes_for(const Partition &partition, const std::vector<Index> &sorted)
{
  std::vector<Exchange::Wish> wishes;
  int owner = 0;
  for (const Index number : sorted)
  {
    while (number >= partition.first_number(owner + 1))
      ++owner;
    wishes.push_back({owner, number - partition.first_number(owner)});
  }
  return wishes;
}
} // namespace

Exchange::Exchange(const Communicator &ranks, Index n_own, std::span<const Wish> wishes,
                   const std::function<Index(Index)> &place_of)
  : ranks(ranks), n_values(n_own), originals(ranks.size()), copies(ranks.size())
{
  if (ranks.size() == 1)
    return;
  std::vector<std::vector<std::int64_t>> asked(ranks.size()), owed(ranks.size());
  std::vector<int> n_asked(ranks.size()), n_owed(ranks.size());
  for (const auto &[owner, key] : wishes)
  {
    asked[owner].push_back(key);
    ++n_asked[owner];
    copies[owner].push_back(n_values++);
  }
  MPI_Alltoall(n_asked.data(), 1, MPI_INT, n_owed.data(), 1, MPI_INT, ranks.handle());
  for (int r = 0; r < ranks.size(); ++r)
    owed[r].resize(n_owed[r]);
  swap_lists(ranks, asked, owed, MPI_INT64_T);
  for (int r = 0; r < ranks.size(); ++r)
    std::ranges::transform(owed[r], std::back_inserter(originals[r]), place_of);
}

template <typename Join>
void Exchange::move(const Places &from, const Places &to, double *values, const Join &join) const
{
  if (ranks.size() == 1)
    return;
  std::vector<std::vector<double>> out(ranks.size()), in(ranks.size());
  for (int r = 0; r < ranks.size(); ++r)
  {
    out[r].resize(from[r].size());
    std::ranges::transform(from[r], out[r].begin(), [&](Index place) { return values[place]; });
    in[r].resize(to[r].size());
  }
  swap_lists(ranks, out, in, MPI_DOUBLE);
  for (int r = 0; r < ranks.size(); ++r)
    for (std::size_t k = 0; k < to[r].size(); ++k)
      values[to[r][k]] = join(values[to[r][k]], in[r][k]);
}

void Exchange::fetch(double *values) const
{
  move(originals, copies, values, [](double, double theirs) { return theirs; });
}

void Exchange::add_to_owners(double *values) const
{
  move(copies, originals, values, std::plus());
}

void Exchange::lower_owners(double *values) const
{
  move(copies, originals, values, [](double ours, double theirs) { return std::min(ours, theirs); });
}

CellSlots::CellSlots(const Partition &partition, std::vector<Index> numbers)
  : first(partition.first_number(partition.communicator().rank())), n_own(partition.stored().size()),
    foreign(distinct_outside(std::move(numbers), first, n_own)),
    links(partition.communicator(), n_own, wishes_for(partition, foreign), std::identity())
{}

Index CellSlots::slot(Index number) const
{
  if (number >= first && number < first + n_own)
    return number - first;
  return n_own + (std::ranges::lower_bound(foreign, number) - foreign.begin());
}

std::vector<double> join_lists(const Communicator &ranks, const std::vector<double> &list)
{
  std::vector<double> all;
  ListParts(ranks, std::ssize(list)).join(list.data(), MPI_DOUBLE, all);
  return all;
}
} // namespace relaxrd::internal
