#include <relaxrd/internal/expression/graph.h>
#include <relaxrd/internal/expression/structure.h>
#include <relaxrd/internal/grid/denormals.h>
#include <relaxrd/internal/space/bounds/bound_kernels.h>
#include <relaxrd/internal/space/bounds/levels.h>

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

/// The least half-width of a band: next to 0, and in roundings of the values.
constexpr double least_width = 1e-150, least_roundings = 64;

/// A move by less than this share of the band is round-off.
constexpr double dust = 1e-6;

/// Whether the reaction falls across a band, by `whole`, in a way that no finite slope explains.
bool is_singular(double whole, double half)
{
  return whole < 0 && whole > -infinity && half < singular_share * whole;
}

/// How far a species is above a level that moves, at a block of cells.
const double *distances(Block &block, int output, const Batch &level, int s, double t, const double *u,
                        Index first, Index n)
{
  block.cover(t, first, n, [&] {
    block.load(u);
    block.evaluate(level, output);
    combine(n, {{1, block.in(u, s)}, {-1, block.outputs[output]}}, block.outputs[output]);
  });
  return block.outputs[output];
}

std::vector<int> upstream_first(const Model &model)
{
  std::vector<int> order;
  std::vector<bool> is_visited(model.size());
  const std::function<void(int)> visit = [&](int s) {
    if (is_visited[s])
      return;
    is_visited[s] = true;
    std::ranges::for_each(model.species_in(model.species[s].reaction), visit);
    order.push_back(s);
  };
  for (int s = 0; s < model.size(); ++s)
    visit(s);
  return order;
}

/// That of the grid or, if that is outside, of the region's cells in their order.
Cell middle_cell(const Discretization &space)
{
  const Cell &cells = space.grid().cells, middle{cells[0] / 2, cells[1] / 2, cells[2] / 2};
  const CellSet &inside = space.partition.inside();
  return inside.contains(middle) ? middle : inside.cell(inside.size() / 2);
}

