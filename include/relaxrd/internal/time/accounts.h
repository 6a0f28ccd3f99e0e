#pragma once

#include <relaxrd/internal/time/system.h>

#include <vector>

namespace relaxrd::internal
{
/**
 * Follows what crosses the walls through the stages of a step.
 *
 * Each vector of the step has an account: for a state, what has come in since the step began, and for a rate,
 * System::inflows(). A method combines the accounts as it does the vectors. So the account of its result is
 * the very sum by which it has changed the amounts, whatever its weights are.
 */
class Accounts
{
public:
  explicit Accounts(std::size_t n_inflows) : sum(n_inflows) {}

  /// Whether nothing can cross any wall.
  bool is_idle() const { return sum.empty(); }

  /// This rank's part. It starts at 0, and the span lasts until the next call.
  std::span<double> of(const double *vector);

  /// As the update of the same names, for a rate with these inflows.
  void update(const Update &update, std::span<const double> inflows);
  void combine(const Terms &terms, double *result) { update({result, 0, terms}, {}); }

private:
  std::vector<const double *> vectors;
  std::vector<double> accounts; ///< One after another.
  std::vector<double> sum;
};
} // namespace relaxrd::internal
