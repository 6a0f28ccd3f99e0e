#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace relaxrd::internal
{
/// What rand() and randn() draw from: a hash of these, of the call's place in the text, and of a variable.
struct RandomSource
{
  std::uint64_t seed = 0;
  std::uint64_t stream = 0; ///< Tells the species apart.
  int index_slot = 0;       ///< The variable that holds the point's index.
};

class LookupTable;
struct Symbols;

/// Whether a function or a built-in constant makes the name unfit for a species or a constant.
bool is_reserved_name(std::string_view name);

/// An immutable formula in numbered variables. Copies are cheap.
class Expression
{
public:
  struct Node;

  /// The most characters that parse() accepts, and the most levels of nesting.
  static constexpr std::size_t max_length = 1000000;
  static constexpr int max_nesting = 500;

  Expression(double value = 0);
  explicit Expression(std::vector<Node> nodes);

  /// Throws an InputError that gives the column, and what to do.
  static Expression parse(std::string_view text, const Symbols &symbols);
  static Expression variable(int slot);

  /// The exact partial derivative. At a corner of min, max or abs it is the one from the right.
  Expression derivative(int slot) const;

  /// A bound on the round-off in the value, in units of the machine epsilon.
  Expression rounding() const;

  /// The same formula, with another variable in the place of one.
  Expression with_slot(int slot, int other) const;

  bool depends_on(int slot) const;

  /// Of its variables, sorted.
  const std::vector<int> &slots() const;

  /// The value, if it depends on no variable.
  std::optional<double> constant() const;

  /// The slot, if the expression is one variable and no more.
  std::optional<int> slot() const;

  /// The value at one point. Program is far faster at many.
  double operator()(std::span<const double> variables) const;

  /// The same for each of nodes().
  std::vector<double> values_of_nodes(std::span<const double> variables) const;

  /// The steps of the formula, each after its operands. The last is the result.
  const std::vector<Node> &nodes() const;

private:
  struct Data;

  std::shared_ptr<const Data> data;
};

/// The names that an expression may use, beside `pi` and the functions.
struct Symbols
{
  template <typename Meaning>
  using Names = std::map<std::string, Meaning, std::less<>>;

  Names<int> variables; ///< A variable's slot is its place among the inputs.
  Names<double> constants;
  std::optional<RandomSource> random; ///< If empty, rand() and randn() are refused.
  Names<Expression> definitions = {};
  Names<std::shared_ptr<const LookupTable>> tables = {}; ///< They must outlive the expressions.

  /// Names that have a meaning elsewhere, each with the rest of a sentence on why it has none here.
  Names<std::string> withheld = {};

  /// What stands for cell_mean() of a formula that is not constant, given with its text. It may throw an
  /// InputError. If empty, cell_mean() is refused.
  std::function<Expression(const Expression &, std::string_view)> cell_mean = {};
};
} // namespace relaxrd::internal
