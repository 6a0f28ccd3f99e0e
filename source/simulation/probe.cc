#include <relaxrd/internal/simulation/interpolation.h>
#include <relaxrd/internal/simulation/probe.h>
#include <relaxrd/internal/space/walls/continuation.h>
#include <relaxrd/internal/space/walls/law_rules.h>
#include <relaxrd/internal/space/walls/polynomials.h>

#include <numeric>

namespace relaxrd::internal
{
namespace
{
using Line = boost::container::static_vector<double, probe_cells>;

/// Two differences agree at the rim of any plateau, and three only where the data are smooth.
constexpr int least_witnesses = 3;

/// What differences allow is this many times the least, less this share of the greatest. That passes a wave
/// of eight cells, and nothing where they fade by a factor of eight, as they do towards a plateau.
constexpr double gain = 4, discount = 0.5;

/// Against a line's highest differences, as far as its weights magnify them, this is a few times its error.
constexpr double doubtful_share = 0.125;

/// How far weights can take a value out of the range of their data, in units of that range.
double magnification(const std::vector<double> &weights)
{
  return std::accumulate(weights.begin(), weights.end(), 0.0,
                         [](double sum, double weight) { return sum - std::min(weight, 0.0); });
}

/// A value leaves a range only by more than its error could explain. That costs no order, since `doubt` has
/// the order of that error.
double unless_doubtful(double value, const Range &span, double doubt)
{
  const double within = std::clamp(value, span.least, span.most), excess = std::abs(value - within);
  return excess >= 2 * doubt ? value : std::lerp(within, value, std::max(excess / doubt - 1, 0.0));
}

Line differences(const Line &values)
{
  Line result;
  for (std::size_t k = 1; k < values.size(); ++k)
    result.push_back(values[k] - values[k - 1]);
  return result;
}

/// What the differences from `first` to `last` allow, with their sign. It is 0 unless they all have one.
double agreed(const Line &differences, int first, int last)
{
  const int end = std::min<int>(std::max(last + 1, least_witnesses), differences.size());
  first = std::max(std::min(first, end - least_witnesses), 0);
  if (end - first < least_witnesses)
    return 0;
  const auto [least, most] = std::minmax_element(differences.begin() + first, differences.begin() + end);
  return std::max(gain * *least - discount * std::abs(*most), 0.0) +
         std::min(gain * *most + discount * std::abs(*least), 0.0);
}

double polynomial(const Line &u, double x)
{
  const std::vector<double> weights = interpolation_weights(x, std::ssize(u));
  return std::inner_product(weights.begin(), weights.end(), u.begin(), 0.0);
}

/// The fifth difference may vanish by symmetry, so the fourth ones count too.
double doubt_about(const Line &u, double x)
{
  const Line fourth = differences(differences(differences(differences(u))));
  const Range span = range(std::ssize(fourth), fourth.data());
  return doubtful_share * magnification(interpolation_weights(x, std::ssize(u))) *
         std::max(span.width(), span.magnitude() / 2);
}

/// At x cells from the first, by the extremum-preserving limiter of Colella and Sekora. Third differences
/// count too, which keeps the order at a flat inflection.
double between_cells(const Line &u, double x)
{
  const int j = std::min<int>(x, std::ssize(u) - 2);
  const Line second = differences(differences(u));
  const double reach = (x - j) * (j + 1 - x) / 2, bulge = -reach * agreed(second, j - 2, j + 1);
  const double twist = reach * std::abs(agreed(differences(second), 0, probe_cells));
  return std::clamp(polynomial(u, x), std::min(u[j], u[j + 1]) + std::min(bulge, 0.0) - twist,
                    std::max(u[j], u[j + 1]) + std::max(bulge, 0.0) + twist);
}

/// At a distance before the first cell, which is half a cell from a wall. That may have a value.
double towards_wall(const Line &u, double distance, std::optional<double> on_wall)
{
  const Line first = differences(u);
  const double trend = -distance * agreed(first, 0, 0), bend = std::abs(agreed(differences(first), 0, 0));
  double change = std::clamp(polynomial(u, -distance) - u[0], std::min(trend, 0.0) - distance * bend,
                             std::max(trend, 0.0) + distance * bend);
  if (u.size() == probe_cells)
    change *= Continuation(u.data(), 1, probe_cells, true).smoothness();
  if (!on_wall || !((*on_wall - u[0]) * change >= 0))
    return u[0] + change;
  const double bulge = std::max(distance * (0.5 - distance) / 2, 0.0) * bend;
  return std::clamp(u[0] + change, std::min(u[0], *on_wall) - bulge, std::max(u[0], *on_wall) + bulge);
}

/// Of a Dirichlet law that holds at a place on its face, and depends on nothing but that and t.
std::optional<double> given_value(const ModelLaw &law, const Place &foot, double t)
{
  const std::array variables{foot[0], foot[1], foot[2], t};
  const auto evaluate = [&](const Function &function) -> std::optional<double> {
    if (!function.expression() || (!function.slots().empty() && function.slots().back() > slot::time))
      return {};
    return (*function.expression())(variables);
  };
  const bool holds = law.is_mixed() ? evaluate(law.choice) == static_cast<int>(BoundaryKind::dirichlet)
                                    : law.kind == BoundaryKind::dirichlet;
  return holds ? evaluate(law.datum) : std::nullopt;
}

/// Whether a species has the maximum principle of diffusion, from levels that its cells had at the start.
bool stays_within_its_past(const Model &model, int s)
{
  const ModelSpecies &species = model.species[s];
  const auto gives_no_slope = [](const ModelLaw &law) {
    return law.is_closed() ||
           (law.kind == BoundaryKind::dirichlet && !law.is_mixed() && law.datum.constant());
  };
  return !species.starts_continuous && species.reaction.is_zero() && !species.is_carried() &&
         model.diffuses_alone(s) && std::ranges::all_of(species.boundary, gives_no_slope) &&
         std::ranges::all_of(species.edge, &ModelLaw::is_closed);
}

/// Whether diffusion leaves a species no slope towards any wall, and its data may be rough. A fit can then
/// pass the values of the cells at an edge by far more than the species does.
bool is_level_at_walls(const Model &model, int s)
{
  const ModelSpecies &species = model.species[s];
  return (!species.starts_continuous || model.uses_place(species.reaction)) && species.diffuses() &&
         model.diffuses_alone(s) && is_level_at_edge(model, s) &&
         std::ranges::all_of(species.boundary, &ModelLaw::is_closed);
}

} // namespace

bool is_at_edge(const Discretization &space, const Place &place)
{
  return space.region && !is_plain(*space.region, cells_round(space.grid(), place, probe_cells));
}

Probe::Probe(const Discretization &space, const Place &place, double start) : space(space), place(place)
{
  for (int s = 0; s < space.model.size(); ++s)
    readings.emplace_back(space, s, place, start);
  if (is_at_edge(space, place))
    at_edge = checked_stencil(*space.region, place);
}

double Probe::value(int s, double t, const double *state, const Range &known) const
{
  if (const std::optional<double> inner = readings[s].in_thin_zone(state))
    return space.bounds.interval(s).clamp(*inner);
  if (!at_edge || !is_level_at_walls(space.model, s))
    return space.bounds.interval(s).clamp(at_edge ? fit(s, state) : interpolate(s, t, state, known));
  Range seen = space.range_of(state + s * space.n_points);
  seen += known;
  return std::clamp(fit(s, state), seen.least, seen.most);
}

// Each axis in turn reduces the lines of the box to their values at the place.
double Probe::interpolate(int s, double t, const double *state, const Range &known) const
{
  const Grid &grid = space.grid();
  const ModelSpecies &species = space.model.species[s];
  Box box = readings[s].stencil();
  std::vector<double> values = readings[s].values(t, state);
  for (int axis = 0; axis < grid.dim; ++axis)
  {
    const Index n = box.extent(axis);
    const double x = position(grid, axis, place[axis]) - box.begin[axis];
    const bool is_upper = x > 0;
    box = box.with(axis, 0, 1);
    for_each_cell(box, [&](const Cell &cell) {
      const Index number = box.offset(cell);
      Line u(values.begin() + number * n, values.begin() + (number + 1) * n);
      const double doubt = stays_within_its_past(space.model, s) ? infinity : doubt_about(u, x);
      Range span = range(n, u.data());
      span += known;

      Place foot = grid.centre(readings[s].wrapped(cell));
      std::copy_n(place.begin(), axis, foot.begin());
      foot[axis] = is_upper ? grid.upper[axis] : grid.lower[axis];
      const bool is_inner = n > 1 && x >= 0 && x <= n - 1;
      const std::optional<double> on_wall = !is_inner && species.is_mobile()
                                                ? given_value(species.law(2 * axis + is_upper), foot, t)
                                                : std::nullopt;
      if (on_wall)
        span += range(1, &*on_wall);
      if (!is_inner && is_upper)
        std::ranges::reverse(u);
      values[number] = unless_doubtful(is_inner ? between_cells(u, x)
                                                : towards_wall(u, is_upper ? x - (n - 1) : -x, on_wall),
                                       span, doubt);
    });
  }
  return values[0];
}

double Probe::fit(int s, const double *state) const
{
  const std::vector<double> u = readings[s].gather(at_edge->cells, state), &weights = at_edge->weights;
  const auto apply = [&](const std::vector<double> &some) {
    return std::inner_product(some.begin(), some.end(), u.begin(), 0.0);
  };
  double misfit = 0;
  for (std::size_t k = 0; k < u.size(); ++k)
    misfit = std::max(misfit, std::abs(apply(at_edge->at_cells[k]) - u[k]));
  if (u.empty())
    return 0;
  const Range span = range(std::ssize(weights), u.data());
  return unless_doubtful(apply(weights), span, magnification(weights) * misfit);
}
} // namespace relaxrd::internal
