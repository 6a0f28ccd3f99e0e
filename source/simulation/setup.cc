#include <relaxrd/internal/grid/names.h>
#include <relaxrd/internal/input/data_file.h>
#include <relaxrd/internal/parameters/interpreter.h>
#include <relaxrd/internal/parameters/syntax.h>
#include <relaxrd/internal/simulation/domain.h>
#include <relaxrd/internal/simulation/fine_data.h>
#include <relaxrd/internal/simulation/maps.h>
#include <relaxrd/internal/simulation/memory.h>
#include <relaxrd/internal/simulation/setup.h>
#include <relaxrd/internal/space/fronts/tracked_system.h>
#include <relaxrd/internal/text/refuse.h>

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace relaxrd::internal
{
namespace
{
Function as_function(const Formula &formula)
{
  return {formula.expression, formula.origin};
}

BoundaryLaw make_law(const BoundarySettings &face)
{
  BoundaryLaw rest;
  for (auto law = face.laws.rbegin(); law != face.laws.rend(); ++law)
  {
    const BoundaryLaw part{law->kind, as_function(law->datum)};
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
    Species &species = model.species.emplace_back(Species{
        s.name, {}, as_function(s.nonlinearity), as_function(s.reaction), s.lower_bound, s.upper_bound});
    std::ranges::transform(s.diffusivities, std::back_inserter(species.diffusivities), as_function);
    std::ranges::transform(s.boundary, species.boundary.begin(), make_law);
    if (settings.region)
      species.edge = {make_law(s.edge)};
    species.capacity = as_function(s.capacity);
    std::ranges::transform(s.velocity, species.velocity.begin(), as_function);
    std::ranges::transform(s.convective_flux, species.convective_flux.begin(), as_function);
    species.drift_potential = as_function(s.drift_potential);
    species.drift_mobility = as_function(s.drift_mobility);
  }
  return model;
}

std::string describe(const std::vector<Formula> &vector)
{
  std::vector<std::string> texts(vector.size());
  std::ranges::transform(vector, texts.begin(), &Formula::text);
  return fmt::format("({})", fmt::join(texts, ", "));
}

/// b u + f - m grad psi; empty if the species is not carried.
std::string describe_transport(const SpeciesSettings &s)
{
  std::string flux;
  if (!std::ranges::all_of(s.velocity, &Formula::is_zero))
    flux = fmt::format("{} {}", describe(s.velocity), s.name);
  if (!std::ranges::all_of(s.convective_flux, &Formula::is_zero))
    flux += (flux.empty() ? "" : " + ") + describe(s.convective_flux);
  if (s.drifts())
    flux += fmt::format("{}({}) grad({})", flux.empty() ? "-" : " - ", s.drift_mobility.text,
                        s.drift_potential.text);
  return flux;
}

std::string describe_equation(const SpeciesSettings &s)
{
  std::string text = s.capacity.expression.constant() == 1.0 ? "" : fmt::format("({}) ", s.capacity.text);
  text += fmt::format("d{}/dt", s.name);
  if (const std::string flux = describe_transport(s); !flux.empty())
    text += fmt::format(" + div({})", flux);
  text += " = ";
  if (s.diffuses())
    text += fmt::format("div({}{} grad({})) + ", s.diffusivities.size() > 1 ? "diag" : "",
                        describe(s.diffusivities), s.nonlinearity.text);
  return fmt::format("{}({})", text, s.reaction.text);
}

std::string describe(const BoundarySettings &face)
{
  std::string text;
  for (const auto &[kind, datum, condition] : face.laws)
  {
    text += fmt::format("{}{}{}", name(kind), takes_datum(kind) ? ": " : "", datum.text);
    if (!condition)
      return text;
    text += fmt::format(" where {} else ", condition->text);
  }
  return text.append(name(BoundaryKind::no_flux));
}

std::string describe_boundary(const SpeciesSettings &species, int dim)
{
  std::vector<std::string> laws;
  bool are_alike = true;
  for (int face = 0; face < 2 * dim; ++face)
  {
    laws.push_back(fmt::format("{} {}", face_names[face], describe(species.boundary[face])));
    are_alike = are_alike && describe(species.boundary[face]) == describe(species.boundary[0]);
  }
  return are_alike ? describe(species.boundary[0]) : fmt::format("{}", fmt::join(laws, "; "));
}

std::string describe_integrators(const Settings &settings, const Stepper &stepper)
{
  std::vector<std::string> used;
  for (std::size_t i = 1; i < integrator_names.size(); ++i)
    if (const std::int64_t steps = stepper.counts().steps_by_integrator[i]; steps > 0)
      used.push_back(fmt::format("{} ({} steps)", integrator_names[i], steps));
  if (used.size() > 1)
    return fmt::format("{}", fmt::join(used, ", "));
  if (used.empty() && settings.time.stepping.integrator == Integrator::automatic &&
      settings.scheme.relaxation_time == 0)
    return "the cheapest of rk4, stabilized, stabilized4, exponential, imex and implicit, as the run goes";
  return used.empty() ? std::string(name(stepper.integrator())) : used[0].substr(0, used[0].find(' '));
}

std::string describe_fronts(const Engine &engine, int s)
{
  const Tracker *const tracker = engine.tracker(s);
  if (!tracker)
    return fmt::format("captured, since {}", obstacle_to_tracking(engine.space, s));
  if (engine.space.bounds.interval(s).lower != 0)
    return "captured, since its lower bound is not 0";
  const std::string text = fmt::format("tracked, with a pressure like {}^{:.4g}",
                                       engine.space.model.species[s].name, tracker->form.pressure.exponent());
  const double share = tracker->tracked_share();
  return std::isnan(share)
             ? text
             : fmt::format("{}; {:.0f} % of them were resolved, and the rest captured", text, 100 * share);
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
  auto engine =
      std::make_unique<Engine>(std::move(model), partition, settings.scheme, settings.time.stepping, region);
  load_maps(settings.maps, engine->space, &settings);
  return engine;
}

void sample(const Formula &formula, const Discretization &space, double t, std::span<double> values)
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
        read_initial_field(*species.initial_file, species.name, space.partition, field);
      else
        sample(species.initial_value, space, settings.time.start, field);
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
  std::vector<Function> initial_values(settings.species.size());
  std::ranges::transform(settings.species, initial_values.begin(),
                         [](const SpeciesSettings &species) { return as_function(species.initial_value); });
  return fine_data_warnings(engine, {settings.time.start, settings.time.end}, initial_values);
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

std::string describe_cells(const Grid &grid)
{
  return fmt::format("{}", fmt::join(grid.cells.begin(), grid.cells.begin() + grid.dim, " x "));
}

Description describe(const Settings &settings)
{
  const Grid &grid = settings.grid;
  std::vector<std::string> ranges, constants;
  for (int axis = 0; axis < grid.dim; ++axis)
    ranges.push_back(fmt::format("[{:.6g}, {:.6g}]", grid.lower[axis], grid.upper[axis]));
  for (const auto &[constant, value] : settings.constants)
    constants.push_back(fmt::format("{} = {:.10g}", constant, value));

  Facts facts;
  for (const SpeciesSettings &s : settings.species)
  {
    facts.emplace_back("equation of " + s.name, describe_equation(s));
    facts.emplace_back("initial value of " + s.name, s.initial_value.text);
    if (!s.diffuses() && describe_transport(s).empty())
      continue;
    facts.emplace_back("boundary of " + s.name, describe_boundary(s, grid.dim));
    if (settings.region)
      facts.emplace_back("region's edge for " + s.name, describe(s.edge));
  }
  if (!constants.empty())
    facts.emplace_back("constants", fmt::format("{}", fmt::join(constants, ", ")));
  for (const Definition &definition : settings.definitions)
    facts.emplace_back("definition of " + definition.name, definition.text);
  if (!settings.maps.empty())
    facts.emplace_back("maps", join_files(settings.maps, false));
  if (!settings.tables.empty())
    facts.emplace_back("tables", join_files(settings.tables, false));
  facts.emplace_back("domain", fmt::format("{}, {}, {} cells", fmt::join(ranges, " x "), name(grid.geometry),
                                           describe_cells(grid)));
  if (settings.region)
    facts.emplace_back("region", settings.region->text);
  facts.emplace_back("time", fmt::format("{:.8g} to {:.8g}", settings.time.start, settings.time.end));
  return {settings.title, facts};
}

Facts choices_made(const Settings &settings, const Engine &engine)
{
  const Scheme &scheme = engine.space.scheme;
  const StepOptions &stepping = settings.time.stepping;
  Facts facts{{"reconstruction", scheme.is_compact() ? fmt::format("central compact, order {}", scheme.order)
                                                     : std::string(name(scheme.reconstruction))},
              {"gradient_order", std::to_string(scheme.gradient_order)},
              {"relaxation_speed", scheme.relaxation_speed ? fmt::format("{:.6g}", *scheme.relaxation_speed)
                                   : scheme.is_compact()   ? "none"
                                                           : "D / (longest side)"},
              {"limiter", scheme.limiter ? "true" : "false"},
              {"integrator", describe_integrators(settings, engine.stepper)},
              {"step", stepping.step ? fmt::format("{:.6g}", *stepping.step)
                                     : fmt::format("to a tolerance of {}", stepping.tolerance)}};
  if (const Region *region = engine.space.region.get())
    facts.emplace_back("cells_in_region",
                       fmt::format("{} of {}, with {} cut by its edge", region->cells().size(),
                                   settings.grid.size(), region->cut_volumes().size()));
  for (int s = 0; s < engine.space.model.size(); ++s)
  {
    const Interval bounds = engine.space.bounds.interval(s);
    facts.emplace_back("bounds_of_" + settings.species[s].name,
                       fmt::format("{} to {}", bounds.lower, bounds.upper));
    if (scheme.fronts == Fronts::tracked)
      facts.emplace_back("fronts_of_" + settings.species[s].name, describe_fronts(engine, s));
  }
  return facts;
}
} // namespace relaxrd::internal
