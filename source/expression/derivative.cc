#include <relaxrd/internal/expression/graph.h>

#include <numbers>

namespace relaxrd::internal::formula
{
namespace
{
/// A node with operators, so that the rules below read as mathematics.
struct Term
{
  Graph *graph;
  int place;

  Term number(double value) const { return {graph, graph->constant(value)}; }
  bool is_zero() const { return graph->value(place) == 0; }
};

template <typename... Terms>
Term call(Op op, Term first, Terms... others)
{
  return {first.graph, first.graph->apply(op, first.place, others.place...)};
}

// clang-format off
Term operator-(Term a)         { return call(Op::negate, a); }
Term operator+(Term a, Term b) { return call(Op::add, a, b); }
Term operator-(Term a, Term b) { return call(Op::subtract, a, b); }
Term operator*(Term a, Term b) { return call(Op::chain, a, b); }
Term operator/(Term a, Term b) { return call(Op::divide, a, b); }
Term square(Term a)            { return call(Op::multiply, a, a); }
// clang-format on

/// One of three terms, as a is below, equal to or above b.
Term by_order(Term a, Term b, Term below, Term tie, Term above)
{
  return call(Op::select, call(Op::less, a, b), below, call(Op::select, call(Op::less, b, a), above, tie));
}

/// The derivative of f = op(a) with respect to a.
Term slope(Op op, Term f, Term a)
{
  const Term one = a.number(1);
  const auto bell = [&] { return a.number(2 * std::numbers::inv_sqrtpi) * call(Op::exp, -square(a)); };
  // clang-format off
  switch (op)
  {
    case Op::negate: return -one;
    case Op::sqrt:   return a.number(0.5) / f;
    case Op::exp:    return f;
    case Op::expm1:  return call(Op::exp, a);
    case Op::exprel: return call(Op::exprel_slope, a);
    case Op::exprel_slope: return call(Op::select, a, (call(Op::exp, a) - f - f) / a, a.number(1. / 3));
    case Op::log:    return one / a;
    case Op::log1p:  return one / (one + a);
    case Op::log2:   return a.number(std::numbers::log2e) / a;
    case Op::log10:  return a.number(std::numbers::log10e) / a;
    case Op::sin:    return call(Op::cos, a);
    case Op::cos:    return -call(Op::sin, a);
    case Op::tan:    return one + square(f);
    case Op::asin:   return one / call(Op::sqrt, (one - a) * (one + a));
    case Op::acos:   return -one / call(Op::sqrt, (one - a) * (one + a));
    case Op::atan:   return one / (one + square(a));
    case Op::sinh:   return call(Op::cosh, a);
    case Op::cosh:   return call(Op::sinh, a);
    case Op::tanh:   return one / square(call(Op::cosh, a));
    case Op::asinh:  return one / call(Op::sqrt, square(a) + one);
    case Op::acosh:  return one / call(Op::sqrt, (a - one) * (a + one));
    case Op::atanh:  return one / ((one - a) * (one + a));
    case Op::erf:    return bell();
    case Op::erfc:   return -bell();
    default:         return a.number(0); // Steps: sign, floor, ceil, round.
  }
  // clang-format on
}

/// The derivative of f = op(a, b, c), given those of the operands.
Term rule(Op op, Term f, const std::array<Term, 3> &operands, const std::array<Term, 3> &derivatives)
{
  const auto [a, b, c] = operands;
  const auto [da, db, dc] = derivatives;
  const Term zero = f.number(0);
  const Term one = f.number(1);
  switch (op)
  {
    case Op::add:
      return da + db;
    case Op::subtract:
      return da - db;
    case Op::multiply:
    case Op::chain:
      return da * b + a * db;
    case Op::divide:
      return (da - f * db) * (one / b);
    case Op::power:
      return b * call(Op::power, a, b - one) * da + f * call(Op::log, a) * db;
    case Op::atan2:
      return (b * da - a * db) * (one / (square(a) + square(b)));
    case Op::mod:
      return da - call(Op::quotient, a, b) * db;
    case Op::lookup:
      return call(Op::lookup_slope, a, b) * da;
    case Op::phase: // The shares of the materials stay as they are.
      return call(Op::phase_slope, a, b, c) * da;
    case Op::abs:
      return by_order(a, zero, -da, call(Op::abs, da), da);
    case Op::min:
      return by_order(a, b, da, call(Op::min, da, db), db);
    case Op::max:
      return by_order(a, b, db, call(Op::max, da, db), da);
    case Op::select:
      return call(Op::select, a, db, dc);
    default: // Of those with more operands, only jumps, slopes and random numbers are left.
      return arity(op) == 1 ? slope(op, f, a) * da : zero;
  }
}
} // namespace

std::vector<Node> differentiate(const std::vector<Node> &formula, int slot)
{
  Graph graph;
  const Term zero{&graph, graph.constant(0)};
  std::vector<int> values;
  std::vector<int> derivatives;
  for (const Node &node : formula)
  {
    const Term f{&graph, graph.add(renumbered(node, values))};
    std::array<Term, 3> operands = {zero, zero, zero};
    std::array<Term, 3> slopes = operands;
    bool varies = false;
    for (int k = 0; k < arity(node.op); ++k)
    {
      operands[k].place = values[node.args[k]];
      slopes[k].place = derivatives[node.args[k]];
      varies = varies || !slopes[k].is_zero();
    }
    const bool is_the_variable = node.op == Op::variable && node.slot == slot;
    values.push_back(f.place);
    derivatives.push_back(varies ? rule(node.op, f, operands, slopes).place
                                 : graph.constant(is_the_variable));
  }
  return graph.extract(derivatives.back());
}

const std::vector<Node> &partial_formula(Op op, int k)
{
  static const auto table = [] {
    std::array<std::array<std::vector<Node>, 3>, operation_count> formulas;
    for (int number = 0; number < operation_count; ++number)
    {
      const auto each = static_cast<Op>(number);
      const std::vector<Node> formula{
          {.op = Op::variable, .slot = 0},
          {.op = Op::variable, .slot = 1},
          {.op = Op::variable, .slot = 2},
          {.op = each, .args = {0, arity(each) > 1 ? 1 : 0, arity(each) > 2 ? 2 : 0}}};
      for (int operand = 0; operand < arity(each); ++operand)
        formulas[number][operand] = differentiate(formula, operand);
    }
    return formulas;
  }();
  return table[static_cast<int>(op)][k];
}

// Each operation rounds its result, and passes on its operands' errors by its partial derivatives.
std::vector<Node> rounding_bound(const std::vector<Node> &formula)
{
  Graph graph;
  const Term zero{&graph, graph.constant(0)};
  std::vector<int> values, errors;
  for (const Node &node : formula)
  {
    const Term f{&graph, graph.add(renumbered(node, values))};
    std::array<Term, 3> operands = {zero, zero, zero};
    for (int k = 0; k < arity(node.op); ++k)
      operands[k].place = values[node.args[k]];
    Term error = node.op == Op::constant || is_jump(node.op) ? zero : call(Op::abs, f);
    for (int k = 0; k < arity(node.op); ++k)
    {
      std::array<Term, 3> unit = {zero, zero, zero};
      unit[k] = f.number(1);
      error = error + call(Op::abs, rule(node.op, f, operands, unit)) * Term{&graph, errors[node.args[k]]};
    }
    values.push_back(f.place);
    errors.push_back(error.place);
  }
  return graph.extract(errors.back());
}
} // namespace relaxrd::internal::formula
