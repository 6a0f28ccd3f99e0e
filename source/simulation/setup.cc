#include <relaxrd/internal/grid/names.h>
#include <relaxrd/internal/input/data_file.h>
#include <relaxrd/internal/simulation/fine_data.h>
#include <relaxrd/internal/simulation/memory.h>
#include <relaxrd/internal/simulation/setup.h>
#include <relaxrd/internal/text/refuse.h>

#include <fmt/format.h>

namespace relaxrd::internal
{
namespace
{
Function as_function(const Formula &formula)
{
  return {formula.expression, formula.origin};
}

Model make_model(const Settings &settings)
{
  Model model;
  for (const SpeciesSettings &s : settings.species)
  {
    Species &species = model.species.emplace_back(Species{s.name,
                                                          {as_function(s.diffusivity)},
                                                          as_function(s.nonlinearity),
                                                          as_function(s.reaction),
                                                          s.lower_bound,
                                                          s.upper_bound,
                                                          {}});
    for (int face = 0; face < 2 * settings.grid.dim; ++face)
      species.boundary[face] = {s.boundary[face].kind, as_function(s.boundary[face].datum)};
  }
  return model;
}

std::string describe(const BoundarySettings &law)
{
  return fmt::format("{}{}{}", name(law.kind), law.datum.text.empty() ? "" : ": ", law.datum.text);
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
    return "the cheapest of rk4, stabilized, imex and implicit, as the run goes";
  return used.empty() ? std::string(name(stepper.integrator())) : used[0].substr(0, used[0].find(' '));
}
} // namespace

std::unique_ptr<Engine> make_engine(const Settings &settings, const Communicator &ranks,
                                    std::function<void()> start_mpi)
{
  const Partition partition(settings.grid, ranks);
  check_memory(settings, partition);
  return std::make_unique<Engine>(make_model(settings), partition, settings.scheme, settings.time.stepping,
                                  std::move(start_mpi));
}

void sample(const Formula &formula, const Discretization &space, double t, std::span<double> values)
{
  sample(as_function(formula), space.partition, t, values, space.model.n_slots());
}

void start_from_initial_values(const Settings &settings, Engine &engine)
{
  const Discretization &space = engine.space;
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

std::vector<std::string> fine_data_warnings(const Settings &settings, const Engine &engine)
{
  std::vector<Function> initial_values(settings.species.size());
  std::ranges::transform(settings.species, initial_values.begin(),
                         [](const SpeciesSettings &species) { return as_function(species.initial_value); });
  return fine_data_warnings(engine, {settings.time.start, settings.time.end}, initial_values);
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
    const bool is_mobile = s.diffusivity.expression.constant() != 0.0;
    const std::string diffusion =
        fmt::format("div(({}) grad({})) + ", s.diffusivity.text, s.nonlinearity.text);
    facts.emplace_back("equation of " + s.name,
                       fmt::format("d{}/dt = {}({})", s.name, is_mobile ? diffusion : "", s.reaction.text));
    facts.emplace_back("initial value of " + s.name, s.initial_value.text);
    if (is_mobile)
      facts.emplace_back("boundary of " + s.name, describe_boundary(s, grid.dim));
  }
  if (!constants.empty())
    facts.emplace_back("constants", fmt::format("{}", fmt::join(constants, ", ")));
  facts.emplace_back("domain",
                     fmt::format("{}, {}, {} cells", fmt::join(ranges, " x "), name(grid.geometry),
                                 fmt::join(grid.cells.begin(), grid.cells.begin() + grid.dim, " x ")));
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
  for (int s = 0; s < engine.space.model.size(); ++s)
  {
    const Interval bounds = engine.space.bounds.interval(s);
    facts.emplace_back("bounds_of_" + settings.species[s].name,
                       fmt::format("{} to {}", bounds.lower, bounds.upper));
  }
  return facts;
}
} // namespace relaxrd::internal
