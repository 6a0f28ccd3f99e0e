#include <relaxrd/internal/expression/graph.h>
#include <relaxrd/internal/expression/structure.h>
#include <relaxrd/internal/simulation/edge_sampling.h>
#include <relaxrd/internal/simulation/fine_data.h>
#include <relaxrd/internal/simulation/roughness.h>
#include <relaxrd/internal/simulation/sampling_error.h>

#include <fmt/core.h>

namespace relaxrd::internal
{
namespace
{
/// A miss above this share of the integral is worth a warning.
constexpr double tolerated_miss = 0.01;

/// On a region's edge no law can be made to end on a face. One that spans twenty cells misses by less than
/// this.
constexpr double tolerated_on_edge = 0.05;

/// Nodes that are evaluated for one formula at most: some hundredths of a second.
constexpr double effort = 1e6;

/// A source that moves is looked at this many times. Those at which it is below `faint` of its most are left
/// out.
constexpr int n_moments = 12;
constexpr double faint = 1e-3;

/// A share of a range that is unlikely to be a zero or a threshold of a formula: the golden section.
constexpr double generic = 0.381966;

/// The species and fields at values that are typical of them, the time at the start, and the place free.
std::vector<Interval> typical_variables(const Engine &engine, double start)
{
  const Discretization &space = engine.space;
  std::vector<Interval> variables(space.model.n_slots());
  variables[slot::time] = Interval::point(start);
  variables[slot::cell_index] = Interval::point(0);
  for (int k = 0; k < space.model.size() + space.model.n_fields(); ++k)
  {
    const Range range = k < space.model.size() ? engine.stepper.scales().history()[k]
                                               : space.range_of(space.fields[k - space.model.size()].data());
    // A uniform value is often a zero of the reaction, and so is 0.
    const double value = range.width() > 0 ? std::lerp(range.least, range.most, generic)
                         : range.most != 0 ? range.most * (1 - generic / 10)
                                           : generic;
    variables[slot::species(k)] = Interval::point(value);
  }
  return variables;
}

/// The reaction as it was written, where the model has divided it by the capacity.
Function written_reaction(const ModelSpecies &species)
{
  if (!species.reaction.expression() || !species.capacity.expression() || species.capacity.constant())
    return species.reaction;
  formula::Graph graph;
  const int capacity = graph.add(species.capacity.expression()->nodes());
  const int reaction = graph.add(species.reaction.expression()->nodes());
  const formula::Node &root = graph.nodes()[reaction];
  if (root.op != formula::Op::divide || root.args[1] != capacity)
    return species.reaction;
  return {Expression(graph.extract(root.args[0])), species.reaction.origin()};
}

/// What a miss is a share of: the integral of the departure from the median, or that of the median too.
enum class Measure
{
  departure,
  whole
};

/// The misses of a shape that moves come and go, and then cancel. Only one that lasts counts.
double lasting_miss(Integrand integrand, const SampledCells &cells, Interval times,
                    Measure measure = Measure::departure)
{
  const auto error_with = [&](double nodes) {
    SamplingError error = sampling_error(integrand, cells, nodes);
    if (measure == Measure::whole && error.total > 0)
      error.share *= error.total / (error.total + error.background);
    return error;
  };
  integrand.formula = without_factors_of(integrand.formula, slot::time);
  if (!integrand.formula.depends_on(slot::time))
    return error_with(effort).share;

  std::vector<SamplingError> errors;
  double most = 0;
  for (int k = 1; k <= n_moments; ++k)
  {
    integrand.variables[slot::time] =
        Interval::point(std::lerp(times.lower, times.upper, std::fmod(k * generic, 1)));
    most = std::max(most, errors.emplace_back(error_with(2 * effort / n_moments)).total);
  }
  std::erase_if(errors, [&](const SamplingError &error) { return !(error.total > faint * most); });
  if (errors.size() < 2)
    return 0;
  const auto [least, largest] = std::ranges::minmax(errors, {}, &SamplingError::share);
  return Interval{least.share, largest.share}.clamp(0);
}

// A potential may be switched on after the start.
bool has_jumping_potential(Engine &engine, int s, Interval times)
{
  const ModelSpecies &species = engine.space.model.species[s];
  const int n_times = !species.drifts() ? 0 : species.drift_potential.depends_on(slot::time) ? n_moments : 1;
  for (int k = 0; k < n_times; ++k)
    if (potential_jumps(engine.space, s, std::lerp(times.lower, times.upper, std::fmod(k * generic, 1)),
                        engine.stepper.state().data()))
      return true;
  return false;
}

class Inspector
{
public:
  Inspector(const Engine &engine, Interval times)
    : space(engine.space), plain(space.region ? space.region->plain_cells() : space.partition.inside()),
      times(times), variables(typical_variables(engine, times.lower))
  {}