/// Collective.
double value_in_middle(const Discretization &space, const Buffer &field)
{
  const Index entry = space.partition.stored().offset(middle_cell(space));
  return space.ranks().max(entry >= 0 ? field[entry] : -infinity);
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

/// The reaction across the band of one level, at the cells of a list. Values and rates are relative to the
/// level.
class Levels::Band
{
public:
  /// Loads the list.
  Band(Scratch &scratch, const Level &level, int s, double half_width, int n_species, double t,
       const double *u)
    : list(scratch.list), motion(scratch.motion), s(s), n_moving(level.constant ? 0 : n_species)
  {
    scratch.list.load(t, u);
    list.evaluate(level.motion, motion.data());
    for (const auto &[trial, share] :
         {std::pair{above, 1.0}, {below, -1}, {half_above, 0.5}, {half_below, -0.5}})
      scratch.list.evaluate(trial, s, motion[0], share * half_width);
    list.evaluate(as_is);
  }

  double level(Index k) const { return motion[0][k]; }
  double speed(Index k) const { return motion[1][k]; }

  /// How fast the species leaves the level, if the species have rate(r) and t stands still.
  template <typename Rate>
  double relative(Index k, const Rate &rate) const
  {
    double sum = rate(s);
    for (int r = 0; r < n_moving; ++r)
      sum -= motion[2 + r][k] * rate(r);
    return sum;
  }

  double difference(Index k, int trial, int other) const
  {
    return relative(k, [&](int r) { return list.rates(trial, r)[k] - list.rates(other, r)[k]; });
  }

  bool is_singular(Index k) const
  {
    return internal::is_singular(difference(k, above, below), difference(k, half_above, half_below));
  }

  /// What a rate would be with the reactions of the two edges. The level holds the cell if 0 is between them.
  Interval at_edges(Index k, double rate) const
  {
    return {rate + difference(k, above, as_is), rate + difference(k, below, as_is)};
  }

private:
  const CellList &list;
  const Arrays &motion;
  int s, n_moving;
};

Levels::Level::Level(const Expression &formula, int n_species)
  : constant(formula.constant()), value({formula})
{
  std::vector<Function> functions{formula, formula.derivative(slot::time)};
  for (int r = 0; r < n_species && !constant; ++r)
    functions.emplace_back(formula.derivative(slot::species(r)));
  motion = Batch(functions);
}

Levels::Scratch::Scratch(const Discretization &space)
  : list(space, n_trials), block(space, 2), motion(2 + space.model.size(), CellList::capacity),
    later(1, CellList::capacity)
{}

Levels::Levels(const Discretization &space)
  : space(space), states(space.model.size()), order(upstream_first(space.model)), is_on_bound(states.size()),
    probe_values(space.model.n_slots(), 1.0)
{
  for (int s = 0; s < space.model.size(); ++s)
  {
    const Function &reaction = space.model.species[s].reaction;
    const Expression *formula = reaction.expression();
    for (const Expression &value : singular_values(formula ? *formula : 0.0, slot::species(s)))
      states[s].written.emplace_back(value, space.model.size());
    states[s].active.reserve(states[s].written.size() + 1);
    states[s].constants.reserve(states[s].written.size() + 1);
    const bool may_hide_one = reaction.depends_on(slot::species(s)) && !(formula && is_polynomial(*formula));
    own_reactions.emplace_back(may_hide_one ? std::vector{reaction} : std::vector<Function>());
  }
  for (int axis = 0; axis < space.grid().dim; ++axis)
    probe_values[axis] = space.grid().centre(axis, middle_cell(space)[axis]);
  for (const double &value : probe_values)
    probe_inputs.push_back(&value);
}

double Levels::likely_level(int s) const
{
  const double bound = space.bounds.interval(s).lower;
  return bound > -infinity ? bound : 0;
}

// One point serves: the middle of the domain, with the other species at their largest and fields at 1. Those
// in the capacity have their true values, since a rate is divided by it, and 1 - porosity would be 0.
bool Levels::probe(int s, double t, std::span<const Range> ranges)
{
  const double level = likely_level(s), half_width = states[s].half_width;
  if (own_reactions[s].size() == 0 || ranges[s].least > level + half_width ||
      ranges[s].most < level - half_width)
    return false;
  probe_values[slot::time] = t;
  for (int r = 0; r < space.model.size(); ++r)
    probe_values[slot::species(r)] = ranges[r].most;
  for (int k = 0; k < space.model.n_fields(); ++k)
    if (const int field = space.model.field_slot(k); space.model.species[s].capacity.depends_on(field))
      probe_values[field] = value_in_middle(space, space.fields[k]);
    else
      probe_values[field] = 1;
  const auto reaction_at = [&](double share) {
    probe_values[slot::species(s)] = level + share * half_width;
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
  state.active.clear();
  state.constants.clear();
  const auto add = [&](const Level &level) {
    if (level.constant &&
        (!bounds.contains(*level.constant) || std::ranges::count(state.constants, *level.constant) > 0))
      return;
    state.active.push_back(&level);
    if (level.constant)
      state.constants.push_back(*level.constant);
  };
  std::ranges::for_each(state.written, add);
  if (state.has_hidden_one)
  {
    if (!state.hidden || state.hidden->constant != likely_level(s))
      state.hidden.emplace(likely_level(s), space.model.size());
    add(*state.hidden);
  }
  is_on_bound[s] = std::ranges::count(state.constants, bounds.lower) > 0;
}

void Levels::prepare(double t, std::span<const Range> ranges, Accuracy accuracy)
{
  for (int s = 0; s < space.model.size(); ++s)
  {
    states[s].half_width =
        std::max({accuracy[s], least_width, least_roundings * epsilon * ranges[s].magnitude()});
    states[s].has_hidden_one = probe(s, t, ranges);
    update(s);
  }
}

void Levels::clear()
{
  for (State &state : states)
  {
    state.active.clear();
    state.constants.clear();
  }
}

bool Levels::is_active() const
{
  return std::ranges::any_of(states, [](const State &state) { return !state.active.empty(); });
}

void Levels::hold(double t, Index first, Index count, const double *u, Fields rates, Fields also,
                  double factor, bool is_residual) const
{
  Scratch &scratch = scratches.get(space);
  CellList &list = scratch.list;
  for (const int s : order)
    for (const Level *level : states[s].active)
    {
      const double half_width = states[s].half_width;
      const auto select = [&](Index start, Index n, int *offsets) {
        const double *const rate = &rates(s, start - first);
        return level->constant ? select_moving(n, space.bounds.interval(s), *level->constant, half_width,
                                               u + s * space.n_points + start, rate, offsets)
                               : select_moving(n, {}, 0, half_width,
                                               distances(scratch.block, 0, level->value, s, t, u, start, n),
                                               rate, offsets);
      };
      list.cover(first, count, select, [&] {
        const Band band(scratch, *level, s, half_width, space.model.size(), t, u);
        for (Index k = 0; k < list.size(); ++k)
        {
          const Index i = list.cell(k) - first;
          const double rate =
              band.relative(k, [&](int r) { return rates(r, i); }) - (is_residual ? 0 : band.speed(k));
          const Interval possible = band.at_edges(k, rate);
          if (!band.is_singular(k) || !std::isfinite(possible.width()) ||
              (is_residual && !possible.contains(0)))
            continue;

          // The reaction becomes the mean of the edges' that keeps the cell on the level, or the nearest to
          // that.
          const double share = std::clamp(possible.upper / possible.width(), 0.0, 1.0);
          for (int r = 0; r < space.model.size(); ++r)
          {
            const double own = list.rates(as_is, r)[k];
            const double change = r == s && level->constant ? possible.clamp(0) - rate
                                                            : std::lerp(list.rates(below, r)[k] - own,
                                                                        list.rates(above, r)[k] - own, share);
            rates(r, i) += change;
            also(r, i) += factor * change;
          }
        }
      });
    }
}

// A value arrives if its rate, and the reaction's fall alone, would each take it there in half the step:
// -sqrt(u) then does so in all of it.
bool Levels::move_onto_levels(const Step &step, bool is_settling, std::span<double> squares) const
{
  bool has_moved = false;
  Scratch &scratch = scratches.get(space);
  CellList &list = scratch.list;
  const FlushDenormals guard;
  for (const int s : order)
    for (const Level *level : states[s].active)
    {
      const Index field = s * space.n_points;
      const Interval bounds = space.bounds.interval(s);
      const double half_width = states[s].half_width;
      const auto select = [&](Index start, Index n, int *offsets) {
        const auto values = [&](int output, double t, const double *u) {
          return level->constant ? u + field + start
                                 : distances(scratch.block, output, level->value, s, t, u, start, n);
        };
        return select_arriving(n, level->constant.value_or(0), half_width, step.dt / 2,
                               values(0, step.time(0), step.u), step.rate + field + start,
                               values(1, step.time(1), step.u_new), offsets);
      };
      list.cover(space.active(), select, [&] {
        list.load(step.time(1), step.u_new);
        list.evaluate(level->value, scratch.later.data());
        const Band band(scratch, *level, s, half_width, space.model.size(), step.time(0), step.u);
        for (Index k = 0; k < list.size(); ++k)
        {
          const Index i = list.cell(k);
          const double goal = scratch.later[0][k], way = band.level(k) - step.u[field + i],
                       rest = goal - step.u_new[field + i];
          const double rate =
              band.relative(k, [&](int r) { return step.rate[r * space.n_points + i]; }) - band.speed(k);
          const Interval possible = band.at_edges(k, rate);
          const bool is_held =
              (goal == bounds.upper || possible.lower <= 0) && (goal == bounds.lower || possible.upper >= 0);
          const bool is_in_band = std::abs(way) <= half_width, is_dust = std::abs(rest) <= dust * half_width;
          const bool arrives =
              !is_in_band &&
              std::abs(way) <= step.dt / 2 * std::abs(band.difference(k, as_is, way < 0 ? below : above));
          if (!is_held || !(is_in_band ? is_settling || is_dust : arrives) || !band.is_singular(k) ||
              !bounds.contains(goal))
            continue;
          list.make({above, below, rest / band.difference(k, above, below), s, goal, arrives}, k, is_on_bound,
                    step.u_new, squares);
          has_moved = has_moved || (!is_dust && step.u_new[field + i] != step.u[field + i]);
        }
      });
    }
  return has_moved;
}

void Levels::capture(const Step &step, std::span<double> squares) const
{
  move_onto_levels(step, false, squares);
}

// This is no part of a step, or the estimate of a species that is far finer than the band would see it.
bool Levels::settle(double t, const double *u, const double *rate, double *settled) const
{
  for (int s = 0; s < space.model.size(); ++s)
    combine(space.active(), {{1, u + s * space.n_points}}, settled + s * space.n_points);
  const Step still{t, 0, {}, u, rate, settled, nullptr, {}, {}, {}};
  return space.ranks().any(move_onto_levels(still, true, {}));
}

void Levels::exchange(Archive &archive)
{
  for (int s = 0; s < space.model.size(); ++s)
  {
    archive("band", s, states[s].half_width);
    archive("sink hides a level", s, states[s].has_hidden_one);
    update(s);
  }
}
} // namespace relaxrd::internal
