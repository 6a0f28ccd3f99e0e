#include <relaxrd/internal/space/fronts/pressure_form.h>

namespace relaxrd::internal
{
namespace
{
/// The first and the second derivative, in cells.
struct Slopes
{
  double first, second;
};

inline Slopes central_differences(const double *values, const GridLine &line)
{
  const double far_below = values[line[-2]], below = values[line[-1]], above = values[line[1]],
               far_above = values[line[2]];
  constexpr double twelfth = 1.0 / 12;
  return {(8 * (above - below) - (far_above - far_below)) * twelfth,
          (16 * (above + below) - (far_above + far_below) - 30 * values[line[0]]) * twelfth};
}
} // namespace

PressureForm::PressureForm(const Discretization &space, int s, Pressure found)
  : space(space), s(s), pressure(std::move(found)), lines(space, s), v(lines.size()), scratch(v)
{
  for (int axis = 0; axis < space.grid().dim; ++axis)
    inverse_squares[axis] = 1 / std::pow(space.grid().spacing(axis), 2);
  const ModelSpecies &species = space.model.species[s];
  const int own = slot::species(s), second = Block::second_slot(space.model, s);
  std::vector<Function> list;
  list.reserve(species.diffusivities.size());
  for (const Function &diffusivity : species.diffusivities)
    list.push_back(apply(formula::Op::chain, {diffusivity, species.nonlinearity.derivative(own)}));

  // With a D for each axis, the pressure knows only one of them.
  if (pressure.is_power_law() && list.size() == 1 && list[0].slots() == std::vector{own})
    factors = {{list[0](1)}};
  else
  {
    factors.assign(list.size(), {.values = v});
    std::ranges::transform(list, list.begin(), [=](const Function &f) { return f.with_slot(own, second); });
    spreadings = Batch(list);
  }
  if (!species.reaction.is_zero())
  {
    reaction = Batch({species.reaction});
    dry_reaction = Batch({species.reaction.with_slot(own, second)});
    if (!std::ranges::all_of(species.reaction.slots(), [=](int k) { return k == own || k == slot::time; }))
      dry_growth.values = v;
  }
}

template <typename Work>
void PressureForm::for_each_block(double t, const double *state, const PointSet &points, const Work &work)
{
  points.for_each_chunk([&](Index first, Index count) {
    Block &block = blocks.get(space, std::max<std::size_t>(factors.size(), 2));
    block.cover(t, first, count, [&] {
      block.load(state);
      work(block);
    });
  });
}

void PressureForm::find_pressures(const double *u, const PointSet &points)
{
  points.for_each_chunk(
      [&](Index first, Index count) { pressure.evaluate(count, u + first, v.data() + first); });
  lines.share(v.data());
}

void PressureForm::find_factors(double t, const double *state, const PointSet &points)
{
  if (spreadings.size() == 0)
    return;
  const double least = pressure.least_value(), least_spreading = pressure.spreading(least, pressure(least));
  for_each_block(t, state, points, [&](Block &block) {
    const double *const u = block.load_second(state, s, {least, infinity});
    block.evaluate(spreadings);
    for (Index i = 0, entry = block.first(); i < block.size(); ++i, ++entry)
    {
      const double spreading = u[i] > least ? pressure.spreading(u[i], v[entry]) : least_spreading;
      for (std::size_t k = 0; k < factors.size(); ++k)
        factors[k].values[entry] = block.outputs[k][i] / spreading;
    }
  });
  for (Coefficient &factor : factors)
    lines.share(factor.values.data());
}

void PressureForm::find_capacity()
{
  const Capacity &given = space.capacities[s];
  capacity.uniform = given.range().most;
  capacity.values.resize(given.is_uniform() ? 0 : lines.size());
  if (!capacity.varies())
    return;
  for (Index entry = 0; entry < space.n_points; ++entry)
    capacity.values[entry] = given[entry];
  lines.share(capacity.values.data());
}

void PressureForm::find_reaction(double t, const double *state, const PointSet &points)
{
  if (reaction.size() == 0)
    return points.for_each_run([&](Index first, Index count) { std::fill_n(&scratch[first], count, 0.0); });
  for_each_block(t, state, points, [&](Block &block) {
    block.evaluate(reaction);
    std::copy_n(block.outputs[0], block.size(), &scratch[block.first()]);
  });
}

void PressureForm::find_excess_growth(double t, const double *state)
{
  if (reaction.size() == 0)
    return std::fill(scratch.begin(), scratch.end(), 0.0);
  const double least = pressure.least_value(), inverse = 1 / least;
  for_each_block(t, state, space.everywhere.points, [&](Block &block) {
    block.load_second(state, s, {least, least});
    block.evaluate(reaction);
    block.evaluate(dry_reaction, 1);
    const double *const u = block.in(state, s), *const wet = block.outputs[0], *const dry = block.outputs[1];
    double *const excess = &scratch[block.first()];
    for (Index i = 0, n = block.size(); i < n; ++i)
      excess[i] = u[i] > least ? wet[i] / u[i] - dry[i] * inverse : 0;
    if (dry_growth.varies())
      std::transform(dry, dry + block.size(), &dry_growth.values[block.first()],
                     [=](double g) { return g * inverse; });
  });
  if (dry_growth.varies())
    lines.share(dry_growth.values.data());
  lines.share(scratch.data());
}

template <int dim, bool is_uniform>
void PressureForm::find_rates_in(std::span<const GridLines::Site> sites, const double *u, double *rates) const
{
  const Grid &grid = space.grid();
  const int radial_power = grid.radial_power(0);
  const Place weights = inverse_squares;
  const double uniform_factor = factors[0].uniform;
  for (const GridLines::Site &site : sites)
  {
    const Index entry = site.entry;
    // A stage that has strayed so far keeps the rate of the flux.
    if (!(v[entry] > 0))
      continue;
    double curved = 0, steep = 0; // The terms with the factor a, and those without.
    for (int axis = 0; axis < dim; ++axis)
    {
      const GridLine line = lines.through(site, axis);
      const Slopes slopes = central_differences(v.data(), line);
      const double sigma = is_uniform ? uniform_factor : factor(axis).values[entry];
      double bend = sigma * slopes.second;
      if constexpr (!is_uniform)
        bend += central_differences(factor(axis).values.data(), line).first * slopes.first;
      if (axis == 0 && radial_power > 0)
        bend += sigma * slopes.first * radial_power * grid.spacing(0) / grid.centre(0, lines.cell(site)[0]);
      curved += weights[axis] * bend;
      steep += weights[axis] * (sigma * slopes.first * slopes.first);
    }
    const double a = pressure.spreading(u[entry], v[entry]);
    rates[entry] = u[entry] * (a * curved + steep) / (a * capacity[entry]) + scratch[entry];
  }
}

void PressureForm::find_rates(std::span<const GridLines::Site> sites, const double *u, double *rates) const
{
  constexpr std::array kernels{&PressureForm::find_rates_in<1, false>, &PressureForm::find_rates_in<1, true>,
                               &PressureForm::find_rates_in<2, false>, &PressureForm::find_rates_in<2, true>,
                               &PressureForm::find_rates_in<3, false>, &PressureForm::find_rates_in<3, true>};
  const auto kernel = kernels[2 * (space.grid().dim - 1) + (factors[0].varies() ? 0 : 1)];
  for_each_chunk(std::ssize(sites),
                 [&](Index first, Index count) { (this->*kernel)(sites.subspan(first, count), u, rates); });
}
} // namespace relaxrd::internal
