#include <relaxrd/exceptions.h>
#include <relaxrd/internal/simulation/description.h>
#include <relaxrd/internal/simulation/setup.h>
#include <relaxrd/internal/simulation/trial.h>

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace relaxrd::internal
{
namespace
{
constexpr const char *place = "--accuracy";

/// A species is round-off if it is within this many times what its reaction's round-off adds up to.
constexpr double round_off_margin = 1e3;

std::vector<double> sizes_of_species(const Engine &engine)
{
  const ErrorNorm &scales = engine.stepper.scales();
  std::vector<double> sizes(engine.space.model.size());
  for (int s = 0; s < std::ssize(sizes); ++s)
    if (scales.peak(s) > round_off_margin * scales.noise(s) * engine.stepper.counts().steps)
      sizes[s] = scales.size(s);
  return sizes;
}
} // namespace

Values with_resolution(Values values, const Grid &grid, double tolerance)
{
  values.set(find_key("Domain", "Cells"),
             {fmt::format("{}", fmt::join(grid.cells.begin(), grid.cells.begin() + grid.dim, ", ")), place});
  values.set(find_key("Time", "Tolerance"), {fmt::format("{:.3g}", tolerance), place});
  return values;
}

Values without_snapshots(Values values)
{
  values.set(find_key("Output", "Interval"), {"", place});
  values.set(find_key("Output", "Times"), {values.text("Time/End"), place});
  return values;
}

Trial::Trial(const Values &values, Surroundings around, const std::optional<std::filesystem::path> &folder)
{
  around.on_note = around.on_warning = [](const std::string &) {};
  const auto fail = [&](const std::string &message) {
    summary.status = "failed";
    summary.message = message;
  };
  try
  {
    Run run(values, around, false, folder);
    doubts = run.doubts_about_data();
    summary = folder ? run.execute() : run.rehearse();
    description = describe(run.settings());
    history = run.measurements();
    tolerance = run.settings().time.stepping.tolerance;
    cost = 1.0 * summary.evaluations * run.engine().space.partition.inside().size();
    if (!summary.has_ended())
      return;
    sizes = sizes_of_species(run.engine());
    Fields &ending = fields.emplace(run.engine());
    // What the stop rule leaves is a remnant that no tolerance follows.
    if (summary.status == "extinction")
      for (Buffer &field : ending.values)
        std::ranges::fill(field, 0);
  }
  catch (const InputError &error)
  {
    fail(error.what());
  }
  catch (const RunError &error)
  {
    fail(error.what());
  }
  catch (const std::bad_alloc &)
  {
    // Other ranks would know nothing of it.
    if (around.ranks.size() > 1)
      throw;
    fail("The memory ran out.");
  }
}

std::vector<double> differences(const Trial &target, const Trial &other)
{
  std::vector<double> result(std::max(target.sizes.size(), other.sizes.size()), infinity);
  if (!target.fields || !other.fields)
    return result;
  const Partition &partition = target.fields->partition;
  for (int s = 0; s < std::ssize(result); ++s)
  {
    const double size = std::max(target.sizes[s], other.sizes[s]);
    const Buffer values = partition.grid() == other.fields->partition.grid()
                              ? other.fields->values[s]
                              : interpolated(*other.fields, *target.fields, s);
    double sum = 0;
    partition.stored().for_each_cell(
        well_interpolated(*other.fields, partition.grid(), s), [&](const Cell &, Index i) {
          sum += size > 0 ? std::pow((values[i] - target.fields->values[s][i]) / size, 2) : 0;
        });
    result[s] = std::sqrt(partition.communicator().sum(sum) / partition.inside().size());
  }
  return result;
}
} // namespace relaxrd::internal
