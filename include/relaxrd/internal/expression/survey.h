#pragma once

#include <relaxrd/internal/expression/expression.h>
#include <relaxrd/internal/expression/interval.h>

namespace relaxrd::internal
{
/// Holds an expression's values for all values of the variables, which are indexed by their slots.
Interval enclose(const Expression &expression, std::span<const Interval> variables);

/// What a formula may do within a box of its variables, as one of them moves and the others stand.
struct Survey
{
  Interval value;
  Interval slope{0, 0}; ///< With respect to the moving variable; infinite at a jump.
  double drift = 0;     ///< A bound on the change that the moving variable causes.
  double hidden = 0;    ///< A bound on what may come and go between two samples, and show in neither.
  double swift = 0; ///< A bound on the change that is due to exp, sin or their kin, where those are steep.
  bool is_steep = false; ///< It may be far from a polynomial of low degree between two samples.
  bool switches = false; ///< A switch that depends on the moving variable alone may flip, and matters.
};

/**
 * Surveys a formula by interval arithmetic, node by node.
 *
 * A node is steep where it may jump or have a corner, or where its argument moves, between samples, by more
 * than the scale on which the function bends. What is made of steep nodes is steep. A steep node hides
 * nothing if it is monotone, or if it merely adds to or scales one steep operand. Any other may hide its
 * whole range, and the chain rule carries that to the result.
 *
 * A survey allocates nothing. One thread's.
 */
class Surveyor
{
public:
  Surveyor(Expression expression, int moving_slot);

  Interval enclose(std::span<const Interval> variables);

  /// For samples that are `spacing` apart.
  const Survey &survey(std::span<const Interval> variables, double spacing);

  /// For samples at the two ends of the moving variable's interval, and a box that is otherwise thin. What
  /// the ends show then does not count as hidden.
  const Survey &survey_between_ends(std::span<Interval> variables);

  /// A hash of the branches that the switches of the moving variable take, where that has one value.
  std::uint64_t branches(double value);

  /// Whether there is any such switch.
  bool has_switches() const;

private:
  const Survey &run(std::span<const Interval> variables, double spacing, bool knows_ends);
  Survey combine(std::size_t place, double spacing, bool knows_ends) const;

  Expression formula;
  int moving_slot;
  std::vector<bool> is_pure;             ///< Whether a node depends on no variable but the moving one.
  std::vector<std::size_t> pure_lookups; ///< The places of such nodes that call a table.
  std::vector<Interval> values, at_ends;
  std::vector<Survey> surveys;
};
} // namespace relaxrd::internal
