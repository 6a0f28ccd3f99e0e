#include <relaxrd/exceptions.h>
#include <relaxrd/internal/grid/names.h>
#include <relaxrd/internal/space/discretization.h>
#include <relaxrd/internal/space/faces/fitted_faces.h>

#include <fmt/core.h>

namespace relaxrd::internal
{
namespace
{
Model with_rates(Model model)
{
  for (ModelSpecies &species : model.species)
    if (!species.reaction.is_zero() && species.capacity.constant() != 1.0)
      species.reaction = apply(formula::Op::divide, {species.reaction, species.capacity});
  return model;
}

/// With a law for each wall that the region has, and none for the others.
Model confined(Model model, const Region *region)
{
  for (ModelSpecies &species : model.species)
  {
    species.edge.resize(region ? std::max(region->n_walls() - first_edge_wall, 0) : 0);
    for (int wall = 0; wall < species.n_walls() && region; ++wall)
      if (!region->has_wall(wall) &&
          (wall >= first_edge_wall || species.law(wall).kind != BoundaryKind::periodic))
        (wall < first_edge_wall ? species.boundary[wall] : species.edge[wall - first_edge_wall]) = {};
  }
  return model;
}

void check(const Region *region, const Model &model, const SchemeOptions &options)
{
  if (!region)
    return;
  if (options.relaxation_time > 0)
    throw InputError("Scheme/Relaxation time above 0 needs a domain that is a whole box, and not a region or "
                     "a mesh of another shape.");
  for (const ModelSpecies &species : model.species)
    for (int axis = 0; axis < region->grid().dim && species.is_mobile(); ++axis)
      if (region->periodic()[axis] && species.boundary[2 * axis].kind != BoundaryKind::periodic)
        throw InputError(fmt::format(
            "Boundary/{} of {}: with a region, an axis is periodic for all species that move, or for none.",
            face_names[2 * axis], species.name));
}

Upscaled upscale(Model model, const Grid &grid, const SchemeOptions &options, const Region *region,
                 const Subgrid &subgrid)
{
  check(region, model, options);
  return {confined(std::move(model), region), grid, Scheme(options), region, subgrid};
}

std::vector<bool> species_in_fluxes(const Model &model)
{
  std::vector<bool> found(model.size());
  for (int s = 0; s < model.size(); ++s)
  {
    found[s] = found[s] || model.species[s].is_carried();
    for (const Function *function : model.species[s].flux_functions())
      for (const int k : model.species_in(*function))
        found[k] = true;
  }
  return found;
}

bool is_in_some_flux(const Model &model, int slot)
{
  return std::ranges::any_of(model.species, [=](const ModelSpecies &species) {
    return std::ranges::any_of(species.flux_functions(),
                               [=](const Function *f) { return f->depends_on(slot); });
  });
}

Scope whole_scope(const Tiling &tiling, Index n_points)
{
  Scope scope{std::vector<const Tile *>(tiling.tiles().size()), PointSet(n_points)};
  std::ranges::transform(tiling.tiles(), scope.tiles.begin(), [](const Tile &tile) { return &tile; });
  return scope;
}
} // namespace

Discretization::Discretization(Model equations, const Partition &partition, const SchemeOptions &options,
                               const std::shared_ptr<const Region> &shape, const Subgrid &details)
  : Discretization(upscale(std::move(equations), partition.grid(), options, shape.get(), details), partition,
                   options, shape, details)
{}

Discretization::Discretization(Upscaled upscaled, const Partition &partition, const SchemeOptions &options,
                               std::shared_ptr<const Region> shape, Subgrid details)
  : region(std::move(shape)), subgrid(std::move(details)),
    totals(upscaled.model.conserved_totals(partition.grid().dim)),
    model(with_rates(std::move(upscaled.model))), reactions(model.reactions()),
    is_in_flux(species_in_fluxes(model)), partition(partition), n_points(partition.stored().size()),
    scheme(options), closures(std::move(upscaled.closures)), edges(std::move(upscaled.edges)),
    face_plans(std::move(upscaled.faces)), profiles(std::move(upscaled.profiles)),
    warnings(std::move(upscaled.warnings)), radii(partition, scheme.depth),
    tiling(partition, model.periodic_axes(grid().dim), scheme.depth,
           spare_field() + 1 + (scheme.relaxation_time > 0 ? grid().dim : 0), model.size()),
    everywhere(whole_scope(tiling, n_points)), rim(*this), fields(model.n_fields()),
    signs_of_fields(fields.size()), wall_values(fields.size()), fitted_faces(model.size()),
    permeabilities(model.size()), media(model.size()), greatest_speeds(model.size()), bounds(*this),
    field_sources(std::move(upscaled.fields))
{
  for (const auto &faces : closures)
    volumes.emplace_back(partition, faces, region.get());
  for (Buffer &field : fields)
    field.resize(n_points);
}

/// A callable may read its host's variables. A map stays as its file has it.
bool Discretization::may_change(const Function &function) const
{
  return !function.expression() || std::ranges::any_of(function.slots(), [&](int slot) {
    const int k = slot - model.field_slot(model.n_given_fields);
    return slot >= model.field_slot(0) &&
           (k < 0 ? !subgrid.is_place(slot)
                  : k < std::ssize(model.cell_means) && may_change(model.cell_means[k]));
  });
}

void Discretization::fill(const CentredSpeed &speed, Buffer &field) const
{
  // A face that is outside the region may have any value.
  const auto at = [&](const Cell &above) {
    const double value = speed.field->at(speed.axis, above);
    return std::isfinite(value) ? value : 0;
  };
  partition.stored().for_each_cell(partition.owned(), [&](const Cell &cell, Index entry) {
    Cell next = cell;
    ++next[speed.axis];
    field[entry] = (at(cell) + at(next)) / 2;
  });
}

void Discretization::update_fields()
{
  for (int k = model.n_given_fields; k < model.n_fields(); ++k)
  {
    const auto &source = field_sources[k - model.n_given_fields];
    if (const CellMeans *const means = std::get_if<CellMeans>(&source);
        means && (!has_means || may_change(means->function.function)))
      means->find(partition, region.get(), subgrid.shape.get(), model.n_slots(), fields, fields[k]);
    else if (!has_means)
      fill(std::get<CentredSpeed>(source), fields[k]);
  }
  if (!std::exchange(has_means, true))
    find_wall_values();
}

void Discretization::find_wall_values()
{
  for (int k = 0; k < model.n_fields(); ++k)
  {
    const int place = model.field_slot(k);
    const bool is_equilibrium = std::ranges::any_of(
        face_plans, [=](const FacePlan &plan) { return plan.equilibrium && plan.equilibrium->field == k; });
    if (!is_equilibrium && !is_in_some_flux(model, place))
      continue;
    const bool is_potential =
        is_equilibrium || std::ranges::any_of(model.species, [=](const ModelSpecies &species) {
          return species.drift_potential.depends_on(place);
        });
    if (subgrid.is_place(place) && subgrid.data.at(place)->has_breaks())
      wall_values[k].emplace(
          *this, CellMeans{{Expression::variable(place), grid(), subgrid}, CellEdges(grid())}, is_potential);
    else if (k >= model.n_fields() - model.n_upscaled_fields)
      if (const CellMeans *const means = std::get_if<CellMeans>(&field_sources[k - model.n_given_fields]))
        wall_values[k].emplace(*this, *means, is_potential);
  }
}

bool Discretization::update_faces(int s)
{
  const FacePlan &plan = face_plans[s];
  const bool are_new =
      media[s].empty() ||
      std::ranges::any_of(plan.rough_potentials, [&](const Function &psi) { return may_change(psi); });
  if (are_new)
    fitted_faces[s] = find_fitted_faces(*this, s);
  if (plan.permeability && (are_new || may_change(*plan.permeability)))
  {
    Range span;
    const Buffer values = sample_checked(*plan.permeability, "m must be finite", {}, span);
    permeabilities[s].emplace(*this, s, plan.fine_permeability).lay_out(*this, s, values);
  }
  return are_new;
}

void Discretization::update_media()
{
  update_fields();
  for (int k = 0; k < model.n_fields(); ++k)
  {
    tiling.exchange(halo_of_field(k), fields[k].data());
    rim.exchange(halo_of_field(k), fields[k].data());
    signs_of_fields[k].lower = range_of(fields[k].data()).least < 0 ? -infinity : 0;
  }
  for (int s = 0; s < model.size(); ++s)
  {
    const ModelSpecies &species = model.species[s];
    if (s == std::ssize(capacities))
      capacities.emplace_back(*this, s);
    else if (may_change(species.capacity))
      capacities[s] = Capacity(*this, s);
    const bool has_new_faces = update_faces(s);
    for (int k = 0; k < std::ssize(species.diffusivities); ++k)
      if (k == std::ssize(media[s]))
        media[s].emplace_back(*this, s, k);
      else if (has_new_faces || may_change(species.diffusivities[k]) || may_change(species.capacity))
        media[s][k] = Medium(*this, s, k);
  }
}

double Discretization::greatest_diffusivity(int s) const
{
  double most = 0;
  for (const Medium &medium : media[s])
    most = std::max(most, medium.range().most);
  return most;
}

Range Discretization::range_of(const double *field) const
{
  return joined(ranks(), range(active(), field));
}

Buffer Discretization::sample_checked(const Function &function, std::string_view rule, Interval allowed,
                                      Range &span) const
{
  Buffer values(function.constant() ? std::min<Index>(n_points, 1) : n_points);
  sample(function, partition, 0, values, model.n_slots(), fields);
  const Range local = range(std::ssize(values), values.data());
  ranks().together([&] {
    if (local.all_finite && local.least >= allowed.lower && local.most <= allowed.upper)
      return;
    const auto bad =
        std::ranges::find_if(values, [&](double v) { return !std::isfinite(v) || !allowed.contains(v); });
    throw InputError(fmt::format("{}: {}, but is {:.6g} at {}. {}", function.origin(), rule, *bad,
                                 describe(bad - values.begin()), function.take_failure()));
  });
  span = joined(ranks(), local);
  return values;
}
} // namespace relaxrd::internal
