#include <relaxrd/internal/space/fronts/amounts.h>

namespace relaxrd::internal
{
namespace
{
/// What the flux leaves ahead of a front is negligible beyond this many cells.
constexpr int longest_precursor = 4;
} // namespace

double place_on(const PressureForm &form, const Crossing &crossing, double j)
{
  return form.lines.cell(crossing.site)[crossing.axis] +
         (crossing.run.step > 0 ? 1 : -1) * (crossing.distance + j);
}

double volume_on(const PressureForm &form, const Crossing &crossing, int j)
{
  const Grid &grid = form.space.grid();
  if (grid.radial_power(0) == 0)
    return 1;
  const double place = crossing.axis == 0 ? place_on(form, crossing, j) : form.lines.cell(crossing.site)[0];
  return std::abs(radial_factor(grid, 0, place + 0.5));
}

double amount_on(const PressureForm &form, const Crossing &crossing, int j)
{
  const Index entry = crossing.run[j];
  return volume_on(form, crossing, j) * form.capacity[entry] * form.pressure.density(form.v[entry]);
}

double amount_ahead(const PressureForm &form, std::span<const CellKind> kinds, const Crossing &crossing,
                    const double *u)
{
  double sum = volume_on(form, crossing, -1) * form.capacity[crossing.site.entry] * u[crossing.site.entry];
  for (int j = -2; j >= -longest_precursor && kinds[crossing.run[j]] == CellKind::damp; --j)
    sum += amount_on(form, crossing, j);
  return sum;
}

double amount_beyond_cores(const PressureForm &form, const Crossing &crossing)
{
  const auto amount = [&](int j) { return amount_on(form, crossing, j); };
  return missing_amount({amount(0), amount(1), amount(2), amount(3)},
                        RunProfile(form.v.data(), crossing.run).zero(crossing.degree),
                        1 / form.pressure.exponent());
}
} // namespace relaxrd::internal
