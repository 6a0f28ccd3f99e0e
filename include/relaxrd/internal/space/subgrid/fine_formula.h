#pragma once

#include <relaxrd/internal/grid/buffer.h>
#include <relaxrd/internal/model/function.h>

namespace relaxrd::internal
{
struct Discretization;

/// A formula that is no part of the equations, such as an initial value or an integrand, with the cell means
/// of its factors of the place where they are finer than the grid.
class FineFormula
{
public:
  /// Its sum over the volumes of species s is its integral. The fields must be current. Collective.
  FineFormula(const Discretization &space, int s, const Function &function);

  bool is_resolved() const { return terms.size() == 1; }

  /// At this rank's cells, from those of other functions.
  Buffer values(const std::function<Buffer(const Batch &, const Function &)> &evaluate) const;

private:
  struct Term
  {
    Buffer means; ///< Empty for the first, which has all that is resolved.
    Function rest;
    Batch batch;
  };

  std::vector<Term> terms;
};
} // namespace relaxrd::internal
