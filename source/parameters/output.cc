// The Output section.
#include <relaxrd/internal/parameters/interpreter.h>
#include <relaxrd/internal/parameters/syntax.h>
#include <relaxrd/internal/text/numbers.h>
#include <relaxrd/internal/text/spelling.h>
#include <relaxrd/internal/text/strings.h>

#include <cmath>

namespace relaxrd::internal
{
namespace
{
constexpr std::size_t most_snapshots = 100000, most_rows = 1000000, most_probes = 1000, most_integrals = 1000;

/// Times that are this close differ by round-off, and are one.
double closeness(const TimeSettings &time)
{
  return 1e-13 * std::max(std::abs(time.start), std::abs(time.end));
}

/// Rounded to 15 digits, so that 3 times 0.1 is the 0.3 that a user means, and that a shorter run ends on.
void add_multiples(double interval, const TimeSettings &time, std::vector<double> &times)
{
  for (int k = 1; k < (time.end - time.start) / interval; ++k)
    read_double(fmt::format("{:.15g}", time.start + k * interval), times.emplace_back());
}

std::vector<double> read_times(const Interpreter &file, const TimeSettings &time,
                               std::vector<std::string> &warnings)
{
  const double span = time.end - time.start, close = closeness(time);
  const std::string too_many = fmt::format("this is past the limit of {} snapshots.", most_snapshots);
  std::vector<double> times = file.numbers("Output/Times");
  file.require(times.size() <= most_snapshots, "Output/Times", too_many);
  if (std::erase_if(times, [&](double t) { return t < time.start - close || t > time.end + close; }) > 0)
    warnings.push_back(file.values.origin("Output/Times") + ": times outside the run get no snapshot.");

  if (file.is_given("Output/Interval") || !file.is_given("Output/Times"))
  {
    const double interval = file.is_given("Output/Interval") ? file.number("Output/Interval") : span / 10;
    file.require(interval > 0, "Output/Interval", "it must be positive.");
    file.require(span / interval <= most_snapshots, "Output/Interval", too_many);
    add_multiples(interval, time, times);
  }

  std::sort(times.begin(), times.end());
  std::vector<double> distinct{time.start};
  for (const double t : times)
    if (t > distinct.back() + close && t < time.end - close)
      distinct.push_back(t);
  distinct.push_back(time.end);
  return distinct;
}

std::vector<std::array<double, 3>> read_probes(const Interpreter &file, const Grid &grid)
{
  return file.read("Output/Probes", [&](std::string_view list) {
    std::vector<std::array<double, 3>> probes;
    for (const std::string_view point : split_list(list, ";"))
    {
      const std::vector<std::string_view> entries = split_list(point, ",");
      if (std::ssize(entries) != grid.dim)
        refuse("{} is no point in {}D. Put ',' between coordinates, and ';' between points.", excerpt(point),
               grid.dim);
      if (probes.emplace_back(); probes.size() > most_probes)
        refuse("there are more than the limit of {} probes.", most_probes);
      for (int axis = 0; axis < grid.dim; ++axis)
        if (const double x = probes.back()[axis] = file.evaluate(entries[axis]);
            x < grid.lower[axis] || x > grid.upper[axis])
          refuse("{} is outside the domain.", excerpt(point));
    }
    return probes;
  });
}

std::vector<double> read_row_times(const Interpreter &file, const TimeSettings &time,
                                   const std::vector<double> &snapshots)
{
  const std::string key = "Output/History interval";
  std::vector<double> times;
  if (!file.is_given(key))
    return times;
  const double interval = file.number(key), close = closeness(time);
  file.require(interval > 0, key, "it must be positive.");
  file.require((time.end - time.start) / interval <= most_rows + 0.5, key,
               fmt::format("this is past the limit of {} rows.", most_rows));
  file.require(interval > close, key, "it is too short to advance the time.");
  add_multiples(interval, time, times);
  std::erase_if(times, [&](double t) {
    const auto next = std::ranges::lower_bound(snapshots, t - close);
    return next == snapshots.end() || *next <= t + close;
  });
  return times;
}

/// No formula uses the name, so it may be any word. With signs in it, `u >= 1` would be the integral of 1.
bool is_column_name(std::string_view name)
{
  return !name.empty() && std::ranges::all_of(name, [](unsigned char c) {
    return c >= 0x80 || c == '_' || c == ' ' || (c >= '0' && c <= '9') || (c >= 'a' && c <= 'z') ||
           (c >= 'A' && c <= 'Z');
  });
}

std::vector<Integral> read_integrals(const Interpreter &file)
{
  return file.read("Output/Integrals", [&](std::string_view list) {
    std::vector<Integral> integrals;
    for (const Definition &item : split_definitions(list))
    {
      if (!is_column_name(item.name))
        refuse(
            "{} is no name for a column. Write 'name = formula', with letters, digits and '_' in the name.",
            excerpt(item.name));
      if (integrals.size() == most_integrals)
        refuse("there are more than the limit of {} integrals.", most_integrals);
      const std::string origin = fmt::format("{}: {}", file.values.origin("Output/Integrals"), item.name);
      integrals.push_back({item.name, blaming(item.name, [&] {
                             return file.words.parse(item.text, file.words.of_everything(), origin);
                           })});
    }
    return integrals;
  });
}
} // namespace

std::string title_of(const Values &values)
{
  return values.files.empty() ? "run" : values.files.front().stem().string();
}

std::filesystem::path output_directory(const Values &values)
{
  const std::string &given = values.text("Output/Directory");
  return given.empty() ? "output/" + title_of(values) : given;
}

OutputSettings read_output(const Interpreter &file, Settings &settings)
{
  OutputSettings output;
  output.directory = output_directory(file.values);
  output.times = read_times(file, settings.time, settings.warnings);
  file.read("Output/Formats", [&](std::string_view list) {
    if (folded(list) != "none")
      for (const std::string_view format : split_list(list, ",;"))
        output.formats.push_back(format_names()[choose(format, format_names())]);
  });
  output.checkpoint_interval = file.number("Output/Checkpoint interval");
  file.require(output.checkpoint_interval >= 0, "Output/Checkpoint interval", "it cannot be negative.");
  output.probes = read_probes(file, settings.grid);
  output.probes_origin = file.values.origin("Output/Probes");
  if (file.is_given("Output/Front level"))
    output.front_level = file.number("Output/Front level");
  output.row_times = read_row_times(file, settings.time, output.times);
  output.rows_origin = file.values.origin("Output/History interval");
  output.integrals = read_integrals(file);
  return output;
}
} // namespace relaxrd::internal
