#include <relaxrd/internal/expression/graph.h>
#include <relaxrd/internal/region/labels.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>
#include <set>

namespace relaxrd::internal
{
namespace
{
using formula::Graph;
using formula::Op;
using formula::renumbered;

/// A condition that tells more cases apart uses its map as a quantity. Each mask is as large as the map.
constexpr std::size_t most_masks = 16;

/// A map with more values than this is one of labels only if they are whole numbers.
constexpr std::size_t most_patch_values = 32;

constexpr double hole = std::numeric_limits<double>::quiet_NaN();

/// The values of some maps at one point, by their slots.
using Labels = std::map<int, double>;

bool is_whole(const SampledMap &map)
{
  return std::ranges::all_of(map.values, [](double v) { return std::isnan(v) || v == std::floor(v); });
}

/// Whether each value fills a block of two points an axis somewhere, as the greys of a picture's phases do.
/// Those that only shade an outline do not.
bool is_patchwork(const SampledMap &map)
{
  const Box all = map.grid.box();
  Box corners = all, block{{0, 0, 0}, {1, 1, 1}};
  for (int axis = 0; axis < map.grid.dim; ++axis)
    if (all.end[axis] > 1)
    {
      corners = corners.with(axis, 0, all.end[axis] - 1);
      block = block.with(axis, 0, 2);
    }
  std::set<double> unfilled;
  for (const double value : map.values)
    if (!std::isnan(value) && unfilled.insert(value).second && unfilled.size() > most_patch_values)
      return false;
  std::vector<Index> steps;
  for_each_cell(block, [&](const Cell &step) { steps.push_back(all.offset(step)); });
  for_each_cell(corners, [&](const Cell &corner) {
    const double *const first = &map.values[all.offset(corner)];
    if (std::ranges::all_of(steps, [&](Index step) { return first[step] == *first; }))
      unfilled.erase(*first);
  });
  return unfilled.empty();
}

bool share_points(const SampledMap &a, const SampledMap &b)
{
  return a.grid == b.grid && std::ranges::equal(a.values, b.values, [](double v, double w) {
           return std::isnan(v) == std::isnan(w);
         });
}

/// Leaves out what cannot change the result of `&&` and `||`.
int apply_logic(Graph &graph, Op op, int a, int b)
{
  const bool decisive = op == Op::logical_or;
  for (const int operand : {a, b})
    if (const std::optional<double> value = graph.value(operand); value && (*value != 0) == decisive)
      return graph.constant(decisive);
  return graph.apply(op, a, b);
}

/// Adds what is left of a condition once some labels are known, as 0 or 1. Where a map is compared with what
/// varies continuously, as in `z < height`, it is a quantity, and stays.
int add_residue(Graph &graph, const Expression &condition, const std::set<int> &label_slots,
                const Labels &labels)
{
  // Each node as it is, and with the labels put in. It is discrete if only they and verdicts make it up.
  std::vector<int> plain, known;
  std::vector<bool> is_discrete;
  const auto tested = [&](int k) { return is_discrete[k] ? known[k] : plain[k]; };
  for (const formula::Node &node : condition.nodes())
  {
    const auto [a, b, c] = node.args;
    bool discrete = std::ranges::all_of(node.operands(), [&](int k) { return is_discrete[k]; });
    std::pair<int, int> places;
    if (node.op == Op::variable)
    {
      discrete = label_slots.contains(node.slot);
      const int variable = graph.add(node);
      places = {variable, labels.contains(node.slot) ? graph.constant(labels.at(node.slot)) : variable};
    }
    else if (is_boolean(node.op))
    {
      const int verdict = node.op == Op::logical_and || node.op == Op::logical_or
                              ? apply_logic(graph, node.op, tested(a), tested(b))
                              : graph.add(renumbered(node, discrete ? known : plain));
      places = {verdict, verdict};
      discrete = true;
    }
    else if (node.op == Op::select)
    {
      places = {graph.apply(node.op, tested(a), plain[b], plain[c]),
                graph.apply(node.op, tested(a), known[b], known[c])};
      discrete = is_discrete[b] && is_discrete[c];
    }
    else
      places = {graph.add(renumbered(node, plain)), graph.add(renumbered(node, known))};
    plain.push_back(places.first);
    known.push_back(places.second);
    is_discrete.push_back(discrete);
  }
  const int result = tested(static_cast<int>(plain.size()) - 1);
  return is_boolean(graph.nodes()[result].op)
             ? result
             : graph.apply(Op::less, graph.constant(0), graph.apply(Op::abs, result));
}

/// For a `group` of maps that share their points. The masks take slots from `next_slot` on.
Expression with_masks(const Expression &condition, const std::set<int> &label_slots,
                      const std::vector<const SampledMap *> &group, int &next_slot,
                      std::vector<SampledMap> &masks)
{
  Graph graph;
  const SampledMap &first = *group.front();
  const auto residue_at = [&](std::size_t i) {
    Labels labels;
    for (const SampledMap *map : group)
      labels[map->slot] = map->values[i];
    return add_residue(graph, condition, label_slots, labels);
  };

  std::vector<int> residues(first.values.size());
  std::map<std::vector<double>, int> seen;
  std::vector<double> labels(group.size());
  std::set<int> cases;
  std::optional<int> in_holes;
  for (std::size_t i = 0; i < residues.size(); ++i)
  {
    const auto is_repeated = [&](const SampledMap *map) { return map->values[i] == map->values[i - 1]; };
    if (std::isnan(first.values[i]))
      in_holes = in_holes ? *in_holes : residue_at(i);
    else if (i > 0 && std::ranges::all_of(group, is_repeated))
      residues[i] = residues[i - 1];
    else
    {
      std::ranges::transform(group, labels.begin(), [&](const SampledMap *map) { return map->values[i]; });
      const auto [entry, is_new] = seen.try_emplace(labels);
      if (is_new)
        cases.insert(entry->second = residue_at(i));
      residues[i] = entry->second;
    }
  }
  if (cases.size() > most_masks || cases.empty())
    return condition;
  if (cases.size() == 1 && in_holes.value_or(*cases.begin()) == *cases.begin())
    return Expression(graph.extract(*cases.begin()));

  int mean = graph.constant(0);
  for (const int residue : cases)
    if (graph.value(residue) != 0)
    {
      SampledMap &mask = masks.emplace_back(SampledMap{next_slot++, first.grid, first.values, true});
      for (std::size_t i = 0; i < residues.size(); ++i)
        mask.values[i] = std::isnan(first.values[i]) ? hole : residues[i] == residue;
      mean = graph.apply(Op::add, mean, graph.apply(Op::multiply, graph.variable(mask.slot), residue));
    }
  int result = graph.apply(Op::less, graph.constant(mask_level), mean);
  if (in_holes && graph.value(*in_holes) != 0)
  {
    const int least = graph.constant(-std::numeric_limits<double>::infinity());
    result = graph.apply(Op::select, graph.apply(Op::less_equal, least, graph.variable(first.slot)), result,
                         *in_holes);
  }
  return Expression(graph.extract(result));
}
} // namespace

bool may_hold_labels(const SampledMap &map)
{
  return is_whole(map) || is_patchwork(map);
}

Expression with_masks_for_labels(Expression condition, std::vector<SampledMap> &maps)
{
  int next_slot = condition.slots().empty() ? 0 : condition.slots().back() + 1;
  std::set<int> label_slots;
  std::vector<std::vector<const SampledMap *>> groups;
  for (const SampledMap &map : maps)
  {
    next_slot = std::max(next_slot, map.slot + 1);
    if (!condition.depends_on(map.slot) || !may_hold_labels(map))
      continue;
    label_slots.insert(map.slot);
    const auto group = std::ranges::find_if(groups, [&](const auto &g) { return share_points(*g[0], map); });
    (group == groups.end() ? groups.emplace_back() : *group).push_back(&map);
  }
  std::vector<SampledMap> masks;
  for (const std::vector<const SampledMap *> &group : groups)
    condition = with_masks(condition, label_slots, group, next_slot, masks);
  std::ranges::move(masks, std::back_inserter(maps));
  return condition;
}
} // namespace relaxrd::internal
