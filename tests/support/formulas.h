#pragma once

#include <relaxrd/internal/expression/expression.h>
#include <relaxrd/internal/expression/lookup_table.h>

#include <array>
#include <cmath>
#include <random>
#include <string>

namespace relaxrd::testing
{
/// The variables x, y and t in slots 0 to 2, the point's index in slot 3, the constant c = 1.5, and the table
/// `rain`.
inline internal::Symbols formula_symbols()
{
  static const auto rain = std::make_shared<const internal::LookupTable>(
      std::vector<internal::LookupTable::Row>{{0, 1}, {1, 3}, {3, 0}, {4, 0}, {5, 0}, {6, 2}});
  return {
      {{"x", 0}, {"y", 1}, {"t", 2}}, {{"c", 1.5}}, internal::RandomSource{0, 0, 3}, {}, {{"rain", rain}}};
}

inline internal::Expression parse_formula(std::string_view text)
{
  return internal::Expression::parse(text, formula_symbols());
}

/// Whether two numbers are equal, both NaN, or apart by at most relative * |expected| + absolute.
inline bool agree(double value, double expected, double relative = 0, double absolute = 0)
{
  if (!std::isfinite(expected))
    return value == expected || (std::isnan(value) && std::isnan(expected));
  return std::abs(value - expected) <= relative * std::abs(expected) + absolute;
}

/// The functions of one argument that deal.II's FunctionParser knows.
inline constexpr std::array unary_functions = {"abs",   "acos", "acosh", "asin", "asinh", "atan", "atanh",
                                               "ceil",  "cos",  "cosh",  "cot",  "csc",   "erfc", "exp",
                                               "floor", "int",  "ln",    "log",  "log10", "log2", "rint",
                                               "sec",   "sign", "sin",   "sinh", "sqrt",  "tan",  "tanh"};

/// Seeded formulas in FunctionParser's language. They have few parentheses, so that precedence matters.
class RandomFormulas
{
public:
  explicit RandomFormulas(unsigned seed) : engine(seed) {}

  std::string text(int depth = 3)
  {
    std::string result = comparison(depth);
    // The term in t stops muParser from folding && and ||, in which it would truncate 0.5 to false.
    while (one_in(8))
      append(result, pick(std::array{" && 0*t + ", " || 0*t + ", " & ", " | "}), comparison(depth));
    if (depth > 0 && one_in(8))
    {
      append(result, " ? ", text(depth - 1));
      append(result, " : ", text(depth - 1));
    }
    return result;
  }

  /// Values for x, y and t.
  std::array<double, 3> point()
  {
    std::uniform_real_distribution<double> coordinate(-1, 2);
    return {coordinate(engine), coordinate(engine), coordinate(engine)};
  }

private:
  static void append(std::string &result, const char *joint, const std::string &part)
  {
    result.append(joint).append(part);
  }

  bool one_in(unsigned n) { return engine() % n == 0; }

  template <std::size_t n>
  const char *pick(const std::array<const char *, n> &choices)
  {
    return choices[engine() % n];
  }

  std::string comparison(int depth)
  {
    std::string result = arithmetic(depth);
    if (one_in(8))
      append(result, pick(std::array{"<", ">", "<=", ">=", "==", "!="}), arithmetic(depth));
    return result;
  }

  std::string arithmetic(int depth)
  {
    std::string result = one_in(5) ? "-" : "";
    result += operand(depth);
    while (one_in(2))
    {
      const char *joint = pick(std::array{"+", " - ", "*", " * ", "/", "^", "*-", "^-", "/+"});
      append(result, joint, operand(depth));
    }
    return result;
  }

  std::string operand(int depth)
  {
    if (depth == 0 || one_in(2))
      return pick(std::array{"x", "y", "t", "x", "y", "c", "2", "3.", ".5", "2.5e-1", "1.7", "_e"});
    if (!one_in(3))
      return call(one_in(3) ? "" : pick(unary_functions), 1, depth);
    if (one_in(4))
      return call("if", 3, depth);
    if (one_in(3))
      return call("pow", 2, depth);
    const char *name = pick(std::array{"min", "max", "sum", "avg"});
    return call(name, 1 + engine() % 3, depth);
  }

  std::string call(std::string name, unsigned arguments, int depth)
  {
    name += one_in(5) ? " (" : "(";
    for (unsigned k = 0; k < arguments; ++k)
      append(name, k == 0 ? "" : ", ", text(depth - 1));
    return name + ")";
  }

  std::mt19937 engine;
};
} // namespace relaxrd::testing
