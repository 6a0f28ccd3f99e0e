#include <relaxrd/internal/embedding/exchange.h>
#include <relaxrd/internal/embedding/host_fields.h>
#include <relaxrd/internal/expression/structure.h>
#include <relaxrd/internal/text/refuse.h>

#include <cmath>

namespace relaxrd::internal
{
namespace
{
/// Null unless the values jump from cell to cell, as those of materials do.
std::shared_ptr<const PlaceData> as_mosaic(const Partition &from, const Buffer &values, const Grid &grid,
                                           bool is_medium)
{
  const std::vector<double> all = join_lists(from.communicator(), {values.begin(), values.end()});
  const Box box = from.grid().box();
  std::vector<double> pixels(box.size(), std::nan(""));
  from.inside().for_each_cell(
      box, [&](const Cell &cell, Index) { pixels[box.offset(cell)] = all[from.number(cell)]; });
  const auto raster = std::make_shared<const Raster>(from.grid(), std::move(pixels), grid, is_medium);
  return raster->is_mosaic() ? raster : nullptr;
}
} // namespace

bool FieldUse::hides_band(Interval span, double step) const
{
  // So many values meet a band of a fortieth of a cell, on a grid of a hundred.
  constexpr Index n = 4096;
  const Index shift = std::min<Index>(std::ceil(n * step / span.width()), n / 4);
  std::vector<double> arguments(n), values(n);
  for (Index i = 0; i < n; ++i)
    arguments[i] = std::lerp(span.lower, span.upper, (i + 0.5) / n);
  return std::ranges::any_of(profiles, [&](const Batch &profile) {
    double *const output = values.data();
    profile.evaluate(0, n, {arguments.data()}, &output);
    const double half = range(n, values.data()).width() / 2;
    for (Index i = shift; i < n - shift; ++i)
      if (const auto [least, most] = std::minmax(values[i - shift], values[i + shift]);
          values[i] < least - half || values[i] > most + half)
        return true;
    return false;
  });
}

void take_centres(const PlaceData &data, const Partition &partition, Buffer &field)
{
  partition.stored().for_each_cell(partition.owned(), [&](const Cell &cell, Index entry) {
    const double value = data.at(partition.grid().centre(cell), data.steps(), false);
    field[entry] = std::isnan(value) ? field[entry] : value;
  });
}

HostFields::HostFields(std::vector<std::string> names, const Model &model)
{
  for (std::string &name : names)
  {
    Field &field =
        fields.emplace_back(Field{std::move(name), model.field_slot(static_cast<int>(fields.size()))});
    const auto uses = [&](const Function &function) { return function.depends_on(field.slot); };
    const auto names_it = [&](const Function &function) { return function.expression() && uses(function); };
    FieldUse &use = field.use;
    use.is_used = std::ranges::any_of(model.cell_means, uses) ||
                  std::ranges::any_of(model.functions(), [&](const Function *f) { return uses(*f); });
    for (const Function *function : model.functions())
      if (names_it(*function))
      {
        Expression profile = *function->expression();
        for (const int slot : function->slots())
          profile = slot == field.slot ? profile : with_value(profile, slot, generic_share);
        if (!profile.derivative(field.slot).constant() || jumps_with(profile, field.slot, field.slot + 1))
          use.profiles.emplace_back(std::vector<Function>{profile.with_slot(field.slot, 0)});
      }
    for (const ModelSpecies &species : model.species)
    {
      const bool is_velocity = std::ranges::any_of(species.velocity, names_it);
      use.resists =
          use.resists || std::ranges::any_of(species.diffusivities, uses) || uses(species.drift_mobility);
      use.shapes_species = use.shapes_species || use.resists || uses(species.nonlinearity);
      use.carries = use.carries || is_velocity || std::ranges::any_of(species.convective_flux, names_it);
      use.may_carry = use.may_carry || std::ranges::any_of(species.velocity, uses) ||
                      std::ranges::any_of(species.convective_flux, uses);
      use.is_projected = use.is_projected || (is_velocity && species.is_divergence_free);
    }
  }
}

std::size_t HostFields::find(const std::string &name) const
{
  const std::size_t k = std::ranges::find(fields, name, &Field::name) - fields.begin();
  if (k == fields.size())
    refuse("There is no field '{}'. Add it to Problem::fields.", name);
  return k;
}

void HostFields::check() const
{
  if (const auto unset = std::ranges::find(fields, false, &Field::is_set); unset != fields.end())
    refuse("The field '{}' has no values yet. Call set_field() first.", unset->name);
}

void HostFields::set(std::size_t k, const Values &values, Discretization &space)
{
  std::copy_n(values.centres.begin(), space.n_points, space.fields[k].begin());
  Field &field = fields[k];
  field.is_set = true;
  field.data = values.data;
  field.origin.reset();
  field.has_own_data = values.data != nullptr;
}

void HostFields::inherit(const HostFields &old, const Discretization &old_space, Discretization &space)
{
  for (std::size_t k = 0; k < fields.size(); ++k)
  {
    Field &field = fields[k];
    if (field.is_set || !old.is_set(k))
      continue;
    field = old.fields[k];
    if (!field.origin)
      field.origin = std::make_shared<const Origin>(Origin{Centres(old_space), old_space.fields[k]});
    const auto &[centres, values] = *field.origin;
    Regridding regridding(centres, space);
    regridding.move_field(values.data(), space.fields[k].data());
    if (!field.has_own_data)
      field.data = regridding.has_same_cells()
                       ? nullptr
                       : as_mosaic(centres.partition, values, space.grid(), field.use.resists);
    if (field.data && !regridding.has_same_cells())
      take_centres(*field.data, space.partition, space.fields[k]);
  }
}

void HostFields::describe(Subgrid &subgrid) const
{
  for (const Field &field : fields)
    if (field.data)
      subgrid.data[field.slot] = field.data;
}
} // namespace relaxrd::internal
