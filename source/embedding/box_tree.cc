#include <relaxrd/internal/embedding/box_tree.h>

namespace relaxrd::internal
{
struct BoxTree::Entry
{
  Place middle;
  Index number;
};

BoxTree::BoxTree(std::span<const Extent> boxes) : numbers(boxes.size())
{
  std::vector<Entry> entries;
  entries.reserve(boxes.size());
  for (const Extent &box : boxes)
    entries.push_back({middle_of(box), std::ssize(entries)});
  if (!entries.empty())
    split(boxes, entries, 0);
  std::ranges::transform(entries, numbers.begin(), &Entry::number);
}

void BoxTree::split(std::span<const Extent> boxes, std::span<Entry> entries, Index first)
{
  const std::size_t place = all.size();
  const Index count = std::ssize(entries), half = count / 2;
  all.push_back({boxes[entries[0].number], first, count, 0});
  if (all.back().is_leaf())
    for (const Entry &entry : entries)
      all.back().box = hull(all.back().box, boxes[entry.number]);
  else
  {
    Extent middles = extent_of(entries[0].middle);
    for (const Entry &entry : entries)
      middles = hull(middles, extent_of(entry.middle));
    const auto axis = std::ranges::max_element(middles, {}, &Interval::width) - middles.begin();
    std::ranges::nth_element(entries, entries.begin() + half, {},
                             [=](const Entry &entry) { return entry.middle[axis]; });
    split(boxes, entries.first(half), first);
    split(boxes, entries.subspan(half), first + half);
    all[place].box = hull(all[place + 1].box, all[all[place + 1].next].box);
  }
  all[place].next = std::ssize(all);
}
} // namespace relaxrd::internal
