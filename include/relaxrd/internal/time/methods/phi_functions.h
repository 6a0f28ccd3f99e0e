#pragma once

#include <relaxrd/internal/grid/buffer.h>
#include <relaxrd/internal/time/vectors.h>

#include <span>

namespace relaxrd::internal
{
/**
 * For each of many modes, functions of the small matrix Z = dt (S + diag(the mode's eigenvalues)):
 * phi_1(Z) = (exp(Z) - 1) / Z, and phi_(k + 1)(Z) = (phi_k(Z) - 1 / k!) / Z.
 */
class PhiFunctions
{
public:
  /// The work grows as the cube of the fields, and their matrices must fit the registers, or nearly.
  static constexpr int most_fields = 4;

  /// The number of modes is a multiple of this, which every vector length divides.
  static constexpr Index mode_unit = 8;

  enum Table
  {
    half_1, ///< phi_1(Z / 2)
    half_2,
    whole_1, ///< phi_1(Z)
    whole_2,
    whole_3,
    n_tables
  };

  PhiFunctions(int fields, Index modes);

  /// `shared` is S, row by row. `eigenvalues` are not positive, and hold one field after another.
  void compute(double dt, std::span<const double> shared, const double *eigenvalues);

  /// result = base + table times the sum of at most three terms. A null base is 0; it may be the result.
  void apply(Table table, const Terms &terms, const double *base, double *result) const;

private:
  int fields;
  Index modes;
  Buffer tables; ///< By table, row, column and mode.
};
} // namespace relaxrd::internal
