#include <relaxrd/internal/expression/graph.h>
#include <relaxrd/internal/region/condition_range.h>

#include <cmath>

namespace relaxrd::internal
{
namespace
{
using formula::Op;

constexpr double infinity = std::numeric_limits<double>::infinity();

/// The first operands for which an operation is a number.
Interval domain(Op op, Interval b)
{
  switch (op)
  {
    case Op::sqrt:
    case Op::log:
    case Op::log2:
    case Op::log10:
      return {0, infinity};
    case Op::log1p:
      return {-1, infinity};
    case Op::acosh:
      return {1, infinity};
    case Op::asin:
    case Op::acos:
    case Op::atanh:
      return {-1, 1};
    case Op::power:
      return {std::floor(b.upper) == b.lower && b.is_point() ? -infinity : 0, infinity};
    default:
      return {};
  }
}

/// Whether it may be something like 0 / 0.
bool may_be_indefinite(Op op, Interval a, Interval b, Interval c)
{
  const auto is_huge = [](Interval x) { return x.magnitude() == infinity; };
  switch (op)
  {
    case Op::sin:
    case Op::cos:
    case Op::tan:
      return is_huge(a);
    case Op::add:
    case Op::subtract:
      return is_huge(a) && is_huge(b);
    case Op::multiply:
      return (is_huge(a) && b.contains(0)) || (is_huge(b) && a.contains(0));
    case Op::divide:
      return (is_huge(a) && is_huge(b)) || (a.contains(0) && b.contains(0));
    case Op::mod:
    case Op::quotient:
      return is_huge(a) || b.contains(0);
    default:
      return formula::arity(op) == 3 && (is_huge(a) || is_huge(b) || is_huge(c));
  }
}

Outcomes either(const Outcomes &a, const Outcomes &b)
{
  const Interval numbers = !a.may_be_number   ? b.numbers
                           : !b.may_be_number ? a.numbers
                                              : hull(a.numbers, b.numbers);
  return {numbers, a.may_be_number || b.may_be_number, a.may_be_nan || b.may_be_nan};
}

/// With a number in the place of NaN.
Outcomes replacing_nan(const Outcomes &a, double number)
{
  return a.may_be_nan ? either({a.numbers, a.may_be_number}, {Interval::point(number)}) : a;
}

Outcomes square(const Outcomes &a)
{
  const double least = a.numbers.least_magnitude(), most = a.numbers.magnitude();
  return {{least * least, most * most}, a.may_be_number, a.may_be_nan};
}

Outcomes apply(Op op, const Outcomes &a, const Outcomes &b, const Outcomes &c)
{
  // NaN is not 0, so it counts as true.
  if (op == Op::logical_and || op == Op::logical_or)
    return {formula::enclose(op, replacing_nan(a, 1).numbers, replacing_nan(b, 1).numbers, {})};
  if (op == Op::select)
  {
    const Interval test = replacing_nan(a, 1).numbers;
    return !test.contains(0) ? b : test.is_point() ? c : either(b, c);
  }
  const Interval valid = domain(op, b.numbers), x = a.numbers;
  const Outcomes result{formula::enclose(op, x, b.numbers, c.numbers),
                        a.may_be_number && b.may_be_number && c.may_be_number && x.upper >= valid.lower &&
                            x.lower <= valid.upper,
                        a.may_be_nan || b.may_be_nan || c.may_be_nan || x.lower < valid.lower ||
                            x.upper > valid.upper || may_be_indefinite(op, x, b.numbers, c.numbers)};
  if (formula::is_boolean(op))
    return replacing_nan(result, op == Op::not_equal);
  // A negative number has some powers, NaN to the power 0 is 1, and so is 1 to the power NaN.
  const bool has_plain_exponent = !b.may_be_nan && b.numbers.is_point() && b.numbers.lower != 0;
  const bool may_heal = op == Op::power ? !has_plain_exponent : op == Op::chain || op == Op::lookup;
  return may_heal && result.may_be_nan ? Outcomes{{}, true, true} : result;
}
} // namespace

Shape::Overlap judge_condition(const Expression &condition, std::span<const Outcomes> variables,
                               std::vector<Outcomes> &scratch)
{
  static constexpr Outcomes unused{{0, 0}};
  const std::vector<formula::Node> &nodes = condition.nodes();
  scratch.resize(nodes.size());
  for (std::size_t place = 0; place < nodes.size(); ++place)
  {
    const formula::Node &node = nodes[place];
    const auto operand = [&](int k) -> const Outcomes & {
      return k < arity(node.op) ? scratch[node.args[k]] : unused;
    };
    if (node.op == Op::constant)
      scratch[place] =
          std::isnan(node.value) ? Outcomes{{}, false, true} : Outcomes{Interval::point(node.value)};
    else if (node.op == Op::variable)
      scratch[place] = variables[node.slot];
    else if (node.op == Op::multiply && node.args[0] == node.args[1])
      scratch[place] = square(operand(0));
    else
      scratch[place] = apply(node.op, operand(0), operand(1), operand(2));
  }
  const Interval value = replacing_nan(scratch.back(), 0).numbers;
  if (!scratch.back().may_be_nan && !value.contains(0))
    return Shape::Overlap::inside;
  return value.magnitude() == 0 ? Shape::Overlap::outside : Shape::Overlap::unknown;
}
} // namespace relaxrd::internal