  /// `face` is -1 for a reaction.
  void source(const Function &function, int face)
  {
    if (!has_shape(function))
      return;
    Integrand integrand{*function.expression(), variables};
    if (const int axis = face / 2; face >= 0)
      integrand.variables[axis] =
          Interval::point(face % 2 ? space.grid().upper[axis] : space.grid().lower[axis]);
    report(function, "its integral", lasting_miss(std::move(integrand), {space.grid(), plain}, times));
  }

  /// The areas of a divided law's parts, and the integral of its data.
  void edge_law(const ModelLaw &law, int wall)
  {
    std::vector<double> values(variables.size());
    std::ranges::transform(variables, values.begin(),
                           [](const Interval &one) { return std::isfinite(one.lower) ? one.lower : 0; });
    values[slot::time] = std::lerp(times.lower, times.upper, generic);
    const auto miss = [&](const Function &function, std::optional<double> wanted) {
      return has_shape(function)
                 ? std::abs(edge_miss(*space.region, wall, *function.expression(), values, wanted))
                 : 0;
    };
    double most = miss(law.datum, {});
    for (const BoundaryKind kind : {BoundaryKind::dirichlet, BoundaryKind::outflow})
      if (law.is_mixed() && law.may_be(kind))
        most = std::max(most, miss(law.choice, static_cast<int>(kind)));
    if (most > tolerated_on_edge)
      warnings.push_back(fmt::format("{} varies within a cell, and the grid misses its integral along the "
                                     "edge by {:.0f} %. Raise Domain/Cells.",
                                     law.datum.origin(), 100 * most));
  }

  std::vector<std::string> warnings;

private:
  static bool has_shape(const Function &function)
  {
    return function.expression() &&
           (function.depends_on(0) || function.depends_on(1) || function.depends_on(2));
  }

  bool report(const Function &function, std::string_view what, double share,
              std::string_view remedy = "cell_mean(...)")
  {
    if (!(std::abs(share) > tolerated_miss))
      return false;
    const std::string text = fmt::format(
        "{} varies within a cell, and the cells' centres make {} {:.{}f} % too {}. Raise Domain/Cells, "
        "put its edges on the cells' faces, or write {} for the part that depends on the place alone.",
        function.origin(), what, 100 * std::abs(share), std::abs(share) < 0.1 ? 1 : 0,
        share > 0 ? "large" : "small", remedy);
    if (std::ranges::count(warnings, text) == 0)
      warnings.push_back(text);
    return true;
  }

  const Discretization &space;
  CellSet plain; ///< Outside the region a formula may be anything.
  Interval times;
  std::vector<Interval> variables;
};
} // namespace

std::vector<std::string> fine_data_warnings(Engine &engine, Interval times)
{
  Inspector inspect(engine, times);
  for (int s = 0; s < engine.space.model.size(); ++s)
  {
    const ModelSpecies &species = engine.space.model.species[s];
    inspect.source(written_reaction(species), -1);
    for (int face = 0; face < 2 * engine.space.grid().dim && species.is_mobile(); ++face)
      inspect.source(species.boundary[face].datum, face);
    for (int wall = first_edge_wall; wall < species.n_walls() && species.is_mobile(); ++wall)
      inspect.edge_law(species.law(wall), wall);
    if (has_jumping_potential(engine, s, times))
      inspect.warnings.push_back(
          fmt::format("{} jumps between two cells, and what crosses there is not right on any grid that has "
                      "the jump. Spread it over several cells, "
                      "as with tanh. Or write it as a partition coefficient K = exp(-psi/D), with the "
                      "diffusivity D*K and the nonlinearity {}/K.",
                      species.drift_potential.origin(), species.name));
  }
  return std::move(inspect.warnings);
}
} // namespace relaxrd::internal
