#pragma once

#include <relaxrd/internal/expression/expression.h>
#include <relaxrd/internal/expression/handled.h>
#include <relaxrd/internal/expression/interval.h>
#include <relaxrd/internal/expression/program.h>

namespace relaxrd::internal
{
/**
 * One of two materials that share a cell in local equilibrium. With the share b of the cell, and the mean a
 * of a species over the cell, its own value u solves
 *
 *     p(u) = q(v),   b u + (1 - b) v = a,
 *
 * where p and q are the two materials' potentials, which do not fall. Its handle() is the third operand of
 * Op::phase and Op::phase_slope.
 */
class Phase : public Handled<Phase>
{
public:
  /// Both are formulas of slot 0.
  Phase(const Expression &own, const Expression &other);

  /// An array, or one number if the stride is 0.
  struct Operand
  {
    double operator[](std::ptrdiff_t i) const { return first[i * stride]; }

    const double *first;
    std::ptrdiff_t stride;
  };

  /// The values in n cells, or their derivatives by the means. In a cell of one material it is the mean.
  void evaluate(std::ptrdiff_t n, Operand means, Operand shares, bool for_slopes, double *results) const;
  /// The same for one cell. But with a share of 0 it is the value that this material would have beside the
  /// other, if there is one.
  double value(double mean, double share) const;
  /// Holds value() for any share.
  Interval values_over(Interval means) const;

private:
  struct Search;

  struct Potential
  {
    explicit Potential(const Expression &formula);
    /// It is taken for infinite past a pole or the end of its domain.
    void evaluate(std::span<const Search> searches, const double *u, double *values, double *slopes) const;

    Program with_slope;
    double empty; ///< Its value at 0.
    bool rises_from_zero;
  };

  Search begin(std::ptrdiff_t entry, double mean, double share) const;
  void finish(std::span<Search> searches, bool for_slopes, double *results) const;

  /// Whether both materials are empty together, so that their values have the sign of the mean.
  bool keeps_sign() const;

  Potential own, other;
};
} // namespace relaxrd::internal
