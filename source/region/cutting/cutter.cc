#include <relaxrd/internal/region/cutting/cutter.h>

namespace relaxrd::internal::cutting
{
namespace
{
/// Of one level in one cell. It bounds the work on an edge that is rough at all scales.
constexpr Index most_blocks = 4096;

/// Blind blocks are searched while they could be this many sheets through the cell. If there are more, the
/// shape cannot tell where its edge is.
constexpr Index most_blind_sheets = 3;

/// Blind blocks that remain of at least this share of a sheet may hide a wall, and not just a corner's tip.
constexpr double least_hidden_sheet = 0.25;

/// How many boxes are asked about in search of a point of such a wall: all halves, down to round-off, twice.
constexpr int probe_budget = 500;

/// The pieces of a flat layer lose no more than this share of their area by facing different ways.
constexpr double most_crumpling = 1e-3;

/// Two layers whose cosine is below this are the sides of a wall or a channel, and do not meet nearby.
constexpr double opposite_cosine = -0.999;

/// An edge with less than this share of the area of a block's face only touches it.
constexpr double least_extent = 1e-9;
} // namespace

CutCell Cutter::cut(const Cell &new_cell, bool searches, std::vector<Patch> *patches)
{
  cell = new_cell;
  lattice.start(cell);
  collector.start(patches);
  const int centre = lattice.vertex(moved({}, lattice.width() / 2, pattern.eighths.back().corner));
  lattice.ask(centre);
  lattice.answer();

  const int first_level = searches ? setting.fineness.searched_level : setting.fineness.first_level;
  bool hides_part = false;
  bent = {Block{{}, lattice.width(), {}}};
  for (int level = 1; !bent.empty(); ++level)
  {
    blocks.clear();
    for (const Block &block : bent)
      split(block);
    bent.clear();
    if (level < first_level)
      bent.swap(blocks);
    else
      hides_part = settle_level(level) || hides_part;
  }
  return {cell, collector.finish(centre), searches, hides_part};
}

/// Adds the doubtful halves of a block to `blocks`.
void Cutter::split(const Block &block)
{
  for (const Pattern::Eighth &eighth : pattern.eighths)
  {
    const Block half{moved(block.corner, block.width / 2, eighth.corner), block.width / 2, {}};
    const Shape::Overlap overlap = setting.overlap(cell, lattice.place(half.corner), width_of(half));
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

/// Collects `blocks`, but leaves those to be split in `bent`. Returns whether a part is known to be missed.
bool Cutter::settle_level(int level)
{
  sample();
  blind.clear();
  for (const Block &block : blocks)
    if (const Verdict verdict = judge(block); verdict == Verdict::settled)
      collector.add_block(block, pieces, false);
    else
      (verdict == Verdict::bent ? bent : blind).push_back(block);

  const Index sheet = Index(1) << (level * (setting.dim - 1)), n_blind = std::ssize(blind);
  const bool is_last = level == setting.fineness.last_level, is_vague = n_blind > most_blind_sheets * sheet;
  const Index n_next = (std::ssize(bent) + (is_vague ? 0 : n_blind)) << setting.dim;
  const bool stops = is_last || n_next > most_blocks;
  const auto give_up = [&](std::vector<Block> &list, bool is_corner) {
    for (const Block &block : list)
    {
      trace_edge(block);
      collector.add_block(block, pieces, is_corner);
    }
    list.clear();
  };

  bool hides_part = false;
  if (stops && n_blind >= least_hidden_sheet * sheet)
  {
    const Block &block = blind[n_blind / 2];
    const bool is_inside = lattice.is_inside(block.vertices[pattern.points.size() / 2]);
    int budget = probe_budget;
    hides_part = finds_other_side(lattice.place(block.corner), width_of(block), is_inside, budget);
  }
  if (stops)
    give_up(bent, is_last);
  if (stops || is_vague)
    give_up(blind, false);
  bent.insert(bent.end(), blind.begin(), blind.end());
  return hides_part;
}

/// If the block is settled, `pieces` then holds its edge.
Cutter::Verdict Cutter::judge(const Block &block)
{
  const bool has_one_label = trace_edge(block);
  const double width = width_of(block), snap = setting.snap;
  if (layers[0].sum.wall.extent + layers[1].sum.wall.extent < least_extent * std::pow(width, setting.dim - 1))
  {
    const Place corner = lattice.place(block.corner) + snap * setting.diagonal;
    const bool may_hide = setting.overlap(cell, corner, width - 2 * snap) == Shape::Overlap::unknown;
    return may_hide ? Verdict::blind : Verdict::settled;
  }
  if (!has_one_label || !is_flat())
    return Verdict::bent;
  pieces.clear();
  for (const Layer &layer : layers)
    if (!layer.points.empty())
      pieces.push_back(layer.sum);
  return Verdict::settled;
}

/// Fills `pieces` and `layers`. Returns whether each layer has one label.
bool Cutter::trace_edge(const Block &block)
{
  const int dim = setting.dim;
  const double least = least_extent * std::pow(width_of(block), dim - 1);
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

/// Follows the doubtful halves of a cube down, in search of a point on the other side of the edge.
bool Cutter::finds_other_side(const Place &corner, double width, bool is_inside, int &budget) const
{
  if (--budget < 0 || width < setting.snap)
    return false;
  if (const Shape::Overlap overlap = setting.overlap(cell, corner, width); overlap != Shape::Overlap::unknown)
    return (overlap == Shape::Overlap::inside) != is_inside;
  if (setting.contains(setting.locate(cell, corner + width / 2 * setting.diagonal)) != is_inside)
    return true;
  return std::ranges::any_of(pattern.eighths, [&](const Pattern::Eighth &eighth) {
    return finds_other_side(corner + width / 2 * as_place(eighth.corner), width / 2, is_inside, budget);
  });
}
} // namespace relaxrd::internal::cutting
