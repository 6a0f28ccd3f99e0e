#include <relaxrd/internal/expression/graph.h>
#include <relaxrd/internal/expression/lookup_table.h>
#include <relaxrd/internal/expression/survey.h>

#include <bit>
#include <cmath>

namespace relaxrd::internal
{
namespace
{
using namespace formula;
using Operands = std::array<Interval, 3>;

constexpr double infinity = std::numeric_limits<double>::infinity();

/// Powers up to this are polynomials that the samples of one step determine.
constexpr double highest_gentle_power = 4;

/// A node whose range passes that of the two ends by less than this share of itself is shown by them.
constexpr double overshoot_shown = 0.1;

/// A factor that changes by more than this many times can hide a steep one's peak, as t does in t exp(-t).
constexpr double steady_factor = 2;

/// Operands of a corner that differ by a few roundings are tied, or their round-off would flip it.
constexpr double tie = 8 * std::numeric_limits<double>::epsilon();

/// `variable(slot)` gives a variable's interval.
template <typename Variable>
Interval enclose_nodes(const std::vector<Node> &nodes, const Variable &variable, std::span<Interval> values)
{
  for (std::size_t place = 0; place < nodes.size(); ++place)
  {
    const auto &[op, args, slot, value] = nodes[place];
    if (arity(op) == 0)
      values[place] = op == Op::constant ? Interval::point(value) : variable(slot);
    else if (op == Op::multiply && args[0] == args[1])
      values[place] = formula::enclose(Op::power, values[args[0]], Interval::point(2), {});
    else
      values[place] = formula::enclose(op, values[args[0]], values[args[1]], values[args[2]]);
  }
  return values[nodes.size() - 1];
}

bool is_switch(Op op)
{
  return is_jump(op) || op == Op::abs || op == Op::min || op == Op::max || op == Op::mod ||
         op == Op::select || op == Op::lookup;
}

/// Whether a switch may take more than one branch.
bool is_undecided(Op op, const Operands &x, Interval value)
{
  switch (op)
  {
    case Op::abs:
      return x[0].lower < 0 && x[0].upper > 0;
    case Op::min:
    case Op::max:
      return x[0].lower < x[1].upper && x[1].lower < x[0].upper;
    case Op::mod:
      return !formula::enclose(Op::quotient, x[0], x[1], {}).is_point();
    case Op::lookup:
      return LookupTable::from(x[1].lower).piece(x[0].lower) !=
             LookupTable::from(x[1].lower).piece(x[0].upper);
    case Op::select:
      return x[0].contains(0) && !x[0].is_point();
    default:
      return is_jump(op) && !value.is_point();
  }
}

double branch(Op op, double a, double b, double value)
{
  switch (op)
  {
    case Op::abs:
      return a < 0;
    case Op::min:
    case Op::max:
      return a < b - tie * std::abs(b);
    case Op::mod:
      return compute(Op::quotient, a, b, 0);
    case Op::lookup:
      return LookupTable::from(b).piece(a);
    case Op::select:
      return a != 0;
    default:
      return value;
  }
}

/// The derivative with respect to operand k, across the jump of an undecided switch.
Interval partial_across_jump(Op op, int k, const Operands &x)
{
  constexpr Interval rising{0, infinity}, falling{-infinity, 0};
  switch (op)
  {
    case Op::less:
    case Op::less_equal:
      return k == 0 ? falling : rising;
    case Op::logical_and:
    case Op::logical_or:
      return x[k].lower >= 0 ? rising : Interval();
    case Op::select:
      return x[0].lower >= 0 ? rising * formula::enclose(Op::subtract, x[1], x[2], {}) : Interval();
    default:
      return arity(op) == 1 ? rising : Interval();
  }
}

/// Across a pole or a branch cut, a function changes against its derivative.
bool crosses_pole(Op op, int k, const Operands &x, Interval value)
{
  if (op == Op::atan2)
    return x[1].lower <= 0 && x[0].contains(0);
  return (op == Op::tan || (op == Op::divide && k == 1) || (op == Op::power && k == 0)) &&
         value.lower == -infinity && value.upper == infinity;
}

Interval partial(Op op, int k, const Operands &x, bool undecided)
{
  if (undecided && (is_jump(op) || op == Op::mod || (op == Op::select && k == 0)))
    return partial_across_jump(op, k, x);
  std::array<Interval, longest_partial> values;
  return enclose_nodes(
      partial_formula(op, k), [&](int slot) { return x[slot]; }, values);
}

/// Whether an operation bends on one scale for all values of operand k, as exp, sin and their kin do.
bool is_exponential(Op op, int k)
{
  constexpr std::array others{Op::negate, Op::sqrt,  Op::log,   Op::log2, Op::log10, Op::log1p, Op::asin,
                              Op::acos,   Op::atanh, Op::acosh, Op::atan, Op::asinh, Op::tan};
  return op == Op::power ? k == 1 : arity(op) == 1 && !is_switch(op) && std::ranges::count(others, op) == 0;
}

/// How far operand k can move while the operation stays near a polynomial of low degree.
double bending_scale(Op op, int k, const Operands &x, Interval value)
{
  const double from_zero = x[k].least_magnitude();
  switch (op)
  {
    case Op::sqrt:
    case Op::log:
    case Op::log2:
    case Op::log10:
      return from_zero;
    case Op::divide:
      return k == 0 ? infinity : from_zero;
    case Op::log1p:
      return x[0].lower + 1;
    case Op::asin:
    case Op::acos:
    case Op::atanh:
      return 1 - x[0].magnitude();
    case Op::acosh:
      return x[0].lower - 1;
    case Op::atan:
    case Op::asinh:
      return std::max(from_zero, 1.0);
    case Op::tan:
      return 1 / std::max(value.magnitude(), 1.0);
    case Op::atan2:
      return std::max(x[0].least_magnitude(), x[1].least_magnitude());
    case Op::power:
      if (k == 1)
        return 1 / formula::enclose(Op::log, x[0], {}, {}).magnitude();
      if (const double n = x[1].lower;
          x[1].is_point() && n == std::floor(n) && n >= 0 && n <= highest_gentle_power)
        return infinity;
      return from_zero / std::max(x[1].magnitude(), 1.0);
    default:
      return is_exponential(op, k) ? 1 : infinity;
  }
}

/// A product in which 0 times infinity is 0.
double times(double a, double b)
{
  return compute(Op::chain, a, b, 0);
}
} // namespace

Interval enclose(const Expression &expression, std::span<const Interval> variables)
{
  std::vector<Interval> values(expression.nodes().size());
  return enclose_nodes(
      expression.nodes(), [&](int slot) { return variables[slot]; }, values);
}

Surveyor::Surveyor(Expression expression, int moving_slot)
  : formula(std::move(expression)), moving_slot(moving_slot), values(formula.nodes().size()), at_ends(values),
    surveys(values.size())
{
  for (const Node &node : formula.nodes())
    is_pure.push_back(node.op == Op::variable
                          ? node.slot == moving_slot
                          : std::ranges::all_of(node.operands(), [&](int k) { return is_pure[k]; }));
  for (std::size_t place = 0; place < is_pure.size(); ++place)
    if (is_pure[place] && formula.nodes()[place].op == Op::lookup)
      pure_lookups.push_back(place);
}

bool Surveyor::has_switches() const
{
  for (std::size_t place = 0; place < is_pure.size(); ++place)
  {
    const Node &node = formula.nodes()[place];
    if (is_switch(node.op) && is_pure[node.op == Op::select ? node.args[0] : place])
      return true;
  }
  return false;
}

Interval Surveyor::enclose(std::span<const Interval> variables)
{
  return enclose_nodes(
      formula.nodes(), [&](int slot) { return variables[slot]; }, values);
}

std::uint64_t Surveyor::branches(double value)
{
  enclose_nodes(
      formula.nodes(), [&](int) { return Interval::point(value); }, values);
  std::uint64_t hash = 0;
  for (std::size_t place = 0; place < values.size(); ++place)
    if (const Node &node = formula.nodes()[place];
        is_switch(node.op) && is_pure[node.op == Op::select ? node.args[0] : place])
    {
      const double taken =
          branch(node.op, values[node.args[0]].lower, values[node.args[1]].lower, values[place].lower);
      hash = mix(hash, std::bit_cast<std::uint64_t>(taken + 0.0)); // The sum turns -0 into 0.
    }
  return hash;
}

const Survey &Surveyor::survey(std::span<const Interval> variables, double spacing)
{
  return run(variables, spacing, false);
}

const Survey &Surveyor::survey_between_ends(std::span<Interval> variables)
{
  const Interval whole = variables[moving_slot];
  variables[moving_slot] = Interval::point(whole.lower);
  enclose(variables);
  at_ends.swap(values);
  variables[moving_slot] = Interval::point(whole.upper);
  enclose(variables);
  std::transform(values.begin(), values.end(), at_ends.begin(), at_ends.begin(), hull);
  variables[moving_slot] = whole;
  return run(variables, whole.width(), true);
}

const Survey &Surveyor::run(std::span<const Interval> variables, double spacing, bool knows_ends)
{
  enclose(variables);
  for (std::size_t place = 0; place < values.size(); ++place)
    if (const Node &node = formula.nodes()[place]; node.op == Op::variable && node.slot == moving_slot)
      surveys[place] = {values[place], {1, 1}, values[place].width()};
    else
      surveys[place] = values[place].is_point() ? Survey{values[place]} : combine(place, spacing, knows_ends);
  // Close to a row the values round to a point, which would hide the corner from the search for it.
  for (const std::size_t place : pure_lookups)
    if (const auto &args = formula.nodes()[place].args;
        is_undecided(Op::lookup, {values[args[0]], values[args[1]], {}}, values[place]))
      surveys.back().switches = true;
  return surveys.back();
}

Survey Surveyor::combine(std::size_t place, double spacing, bool knows_ends) const
{
  const Node &node = formula.nodes()[place];
  const Op op = node.op;
  const Operands x{values[node.args[0]], values[node.args[1]], values[node.args[2]]};
  Survey result{values[place]};
  const bool undecided = is_undecided(op, x, result.value);

  int n_steep = 0;
  bool bends = false, has_vanishing_factor = false;
  for (int k = 0; k < arity(op); ++k)
  {
    const Survey &operand = surveys[node.args[k]];
    const Interval factor = !(operand.drift > 0)                   ? Interval::point(0)
                            : crosses_pole(op, k, x, result.value) ? Interval()
                                                                   : partial(op, k, x, undecided);
    if (factor.magnitude() == 0)
      continue;
    result.slope = result.slope + factor * operand.slope;
    result.drift += times(factor.magnitude(), operand.drift);
    result.hidden += times(factor.magnitude(), operand.hidden);
    result.switches = result.switches || operand.switches;
    n_steep += operand.is_steep;
    has_vanishing_factor = has_vanishing_factor ||
                           (!operand.is_steep && x[k].least_magnitude() < x[k].magnitude() / steady_factor);

    const bool flips = undecided && (op != Op::select || k == 0);
    result.switches = result.switches || (flips && is_pure[op == Op::select ? node.args[0] : place]);
    const bool moves_far = std::min(operand.drift, times(operand.slope.magnitude(), spacing)) >
                           bending_scale(op, k, x, result.value);
    bends = bends || flips || moves_far;
    result.swift +=
        times(factor.magnitude(), moves_far && is_exponential(op, k) ? operand.drift : operand.swift);
  }
  result.is_steep = bends || n_steep > 0;

  const double width = result.value.width();
  const bool is_monotone = result.slope.lower >= 0 || result.slope.upper <= 0;
  const bool is_linear = op == Op::negate || op == Op::add || op == Op::subtract || op == Op::select ||
                         ((op == Op::multiply || op == Op::divide) && !has_vanishing_factor);
  if (is_monotone)
    result.hidden = 0;
  else if (bends || n_steep > (is_linear ? 1 : 0))
  {
    const double unseen = knows_ends && width < infinity ? std::max(at_ends[place].lower - result.value.lower,
                                                                    result.value.upper - at_ends[place].upper)
                                                         : width;
    result.hidden += unseen >= overshoot_shown * width ? unseen : 0;
  }
  result.hidden = std::min(result.hidden, width);
  result.drift = std::min(result.drift, width);
  result.swift = std::min(result.swift, width);
  return result;
}
} // namespace relaxrd::internal
