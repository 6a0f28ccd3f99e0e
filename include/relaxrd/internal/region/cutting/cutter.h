#pragma once

#include <relaxrd/internal/region/cutting/collector.h>

namespace relaxrd::internal::cutting
{
/// Finds the fragments of a cell. It halves blocks until the edge is flat within each. One thread's.
class Cutter
{
public:
  explicit Cutter(const Setting &setting)
    : setting(setting), pattern(setting.dim), lattice(setting), collector(setting, pattern, lattice)
  {}

  /// The same arguments always give the same fragments, in the same order.
  CutCell cut(const Cell &cell, const Effort &effort, std::vector<Patch> *patches = nullptr);

private:
  enum class Verdict
  {
    settled,
    bent,

    blind ///< The samples show no edge, but there may be one.
  };

  /// A part of the edge in a block, all of whose pieces face one way.
  struct Layer
  {
    Sheet sum;
    std::vector<Place> points;
  };

  void split(const Block &block);
  void sample();
  void settle_level(int level);
  void give_up(std::vector<Block> &list, bool is_corner);
  bool misses_part(Index sheet) const;
  Verdict judge(const Block &block);
  bool trace_edge(const Block &block);
  bool is_flat() const;
  bool hides_more(const Block &block) const;
  bool finds_other_side(const Place &corner, double width, bool is_inside, int &budget) const;
  double width_of(const Block &block) const { return static_cast<double>(block.width) / lattice.width(); }

  const Setting &setting;
  Pattern pattern;
  Lattice lattice;
  Collector collector;
  CutCell result{};
  std::vector<Block> blocks, bent, blind; ///< Of the level at hand.
  std::vector<Sheet> pieces;              ///< Of the edge in the block at hand.
  std::array<Layer, 2> layers{};          ///< The same, as the two sides of a thin wall or channel.
};
} // namespace relaxrd::internal::cutting
