#include <relaxrd/internal/expression/structure.h>
#include <relaxrd/internal/space/subgrid/upscaled_terms.h>

namespace relaxrd::internal
{
namespace
{
using formula::Op;

class Media : Upscaling
{
public:
  explicit Media(const Upscaling &work) : Upscaling(work) {}

  /// Those within the reach of a wall's polynomial.
  void find_coatings(int s, const ModelSpecies &species)
  {
    for (int face = 0; face < 2 * grid.dim && species.diffuses(); ++face)
    {
      const int axis = face / 2;
      Grid layer = grid;
      layer.cells[axis] = std::min<Index>(most_wall_cells, grid.cells[axis]);
      const double depth = layer.cells[axis] * grid.spacing(axis);
      (face % 2 ? layer.lower : layer.upper)[axis] =
          face % 2 ? grid.upper[axis] - depth : grid.lower[axis] + depth;
      const auto is_rough = [&](const Product &term) {
        const PlaceFunction function(term.place, layer, subgrid);
        return !term.place.constant() &&
               (has_breaks(function, nullptr) || !FineCells(function, nullptr, nullptr).empty());
      };
      result.faces[s].is_coated[face] =
          !species.boundary[face].is_closed() &&
          std::ranges::any_of(model.species,
                              [&](const ModelSpecies &any) {
                                return any.boundary[face].datum.depends_on(slot::species(s));
                              }) &&
          std::ranges::any_of(
              std::array{&species.diffusivity(axis), &species.nonlinearity, &species.drift_potential},
              [&](const Function *f) {
                return f->expression() && model.uses_place(*f) &&
                       std::ranges::any_of(subgrid.separated(*f->expression()), is_rough);
              });
    }
  }

  /// A diffusivity that is no product has no more than values at cells.
  /// They are harmonic means on the axes along which it changes.
  void take_diffusion(int s)
  {
    ModelSpecies &species = model.species[s];
    if (species.diffuses() && species.nonlinearity.expression())
      take_partition(s);
    for (int k = 0; k < std::ssize(species.diffusivities); ++k)
    {
      Function &d = species.diffusivities[k];
      const std::optional<Product> term = means.as_product(d);
      if (std::optional<FineFactor> &factor = result.faces[s].diffusivities[k]; term)
      {
        factor = means.fine_coefficient(term->place);
        d = factor ? with_place(d, *term, means.variable(factor->field)) : d;
      }
      else if (d.expression() && model.uses_place(d))
        return take_mixed_diffusion(s);
    }
  }

private:
  /// A partition coefficient K, as in u/K, is a capacity, and so its plain mean counts.
  void take_partition(int s)
  {
    Function &p = model.species[s].nonlinearity;
    const std::optional<Isotherm> law =
        model.uses_place(p) ? as_isotherm(*p.expression(), s, subgrid) : std::nullopt;
    if (model.uses_place(p) && !(law && law->is_exact))
      if (const std::optional<Branches> materials = as_two_materials(*p.expression(), s, subgrid))
        return take_materials(s, *materials);
    if (!law || law->shape.constant() || !(means.span_of(law->shape).lower > 0))
    {
      p = means.with_maps_averaged(p);
      return;
    }
    const Factor *const factor = means.fine(law->shape);
    InnerProfile profile{law->shape, law->shape, nullptr, true};
    profile.is_exact = law->is_exact;
    if (factor)
      means.take_shape(profile, *factor, model.species[s].capacity);
    p = factor ? apply(Op::divide, {{law->rest, p.origin()},
                                    apply(Op::power, {profile.at_cells, Expression(law->degree)})})
               : means.with_maps_averaged(p);
    for (int axis = 0; axis < grid.dim && has_steps(law->shape); ++axis)
      profile.slopes.push_back(
          apply(Op::chain, {product(p, Expression(-law->degree)),
                            apply(Op::divide, {law->shape.derivative(axis), law->shape})}));
    if (factor || has_breaks({law->shape, grid, subgrid}, region))
      result.profiles[s] = std::move(profile);
  }

  /// A cell that holds two materials has the p at which they store its mean between them.
  void take_materials(int s, const Branches &laws)
  {
    const Factor *const factor = means.fine(laws.condition);
    InnerProfile &profile = result.profiles[s].emplace(
        InnerProfile{laws.condition, laws.condition, nullptr, true, std::vector<Function>(grid.dim)});
    const int own = slot::species(s);
    const std::array potentials{laws.yes.with_slot(own, 0), laws.no.with_slot(own, 0)};
    for (const int k : {0, 1})
      model.tables.push_back(profile.phases[k] =
                                 std::make_shared<const Phase>(potentials[k], potentials[1 - k]));
    if (!factor)
      return;

    // It is taken in the material that has the greater share, where it is best conditioned.
    means.take_shape(profile, *factor, model.species[s].capacity);
    const Function share = profile.at_cells;
    const Function is_first = apply(Op::less, {Expression(0.5), share}), one = Expression(1.0);
    const std::array shares{apply(Op::select, {is_first, share, one}),
                            apply(Op::select, {is_first, one, apply(Op::subtract, {one, share})})};
    const auto potential = [&](int k) {
      return compose(potentials[k], {profile.in_phase(k, Expression::variable(own), shares[k])}, {});
    };
    Function &p = model.species[s].nonlinearity;
    p = {*apply(Op::select, {is_first, potential(0), potential(1)}).expression(), p.origin()};
  }

  bool has_steps(const Expression &place) const
  {
    return jumps_with(place, 0, model.n_slots()) || std::ranges::any_of(subgrid.data, [&](const auto &map) {
             return place.depends_on(map.first) && map.second->has_breaks();
           });
  }

  void take_mixed_diffusion(int s)
  {
    ModelSpecies &species = model.species[s];
    std::vector<Function> by_axis;
    for (int axis = 0; axis < grid.dim; ++axis)
    {
      const Function &d = species.diffusivity(axis);
      const bool is_done =
          result.faces[s].diffusivities[species.diffusivities.size() > 1 ? axis : 0].has_value();
      by_axis.push_back(is_done || !d.expression() ? d
                        : PlaceFunction(d, grid, subgrid).varies_along(axis)
                            ? means.harmonically_averaged(d)
                            : means.averaged(d, means.plain_edges));
    }
    const auto is_first = [&](const Function &d) {
      return is_same_formula(*d.expression(), *by_axis[0].expression());
    };
    if (species.diffusivities.size() == 1 && std::ranges::all_of(by_axis, is_first))
      by_axis.resize(1);
    species.diffusivities = by_axis;
  }
};
} // namespace

void upscale_diffusion(const Upscaling &work, int s, const Model &written)
{
  Media media(work);
  media.find_coatings(s, written.species[s]);
  media.take_diffusion(s);
}
} // namespace relaxrd::internal
