#pragma once

#include <relaxrd/internal/expression/interval.h>
#include <relaxrd/internal/reconstruction/flux.h>
#include <relaxrd/internal/time/system.h>

/// The vector kernels that bring values into a tile's arrays, and its rates out.
namespace relaxrd::internal
{
/// A box of values in memory. A stride may be negative, which mirrors it, or 0, which repeats it.
struct Strided
{
  const double *first;
  Cell stride;
};

/// Copies a box of values, moving each into `bounds`. Rows of the target are contiguous.
void copy_clamped(const Cell &count, const Strided &from, Interval bounds, double *to, const Cell &to_stride);

bool all_equal(const Cell &count, const Strided &values, double value);

/// result = values times a profile along x. Null values are 1. Overruns as the flux kernels do.
void scale_rows(const Sweep &sweep, const double *profile, const double *values, double *result);

/// result = a b. Overruns too.
void multiply_rows(const Sweep &sweep, const double *a, const double *b, double *result);

/// to += factor times from. Overruns too.
void add_rows(const Sweep &sweep, double factor, const double *from, double *to);

/// The parts of a rate on a box: the sum over axes of factor times the net inflow, and a source.
struct RateParts
{
  Cell count;
  Cell stride; ///< Of the fluxes and the source.
  int n_axes = 0;
  std::array<const double *, 3> flux{};
  std::array<const double *, 3> factor{}; ///< Each for the box's cells along its axis.
  const double *source = nullptr;
  const double *weights = nullptr; ///< Of the inflow at each cell, with the strides of the state. Null is 1.
};

/// Carries out an update on a box of a state, which begins at `first` and has the strides `stride`.
void apply_update(const RateParts &parts, const Update &update, Index first, const Cell &stride);
} // namespace relaxrd::internal
