#pragma once

#include <relaxrd/internal/space/fronts/front_plan.h>

/**
 * The flux conserves the plain sum of the amounts, and the pressure form their integral up to the front. So
 * where a front passes from one to the other, the cells behind it make up the difference. The plan must be
 * that of the species' field u, and is then out of date. Collective.
 */
namespace relaxrd::internal
{
/// Gives the flux those crossings that are no ghosts, and whose entries are among some that are sorted.
void hand_over(PressureForm &form, const FrontPlan &plan, std::span<const Index> old_ghosts, double *u);

/// Makes all fronts sharp. None may be unresolved.
void take_over(PressureForm &form, const FrontPlan &plan, double *u);
} // namespace relaxrd::internal
