#pragma once

#include <relaxrd/internal/expression/expression.h>
#include <relaxrd/internal/expression/interval.h>
#include <relaxrd/internal/region/shape.h>

namespace relaxrd::internal
{
/// What a quantity may be within a box. Unlike an Interval, it knows of NaN.
struct Outcomes
{
  Interval numbers;
  bool may_be_number = true;
  bool may_be_nan = false;
};

/// Whether a formula is neither 0 nor NaN for all or none of the values of its variables, by their slots.
/// `scratch` is overwritten.
Shape::Overlap judge_condition(const Expression &condition, std::span<const Outcomes> variables,
                               std::vector<Outcomes> &scratch);
} // namespace relaxrd::internal
