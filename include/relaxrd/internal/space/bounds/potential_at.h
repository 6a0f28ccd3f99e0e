#pragma once

#include <relaxrd/internal/space/discretization.h>

/// The value of p where a species is on a bound, if nothing else has a say in it: K(x)*u is 0 at u = 0. The
/// limiter lets no flux take p past such a value. Both functions are collective.
namespace relaxrd::internal
{
/// As far as the form of p shows it.
std::optional<double> potential_at(const Discretization &space, int s, double bound);

/**
 * The same, but a callable of more than the species is tried too, at all cells of a state. It shows no form,
 * and need not exist at other arguments. Should the value then change with t, the limiter is too strict at
 * extrema or too lax next to the bound, and the repairs still keep that.
 */
std::optional<double> potential_at(const Discretization &space, int s, double bound, double t,
                                   const double *u);
} // namespace relaxrd::internal
