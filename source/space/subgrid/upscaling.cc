#include <relaxrd/internal/space/geometry/volumes.h>
#include <relaxrd/internal/space/subgrid/law_means.h>
#include <relaxrd/internal/space/subgrid/upscaled_terms.h>

namespace relaxrd::internal
{
namespace
{
class Upscaler : Upscaling
{
public:
  Upscaler(const Upscaling &work, const Scheme &scheme) : Upscaling(work), scheme(scheme) {}

  void run()
  {
    for (const Function &function : model.cell_means)
      result.fields.emplace_back(CellMeans{{function, grid, subgrid}, means.plain_edges});
    result.faces.resize(model.size());
    result.profiles.resize(model.size());
    const Model given = model;
    for (int s = 0; s < model.size(); ++s)
      upscale_flows(*this, s);
    const Model written = model;
    for (int s = 0; s < model.size(); ++s)
    {
      upscale_drift(*this, s, written);
      upscale_diffusion(*this, s, written);
      take_zone(s);
    }
    choose_closures(written);
    take_sources();
    for (int s = 0; s < model.size(); ++s)
    {
      warn_of_leftovers(model.species[s]);
      average_laws(model, s, result.edges[s], region, subgrid);
      for (int face = 0; face < 2 * grid.dim; ++face)
        align_ports(model, s, face, crossing(given, s, face), result.edges[s], subgrid);
    }
  }

private:
  void take_zone(int s)
  {
    if (const std::optional<Expression> zone = zone_of(model, s, subgrid))
      if (const Factor *const factor = means.fine(*zone))
        means.take_shape(result.profiles[s].emplace(InnerProfile{*zone, *zone, nullptr, false}), *factor,
                         model.species[s].capacity);
  }

  /// Fluxes that are means over the faces balance in the cells' true volumes, so those then get no
  /// corrections.
  void choose_closures(const Model &written)
  {
    // A species and its carrier have the same volumes, as if they shared a total.
    std::vector<std::vector<double>> totals = written.conserved_totals(grid.dim);
    for (int s = 0; s < model.size(); ++s)
      if (const std::optional<Carrier> &carrier = result.faces[s].carrier)
      {
        std::vector<double> &pair = totals.emplace_back(model.size());
        pair[s] = pair[carrier->species] = 1;
      }
    result.closures = fit_closures(internal::choose_closures(written, totals, grid, scheme), region, scheme);
    for (int s = 0; s < model.size(); ++s)
      for (int face = 0; face < 2 * grid.dim && result.faces[s].carrier; ++face)
        result.closures[result.faces[s].carrier->species][face].corrections =
            result.closures[s][face].corrections;
    const bool has_face_fluxes =
        std::ranges::any_of(
            result.faces,
            [](const FacePlan &plan) { return !plan.flows.empty() || plan.seeps() || plan.has_links(); }) ||
        std::ranges::any_of(result.profiles, [](const auto &profile) { return profile && profile->cells; });
    for (std::array<Closure, 6> &closures : result.closures)
    {
      for (Closure &closure : closures)
        if (has_face_fluxes)
          closure.corrections.clear();
      CellEdges &edges = result.edges.emplace_back(grid);
      for (int axis = 0; axis < grid.dim; ++axis)
        edges.fit(axis, volume_factors(grid, closures, axis, 0, grid.cells[axis]));
    }
  }

  /// All take their means in the same cells, so that their ratios and balances hold.
  void take_sources()
  {
    for (ModelSpecies &species : model.species)
      species.reaction = with_profiles(species.reaction, result.profiles, subgrid);
    Where where;
    for (const ModelSpecies &species : model.species)
      for (const Function *function : {&species.reaction, &species.capacity})
        subgrid.with_factors(*function, [&](const Expression &place) {
          if (const Factor *factor = means.fine(place);
              factor && std::ranges::count(where, factor->cells) == 0)
            where.push_back(factor->cells);
          return std::optional<Function>();
        });
    for (int s = 0; s < model.size() && !where.empty(); ++s)
      for (Function *function : {&model.species[s].reaction, &model.species[s].capacity})
        *function = means.averaged(*function, result.edges[s], where);
  }

  /// What a species' flow through a face of the box is in proportion to.
  Function crossing(const Model &given, int s, int face) const
  {
    const ModelSpecies &species = given.species[s];
    if (const std::optional<Carrier> &carrier = result.faces[s].carrier)
    {
      const ModelLaw &law = given.species[carrier->species].boundary[face];
      return law.may_be(BoundaryKind::flux) && !law.may_be(BoundaryKind::dirichlet) ? law.datum : Function();
    }
    const Function &velocity = species.velocity[face / 2], &flux = species.convective_flux[face / 2];
    return !velocity.is_zero() ? velocity
           : !flux.is_zero() || !species.drifts()
               ? flux
               : product(species.drift_mobility, species.drift_potential.derivative(face / 2));
  }

  /// Fine data that do not come apart from the species or from t have no means. Reactions are looked at once
  /// the species have values, but for their maps.
  void warn_of_leftovers(const ModelSpecies &species)
  {
    const auto check = [&](const Function &function, bool has_shapes) {
      if (!function.expression() || !model.uses_place(function))
        return;
      const Expression shape = subgrid.of_place_alone(*function.expression());
      const PlaceFunction left(shape, grid, subgrid);
      const std::string text =
          function.origin() +
          " varies within a cell, in a way that does not come apart from the "
          "species or from t. So only the cells' centres count. Raise Domain/Cells, and compare.";
      if ((std::ranges::any_of(
               left.maps, [](const auto &map) { return map.data->is_finer() && map.data->has_breaks(); }) ||
           (has_shapes && left.maps.empty() && means.fine(shape))) &&
          std::ranges::count(result.warnings, text) == 0)
        result.warnings.push_back(text);
    };
    check(species.reaction, false);
    for (const Function &d : species.diffusivities)
      check(d, !model.is_steady(d));
  }

  const Scheme &scheme;
};
} // namespace

Upscaled::Upscaled(Model equations, const Grid &grid, const Scheme &scheme, const Region *region,
                   const Subgrid &subgrid)
  : model(std::move(equations))
{
  FactorMeans means(*this, grid, region, subgrid);
  Upscaler({*this, model, grid, region, subgrid, means}, scheme).run();
}
} // namespace relaxrd::internal
