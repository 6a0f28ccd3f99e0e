// The Domain, Scheme and Time sections, and the whole.
#include <relaxrd/internal/expression/lookup_table.h>
#include <relaxrd/internal/grid/names.h>
#include <relaxrd/internal/grid/slots.h>
#include <relaxrd/internal/parameters/interpreter.h>
#include <relaxrd/internal/parameters/syntax.h>
#include <relaxrd/internal/text/spelling.h>
#include <relaxrd/internal/text/strings.h>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>

namespace relaxrd::internal
{
namespace
{
constexpr double most_cells_on_an_axis = 0x1p30, most_cells = 0x1p48;

void read_axis(const Interpreter &file, int axis, double cells, Grid &grid)
{
  file.require(cells >= 1 && cells == std::floor(cells), "Domain/Cells",
               "each entry must be a whole number from 1 up.");
  file.require(cells <= most_cells_on_an_axis && cells * grid.size() <= most_cells, "Domain/Cells",
               "this is past the limit of 2^30 cells on an axis, or 2^48 in all.");
  grid.cells[axis] = cells;
  const double h = grid.spacing(axis), reach = std::max(-grid.lower[axis], grid.upper[axis]);
  file.require(h > 0, "Domain/Upper corner",
               fmt::format("{} must be above that of Domain/Lower corner.", axis_names[axis]));
  file.require(
      h > 1e-14 * reach && h > 1e-100 && h < 1e100, "Domain/Cells",
      fmt::format("double precision cannot work with a spacing of {:.3g} here. Shift or scale the domain.",
                  h));
}

int read_dimension(const Values &values)
{
  const std::size_t dim = split_list(values.text("Domain/Cells"), ",").size();
  if (dim < 1 || dim > 3)
    refuse("{}: give one to three entries, one for each axis.", values.origin("Domain/Cells"));
  return static_cast<int>(dim);
}

Grid read_grid(const Interpreter &file, int refinement)
{
  const std::vector<double> cells = file.numbers("Domain/Cells");
  Grid grid{.dim = static_cast<int>(cells.size()),
            .geometry = file.choice<Geometry>("Domain/Geometry", geometry_names)};
  for (const auto &[path, corner] :
       {std::pair{"Domain/Lower corner", &grid.lower}, {"Domain/Upper corner", &grid.upper}})
  {
    const std::vector<double> entries = file.numbers(path);
    file.require(
        entries.size() == cells.size(), path,
        fmt::format("the number of entries is {}, but in Domain/Cells it is {}. Give one for each axis, and "
                    "write decimals with a point.",
                    entries.size(), cells.size()));
    std::copy(entries.begin(), entries.end(), corner->begin());
  }
  for (int axis = 0; axis < grid.dim; ++axis)
    read_axis(file, axis, cells[axis] * refinement, grid);

  file.require(grid.dim + grid.radial_power(0) <= 3, "Domain/Geometry",
               "cylindrical geometry has one or two dimensions, and spherical geometry one.");
  file.require(grid.geometry == Geometry::cartesian || grid.lower[0] >= 0, "Domain/Lower corner",
               "x is the radius in this Geometry, and cannot be negative.");
  return grid;
}

std::optional<WrittenFormula> read_region(const Interpreter &file)
{
  if (!file.is_given("Domain/Region"))
  {
    file.require(!file.is_given("Boundary/Region"), "Boundary/Region",
                 "there is no region whose edge could take this law. Give Domain/Region, or remove the key.");
    return {};
  }
  return file.read("Domain/Region", [&](std::string_view text) {
    return file.words.parse(text, file.words.of_region(), file.values.origin("Domain/Region"));
  });
}

TimeSettings read_time(const Interpreter &file, const Grid &grid)
{
  TimeSettings time{file.number("Time/Start"), file.number("Time/End"), read_stepping(file, grid)};
  const double reach = std::max(std::abs(time.start), std::abs(time.end));
  file.require(time.end - time.start > 1e-12 * reach && reach < 1e300, "Time/End",
               "it must be after Time/Start, by more than round-off.");
  file.require(time.stepping.step.value_or(reach) > 1e-13 * reach, "Time/Step",
               "it is too short to advance the time.");
  file.read("Time/Stop when", [&](std::string_view list) {
    for (const std::string_view rule : split_list(list, ","))
      (choose(rule, {"extinction", "steady state"}) == 0 ? time.stop_at_extinction
                                                         : time.stop_at_steady_state) = true;
  });
  return time;
}

/// The initial values, with describe(path) for each file.
template <typename Describe>
std::string initial_values(const Settings &settings, const Describe &describe)
{
  std::vector<std::string> entries;
  entries.reserve(settings.species.size());
  for (const SpeciesSettings &s : settings.species)
    entries.push_back(s.initial_file ? "file: " + describe(*s.initial_file).string() : s.initial_value.text);
  return fmt::format("{}", fmt::join(entries, "; "));
}

std::map<std::string, std::string> identity(const Interpreter &file, const Settings &settings)
{
  const Values &values = file.values;
  std::map<std::string, std::string> texts;
  for (const Key &key : keys())
    if (key.section == "Equation" || key.section == "Boundary" || key.name == "Region" ||
        key.name == "Probes" || key.name == "Front level")
      texts[key.path()] = values.text(key.path());
  texts["Equation/Initial value"] =
      initial_values(settings, [](const auto &path) { return path.filename(); });
  texts["Equation/Maps"] = join_files(settings.maps, false);
  texts["Equation/Tables"] = join_files(settings.tables, false);
  for (const Integral &integral : settings.output.integrals)
    texts[identity_of_integral + integral.name] = integral.integrand.text;
  for (auto &[path, text] : texts)
    std::erase_if(text, [](char c) { return c == ' ' || c == '\t'; });
  std::erase_if(texts, [](const auto &entry) { return entry.second.empty(); });
  // The first checkpoints knew none of these keys, and must still match.
  for (const std::string_view name : {"Capacity", "Velocity", "Convective flux", "Drift potential"})
    if (const Key &key = find_key("Equation", name); texts[key.path()] == key.default_value)
      texts.erase(key.path());
  for (const auto &[name, table] : file.symbols.tables)
    texts["the content of the table " + name] = fmt::format("hash {:016x}", table->digest());
  if (settings.scheme.relaxation_time > 0)
    texts["Scheme/Relaxation time"] = fmt::format("{}", settings.scheme.relaxation_time);
  return texts;
}

void warn_of_idle_terms(const Interpreter &file, Settings &settings)
{
  for (std::size_t s = 0; s < settings.species.size(); ++s)
    if (const SpeciesSettings &species = settings.species[s];
        species.diffuses() && !species.nonlinearity.expression.constant() &&
        !species.nonlinearity.expression.depends_on(slot::species(s)))
      settings.warnings.push_back(fmt::format("{} does not depend on {} itself. Is an entry missing?",
                                              species.nonlinearity.origin, species.name));
  if (file.is_given("Equation/Drift mobility") &&
      std::ranges::all_of(settings.species, [](const SpeciesSettings &s) {
        return s.drift_potential.expression.constant().has_value();
      }))
    settings.warnings.push_back(file.values.origin("Equation/Drift mobility") +
                                " has no effect, since every Drift potential is constant.");
}
} // namespace

SchemeOptions read_scheme(const Interpreter &file, const Grid &grid)
{
  SchemeOptions scheme;
  scheme.reconstruction = file.choice<Reconstruction>("Scheme/Reconstruction", reconstruction_names);
  if (file.values.text("Scheme/Gradient order") != "auto")
    scheme.gradient_order = file.number("Scheme/Gradient order");
  scheme.relaxation_speed = file.positive_in_h("Scheme/Relaxation speed", grid.smallest_spacing());
  scheme.relaxation_time = file.number("Scheme/Relaxation time");
  file.require(scheme.relaxation_time >= 0, "Scheme/Relaxation time", "it cannot be negative.");
  scheme.limiter = file.values.text("Scheme/Limiter") == "true";
  scheme.fronts = file.choice<Fronts>("Scheme/Fronts", fronts_names);
  return scheme;
}

StepOptions read_stepping(const Interpreter &file, const Grid &grid)
{
  StepOptions stepping{file.choice<Integrator>("Time/Integrator", integrator_names),
                       file.positive_in_h("Time/Step", grid.smallest_spacing()),
                       file.number("Time/Tolerance")};
  file.require(stepping.tolerance >= 1e-14 && stepping.tolerance <= 0.1, "Time/Tolerance",
               "it must lie between 1e-14 and 0.1.");
  return stepping;
}

Settings read_settings(const Values &values, int refinement)
{
  for (const Key &key : keys())
    if (key.is(Key::required) && values.text(key.path()).empty())
      refuse("{}: this key is required. Add 'set {} = ...' to subsection {}.{}{}", values.origin(key.path()),
             key.name, key.section, values.warnings.empty() ? "" : " ", fmt::join(values.warnings, " "));

  const Interpreter file(values, read_dimension(values));
  Settings settings;
  settings.title = title_of(values);
  settings.grid = read_grid(file, refinement);
  settings.region = read_region(file);
  settings.species = read_species(file, settings.grid);
  settings.constants = file.constants;
  settings.definitions = file.definitions;
  settings.maps = file.maps;
  settings.tables = file.tables;
  settings.table_data = file.words.tables();
  settings.scheme = read_scheme(file, settings.grid);
  settings.time = read_time(file, settings.grid);
  settings.warnings = values.warnings;
  settings.output = read_output(file, settings);
  settings.cell_means = file.words.cell_means();
  settings.identity = identity(file, settings);
  settings.cells_origin = values.origin("Domain/Cells");
  warn_of_idle_terms(file, settings);
  return settings;
}

Values values_used(Values values, const Settings &settings)
{
  values.set(find_key("Equation", "Initial value"), {initial_values(settings, std::identity())});
  values.set(find_key("Equation", "Maps"), {join_files(settings.maps, true)});
  values.set(find_key("Equation", "Tables"), {join_files(settings.tables, true)});
  values.set(find_key("Output", "Directory"), {settings.output.directory.string()});
  return values;
}
} // namespace relaxrd::internal
