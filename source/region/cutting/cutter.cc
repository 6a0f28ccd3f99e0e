#include <relaxrd/internal/region/cutting/cutter.h>

namespace relaxrd::internal::cutting
{
namespace
{

/// Blind blocks are searched while they could be this many sheets through the cell. If there are more, the
/// shape cannot tell where its edge is.
constexpr Index most_blind_sheets = 3;

/// Blocks that remain doubtful may hold a thin wall, and not just a corner, if they are this share of a
/// sheet.
constexpr double least_hidden_sheet = 0.25;

/// So many of them are then looked into.
constexpr Index probed_blocks = 16;

/// How many cubes are halved in search of a point of such a wall: enough to follow it down to the snap.
constexpr int probe_budget = 30;

/// The pieces of a flat layer lose no more than this share of their area by facing different ways.
constexpr double most_crumpling = 1e-3;

/// Two layers whose cosine is below this are the sides of a wall or a channel, and do not meet nearby.
constexpr double opposite_cosine = -0.999;

/// An edge with less than this share of the area of a block's face may be all that shows of a thin part.
constexpr double small_edge = 0.25;

/// A piece of the edge with less than this share of the area of a block's face only touches it.
constexpr double least_extent = 1e-9;
} // namespace

CutCell Cutter::cut(const Cell &cell, const Effort &effort, std::vector<Patch> *patches)
{
  result = {cell, effort};
  lattice.start(cell);
  collector.start(patches);
  const int centre = lattice.vertex(moved({}, lattice.width() / 2, pattern.eighths.back().corner));
  lattice.ask(centre);
  lattice.answer();

  const Fineness &fineness = setting.fineness;
  bent = {Block{{}, lattice.width(), {}}};
  for (int level = 1; !bent.empty(); ++level)
  {
    blocks.clear();
    for (const Block &block : bent)
      split(block);
    bent.clear();
    result.n_refined += level > fineness.first_level ? std::ssize(blocks) : 0;
    const bool searches_on = effort.searches && std::ssize(blocks) << setting.dim <= effort.most_blocks;
    if (level < (searches_on ? fineness.searched_level : fineness.first_level))
      bent.swap(blocks);
    else
      settle_level(level);
  }
  result.fragments = collector.finish(centre);
  return std::move(result);
}

/// Adds the doubtful halves of a block to `blocks`.
void Cutter::split(const Block &block)
{
  for (const Pattern::Eighth &eighth : pattern.eighths)
  {
    const Block half{moved(block.corner, block.width / 2, eighth.corner), block.width / 2, {}};
    const Shape::Overlap overlap = setting.overlap(result.cell, lattice.place(half.corner), width_of(half));
    if (overlap == Shape::Overlap::inside)
      collector.add_cube(half.corner, half.width);
    else if (overlap == Shape::Overlap::unknown)
      blocks.push_back(half);
  }
}

void Cutter::sample()
{
  for (Block &block : blocks)
    for (std::size_t k = 0; k < pattern.points.size(); ++k)
    {
      block.vertices[k] = lattice.vertex(moved(block.corner, block.width / 2, pattern.points[k]));
      lattice.ask(block.vertices[k]);
    }
  lattice.answer();
  for (const Block &block : blocks)
    for (const auto &[i, j] : pattern.edges)
      if (const int a = block.vertices[i], b = block.vertices[j];
          lattice.is_inside(a) != lattice.is_inside(b))
        lattice.is_inside(a) ? lattice.ask(a, b) : lattice.ask(b, a);
  lattice.answer();
}

/// Collects `blocks`, but leaves those to be split in `bent`.
void Cutter::settle_level(int level)
{
  sample();
  blind.clear();

  for (const Block &block : blocks)
    if (const Verdict verdict = judge(block); verdict == Verdict::settled)
      collector.add_block(block, pieces, false);
    else
      (verdict == Verdict::blind ? blind : bent).push_back(block);

  const Index sheet = Index(1) << (level * (setting.dim - 1));
  if (std::ssize(blind) > most_blind_sheets * sheet)
    give_up(blind, false);
  const bool is_last = level == setting.fineness.last_level;
  if (is_last || (std::ssize(bent) + std::ssize(blind)) << setting.dim > result.effort.most_blocks)
  {
    result.is_rough = !is_last;
    result.hides_part = misses_part(sheet);
    give_up(bent, is_last);
    give_up(blind, false);
  }
  bent.insert(bent.end(), blind.begin(), blind.end());
}

void Cutter::give_up(std::vector<Block> &list, bool is_corner)
{
  for (const Block &block : list)
  {
    trace_edge(block);
    collector.add_block(block, pieces, is_corner);
  }
  list.clear();
}

/// Whether the blocks that are left are mostly those of a wall that the samples meet seldom or never.
bool Cutter::misses_part(Index sheet) const
{
  const Index n_bent = std::ssize(bent), n = n_bent + std::ssize(blind);
  if (n < probed_blocks || n < least_hidden_sheet * sheet)
    return false;
  Index n_hiding = 0;
  for (Index probe = 0; probe < probed_blocks; ++probe)
  {
    const Index k = probe * n / probed_blocks;
    n_hiding += hides_more(k < n_bent ? bent[k] : blind[k - n_bent]);
  }
  return 2 * n_hiding > probed_blocks;
}

/// If the block is settled, `pieces` then holds its edge.
Cutter::Verdict Cutter::judge(const Block &block)
{
  const bool has_one_label = trace_edge(block);
  const double width = width_of(block), snap = setting.snap;
  const auto [back, front] = std::minmax(layers[0].sum.wall.extent, layers[1].sum.wall.extent);
  if (front == 0)
  {
    const Place corner = lattice.place(block.corner) + snap * setting.diagonal;
    const bool may_hide = setting.overlap(result.cell, corner, width - 2 * snap) == Shape::Overlap::unknown;
    return may_hide ? Verdict::blind : Verdict::settled;
  }
  if (!has_one_label || !is_flat())
    return Verdict::bent;
  const double face = (setting.dim > 1 ? width : 1) * (setting.dim > 2 ? width : 1);
  if ((back > 0 || front < small_edge * face) && hides_more(block))
    return Verdict::bent;
  pieces.clear();
  for (const Layer &layer : layers)
    if (!layer.points.empty())
      pieces.push_back(layer.sum);
  return Verdict::settled;
}

/// Whether the edge passes through an eighth whose samples do not show it.
bool Cutter::hides_more(const Block &block) const
{
  const double half = width_of(block) / 2, snap = setting.snap;
  return std::ranges::any_of(pattern.eighths, [&](const Pattern::Eighth &eighth) {
    const int n = count_inside(lattice, block, eighth);
    const Place corner = lattice.place(block.vertices[eighth.vertices[0]]) + snap * setting.diagonal;
    int budget = probe_budget;
    return (n == 0 || n == std::ssize(eighth.vertices)) &&
           setting.overlap(result.cell, corner, half - 2 * snap) == Shape::Overlap::unknown &&
           finds_other_side(corner, half - 2 * snap, n > 0, budget);
  });
}

/// Fills `pieces` and `layers`. Returns whether each layer has one label.
bool Cutter::trace_edge(const Block &block)
{
  const int dim = setting.dim;
  const double width = width_of(block), least = least_extent * (dim > 1 ? width : 1) * (dim > 2 ? width : 1);
  bool has_one_label = true;
  pieces.clear();
  for (Layer &layer : layers)
  {
    layer.sum = {};
    layer.points.clear();
  }
  const auto add = [&](const CutSimplex &cut, const Corners &corners, const Place &outwards) {
    const Place vector = vector_area(corners, dim);
    if (dot(vector, vector) < least * least)
      return;
    const Lattice::Crossing &crossing = cut.first_crossing();
    const Wall wall = setting.make_wall(first_edge_wall + crossing.label,
                                        std::copysign(1.0, dot(vector, outwards)) * vector,
                                        mean(corners, dim), crossing.anchor);
    pieces.push_back({cut.inner_vertices()[0], wall});
    Layer &layer = layers[dot(layers[0].sum.wall.vector, wall.vector) < 0];
    if (layer.points.empty())
      layer.sum = pieces.back();
    else
      layer.sum.wall.absorb(wall);
    layer.points.insert(layer.points.end(), corners.begin(), corners.begin() + dim);
    has_one_label = has_one_label && cut.has_one_label() && wall.number == layer.sum.wall.number;
  };
  for (const Pattern::Eighth &eighth : pattern.eighths)
    if (const int n = count_inside(lattice, block, eighth); n > 0 && n < std::ssize(eighth.vertices))
      for (const Pattern::Simplex &simplex : eighth.simplices)
      {
        const CutSimplex cut(lattice, block, std::span(simplex.vertices).first(dim + 1));
        cut.for_each_wall(
            [&](const Corners &corners, const Place &outwards) { add(cut, corners, outwards); });
      }
  return has_one_label;
}

bool Cutter::is_flat() const
{
  std::array<Place, 2> normals{};
  for (int k = 0; k < 2 && !layers[k].points.empty(); ++k)
  {
    const Wall &wall = layers[k].sum.wall;
    normals[k] = unit(scaled(wall.vector, setting.spacing));
    const auto height = [&](const Place &point) { return dot(normals[k], point); };
    const auto [lowest, highest] = std::ranges::minmax(layers[k].points, {}, height);
    if (height(highest) - height(lowest) > setting.fineness.flatness ||
        norm(wall.vector) < (1 - most_crumpling) * wall.area.size)
      return false;
  }
  return layers[1].points.empty() || dot(normals[0], normals[1]) < opposite_cosine;
}

/// Follows the doubtful halves of a doubtful cube down, in search of a point on the other side of the edge.
bool Cutter::finds_other_side(const Place &corner, double width, bool is_inside, int &budget) const
{
  if (--budget < 0 || width < setting.snap)
    return false;
  std::vector<Place> doubtful;
  for (const Pattern::Eighth &eighth : pattern.eighths)
  {
    const Place half = corner + width / 2 * as_place(eighth.corner);
    if (const Shape::Overlap overlap = setting.overlap(result.cell, half, width / 2);
        overlap == Shape::Overlap::unknown)
      doubtful.push_back(half);
    else if ((overlap == Shape::Overlap::inside) != is_inside)
      return true;
  }
  // The search tends to a cube that the other side enters by one corner.
  const auto is_across = [&](const Place &half) {
    return std::ranges::any_of(pattern.eighths, [&](const Pattern::Eighth &eighth) {
      return setting.contains(setting.locate(result.cell, half + width / 2 * as_place(eighth.corner))) !=
             is_inside;
    });
  };
  const auto leads_across = [&](const Place &half) {
    return finds_other_side(half, width / 2, is_inside, budget);
  };
  return std::ranges::any_of(doubtful, is_across) || std::ranges::any_of(doubtful, leads_across);
}
} // namespace relaxrd::internal::cutting
