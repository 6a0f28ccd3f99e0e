#pragma once

#include <relaxrd/internal/space/fronts/crossing.h>

/// The cells on the line of a first crossing, and what they hold, in units of Volumes::unit(). Cell j is
/// counted from the nearest core inwards.
namespace relaxrd::internal
{
/// On the line's axis, in cells from the first centre.
double place_on(const PressureForm &form, const Crossing &crossing, double j);

double volume_on(const PressureForm &form, const Crossing &crossing, int j);
double amount_on(const PressureForm &form, const Crossing &crossing, int j);

/// What the cells ahead of the cores hold, where the species' field is u.
double amount_ahead(const PressureForm &form, std::span<const CellKind> kinds, const Crossing &crossing,
                    const double *u);

/// What they would have to hold, for the plain sum along the line to be the integral up to the front.
double amount_beyond_cores(const PressureForm &form, const Crossing &crossing);
} // namespace relaxrd::internal
