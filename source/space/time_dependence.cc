#include <relaxrd/internal/space/seeds.h>
#include <relaxrd/internal/space/time_dependence.h>

#include <numeric>

namespace relaxrd::internal
{
namespace
{
/// Interval arithmetic never settles a comparison of two equal formulas. So after each batch of this many
/// surveys, the search for a switch looks only at the ends of spans that are `coarsening` times longer.
constexpr int surveys_in_a_batch = 2000;
constexpr double coarsening = 16;

/// The most boxes that one driver is surveyed on for one step. That finds a doubtful cell in any grid many
/// times over, and a formula that needs more is doubtful only by the slack of the arithmetic.
constexpr int most_boxes = 512;

/// Within a step a species may pass the values that it has had by this many times their span, since steps
/// grow no faster.
constexpr double reach = 5;

/// A coefficient may change unseen by this share of its size. That is far below the usual tolerances, since
/// an enclosure overstates the size.
constexpr double negligible_share = 1e-10;

/// A seed's peak need only be known within this factor. So many halvings bring any leg down to its last bit.
constexpr double peak_slack = 2;
constexpr int most_halvings = std::numeric_limits<double>::digits;

/// A rise and fall of less than this share of its peak is a corner of a seed, and not all of it.
constexpr double whole_pulse = 0.1;

/// A pulse with jumps or poles gains little from a high order. With this many steps its sum is right to some
/// percent, and mostly far better.
constexpr double steps_in_blunt_pulse = 16;

/// A step follows a seed if the seed is gentle over a longer span round it, so that the step is a small part
/// of it.
Interval widened(Interval times, double margin, Interval window)
{
  return {window.clamp(times.lower - margin), window.clamp(times.upper + margin)};
}

/// `survey(stretch)` is over so many steps.
template <typename Look>
bool is_gentle(const Look &survey, double stretch, double peak, const Quadrature &quadrature)
{
  const Survey near = survey(stretch);
  if (near.swift > quadrature.tolerance * peak || near.hidden > whole_pulse * peak)
    return false;
  if (stretch >= steps_in_blunt_pulse)
    return true;
  const Survey far = survey(steps_in_blunt_pulse);
  return far.swift > 0 || far.hidden <= whole_pulse * peak;
}
} // namespace

TimeDependence::TimeDependence(const Discretization &space)
  : space(space), has_growth(may_amplify(space.model)), variables(space.model.n_slots()),
    least_capacities(space.model.size(), 1)
{
  for (int s = 0; s < space.model.size(); ++s)
  {
    const ModelSpecies &species = space.model.species[s];
    add(Role::source, s, -1, species.reaction);
    for (const Function *function : species.flux_functions())
      add(Role::coefficient, s, -1, *function);
    for (int wall = 0; wall < species.n_walls() && species.is_mobile(); ++wall)
      if (wall < 2 * space.grid().dim || wall >= first_edge_wall)
      {
        add(Role::source, s, wall, species.law(wall).datum);
        if (species.law(wall).is_mixed())
          add(Role::coefficient, s, wall, species.law(wall).choice);
      }
  }
}

void TimeDependence::update_media()
{
  if (is_empty())
    return;
  for (int k = 0; k < space.model.n_fields(); ++k)
  {
    const Range range = space.range_of(space.fields[k].data());
    variables[space.model.field_slot(k)] = range.all_finite ? Interval{range.least, range.most} : Interval();
  }
  for (int axis = 0; axis < space.grid().dim; ++axis)
    variables[axis] = {space.grid().lower[axis], space.grid().upper[axis]};
  for (int s = 0; s < space.model.size(); ++s)
  {
    const Expression *capacity = space.model.species[s].capacity.expression();
    const double least = capacity ? enclose(*capacity, variables).lower : 0;
    least_capacities[s] = least > 0 ? least : 1;
  }
}

TimeDependence::Driver TimeDependence::make_driver(Role role, int s, int wall,
                                                   const Expression &formula) const
{
  Box cells = space.grid().box();
  for (int axis = 0; axis < 3; ++axis)
    if (!formula.depends_on(axis) || (wall >= 0 && axis == wall / 2))
      cells = cells.with(axis, 0, 1);
  Surveyor surveyor(formula, slot::time);
  const bool has_switches = surveyor.has_switches();
  return {role, s, wall, cells, std::move(surveyor), has_switches};
}

void TimeDependence::add(Role role, int s, int wall, const Function &function)
{
  if (!function.expression() || !function.depends_on(slot::time))
    return;
  drivers.push_back(make_driver(role, s, wall, *function.expression()));
  if (role == Role::source && has_growth)
    for (const Expression &course : courses_of(*function.expression()))
      seeds.push_back(make_driver(role, s, wall, course));
}

// Outside the region a formula may do what it likes.
bool TimeDependence::is_used_in(const Driver &driver, Box cells) const
{
  for (int axis = 0; axis < 3; ++axis)
    if (driver.cells.extent(axis) == 1)
      cells = cells.with(axis, 0, space.grid().cells[axis]);
  return space.partition.inside().count(cells) > 0;
}

void TimeDependence::set_species(std::span<const Range> values)
{
  for (int s = 0; s < space.model.size(); ++s)
  {
    const Interval bounds = space.bounds.interval(s);
    variables[slot::species(s)] = values.empty()
                                      ? Interval()
                                      : Interval{bounds.clamp(values[s].least - reach * values[s].width()),
                                                 bounds.clamp(values[s].most + reach * values[s].width())};
  }
}

void TimeDependence::set_place(const Driver &driver, const Box &cells)
{
  const Grid &grid = space.grid();
  for (int axis = 0; axis < grid.dim; ++axis)
    variables[axis] = {grid.centre(axis, cells.begin[axis]), grid.centre(axis, cells.end[axis] - 1)};
  if (const int axis = driver.wall / 2; driver.is_on_face())
    variables[axis] = Interval::point(driver.wall % 2 ? grid.upper[axis] : grid.lower[axis]);
}

double TimeDependence::effect(const Driver &driver, double duration) const
{
  if (driver.wall < 0)
    return duration;
  const ModelLaw &law = space.model.species[driver.species].law(driver.wall);
  double length = 0, h = infinity;
  for (int axis = 0; axis < space.grid().dim; ++axis)
    if (!driver.is_on_face() || axis == driver.wall / 2)
    {
      length = std::max(length, space.grid().length(axis));
      h = std::min(h, space.grid().spacing(axis));
    }
  const double gain = duration / least_capacities[driver.species];

  // The other laws have no datum.
  double most = law.may_be(BoundaryKind::dirichlet) ? 1 : 0;
  if (law.may_be(BoundaryKind::neumann))
    most = std::max(most, length + gain * space.greatest_diffusivity(driver.species) / length);
  return law.may_be(BoundaryKind::flux) ? std::max(most, gain / h) : most;
}

bool TimeDependence::is_negligible(const Driver &driver, Interval value, double size, double duration,
                                   Accuracy accuracy) const
{
  if (size == 0)
    return true;
  if (driver.role == Role::coefficient)
    return std::isfinite(value.magnitude()) && size <= negligible_share * value.magnitude();
  return size * effect(driver, duration) <= accuracy[driver.species];
}

// Spans that are shown to be free of switches grow, and the others shrink, until one holds two times only.
std::optional<double> TimeDependence::first_switch(Driver &driver, Interval times)
{
  set_place(driver, driver.cells);
  double from = times.lower, length = times.width(), finest = 0;
  for (int surveys = 1; from < times.upper; ++surveys)
  {
    const double next = std::nextafter(from, infinity);
    double to = std::clamp(from + length, next, times.upper);
    if (surveys % surveys_in_a_batch == 0)
      finest = coarsening * std::max(finest, to - from);
    variables[slot::time] = {from, to};
    if (driver.surveyor.survey(variables, 0).switches)
    {
      if (to > next && to - from > finest)
      {
        length = std::min(length, to - from) / 2;
        continue;
      }
      if (const std::uint64_t before = driver.surveyor.branches(from); driver.surveyor.branches(to) != before)
      {
        while (std::nextafter(from, infinity) < to)
          (driver.surveyor.branches(std::midpoint(from, to)) == before ? from : to) = std::midpoint(from, to);
        return to;
      }
    }
    length = 2 * (to - from);
    from = to;
  }
  return {};
}

std::optional<double> TimeDependence::first_switch(Interval times)
{
  set_species({});
  std::optional<double> first;
  for (Driver &driver : drivers)
    if (driver.has_switches)
      if (const std::optional<double> found =
              first_switch(driver, {times.lower, first.value_or(times.upper)}))
        first = found;
  return first;
}

const Survey &TimeDependence::survey_step(Driver &driver, const Box &cells)
{
  return cells.size() > 1 ? driver.surveyor.survey(variables, variables[slot::time].width())
                          : driver.surveyor.survey_between_ends(variables);
}

template <typename Test>
bool TimeDependence::holds_on(Driver &driver, const Box &cells, int &budget, const Test &test)
{
  set_place(driver, cells);
  if (--budget < 0 || test(cells) || !is_used_in(driver, cells))
    return true;
  if (cells.size() == 1)
    return false;

  const Cell sides = extents(cells);
  const int axis = std::ranges::max_element(sides) - sides.begin();
  const Index middle = std::midpoint(cells.begin[axis], cells.end[axis]);
  return holds_on(driver, cells.with(axis, cells.begin[axis], middle), budget, test) &&
         holds_on(driver, cells.with(axis, middle, cells.end[axis]), budget, test);
}

bool TimeDependence::is_resolved(Interval times, std::span<const Range> values, Accuracy accuracy)
{
  set_species(values);
  variables[slot::time] = times;
  return std::ranges::all_of(drivers, [&](Driver &driver) {
    int budget = most_boxes;
    return holds_on(driver, driver.cells, budget, [&](const Box &cells) {
      const Survey &survey = survey_step(driver, cells);
      return is_negligible(driver, survey.value, survey.hidden, times.width(), accuracy);
    });
  });
}

bool TimeDependence::is_plainly_resolved(Interval times, double dt, Accuracy accuracy)
{
  set_species({});
  variables[slot::time] = times;
  return std::ranges::all_of(drivers, [&](Driver &driver) {
    set_place(driver, driver.cells);
    const Survey &survey = driver.surveyor.survey(variables, dt);
    return is_negligible(driver, survey.value, survey.hidden, dt, accuracy);
  });
}

// An enclosure may overstate the peak by far, so it only says in which half to look for a value.
double TimeDependence::find_peak(Driver &seed, Interval times, double known)
{
  set_place(seed, seed.cells);
  const auto bound = [&](Interval some) {
    variables[slot::time] = some;
    return seed.surveyor.enclose(variables).magnitude();
  };
  double most = bound(times);
  for (int halving = 0; halving < most_halvings && most > peak_slack * known; ++halving)
  {
    if (const double value = bound(Interval::point(times.middle())); std::isfinite(value))
      known = std::max(known, value);
    const Interval early{times.lower, times.middle()}, late{early.upper, times.upper};
    const double in_early = bound(early), in_late = bound(late);
    times = in_late > in_early ? late : early;
    most = std::max(in_early, in_late);
  }
  return known;
}

void TimeDependence::begin_leg(Interval window)
{
  for (Driver &seed : seeds)
    seed.peak = find_peak(seed, window, seed.peak);
}

// The error of a sum goes with the seed's size there, and with a power of the step. So tails take longer
// steps.
bool TimeDependence::follows_seeds(Interval times, Interval window, const Quadrature &quadrature)
{
  return std::ranges::all_of(seeds, [&](Driver &seed) {
    seed.peak = find_peak(seed, times, seed.peak);
    int budget = most_boxes;
    return seed.peak == 0 || holds_on(seed, seed.cells, budget, [&](const Box &cells) {
             variables[slot::time] = times;
             const Survey &own = seed.surveyor.survey(variables, 0);
             if (own.drift <= quadrature.tolerance * seed.peak)
               return true;
             const double size = std::min(own.value.magnitude() / seed.peak, 1.0);
             const double stretch =
                 std::max(std::pow(size, 1.0 / (quadrature.order + 1)) / quadrature.most_exponent, 1.0);
             const auto survey = [&](double steps) {
               variables[slot::time] = widened(times, (steps - 1) / 2 * times.width(), window);
               return survey_step(seed, cells);
             };
             return is_gentle(survey, stretch, seed.peak, quadrature);
           });
  });
}

bool TimeDependence::plainly_follows_seeds(Interval times, double dt, Interval window,
                                           const Quadrature &quadrature)
{
  return std::ranges::all_of(seeds, [&](Driver &seed) {
    set_place(seed, seed.cells);
    const auto survey = [&](double steps) {
      variables[slot::time] = widened(times, steps * dt / 2, window);
      return seed.surveyor.survey(variables, steps * dt);
    };
    return is_gentle(survey, 1 / quadrature.most_exponent, seed.peak, quadrature);
  });
}

bool TimeDependence::is_idle(Interval times, std::span<const Range> values, Accuracy accuracy)
{
  const auto will_rise = [&](Driver &seed) {
    const double now =
        std::max(find_peak(seed, Interval::point(times.lower), 0), negligible_share * seed.peak);
    return find_peak(seed, times, now) > peak_slack * now;
  };
  if (std::ranges::any_of(seeds, will_rise))
    return false;
  set_species(values);
  variables[slot::time] = times;
  return std::ranges::all_of(drivers, [&](Driver &driver) {
    set_place(driver, driver.cells);
    const Survey &survey = driver.surveyor.survey(variables, 0);
    return is_negligible(driver, survey.value, survey.drift, times.width(), accuracy);
  });
}

void TimeDependence::exchange(Archive &archive)
{
  for (std::size_t k = 0; k < seeds.size(); ++k)
    archive("peak of seed", k, seeds[k].peak);
}
} // namespace relaxrd::internal
