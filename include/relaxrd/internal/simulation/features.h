#pragma once

#include <relaxrd/internal/simulation/clearances.h>

/// What the differences between a field's cells show. Both are collective.
namespace relaxrd::internal
{
/// The greatest x at which a field crosses `level`, or else at which its size crosses `threshold`. It is in
/// cells from the first centre, and -infinity if there is none.
double find_front(Discretization &space, const Clearances &clear, const double *field, double threshold,
                  std::optional<double> level);

double find_steepest_slope(Discretization &space, const Clearances &clear, const double *field);
} // namespace relaxrd::internal
