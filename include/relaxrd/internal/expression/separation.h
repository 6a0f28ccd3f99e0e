#pragma once

#include <relaxrd/internal/expression/expression.h>

namespace relaxrd::internal
{
/// One term of a separated formula.
struct Product
{
  double coefficient;
  Expression place; ///< Of the chosen variables alone. It may be 1.
  Expression rest;  ///< It depends on them only where the formula does not come apart.
};

using SlotTest = std::function<bool(int slot)>;

/**
 * Separation of variables: the formula as a short sum of products. Sums are multiplied out, and a condition
 * on the chosen variables becomes a factor of each of its two cases, which is Shannon's expansion. Where a
 * place is 0 its rest need not exist. The sum is empty for 0.
 */
std::vector<Product> separate(const Expression &expression, const SlotTest &is_place);

/// The terms of a sum, with their signs and constant factors.
std::vector<Expression> summands(const Expression &expression);

/// A formula that is `condition ? yes : no`.
struct Branches
{
  Expression condition, yes, no;
};

/// By the outermost condition on the chosen variables alone, if there is one.
std::optional<Branches> branches_of(const Expression &expression, const SlotTest &is_place);

/// The same sum, with one term for each rest.
std::vector<Product> merged(const std::vector<Product> &terms);

/// Whether two formulas are written alike.
bool is_same_formula(const Expression &a, const Expression &b);

/// The formula with a number in the place of a variable.
Expression with_value(const Expression &expression, int slot, double value);

/// Whether some comparison in the formula is of this variable, and of no variable that fails the test.
bool compares(const Expression &expression, int slot, const SlotTest &is_allowed);
} // namespace relaxrd::internal
