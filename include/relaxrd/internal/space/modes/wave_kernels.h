#pragma once

#include <relaxrd/internal/grid/box.h>

/// The vector kernels of a WaveTransform.
namespace relaxrd::internal
{
/// Rows of amplitudes are padded to multiples of this.
inline constexpr Index wave_unit = 4;

/// A matrix with contiguous rows.
template <typename Number>
struct Rows
{
  Number *first;
  Index stride;

  Number *operator[](Index row) const { return first + row * stride; }
};

/// c = a b, where c has `rows` by `columns` entries, and b has `depth` rows. `wave_unit` divides `columns`.
void multiply(Index rows, Index columns, Index depth, Rows<const double> a, Rows<const double> b,
              Rows<double> c);

/**
 * Splits each of `rows` lines of n values into its even and odd parts about the middle, line[j] plus and
 * minus line[n - 1 - j], for the first (n + 1) / 2 places. All even parts but the first are stored less the
 * first, so that a constant line leaves nothing in the others, not even round-off.
 */
void fold_along(Index rows, Index n, Rows<const double> lines, Rows<double> even, Rows<double> odd);

/// line[j] = even[j] + odd[j], and line[n - 1 - j] = even[j] - odd[j].
void unfold_along(Index rows, Index n, Rows<const double> even, Rows<const double> odd, Rows<double> lines);

/// The same two for lines that run across n contiguous rows of `length` values, which `wave_unit` divides.
void fold_across(Index n, Index length, const double *rows, double *even, double *odd);
void unfold_across(Index n, Index length, const double *even, const double *odd, double *rows);
} // namespace relaxrd::internal
