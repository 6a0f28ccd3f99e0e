#include <relaxrd/internal/embedding/point_rules.h>
#include <relaxrd/internal/grid/slots.h>

#include <boost/container/small_vector.hpp>

#include <cmath>
#include <utility>

namespace relaxrd::internal
{
namespace
{
/// Points are told apart to this share of a cell.
constexpr double key_step = 1. / 1024;
/// So many levels give the integral of a Gaussian to 1e-3, whatever its width.
constexpr int n_levels = 32;
/// So many points tell whether a callable has changed.
constexpr std::size_t n_witnesses = 256;

/// For each sample, a number between 0 and 1 that differs where the callable does.
std::vector<double> signatures(std::span<const Place> places, std::span<const Sampled> moments,
                               bool is_harmonic)
{
  std::vector<double> sums(places.size()), values(places.size());
  double weight = 1 - generic_share;
  for (const Sampled &moment : moments)
  {
    moment(places, values);
    Interval span{HUGE_VAL, -HUGE_VAL};
    for (double &value : values)
    {
      value = is_harmonic ? 1 / (value + std::numeric_limits<double>::min()) : value;
      span = std::isfinite(value) ? hull(span, Interval::point(value)) : span;
    }
    if (!(span.lower < span.upper))
      continue;
    for (std::size_t k = 0; k < sums.size(); ++k)
      sums[k] += std::isfinite(values[k]) ? weight * ((values[k] - span.lower) / span.width()) : 0;
    weight *= generic_share;
  }
  return sums;
}
} // namespace

Sampled sampled_at(const Function &callable, const Moment &moment, const Subgrid &subgrid)
{
  return [callable, batch = Batch({callable}), moment, data = subgrid.data](std::span<const Place> places,
                                                                            std::span<double> results) {
    const Index n = std::ssize(places);
    std::vector<double> values(n * callable.slots().size());
    Inputs inputs(moment.size());
    double *column = values.data();
    for (const int slot : callable.slots())
    {
      const auto known = data.find(slot);
      for (Index i = 0; i < n; ++i)
        column[i] = slot < slot::time     ? places[i][slot]
                    : known == data.end() ? moment[slot]
                                          : known->second->at(places[i], known->second->steps(), false);
      inputs[slot] = std::exchange(column, column + n);
    }
    double *const output = results.data();
    batch.evaluate(0, n, inputs, &output);
  };
}

Cell PointRules::key_of(const Place &point) const
{
  Cell key{};
  for (int axis = 0; axis < grid.dim; ++axis)
    key[axis] = std::lround((point[axis] - grid.lower[axis]) / (key_step * grid.spacing(axis)));
  return key;
}

Function PointRules::applied_to(const Function &callable, bool is_harmonic) const
{
  return callable.wrapped([this, is_harmonic, slots = callable.slots()](const Function::Callable &inner,
                                                                        const double *const *inputs, Index i,
                                                                        int slot) {
    if (rules.empty())
      return inner(inputs, i, slot);
    Place place{};
    for (int axis = 0; axis < grid.dim; ++axis)
      place[axis] = inputs[axis][i];
    const auto rule = rules.find(key_of(place));
    if (rule == rules.end())
      return inner(inputs, i, slot);

    boost::container::small_vector<const double *, 32> at_point(slots.back() + 1);
    for (const int used : slots)
      at_point[used] = inputs[used] + (used == slot::time ? 0 : i);
    double sum = 0, slope = 0;
    for (const Point &point : rule->second)
    {
      for (int axis = 0; axis < grid.dim; ++axis)
        at_point[axis] = &point.place[axis];
      for (const auto &[used, value] : point.fields)
        if (used <= slots.back())
          at_point[used] = &value;
      const double value = inner(at_point.data(), 0, is_harmonic ? -1 : slot);
      if (is_harmonic && !(value > 0))
        return slot < 0 ? value : 0;
      sum += point.weight * (is_harmonic ? 1 / value : value);
      slope += is_harmonic && slot >= 0 ? point.weight * inner(at_point.data(), 0, slot) / value / value : 0;
    }
    return !is_harmonic ? sum : slot < 0 ? 1 / sum : slope / sum / sum;
  });
}

void PointRules::set(const Place &point, std::span<const UnstructuredData::Sample> samples,
                     std::span<const Sampled> moments, const Subgrid &subgrid, bool is_harmonic)
{
  std::vector<Place> places(samples.size());
  std::ranges::transform(samples, places.begin(), &UnstructuredData::Sample::place);
  const std::vector<double> marks = signatures(places, moments, is_harmonic);
  if (std::ranges::all_of(marks, [](double mark) { return mark == 0; }))
    return;

  // The levels are closer near the least value, since the foot of a peak is wide.
  struct Level
  {
    double weight = 0, sum = 0, miss = HUGE_VAL;
    Place place = {};
  };
  std::array<Level, n_levels + 1> levels;
  const auto level_of = [&](std::size_t k) -> Level & {
    return levels[std::ceil(n_levels * std::sqrt(marks[k]))];
  };
  double total = 0;
  for (std::size_t k = 0; k < samples.size(); ++k)
  {
    level_of(k).weight += samples[k].weight;
    level_of(k).sum += samples[k].weight * marks[k];
    total += samples[k].weight;
  }
  for (std::size_t k = 0; k < samples.size(); ++k)
    if (Level &level = level_of(k); std::abs(marks[k] - level.sum / level.weight) < level.miss)
      level = {level.weight, level.sum, std::abs(marks[k] - level.sum / level.weight), places[k]};

  std::vector<Point> &rule = rules[key_of(point)] = {};
  for (const Level &level : levels)
    if (level.weight > 0)
    {
      rule.push_back({level.place, level.weight / total, {}});
      for (const auto &[slot, data] : subgrid.data)
        rule.back().fields.emplace_back(slot, data->at(level.place, data->steps(), false));
    }
}

std::vector<Place> PointRules::some_points() const
{
  std::vector<Place> places;
  std::size_t k = 0;
  for (const auto &[key, rule] : rules)
    if (k++ % (rules.size() / n_witnesses + 1) == 0)
      std::ranges::transform(rule, std::back_inserter(places), &Point::place);
  return places;
}
} // namespace relaxrd::internal
