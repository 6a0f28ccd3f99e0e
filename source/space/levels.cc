#include <relaxrd/internal/expression/graph.h>
#include <relaxrd/internal/expression/structure.h>
#include <relaxrd/internal/grid/denormals.h>
#include <relaxrd/internal/space/bound_kernels.h>
#include <relaxrd/internal/space/levels.h>

#include <numeric>

namespace relaxrd::internal
{
namespace
{
enum Trial
{
  above,
  below,
  half_above,
  half_below,
  as_is,
  n_trials
};

/// A smooth reaction changes over half a band by half as much as over all of it. u^0.93 gives this share.
constexpr double singular_share = 0.525;

/// The least half-width of a band: next to 0, and in roundings of any other level.
constexpr double least_width = 1e-150, least_roundings = 64;

/// Whether the reaction falls across a band, by `whole`, in a way that no finite slope explains.
bool is_singular(double whole, double half)
{
  return whole < 0 && whole > -infinity && half < singular_share * whole;
}

bool is_singular(const CellList &list, int s, Index k)
{
  return is_singular(list.rates(above, s)[k] - list.rates(below, s)[k],
                     list.rates(half_above, s)[k] - list.rates(half_below, s)[k]);
}

/// A cell's rates with the reactions of the upper and the lower edge. The level holds it if 0 is between
/// them.
Interval rates_at_edges(const CellList &list, int s, Index k, double rate)
{
  const double own = list.rates(as_is, s)[k];
  return {rate + (list.rates(above, s)[k] - own), rate + (list.rates(below, s)[k] - own)};
}

bool is_polynomial(const Expression &expression)
{
  using formula::Op;
  return std::ranges::all_of(expression.nodes(), [&](const Expression::Node &node) {
    return node.op <= Op::negate || node.op == Op::add || node.op == Op::subtract ||
           node.op == Op::multiply ||
           (node.op == Op::power && expression.nodes()[node.args[1]].op == Op::constant);
  });
}
} // namespace

Levels::Levels(const Discretization &space)
  : space(space), states(space.model.size()), probe_values(space.model.n_slots(), 1.0)
{
  for (int s = 0; s < space.model.size(); ++s)
  {
    const Function &reaction = space.model.species[s].reaction;
    const Expression *formula = reaction.expression();
    if (formula)
      states[s].written = singular_values(*formula, slot::species(s));
    states[s].may_hide_one = reaction.depends_on(slot::species(s)) && !(formula && is_polynomial(*formula));
    states[s].levels.reserve(states[s].written.size() + 1);
    own_reactions.emplace_back(states[s].may_hide_one ? std::vector{reaction} : std::vector<Function>());
  }
  for (int axis = 0; axis < space.grid().dim; ++axis)
    probe_values[axis] = space.grid().centre(axis, space.grid().cells[axis] / 2);
  for (const double &value : probe_values)
    probe_inputs.push_back(&value);
}

double Levels::likely_level(int s) const
{
  const double bound = space.bounds.interval(s).lower;
  return bound > -infinity ? bound : 0;
}

// One point serves: the middle of the domain, with the other species at their largest and fields at 1.
bool Levels::probe(int s, double t, std::span<const Range> ranges)
{
  const double bound = likely_level(s);
  if (!states[s].may_hide_one || ranges[s].least > band(s, bound).upper ||
      ranges[s].most < band(s, bound).lower)
    return false;
  probe_values[slot::time] = t;
  for (int r = 0; r < space.model.size(); ++r)
    probe_values[slot::species(r)] = ranges[r].most;
  const auto reaction_at = [&](double share) {
    probe_values[slot::species(s)] = std::lerp(bound, band(s, bound).upper, share);
    double result = 0, *const output = &result;
    own_reactions[s].evaluate(0, 1, probe_inputs, &output);
    return result;
  };
  const double base = reaction_at(0), whole = reaction_at(1) - base, half = reaction_at(0.5) - base;
  // The point need not be one at which the host's callable exists.
  space.model.species[s].reaction.take_failure();
  return is_singular(whole, half) && -whole > least_roundings * epsilon * std::abs(base);
}

void Levels::update(int s)
{
  State &state = states[s];
  const Interval bounds = space.bounds.interval(s);
  state.levels.clear();
  if (state.has_hidden_one && std::ranges::count(state.written, likely_level(s)) == 0)
    state.levels.push_back(likely_level(s));
  std::ranges::copy_if(state.written, std::back_inserter(state.levels),
                       [&](double level) { return bounds.contains(level); });
}

void Levels::prepare(double t, std::span<const Range> ranges, Accuracy accuracy)
{
  for (int s = 0; s < space.model.size(); ++s)
  {
    states[s].accuracy = accuracy[s];
    states[s].has_hidden_one = probe(s, t, ranges);
    update(s);
  }
}

void Levels::clear()
{
  for (State &state : states)
    state.levels.clear();
}

bool Levels::is_active() const
{
  return std::ranges::any_of(states, [](const State &state) { return !state.levels.empty(); });
}

Interval Levels::band(int s, double level) const
{
  const double half =
      std::max({states[s].accuracy, least_width, least_roundings * epsilon * std::abs(level)});
  return {level - half, level + half};
}

void Levels::try_edges(CellList &list, int s, double level) const
{
  const Interval edges = band(s, level);
  list.evaluate(above, s, edges.upper);
  list.evaluate(below, s, edges.lower);
  list.evaluate(half_above, s, std::midpoint(level, edges.upper));
  list.evaluate(half_below, s, std::midpoint(level, edges.lower));
  list.evaluate(as_is);
}

void Levels::hold(double t, Index first, Index count, const double *u, Fields rates, Fields also,
                  double factor, bool only_if_held) const
{
  CellList &list = lists.get(space, n_trials);
  for (int s = 0; s < space.model.size(); ++s)
    for (const double level : states[s].levels)
    {
      const auto select = [&](Index start, Index n, int *offsets) {
        return select_moving(n, space.bounds.interval(s), level, band(s, level).width() / 2,
                             u + s * space.n_points + start, &rates(s, start - first), offsets);
      };
      list.cover(first, count, select, [&] {
        list.load(t, u);
        try_edges(list, s, level);
        for (Index k = 0; k < list.size(); ++k)
        {
          if (!is_singular(list, s, k))
            continue;
          const Index i = list.cell(k) - first;
          const Interval possible = rates_at_edges(list, s, k, rates(s, i));
          if (only_if_held && !possible.contains(0))
            continue;
          const double change = possible.clamp(0) - rates(s, i);
          const double jump = list.rates(above, s)[k] - list.rates(below, s)[k];
          for (int r = 0; r < space.model.size() && std::isfinite(change); ++r)
          {
            const double own =
                r == s ? change : change * ((list.rates(above, r)[k] - list.rates(below, r)[k]) / jump);
            rates(r, i) += own;
            also(r, i) += factor * own;
          }
        }
      });
    }
}

// A value arrives if its rate, and the reaction's fall alone, would each take it there in half the step:
// -sqrt(u) then does so in all of it.
void Levels::capture(const Step &step, std::span<double> squares) const
{
  CellList &list = lists.get(space, n_trials);
  const FlushDenormals guard;
  for (int s = 0; s < space.model.size(); ++s)
    for (const double level : states[s].levels)
    {
      const Index field = s * space.n_points;
      const Interval bounds = space.bounds.interval(s);
      const double half_width = band(s, level).width() / 2;
      const auto select = [&](Index start, Index n, int *offsets) {
        return select_arriving(n, level, half_width, step.dt / 2, step.u + field + start,
                               step.rate + field + start, step.u_new + field + start, offsets);
      };
      list.cover(0, space.n_points, select, [&] {
        list.load(step.time(0), step.u);
        try_edges(list, s, level);
        for (Index k = 0; k < list.size(); ++k)
        {
          const Index i = field + list.cell(k);
          const double way = level - step.u[i], rest = level - step.u_new[i],
                       reaction = list.rates(as_is, s)[k];
          const double over = list.rates(above, s)[k], under = list.rates(below, s)[k];
          const Interval possible = rates_at_edges(list, s, k, step.rate[i]);
          const bool is_held = (level == bounds.upper || possible.lower <= 0) &&
                               (level == bounds.lower || possible.upper >= 0);
          const bool stays = std::max(std::abs(way), std::abs(rest)) <= half_width;
          const bool arrives = std::abs(way) > half_width &&
                               std::abs(way) <= step.dt / 2 * std::abs(reaction - (way < 0 ? under : over));
          // Within the band a value sinks no faster than the reaction takes it, and that is no error.
          const double time = rest / (over - under);
          if (is_held && stays && is_singular(list, s, k))
            list.move(k, above, below, std::clamp(time, -step.dt, step.dt), s, level, step.u_new, {});
          else if (is_held && arrives && is_singular(list, s, k))
            list.move(k, above, below, time, s, level, step.u_new, squares);
        }
      });
    }
}

void Levels::exchange(Archive &archive)
{
  for (int s = 0; s < space.model.size(); ++s)
  {
    archive("band", s, states[s].accuracy);
    archive("sink hides a level", s, states[s].has_hidden_one);
    update(s);
  }
}
} // namespace relaxrd::internal
