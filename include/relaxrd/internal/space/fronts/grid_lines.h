#pragma once

#include <relaxrd/internal/space/discretization.h>

namespace relaxrd::internal
{
/// The entries of cells that follow one another along an axis.
struct GridLine
{
  const Index *origin;
  Index step;

  Index operator[](int j) const { return origin[j * step]; }

  /// The same line from its cell j on.
  GridLine from(int j) const { return {origin + j * step, step}; }
};

/**
 * The lines through this rank's cells, as one species sees them. They go on across ranks, periodic faces and
 * walls that are mirrors. Beyond other walls, and in cells that a region's edge cuts, their entry is
 * nowhere().
 *
 * An array for them has size() values: a field, then copies from other ranks, then one for nowhere().
 */
class GridLines
{
public:
  /// How far a line may be followed from a cell of this rank.
  static constexpr int reach = 9;

  /// Collective.
  GridLines(const Discretization &space, int s);

  Index nowhere() const { return n_own + halo.size(); }
  Index size() const { return nowhere() + 1; }

  /// A cell of this rank.
  struct Site
  {
    Index entry, place;
  };

  /// Calls f(site) for all that are not cut.
  template <typename F>
  void for_each_site(const F &f) const
  {
    for_each_row(owned, [&](const Cell &first) {
      for (Index place = padded.offset(first), end = place + owned.extent(0); place < end; ++place)
        if (const Index entry = entries[place]; entry < n_own)
          f(Site{entry, place});
    });
  }

  /// The same for those that lack a label, but have a cell with it within a distance along some axis.
  template <typename Label, typename F>
  void for_each_site_near(const std::vector<Label> &labels, Label label, int distance, const F &f)
  {
    for_each_row(with_margins(distance), [&, all = labels.data()](const Cell &first) {
      const Index place = padded.offset(first);
      std::transform(&entries[place], &entries[place] + owned.extent(0) + 2 * distance, &marks[place],
                     [=](Index entry) { return all[entry] == label; });
    });
    for (const Site &site : sites_near_marks(distance))
      f(site);
  }

  Cell cell(const Site &site) const { return padded.cell(site.place); }

  GridLine through(const Site &site, int axis, int sign = 1) const
  {
    return {entries.data() + site.place, sign * strides[axis]};
  }

  /// Calls f(first entry, count) for the cells that other ranks have copies of.
  void for_each_lent_run(const std::function<void(Index, Index)> &f) const;

  /// Brings an array's copies up to date. Collective.
  void share(double *values);

  template <typename Label>
  void share(std::vector<Label> &labels)
  {
    if (partition.communicator().size() == 1)
      return;
    numbers.resize(size());
    std::ranges::transform(labels, numbers.begin(), [](Label label) { return static_cast<int>(label); });
    share(numbers.data());
    std::ranges::transform(numbers, labels.begin(),
                           [](double number) { return static_cast<Label>(static_cast<int>(number)); });
  }

private:
  Box with_margins(int width) const;
  void continue_past(const Discretization &space, int s, int face, Index first_copy);
  std::span<const Site> sites_near_marks(int distance);

  const Partition &partition;
  const Box owned, padded;
  const Cell strides{padded.stride(0), padded.stride(1), padded.stride(2)};
  const Index n_own;
  Halo halo;
  std::vector<Index> entries; ///< On the padded box, but for its edges and corners.

  /// Scratch.
  std::vector<std::uint8_t> marks, spread_marks;
  std::vector<Site> found;
  std::vector<double> numbers;
};
} // namespace relaxrd::internal
