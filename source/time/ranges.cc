#include <relaxrd/internal/time/vectors.h>

namespace relaxrd::internal
{
void join(const Communicator &ranks, std::span<Range> ranges)
{
  // So many are sent at once, from the stack.
  constexpr std::size_t batch = 64;
  for (std::size_t first = 0; first < ranges.size() && ranks.size() > 1; first += batch)
  {
    const std::span<Range> some = ranges.subspan(first, std::min(batch, ranges.size() - first));
    boost::container::static_vector<double, 3 * batch> ends;
    for (const Range &range : some)
      ends.insert(ends.end(), {-range.least, range.most, range.all_finite ? 0.0 : 1.0});
    ranks.max({ends.data(), ends.size()});
    for (std::size_t k = 0; k < some.size(); ++k)
      some[k] = {-ends[3 * k], ends[3 * k + 1], ends[3 * k + 2] == 0};
  }
}
} // namespace relaxrd::internal
