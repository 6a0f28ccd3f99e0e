#include <relaxrd/internal/grid/names.h>
#include <relaxrd/internal/simulation/features.h>
#include <relaxrd/internal/simulation/measurements.h>
#include <relaxrd/internal/simulation/setup.h>
#include <relaxrd/internal/simulation/sharp_front.h>
#include <relaxrd/internal/space/fronts/front_measures.h>
#include <relaxrd/internal/text/refuse.h>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <set>

namespace relaxrd::internal
{
namespace
{
/// Of a species' size. Ahead of a sharp front, values fall below this within a cell or two.
constexpr double support_share = 1e-6;

constexpr double missing = std::numeric_limits<double>::quiet_NaN();

Norms error_norms(const Discretization &space, int s, const double *u, Buffer reference)
{
  Buffer error = std::move(reference);
  combine(space.n_points, {{1, u}, {-1, error.data()}}, error.data());
  const Range span = joined(space.ranks(), range(space.n_points, error.data()));
  if (!span.all_finite)
    return {missing, missing, missing};
  std::array sums{space.volumes[s].integrate([&](Index i) { return std::abs(error[i]); }),
                  space.volumes[s].integrate([&](Index i) { return error[i] * error[i]; })};
  space.ranks().sum(sums);
  return {sums[0], std::sqrt(sums[1]), span.magnitude()};
}

Buffer sampled(const WrittenFormula &formula, const Discretization &space, double t)
{
  Buffer values(space.n_points);
  sample(formula, space, t, values);
  return values;
}

/// An integral takes that one's volumes, so that the integral of c u is the mass of u.
int first_species(const Discretization &space, const Integral &integral)
{
  const std::vector<int> used = space.model.species_in(integral.integrand.expression);
  return used.empty() ? 0 : used[0];
}

/// As "xmin".
std::string name_of_wall(int wall)
{
  std::string name(wall < first_edge_wall ? face_names[wall] : "region");
  std::erase(name, ' ');
  return name;
}
} // namespace

Norms error_norms(const Engine &engine, int s, const WrittenFormula &exact)
{
  return error_norms(engine, s, sampled(exact, engine.space, engine.stepper.time()));
}

Norms error_norms(const Engine &engine, int s, Buffer reference)
{
  return error_norms(engine.space, s, engine.field(s).data(), std::move(reference));
}

Gauges::Gauges(const Settings &settings, Engine &engine)
  : settings(settings), engine(engine), space(engine.space), clearances(space), pressures(space.model.size())
{
  for (const Place &point : settings.output.probes)
    probes.emplace_back(space, point, settings.time.start);
  for (int s = 0; s < space.model.size() && !settings.output.front_level; ++s)
    pressures[s] = Pressure::find(space.model, s);
  for (const Integral &integral : settings.output.integrals)
    integrands.emplace_back(space, first_species(space, integral), integral.integrand.expression);
  list_columns();
}

void Gauges::list_columns()
{
  using enum Kind;
  const auto add = [&](int s, Kind kind, const std::string &ending, const std::string &label = {}) {
    list.push_back({settings.species[s].name + '_' + ending, kind, s, label});
  };
  list.push_back({"time", time});
  for (int s = 0; s < space.model.size(); ++s)
  {
    add(s, mass, "mass");
    add(s, extreme, "min", "least");
    add(s, extreme, "max", "greatest");
    if (settings.species[s].exact_solution)
      for (const char *norm : {"l1", "l2", "linf"})
        add(s, error, norm, norm);
    add(s, support, "support");
    add(s, front, "front");
    add(s, slope, "slope");
    for (std::size_t k = 0; k < probes.size(); ++k)
      add(s, probe, fmt::format("probe{}", k + 1),
          fmt::format("({:.4g})",
                      fmt::join(std::span(settings.output.probes[k]).first(space.grid().dim), ", ")));
  }
  for (const Gate &gate : find_gates(space.model, space.grid().dim))
    add(gate.s, inflow, "inflow_" + name_of_wall(gate.wall), name_of_wall(gate.wall));

  std::set<std::string> names;
  for (const Column &column : list)
    names.insert(column.name);
  for (const Integral &one : settings.output.integrals)
  {
    if (!names.insert(one.name).second)
      refuse("{}: history.csv has a column of this name already. Choose another.", one.integrand.origin);
    list.push_back({one.name, integral});
  }
}

Instant Gauges::present() const
{
  const Stepper &stepper = engine.stepper;
  for (int s = 0; s < space.model.size(); ++s)
    if (Tracker *const tracker = engine.tracker(s))
      tracker->plan.make(stepper.time(), stepper.state().data());
  return {stepper.time(), stepper.state(), stepper.inflows()};
}

void Gauges::measure_species(int s, const Instant &now, bool with_slope, std::vector<double> &row) const
{
  const std::span<const double> field = now.state.subspan(s * space.n_points, space.n_points);
  const double *const u = field.data();
  const Range span = space.range_of(u);
  const double threshold = support_share * engine.stepper.scales().size(s, span);
  FrontMeasures tracked;
  if (const Tracker *const tracker = engine.tracker(s))
    tracked = measure_fronts(*tracker, now.state.data(), threshold);
  const double amount = space.ranks().sum(space.amount(s, [&](Index i) { return u[i]; }));
  row.insert(row.end(), {amount + tracked.amount, span.least, span.most});
  if (const std::optional<WrittenFormula> &exact = settings.species[s].exact_solution)
  {
    const Norms error = error_norms(space, s, u, sampled(*exact, space, now.t));
    row.insert(row.end(), {error.l1, error.l2, error.linf});
  }

  const std::optional<double> level = settings.output.front_level;
  const bool has_front = level || (span.least <= threshold && span.most >= -threshold);
  double cells = has_front ? find_front(space, clearances, u, threshold, level) : -infinity;
  if (!level && tracked.furthest > cells - 1)
    cells = tracked.furthest;
  else if (pressures[s] && std::isfinite(cells))
    cells = locate_sharp_front(space, *pressures[s], field, threshold, cells);
  const double front = space.grid().lower[0] + (cells + 0.5) * space.grid().spacing(0);
  const double support =
      space.volumes[s].integrate([&](Index i) { return std::abs(u[i]) > threshold ? 1.0 : 0.0; });
  row.insert(row.end(), {space.ranks().sum(support) + tracked.support, std::isfinite(front) ? front : missing,
                         with_slope ? find_steepest_slope(space, clearances, u) : missing});
  for (const Probe &probe : probes)
    row.push_back(probe.value(s, now.t, now.state.data(), engine.stepper.scales().history()[s]));
}

void Gauges::measure_integrals(const Instant &now, std::vector<double> &row) const
{
  for (std::size_t k = 0; k < integrands.size(); ++k)
  {
    const Buffer values = integrands[k].values([&](const Batch &part, const Function &) {
      return values_at_cells(space, part, now.t, now.state.data());
    });

    const double sum =
        space.ranks().sum(space.volumes[first_species(space, settings.output.integrals[k])].integrate(
            [&](Index i) { return values[i]; }));
    row.push_back(std::isfinite(sum) ? sum : missing);
  }
}

std::vector<double> Gauges::row(const Instant &now, bool with_slopes) const
{
  std::vector<double> values{now.t};
  for (int s = 0; s < space.model.size(); ++s)
    measure_species(s, now, with_slopes, values);
  values.insert(values.end(), now.inflows.begin(), now.inflows.end());
  if (!integrands.empty())
    measure_integrals(now, values);
  return values;
}
} // namespace relaxrd::internal
