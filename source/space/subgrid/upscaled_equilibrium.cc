#include <relaxrd/internal/space/subgrid/landscape.h>
#include <relaxrd/internal/space/subgrid/upscaled_terms.h>

#include <utility>

namespace relaxrd::internal
{
namespace
{
using formula::Op;

/// An equilibrium is averaged only if its exponent spans less than this, so that its square is a normal
/// number.
constexpr double widest_exponent = 300;

void add_to(Function &sum, const Function &term)
{
  sum = apply(Op::add, {sum, term});
}

bool has_mosaic(const PlaceFunction &function)
{
  return std::ranges::any_of(function.maps, [](const auto &map) { return map.data->is_mosaic(); });
}

class Equilibrium : Upscaling
{
public:
  Equilibrium(const Upscaling &work, int s, double temperature)
    : Upscaling(work), s(s), species(model.species[s]), temperature(temperature),
      others(Expression(), species.drift_potential.origin())
  {}

  void take()
  {
    if (!split())
      return;
    const Function gentle = factor_of(smooth), landscape = apply(Op::add, {smooth, rough});
    const PlaceFunction fine = read(factor_of(rough)), whole = read(product(gentle, fine.function));
    const std::shared_ptr<const FineCells> held = cells_with_means(fine);

    // Even a step on a face resists more than the ramp between two centres would.
    const auto linked = std::make_shared<FineCells>(frame_of(whole));
    const Factor *const detail = means.fine(*rough.expression());
    const std::array sets{held.get(), detail ? detail->cells.get() : nullptr, &std::as_const(flanks->cells)};
    for (const FineCells *const cells : sets)
      for_each_cell(cells && !cells->empty() ? frame_of(whole) : Box{}, [&](const Cell &cell) {
        if (cells->contains(cell))
          linked->add(cell);
      });
    if (has_mosaic(whole))
      linked->add_all();
    linked->add_jumps(read(landscape), region);
    if (linked->empty())
      return;

    InnerProfile profile{*fine.function.expression(), fine.function, nullptr, false};
    if (!rough.constant())
    {
      means.take_shape(profile, {fine, held}, species.capacity);
      profile.cells = held->empty() ? nullptr : held;
      result.profiles[s] = profile;
    }
    result.faces[s].equilibrium = {
        whole, linked,
        means.add_field(CellMeans{whole, means.shells, {linked}, product(gentle, profile.at_cells)})};
    species.drift_potential =
        apply(Op::subtract, {apply(Op::add, {others, smooth}),
                             product(Expression(temperature), apply(Op::log, {profile.at_cells}))});
  }

private:
  /// False if the place alone sets no part of psi that has an equilibrium.
  bool split()
  {
    Function steady;
    for (const Product &term : subgrid.separated(*species.drift_potential.expression()))
      add_to(term.rest.constant() ? steady : others, with_place(others, term, term.place));
    if (steady.constant() ||
        !(means.span_of(*steady.expression()).width() < widest_exponent * std::abs(temperature)))
      return false;
    flanks.emplace(energy_of(steady), region, species);
    for (const Expression &term : summands(*steady.expression()))
    {
      const Function tilt = tilt_of(term);
      add_to(others, tilt);
      add_to(is_rough(term) ? rough : smooth, apply(Op::subtract, {term, tilt}));
    }
    return true;
  }

  /// What a term rises by along the periodic axes, spread evenly. No equilibrium goes with that.
  Function tilt_of(const Expression &term) const
  {
    Function tilt;
    for (int axis = 0; axis < grid.dim; ++axis)
      if (species.law(2 * axis).kind == BoundaryKind::periodic && term.depends_on(axis))
      {
        const Function rise = apply(Op::subtract, {with_value(term, axis, grid.upper[axis]),
                                                   with_value(term, axis, grid.lower[axis])});
        add_to(tilt, product(product(rise, Expression(1 / grid.length(axis))), Expression::variable(axis)));
      }
    return tilt;
  }

  bool is_rough(const Expression &term)
  {
    const PlaceFunction function(term, grid, subgrid);
    return !term.constant() &&
           (means.fine(term) || has_mosaic(function) ||
            (function.maps.empty() && has_jumps(function, region)) ||
            (flanks->has_narrow_wells && Flanks(energy_of(term), region, species).has_narrow_wells));
  }

  std::shared_ptr<const FineCells> cells_with_means(const PlaceFunction &fine)
  {
    const auto cells = std::make_shared<FineCells>(frame_of(fine));
    const Factor *const of_psi = means.fine(*rough.expression());
    if (of_psi && sweeps_through(energy_of(rough), region, *of_psi->cells))
      return cells;
    for (const Factor *const factor : {of_psi, means.fine(*fine.function.expression())})
      if (factor)
        cells->add(*factor->cells);
    return cells;
  }

  PlaceFunction read(const Function &function) const { return with_slopes({function, grid, subgrid}); }
  PlaceFunction energy_of(const Function &psi) const
  {
    return read(apply(Op::divide, {psi, Expression(temperature)}));
  }
  Function factor_of(const Function &psi) const
  {
    const Expression middle(means.span_of(*psi.expression()).middle());
    return apply(Op::exp, {apply(Op::divide, {apply(Op::subtract, {middle, psi}), Expression(temperature)})});
  }

  const int s;
  ModelSpecies &species;
  const double temperature;
  /// The terms of psi: those that have no equilibrium, those that the centres represent, and the rest.
  Function others, smooth, rough;
  std::optional<Flanks> flanks; ///< Of all that the place alone sets.
};
} // namespace

void upscale_equilibrium(const Upscaling &work, int s)
{
  const ModelSpecies &species = work.model.species[s];
  const std::optional<Product> d = work.means.as_product(species.diffusivities[0]),
                               m = work.means.as_product(species.drift_mobility);
  const Expression *const p = species.nonlinearity.expression();
  if (species.drift_potential.expression() && d && m && species.diffusivities.size() == 1 &&
      is_same_formula(d->place, m->place) && d->rest.constant() == 1.0 &&
      m->rest.slot() == slot::species(s) && p && p->slot() == slot::species(s))
    Equilibrium(work, s, d->coefficient / m->coefficient).take();
}
} // namespace relaxrd::internal
