#include <relaxrd/internal/expression/separation.h>
#include <relaxrd/internal/expression/structure.h>
#include <relaxrd/internal/expression/survey.h>
#include <relaxrd/internal/input/data_file.h>
#include <relaxrd/internal/parameters/interpreter.h>
#include <relaxrd/internal/simulation/domain.h>
#include <relaxrd/internal/simulation/fine_data.h>
#include <relaxrd/internal/simulation/maps.h>
#include <relaxrd/internal/simulation/memory.h>
#include <relaxrd/internal/simulation/setup.h>
#include <relaxrd/internal/space/subgrid/fine_formula.h>
#include <relaxrd/internal/text/refuse.h>

namespace relaxrd::internal
{
namespace
{
Function as_function(const WrittenFormula &formula)
{
  return {formula.expression, formula.origin};
}

ModelLaw make_law(const BoundarySettings &face)
{
  ModelLaw rest;
  for (auto law = face.laws.rbegin(); law != face.laws.rend(); ++law)
  {
    const ModelLaw part{law->kind, as_function(law->datum)};
    rest = law->condition ? either(as_function(*law->condition), part, rest) : part;
  }
  return rest;
}

Model make_model(const Settings &settings)
{
  Model model{
      .species = {}, .n_given_fields = static_cast<int>(settings.maps.size()), .tables = settings.table_data};
  std::ranges::transform(settings.cell_means, std::back_inserter(model.cell_means), as_function);
  for (const SpeciesSettings &s : settings.species)
  {
    ModelSpecies &species = model.species.emplace_back(ModelSpecies{
        s.name, {}, as_function(s.nonlinearity), as_function(s.reaction), s.lower_bound, s.upper_bound});
    std::ranges::transform(s.diffusivities, std::back_inserter(species.diffusivities), as_function);
    std::ranges::transform(s.boundary, species.boundary.begin(), make_law);
    if (settings.region)
      species.edge = {make_law(s.edge)};
    species.capacity = as_function(s.capacity);
    std::ranges::transform(s.velocity, species.velocity.begin(), as_function);
    std::ranges::transform(s.convective_flux, species.convective_flux.begin(), as_function);
    const Expression &start = s.initial_value.expression;
    species.starts_continuous = !s.initial_file && !jumps_with(start, 0, slot::time) &&
                                (start.slots().empty() || start.slots().back() <= slot::time);
    if (!s.initial_file)
      species.start = with_value(start, slot::time, settings.time.start);
    species.is_divergence_free = s.is_divergence_free;
    species.drift_potential = as_function(s.drift_potential);
    species.drift_mobility = as_function(s.drift_mobility);
  }
  return model;
}

/// Where they and the capacity are both finer than the grid, it is their product whose mean counts.
Buffer initial_values(const SpeciesSettings &species, const Discretization &space, int s, double start)
{
  const auto sampled = [&](const Batch &, const Function &function) {
    Buffer values(space.n_points);
    sample(function, space.partition, start, values, space.model.n_slots(), space.fields);
    return values;
  };
  const Function written = as_function(species.initial_value), capacity = as_function(species.capacity);
  const Function at_start(with_value(*written.expression(), slot::time, start), written.origin());
  const FineFormula own(space, s, at_start);
  if (own.is_resolved())
    return sampled(Batch(), written);
  const FineFormula room(space, s, capacity);
  Buffer values = own.values(sampled);
  if (room.is_resolved())
    return values;
  const Interval span =
      enclose(*at_start.expression(), space.subgrid.places(space.grid(), space.model.n_slots()));
  const Buffer amounts =
      FineFormula(space, s, apply(formula::Op::multiply, {at_start, capacity})).values(sampled);
  std::ranges::transform(amounts, room.values(sampled), values.begin(),
                         [&](double amount, double c) { return span.clamp(amount / c); });
  return values;
}
} // namespace

Settings read_settings_together(const Values &values, const Communicator &ranks, int refinement)
{
  Settings settings;
  ranks.together([&] { settings = read_settings(values, refinement); });
  return settings;
}

std::unique_ptr<Engine> make_engine(const Settings &settings, const Communicator &ranks)
{
  Model model = make_model(settings);
  const std::shared_ptr<const Region> region =
      make_region(settings, model.periodic_axes(settings.grid.dim), ranks);
  const Partition partition(settings.grid, ranks, region ? &region->cells() : nullptr);
  check_memory(settings, partition, region.get());
  const Subgrid subgrid = read_rasters(settings.maps, model, settings.grid, ranks, &settings);
  auto engine = std::make_unique<Engine>(std::move(model), partition, settings.scheme, settings.time.stepping,
                                         region, subgrid);
  load_maps(settings.maps, engine->space, &settings);
  return engine;
}

void sample(const WrittenFormula &formula, const Discretization &space, double t, std::span<double> values)
{
  sample(as_function(formula), space.partition, t, values, space.model.n_slots(), space.fields);
}

void start_from_initial_values(const Settings &settings, Engine &engine)
{
  Discretization &space = engine.space;
  space.update_fields();
  for (int s = 0; s < space.model.size(); ++s)
  {
    const SpeciesSettings &species = settings.species[s];
    const std::span<double> field = engine.field(s);
    blaming(species.initial_value.origin, [&] {
      if (species.initial_file)
        load_initial_values(*species.initial_file, space, s, field);
      else
        std::ranges::copy(initial_values(species, space, s, settings.time.start), field.begin());
      space.ranks().together([&] {
        const auto bad = std::find_if(field.begin(), field.end(), [](double u) { return !std::isfinite(u); });
        if (bad != field.end())
          refuse("the value is not finite at {}. Look for a division by zero, or a root or logarithm of a "
                 "negative "
                 "number.",
                 space.describe(bad - field.begin()));
      });
    });
  }
  engine.start(settings.time.start);
}

std::vector<std::string> fine_data_warnings(const Settings &settings, Engine &engine)
{
  return fine_data_warnings(engine, {settings.time.start, settings.time.end});
}

std::vector<std::filesystem::path> input_files(const Values &values, const Settings &settings)
{
  std::vector<std::filesystem::path> inputs = values.files;
  for (const SpeciesSettings &s : settings.species)
    if (s.initial_file)
      inputs.push_back(*s.initial_file);
  for (const std::vector<NamedFile> *files : {&settings.maps, &settings.tables})
    std::ranges::transform(*files, std::back_inserter(inputs), &NamedFile::path);
  return inputs;
}
} // namespace relaxrd::internal
