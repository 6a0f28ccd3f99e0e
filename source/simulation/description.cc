#include <relaxrd/internal/grid/names.h>
#include <relaxrd/internal/input/data_file.h>
#include <relaxrd/internal/parameters/syntax.h>
#include <relaxrd/internal/simulation/description.h>
#include <relaxrd/internal/space/fronts/tracked_system.h>
#include <relaxrd/internal/text/strings.h>

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace relaxrd::internal
{
namespace
{
/// The signs that bind less tightly than a sum, and than a product that is written without its sign.
constexpr std::string_view below_sums = "<>=!&|?", below_products = "<>=!&|?+-/";

/// In brackets if it has one of these signs outside its own.
std::string bound(const std::string &text, std::string_view signs)
{
  return split_list(text, signs).size() > 1 ? '(' + text + ')' : text;
}

/// With a blank after it; empty if it is 1.
std::string as_factor(const WrittenFormula &formula)
{
  return trimmed(formula.text) == "1" ? "" : bound(formula.text, below_products) + ' ';
}

std::string as_tuple(const std::vector<WrittenFormula> &vector)
{
  std::vector<std::string> texts(vector.size());
  std::ranges::transform(vector, texts.begin(), &WrittenFormula::text);
  return fmt::format("({})", fmt::join(texts, ", "));
}

void add_term(std::string &sum, const std::string &term)
{
  if (sum.empty())
    sum = term;
  else
    sum += term.starts_with('-') ? " - " + std::string(trimmed(term.substr(1))) : " + " + term;
}

/// b u + f - m grad psi; empty if the species is not carried.
std::string describe_transport(const SpeciesSettings &s)
{
  std::string flux;
  if (!std::ranges::all_of(s.velocity, &WrittenFormula::is_zero))
    flux = (s.is_divergence_free    ? "divergence_free" + as_tuple(s.velocity) + ' '
            : s.velocity.size() > 1 ? as_tuple(s.velocity) + ' '
                                    : as_factor(s.velocity[0])) +
           s.name;
  if (const std::vector<WrittenFormula> &f = s.convective_flux;
      !std::ranges::all_of(f, &WrittenFormula::is_zero))
    add_term(flux, f.size() > 1 ? as_tuple(f) : bound(f[0].text, below_sums));
  if (s.drifts())
    add_term(flux, fmt::format("-{}grad({})", as_factor(s.drift_mobility), s.drift_potential.text));
  return flux;
}

std::string describe_equation(const SpeciesSettings &s)
{
  std::string left = fmt::format("{}d{}/dt", as_factor(s.capacity), s.name), right;
  if (const std::string flux = describe_transport(s); !flux.empty())
    left += fmt::format(" + div({})", flux);
  if (const std::vector<WrittenFormula> &d = s.diffusivities; s.diffuses())
    right = fmt::format("div({}grad({}))", d.size() > 1 ? "diag" + as_tuple(d) + ' ' : as_factor(d[0]),
                        s.nonlinearity.text);
  if (right.empty() || trimmed(s.reaction.text) != "0")
    add_term(right, bound(s.reaction.text, below_sums));
  return left + " = " + right;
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
    const auto is_fed = [](const BoundarySettings &wall) {
      return std::ranges::count(wall.laws, BoundaryKind::flux, &LawSettings::kind) > 0;
    };
    if (!s.diffuses() && describe_transport(s).empty() && std::ranges::none_of(s.boundary, is_fed) &&
        !is_fed(s.edge))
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
  for (const Integral &integral : settings.output.integrals)
    facts.emplace_back("integrand of " + integral.name, integral.integrand.text);
  facts.emplace_back("time", fmt::format("{:.8g} to {:.8g}", settings.time.start, settings.time.end));
  return {settings.title, facts};
}

Facts describe_files(const Settings &settings, const Communicator &ranks, bool resumes)
{
  Facts facts;
  const auto add = [&](const std::string &name, const std::filesystem::path &path, bool is_table) {
    std::string text;
    ranks.on_root([&] {
      text = is_table ? describe_table_file(path, name) : describe_data_file(path, name, settings.grid);
    });
    facts.emplace_back("file_of_" + name, ranks.broadcast(text));
  };
  for (const SpeciesSettings &s : settings.species)
    if (s.initial_file && !resumes)
      add(s.name, *s.initial_file, false);
  for (const NamedFile &map : settings.maps)
    add(map.name, map.path, false);
  for (const NamedFile &table : settings.tables)
    add(table.name, table.path, true);
  return facts;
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
