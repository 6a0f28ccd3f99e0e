#include <relaxrd/internal/expression/graph.h>
#include <relaxrd/internal/expression/lookup_table.h>
#include <relaxrd/internal/expression/structure.h>
#include <relaxrd/internal/space/subgrid/place_function.h>

#include <cmath>
#include <numeric>

namespace relaxrd::internal
{
using formula::Op;

namespace
{
/// Whether a formula looks a map up in a table that is its legend, with a row for each of its classes.
bool has_legend(const Expression &formula, int slot, const PlaceData &known)
{
  const std::vector<Expression::Node> &nodes = formula.nodes();
  return !known.classes().empty() && std::ranges::any_of(nodes, [&](const Expression::Node &node) {
    return node.op == Op::lookup && nodes[node.args[0]].op == Op::variable &&
           nodes[node.args[0]].slot == slot && std::ranges::all_of(known.classes(), [&](double label) {
             return LookupTable::from(nodes[node.args[1]].value).has_row(label);
           });
  });
}
} // namespace

std::vector<Product> Subgrid::separated(const Expression &formula) const
{
  const SlotTest test = [&](int slot) { return is_place(slot); };
  std::vector<Product> terms = separate(formula, test);
  // A fine map of a few values comes out of any formula, case by case.
  for (const auto &[slot, known] : data)
    if (known->varies_within_cells() && known->levels().size() > 1 &&
        std::ranges::any_of(terms, [used = slot](const Product &term) { return term.rest.depends_on(used); }))
    {
      std::vector<double> levels = known->levels();
      std::ranges::sort(levels);
      Function cases = with_value(formula, slot, levels.back());
      for (std::size_t k = levels.size() - 1; k > 0; --k)
        cases = apply(Op::select, {apply(Op::less, {Expression::variable(slot),
                                                    Expression(std::midpoint(levels[k - 1], levels[k]))}),
                                   with_value(formula, slot, levels[k - 1]), cases});
      return separate(*cases.expression(), test);
    }
  return terms;
}

std::vector<Interval> Subgrid::places(const Grid &grid, int n_slots) const
{
  std::vector<Interval> variables(n_slots);
  Extent all;
  for (int axis = 0; axis < 3; ++axis)
    variables[axis] = all[axis] = {grid.lower[axis], grid.upper[axis]};
  for (const auto &[slot, known] : data)
    variables[slot] = known->over(all);
  return variables;
}

Expression Subgrid::of_place_alone(Expression formula) const
{
  for (const int used : std::vector(formula.slots()))
    formula = is_place(used) ? formula : with_value(formula, used, generic_share);
  return formula;
}

std::optional<Function> Subgrid::with_factors(const Function &function, const Replacement &replace) const
{
  if (!function.expression() ||
      std::ranges::none_of(function.slots(), [&](int slot) { return is_place(slot); }))
    return {};
  Function sum(Expression(), function.origin());
  bool is_changed = false;
  for (const Product &term : separated(*function.expression()))
  {
    const std::optional<Function> other = term.place.constant() ? std::nullopt : replace(term.place);
    is_changed = is_changed || other;
    const Function product = apply(Op::chain, {other.value_or(term.place), term.rest});
    sum = apply(Op::add, {sum, apply(Op::multiply, {Expression(term.coefficient), product})});
  }
  return is_changed ? std::optional(sum) : std::nullopt;
}

PlaceFunction::PlaceFunction(Function formula, const Grid &grid, const Subgrid &subgrid)
  : function(std::move(formula)), batch({function}), grid(grid), shape(subgrid.shape)
{
  const auto has_labels = [&](int slot) {
    return subgrid.data.contains(slot) && subgrid.data.at(slot)->has_labels();
  };
  for (const auto &[slot, known] : subgrid.data)
    if (function.depends_on(slot))
    {
      const Expression *const written = function.expression();
      const bool is_label =
          written && (compares(*written, slot, has_labels) || has_legend(*written, slot, *known));
      maps.push_back({slot, known, is_label ? PlaceData::Steps{true, true, true} : known->steps(), is_label});
    }
}

PlaceFunction PlaceFunction::with(Function formula) const
{
  PlaceFunction other = *this;
  other.function = std::move(formula);
  other.batch = Batch({other.function});
  return other;
}

PlaceFunction PlaceFunction::reciprocal() const
{
  return with(apply(Op::divide, {Expression(1.0), function}));
}

PlaceFunction PlaceFunction::continued() const
{
  PlaceFunction other = *this;
  for (Map &map : other.maps)
    map.is_continued = true;
  return other;
}

PlaceFunction PlaceFunction::towards_wall(int axis) const
{
  PlaceFunction other = continued();
  for (Map &map : other.maps)
    map.steps[axis] =
        map.steps[axis] && (map.is_label || map.data->is_mosaic() || !map.data->levels().empty());
  return other;
}

PlaceFunction PlaceFunction::flat() const
{
  PlaceFunction other = *this;
  other.grid.geometry = Geometry::cartesian;
  return other;
}

bool PlaceFunction::varies_along(int axis) const
{
  return axis < grid.dim && (function.depends_on(axis) || std::ranges::any_of(maps, [=](const Map &map) {
                               return map.data->varies_along(axis);
                             }));
}

bool PlaceFunction::has_fine_maps() const
{
  return std::ranges::any_of(maps, [&](const Map &map) {
    return map.data->varies_within_cells() ||
           (!map.data->is_matched() && function.expression() &&
            (map.is_label || jumps_with(*function.expression(), map.slot, map.slot + 1)));
  });
}

bool PlaceFunction::is_pixelated() const
{
  return !batch.depends_on_place() && std::ranges::all_of(maps, [](const Map &map) {
    return !map.unstructured && map.steps == PlaceData::Steps{true, true, true};
  });
}

double resolution(const Grid &grid, int axis)
{
  return 4 * std::numeric_limits<double>::epsilon() *
         Interval{grid.lower[axis], grid.upper[axis]}.magnitude();
}

CellEdges::CellEdges(const Grid &grid) : whole(grid)
{
  for (int axis = 0; axis < grid.dim; ++axis)
  {
    for (Index j = 0; j < grid.cells[axis]; ++j)
      edges[axis].push_back(grid.centre(axis, j) - grid.spacing(axis) / 2);
    edges[axis].front() = grid.lower[axis];
    edges[axis].push_back(grid.upper[axis]);
  }
}

CellEdges CellEdges::of_shells(const Grid &grid)
{
  CellEdges edges(grid);
  if (grid.geometry != Geometry::spherical)
    return edges;
  std::vector<double> volumes(grid.cells[0]);
  for (Index j = 0; j < grid.cells[0]; ++j)
    volumes[j] = std::pow(grid.centre(0, j), 2);
  edges.fit(0, volumes);
  return edges;
}

void CellEdges::fit(int axis, const std::vector<double> &volumes)
{
  // An edge that would move by less than this share of a cell stays on its face.
  constexpr double round_off = 1e-7;
  const Grid &grid = whole;
  const double power = grid.radial_power(axis) + 1,
               total = std::accumulate(volumes.begin(), volumes.end(), 0.0);
  const double first = std::pow(grid.lower[axis], power), last = std::pow(grid.upper[axis], power);
  double sum = 0;
  for (Index j = 1; j < grid.cells[axis]; ++j)
  {
    sum += volumes[j - 1];
    if (const double edge = std::pow(std::lerp(first, last, sum / total), 1 / power);
        std::abs(edge - edges[axis][j]) > round_off * grid.spacing(axis))
      edges[axis][j] = edge;
  }
}

Extent CellEdges::place_of(const Box &cells) const
{
  Extent place{Interval::point(0), Interval::point(0), Interval::point(0)};
  for (int axis = 0; axis < whole.dim; ++axis)
    place[axis] =
        Interval{at(axis, cells.begin[axis]), at(axis, cells.end[axis])}.narrowed(resolution(whole, axis));
  return place;
}
} // namespace relaxrd::internal
