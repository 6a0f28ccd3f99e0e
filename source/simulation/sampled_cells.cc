#include <relaxrd/internal/simulation/sampled_cells.h>

namespace relaxrd::internal
{
Cell median_cell(const CellSet &set, const Box &box)
{
  Cell median{};
  Index rest = set.count(box) / 2;
  set.for_each_segment(box, [&](const Cell &first, Index, Index length) {
    if (rest >= 0 && rest < length)
      median = {first[0] + rest, first[1], first[2]};
    rest -= length;
  });
  return median;
}
} // namespace relaxrd::internal
