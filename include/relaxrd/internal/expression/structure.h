#pragma once

#include <relaxrd/internal/expression/expression.h>

/// What the form of a formula says, without evaluating it on a grid.
namespace relaxrd::internal
{
/**
 * The values of one variable at which the formula may jump, or have an infinite slope, as formulas of the
 * other variables: `1 + x` for `u > 1 + x`, and 0 for `sqrt(u)`. They are found where a comparison, or a
 * factor under a root, is linear in the variable between its corners.
 */
std::vector<Expression> singular_values(const Expression &expression, int slot);

/// Some constant values of one variable at which a factor of the formula vanishes. Sorted.
std::vector<double> zeros_of(const Expression &expression, int slot);

/// Whether the formula may jump as a variable changes whose slot is in [first, end).
bool jumps_with(const Expression &expression, int first, int end);

/// A basis of the weights with which the expressions add up to 0 whatever the variables, as their expansions
/// into products show it.
std::vector<std::vector<double>> vanishing_sums(const std::vector<Expression> &expressions);

/**
 * The formula without its factors and conditions that depend on this variable alone: `exp(-t)*x` and
 * `t < 1 ? x : 0` both give `x`.
 */
Expression without_factors_of(const Expression &expression, int slot);

/// The formula as a product: of what does not depend on a variable, and of the rest.
std::pair<Expression, Expression> factors(const Expression &expression, int slot);

/// In words, the first operation that makes the formula's value NaN or infinite; empty if that is finite.
std::string explain_non_finite(const Expression &expression, std::span<const double> variables);
} // namespace relaxrd::internal
