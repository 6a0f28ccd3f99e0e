// The spatial operator at a host's nodes, for another integrator.
#include <relaxrd/exceptions.h>
#include <relaxrd/internal/embedding/coupling.h>

namespace relaxrd::internal
{
namespace
{
/// So many power iterations come within a tenth of the radius, from below.
constexpr int n_iterations = 24;
constexpr double iteration_margin = 1.15;
/// Their perturbation, as a share of a species' size: far above round-off, and small enough to be linear.
constexpr double probing_share = 1e-6;
/// They are repeated once the grid's own radius has changed by this ratio.
constexpr double stale_ratio = 2;

} // namespace

void Coupling::prepare_operator(double t)
{
  is_engine_at_kept = false;
  for (int s = 0; s < std::ssize(links); ++s)
    std::copy_n(links[s].take_alone(), space().n_points, engine->field(s).begin());
  engine->prepare_operator(t);
}

void Coupling::evaluate_operator(const Write &write, double t)
{
  prepare_operator(t);
  rates.resize(engine->stepper.state().size());
  engine->system->evaluate(t, engine->stepper.state().data(), {rates.data()});
  ++other_work.evaluations;
  if (const std::string failure = space().ranks().first(space().model.take_failure()); !failure.empty())
    throw RunError(failure);

  std::vector<Buffer> variables;
  for (int s = 0; s < std::ssize(links); ++s)
    write(s, links[s].give_rate(rates.data() + s * space().n_points, [&](const Function &function) {
      for (int k = std::ssize(variables); k < model.size() + space().model.n_fields(); ++k)
        variables.push_back(k < model.size() ? Buffer(engine->field(k).begin(), engine->field(k).end())
                                             : space().fields[k - model.size()]);
      Buffer values(space().n_points);
      sample(function, partition, t, values, space().model.n_slots(), variables);
      return values;
    }));
}

void Coupling::rate(const Read &read, const Write &write, double t)
{
  read_all(read);
  update(Interval::point(t));
  evaluate_operator(write, t);
}

// By the power method, about values that are raised so that none falls below a bound.
double Coupling::radius_at_nodes(double t)
{
  const int n_species = model.size();
  std::vector<Buffer> middles, ways, at_middles(n_species);
  std::vector<double> units;
  for (Link &link : links)
  {
    const double size = link.incoming_range().magnitude();
    units.push_back(probing_share * (size > 0 ? size : 1));
    for (double &value : middles.emplace_back(link.incoming().begin(), link.incoming().end()))
      value += units.back();
    ways.push_back(link.noise());
    std::ranges::copy(middles.back(), link.incoming().begin());
  }
  evaluate_operator(
      [&](int s, std::span<const double> values) { at_middles[s].assign(values.begin(), values.end()); }, t);

  std::array<double, 2> growths{1, 1};
  for (int k = 0; k < n_iterations && growths[1] > 0; ++k)
  {
    for (int s = 0; s < n_species; ++s)
      combine(std::ssize(ways[s]), {{1, middles[s].data()}, {units[s] / growths[1], ways[s].data()}},
              links[s].incoming().data());
    double largest = 0;
    evaluate_operator(
        [&](int s, std::span<const double> values) {
          for (std::size_t i = 0; i < ways[s].size(); ++i)
            largest = std::max(largest, std::abs(ways[s][i] = (values[i] - at_middles[s][i]) / units[s]));
        },
        t);
    growths = {growths[1], space().ranks().max(largest)};
  }
  return iteration_margin * std::sqrt(growths[0] * growths[1]);
}

// The way to the nodes and back magnifies some modes, by a factor that depends on little but the mesh.
double Coupling::spectral_radius(const Read &read, double t)
{
  read_all(read);
  update(Interval::point(t));
  prepare_operator(t);
  const std::vector<double> no_margins(links.size());
  const double on_grid =
      engine->system->stiffness(t, engine->stepper.state().data(), no_margins, true).total();
  if (auto &[known, factor] = magnification;
      !links[0].is_grid() && on_grid > 0 && !(on_grid < stale_ratio * known && known < stale_ratio * on_grid))
  {
    factor = std::max(1.0, radius_at_nodes(t) / on_grid);
    known = on_grid;
  }
  return magnification.second * on_grid;
}
} // namespace relaxrd::internal
