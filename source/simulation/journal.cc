#include <relaxrd/internal/simulation/journal.h>
#include <relaxrd/internal/text/refuse.h>

namespace relaxrd::internal
{
namespace
{
/// Every rank and every checkpoint holds the whole history, which is then 1 GB.
constexpr double most_values = 1 << 27;

/// Of a species' amounts. The estimates are added without their signs, which overstates the error about so
/// much.
constexpr double doubtful_share = 0.01, overstatement = 10;

/// The rows with other columns. One that they lack has no values.
std::vector<std::vector<double>> rows_with(const std::vector<std::string> &columns, const Series &old)
{
  std::vector rows(old.rows.size(), std::vector(columns.size(), std::nan("")));
  std::multimap<std::string_view, std::size_t> places;
  for (std::size_t c = 0; c < old.columns.size(); ++c)
    places.emplace(old.columns[c], c);
  for (std::size_t c = 0; c < columns.size(); ++c)
    if (const auto place = places.lower_bound(columns[c]);
        place != places.end() && place->first == columns[c])
    {
      for (std::size_t k = 0; k < rows.size(); ++k)
        rows[k][c] = old.rows[k][place->second];
      places.erase(place);
    }
  return rows;
}
} // namespace

Journal::Journal(const Settings &settings, Engine &engine)
  : settings(settings), engine(engine), gauges(settings, engine),
    lacking_at(settings.output.integrals.size(), infinity), largest_amounts(settings.species.size())
{
  std::ranges::transform(gauges.columns(), std::back_inserter(kept.series.columns), &Gauges::Column::name);
  const std::size_t n_rows = settings.output.row_times.size(), n_columns = gauges.columns().size();
  if (1.0 * n_rows * n_columns > most_values)
    refuse("{}: {} rows of {} columns are past the limit of 2^27 values. Lengthen the interval.",
           settings.output.rows_origin, n_rows, n_columns);
  if (settings.output.has_report())
    sketcher.emplace(settings, engine, gauges, kept.sketch);
}

void Journal::resume(const History &earlier)
{
  kept.series.rows = rows_with(kept.series.columns, earlier.series);
  kept.snapshot_times = earlier.snapshot_times;
  for (const std::vector<double> &row : kept.series.rows)
    note_amounts(row);
  for (const Gauges::Column &column : gauges.columns())
    if (column.kind == Gauges::Kind::inflow && engine.stepper.counts().steps > 0 &&
        std::ranges::count(earlier.series.columns, column.name) == 0)
      inflows_since = engine.stepper.time();
  const std::vector<double> &times = settings.output.row_times;
  next_row = std::ranges::lower_bound(times, engine.stepper.time()) - times.begin();
  if (!sketcher)
    return;
  const Series &sketched = earlier.sketch.series;
  sketcher->resume(rows_with(kept.sketch.series.columns, sketched.rows.empty() ? earlier.series : sketched));
}

void Journal::exchange(Archive &archive)
{
  archive("inflows count from", inflows_since);
  for (std::size_t k = 0; k < lacking_at.size(); ++k)
    archive("first blank of the integral " + settings.output.integrals[k].name, lacking_at[k]);
}

void Journal::note_amounts(const std::vector<double> &row)
{
  for (std::size_t c = 0; c < row.size(); ++c)
    if (const Gauges::Column &column = gauges.columns()[c];
        column.kind == Gauges::Kind::mass || column.kind == Gauges::Kind::inflow)
      largest_amounts[column.s] = std::fmax(largest_amounts[column.s], std::abs(row[c]));
}

// The integrals are the last columns.
void Journal::add_row(std::vector<double> row)
{
  note_amounts(row);
  for (std::size_t k = 0; k < lacking_at.size(); ++k)
    if (std::isnan(row[row.size() - lacking_at.size() + k]))
      lacking_at[k] = std::min(lacking_at[k], row[0]);
  kept.series.rows.push_back(std::move(row));
}

void Journal::add_snapshot()
{
  const Instant now = gauges.present();
  add_row(gauges.row(now));
  kept.snapshot_times.push_back(now.t);
  if (sketcher)
    sketcher->add(now, kept.series.rows.back(), false);
}

void Journal::note_work()
{
  if (sketcher)
    sketcher->note_work();
}

std::optional<double> Journal::next_time(Interval step)
{
  const std::vector<double> &times = settings.output.row_times;
  while (next_row < times.size() && times[next_row] <= kept.series.rows.back()[0])
    ++next_row;
  next_in_sketch = sketcher ? sketcher->next_time(step) : std::nullopt;
  if (next_row < times.size() && times[next_row] < next_in_sketch.value_or(step.upper))
    return times[next_row];
  return next_in_sketch;
}

void Journal::see(double t, std::span<const double> state, std::span<const double> inflows)
{
  const std::vector<double> &times = settings.output.row_times;
  const bool is_row = next_row < times.size() && times[next_row] == t;
  const Instant now{t, state, inflows};
  std::vector<double> row = gauges.row(now, is_row);
  if (next_in_sketch == t)
    sketcher->add(now, row, !is_row);
  if (is_row)
    add_row(std::move(row));
}

std::string Journal::doubt_about_inflows() const
{
  using enum Gauges::Kind;
  const std::span<const double> doubts = engine.stepper.doubts_about_inflows();
  const std::vector<Gauges::Column> &columns = gauges.columns();
  const std::size_t first = std::ranges::find(columns, inflow, &Gauges::Column::kind) - columns.begin();
  for (std::size_t k = 0; k < doubts.size(); ++k)
    if (const Gauges::Column &column = columns[first + k];
        doubts[k] > doubtful_share * largest_amounts[column.s])
      return fmt::format(
          "The inflows of {} in history.csv may be wrong by over {:g} % of its amounts: the steps are too "
          "long for "
          "their sum. The solution is not affected. Set a shorter Time/Step or Time/End if they matter.",
          settings.species[column.s].name, 100 * doubtful_share / overstatement);
  return {};
}

std::vector<std::string> Journal::warnings() const
{
  std::vector<std::string> texts;
  if (inflows_since > -infinity)
    texts.push_back(
        fmt::format("The inflows in history.csv count from t = {:.8g}, and not from the start: the "
                    "checkpoint of an earlier release did not hold them.",
                    inflows_since));
  if (const std::string doubt = doubt_about_inflows(); !doubt.empty())
    texts.push_back(doubt);
  const std::vector<Integral> &integrals = settings.output.integrals;
  for (std::size_t k = 0; k < integrals.size(); ++k)
    if (lacking_at[k] < infinity)
      texts.push_back(
          fmt::format("{} has no value at t = {:.6g}: its formula is not finite in some cell. Guard it, as "
                      "in if(u > 0, u*log(u), 0).",
                      integrals[k].integrand.origin, lacking_at[k]));
  return texts;
}
} // namespace relaxrd::internal
