#include <relaxrd/internal/output/pictures.h>
#include <relaxrd/internal/simulation/sketcher.h>

#include <fmt/core.h>

namespace relaxrd::internal
{
namespace
{
using Kind = Gauges::Kind;

/// A plot has about so many pixels along t, and a picture over x and t so many along x.
constexpr int n_intervals = 500;
constexpr Index most_on_a_strip = 300;

/// A legend holds no more lines, and a page no more integrals.
constexpr std::size_t most_lines = 8, most_integrals = 12;

/// A row costs about three evaluations, so one for each of so many adds less than a tenth to a run. Beyond
/// those, rows with so many values in all take too little time to notice.
constexpr double evaluations_per_row = 40, free_values = 1e7;

/// A run may end at any time. So it gets a row whenever its time has grown by this share, but one a step at
/// most.
constexpr double early_share = 5e-3;

/// Of a species' peak: what round-off leaves in a sum that should be 0.
constexpr double round_off = 1e-11;

/// A support changes by a few cells wherever the species passes through 0.
constexpr double least_change_of_support = 0.01;

Cell middle_cell(const Partition &partition)
{
  const Cell &n = partition.grid().cells;
  const Cell middle{n[0] / 2, n[1] / 2, n[2] / 2};
  const CellSet &inside = partition.inside();
  return inside.contains(middle) ? middle : inside.cell(inside.size() / 2);
}
} // namespace

Sketcher::Sketcher(const Settings &settings, const Engine &engine, const Gauges &gauges, Sketch &sketch)
  : settings(settings), engine(engine), sketch(sketch),
    n_species(static_cast<int>(std::min(settings.species.size(), most_drawn_species))), sources{0}
{
  const Grid &grid = sketch.grid = settings.grid;
  std::vector<std::string> &columns = sketch.series.columns = {"time"};
  for (int s = 0; s < n_species; ++s)
    for (const auto &[kind, title] : {std::pair{Kind::extreme, "extremes of"},
                                      {Kind::probe, "probes of"},
                                      {Kind::mass, "mass of"},
                                      {Kind::inflow, "inflows of"},
                                      {Kind::front, "front of"},
                                      {Kind::support, "support of"},
                                      {Kind::error, "error of"}})
      add_chart(fmt::format("{} {}", title, settings.species[s].name), s, kind, gauges);
  for (std::size_t c = 0, count = 0; c < gauges.columns().size() && count < most_integrals; ++c)
    if (const Gauges::Column &column = gauges.columns()[c]; column.kind == Kind::integral)
    {
      sketch.charts.push_back({column.name, {{"", columns.size()}}});
      noises.emplace_back(0, 0);
      columns.push_back(column.name);
      sources.push_back(c);
      ++count;
    }

  if (settings.output.probes.empty())
  {
    const Cell cell = middle_cell(engine.space.partition);
    middle = engine.space.partition.stored().offset(cell);
    for (int s = 0; s < n_species; ++s)
    {
      sketch.charts.push_back(
          {fmt::format("{} at {}", settings.species[s].name, grid.describe(cell)), {{"", columns.size()}}});
      noises.emplace_back(s, round_off);
      columns.push_back(settings.species[s].name + "@middle");
    }
  }
  for (int s = 0; s < n_species && grid.dim == 1; ++s)
  {
    const std::size_t count = std::min(grid.cells[0], most_on_a_strip);
    sketch.strips.push_back({settings.species[s].name, columns.size(), count});
    for (std::size_t k = 0; k < count; ++k)
      columns.push_back(fmt::format("{}@{}", settings.species[s].name, k));
  }
}

void Sketcher::add_chart(const std::string &title, int s, Kind kind, const Gauges &gauges)
{
  Chart chart{title};
  for (std::size_t c = 0; c < gauges.columns().size() && chart.lines.size() < most_lines; ++c)
    if (const Gauges::Column &column = gauges.columns()[c]; column.s == s && column.kind == kind)
    {
      chart.lines.push_back({column.label, sources.size()});
      sketch.series.columns.push_back(column.name);
      sources.push_back(c);
    }
  if (kind == Kind::support)
    chart.least_share = least_change_of_support;
  sketch.charts.push_back(std::move(chart));

  const Discretization &space = engine.space;
  const bool is_amount = kind == Kind::mass || kind == Kind::inflow;
  const double unit = is_amount ? space.ranks().sum(space.amount(s, [](Index) { return 1.0; })) : 1;
  noises.emplace_back(s, kind == Kind::front || kind == Kind::support ? 0 : round_off * unit);
}

double Sketcher::time_of(int number) const
{
  return std::lerp(settings.time.start, settings.time.end, 1.0 * number / n_intervals);
}

bool Sketcher::can_afford(double t, Interval step) const
{
  const double free_rows = free_values / engine.space.partition.inside().size() / engine.space.model.size();
  const double progress = (t - time_of(0)) / (time_of(n_intervals) - time_of(0));
  const double evaluations =
      std::lerp(earlier_evaluations, engine.stepper.evaluations(), (t - step.lower) / step.width());
  return n_taken + 1 <= free_rows * (1 + progress) / 2 + evaluations / evaluations_per_row;
}

std::optional<double> Sketcher::next_time(Interval step)
{
  const double last = sketch.series.rows.back()[0];
  if (step.lower - last > early_share * (step.lower - time_of(0)) && can_afford(step.lower, step))
    return step.lower;
  for (; next < n_intervals && time_of(next) < step.upper; ++next)
    if (const double t = time_of(next); t >= step.lower && t > last && can_afford(t, step))
      return t;
  return {};
}

// Rows that a plot could not tell apart are dropped.
void Sketcher::thin_out()
{
  constexpr double margin = 0.9; // So that round-off drops none of the even ones.
  std::vector<std::vector<double>> &rows = sketch.series.rows, kept;
  const double least_gap = margin * (rows.back()[0] - rows.front()[0]) / n_intervals;
  for (std::vector<double> &row : rows)
    if (kept.empty() || row[0] - kept.back()[0] >= least_gap || &row == &rows.back())
      kept.push_back(std::move(row));
  rows = std::move(kept);
}

void Sketcher::add(const Instant &now, const std::vector<double> &row, bool is_extra)
{
  std::vector<std::vector<double>> &rows = sketch.series.rows;
  if (rows.size() > 2 * std::size_t(n_intervals))
    thin_out();
  n_taken += is_extra ? 1 : 0;

  const Discretization &space = engine.space;
  std::vector<double> &values = rows.emplace_back();
  for (const std::size_t c : sources)
    values.push_back(row[c]);
  for (int s = 0; s < n_species && middle; ++s)
    values.push_back(space.ranks().sum(*middle < 0 ? 0 : now.state[s * space.n_points + *middle]));
  for (std::size_t s = 0; s < sketch.strips.size(); ++s)
    std::ranges::copy(
        thinned(space.partition, now.state.subspan(s * space.n_points, space.n_points), most_on_a_strip),
        std::back_inserter(values));
  for (std::size_t k = 0; k < noises.size(); ++k)
    sketch.charts[k].noise = noises[k].second * engine.stepper.scales().peak(noises[k].first);
}

void Sketcher::resume(std::vector<std::vector<double>> rows)
{
  sketch.series.rows = std::move(rows);
  n_taken = engine.stepper.evaluations() / evaluations_per_row;
  note_work();
}
} // namespace relaxrd::internal
