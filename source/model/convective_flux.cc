#include <relaxrd/internal/expression/structure.h>
#include <relaxrd/internal/model/convective_flux.h>

namespace relaxrd::internal
{
namespace
{
using formula::Op;

Function whole_flux(const Model &model, int s, int axis)
{
  const ModelSpecies &species = model.species[s];
  if (species.velocity[axis].is_zero())
    return species.convective_flux[axis];
  const Function carried =
      apply(Op::multiply, {species.velocity[axis], Expression::variable(slot::species(s))});
  return species.convective_flux[axis].is_zero() ? carried
                                                 : apply(Op::add, {carried, species.convective_flux[axis]});
}

/// The species on which one's flux depends, however indirectly, and itself.
std::vector<int> reached_from(const Model &model, int s, int axis)
{
  std::vector<int> found{s};
  for (std::size_t next = 0; next < found.size(); ++next)
    for (const int k : model.species_in(whole_flux(model, found[next], axis)))
      if (std::ranges::count(found, k) == 0)
        found.push_back(k);
  return found;
}

// Gershgorin's bound, after each pair of species has been scaled to couple equally both ways.
Function fastest_wave(const Model &model, const std::vector<int> &system, int axis)
{
  const auto size = [&](int row, int column) {
    return apply(Op::divide,
                 {apply(Op::abs, {whole_flux(model, row, axis).derivative(slot::species(column))}),
                  model.species[row].capacity});
  };
  Function fastest;
  for (const int row : system)
  {
    Function sum = size(row, row);
    for (const int column : system)
      if (column != row)
        sum = apply(Op::add,
                    {sum, apply(Op::sqrt, {apply(Op::chain, {size(row, column), size(column, row)})})});
    fastest = apply(Op::max, {sum, fastest});
  }
  return fastest;
}
} // namespace

std::vector<int> wave_system(const Model &model, int s, int axis)
{
  std::vector<int> system = reached_from(model, s, axis);
  std::erase_if(system, [&](int k) { return std::ranges::count(reached_from(model, k, axis), s) == 0; });
  return system;
}

CarriedFlux convective_flux(const Model &model, int s, int axis)
{
  const ModelSpecies &species = model.species[s];
  const Function whole = whole_flux(model, s, axis);
  if (const std::vector<int> system = wave_system(model, s, axis); system.size() > 1)
    return {.cargo = whole,
            .wave_speed = apply(Op::multiply, {species.capacity, fastest_wave(model, system, axis)})};
  if (whole.expression())
  {
    const auto [without, with] = factors(*whole.expression(), slot::species(s));
    return {{without, whole.origin()}, {with, whole.origin()}};
  }
  if (species.convective_flux[axis].is_zero() && !species.velocity[axis].depends_on(slot::species(s)))
    return {species.velocity[axis], Expression::variable(slot::species(s))};
  return {.cargo = whole};
}

CarriedFlux with_even_cargo(CarriedFlux flux)
{
  if (!flux.cargo.depends_on(0) || flux.speed.depends_on(0))
    return flux;
  const Function radius = Expression::variable(0);
  flux.speed = apply(Op::multiply, {flux.speed, radius});
  flux.cargo = apply(Op::divide, {flux.cargo, radius});
  if (flux.wave_speed)
    flux.wave_speed = apply(Op::divide, {*flux.wave_speed, radius});
  return flux;
}
} // namespace relaxrd::internal
