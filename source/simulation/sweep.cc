#include <relaxrd/internal/output/atomic_file.h>
#include <relaxrd/internal/output/run_directory.h>
#include <relaxrd/internal/parameters/interpreter.h>
#include <relaxrd/internal/simulation/description.h>
#include <relaxrd/internal/simulation/memory.h>
#include <relaxrd/internal/simulation/room.h>
#include <relaxrd/internal/simulation/setup.h>
#include <relaxrd/internal/simulation/sweep.h>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <mutex>

namespace relaxrd::internal
{
namespace fs = std::filesystem;

namespace
{
/// Cases that run at once may need this share of the memory. The rest is for the methods that `auto` may
/// take.
constexpr double usable_share = 0.5;

/// The settings of the first case that can begin. If none can, the file is at fault.
Settings first_sound_case(const Cases &cases, const fs::path &directory, const Communicator &ranks)
{
  std::optional<InputError> first_error;
  for (std::size_t k = 0; k < cases.size(); ++k)
    try
    {
      return Run(cases.values(k, directory), {ranks}).settings();
    }
    catch (const InputError &error)
    {
      first_error = first_error.value_or(error);
    }
  throw InputError(*first_error);
}

int count_workers(const Cases &cases, const fs::path &directory, const Communicator &ranks)
{
  const double most = ranks.size() > 1 ? 1 : std::min<double>(n_threads(), cases.size());
  if (most == 1)
    return 1;
  double largest = 1;
  for (std::size_t k = 0; k < cases.size(); ++k)
    try
    {
      const Settings settings = read_settings(cases.values(k, directory));
      largest = std::max(largest, memory_needed(settings, Partition(settings.grid), nullptr));
    }
    catch (const InputError &) // That case will say so itself.
    {}
  return static_cast<int>(std::clamp(usable_share * memory_allowed(ranks) / largest, 1.0, most));
}

/// As one case has it, but with the constants of all.
Description describe_sweep(const Values &file, Settings settings, const Cases &cases)
{
  settings.constants.clear();
  Description description = describe(settings);
  description.problem.emplace_back("constants in the file", file.text("Equation/Constants"));
  for (const SweptConstant &constant : cases.constants())
    description.problem.emplace_back("sweep of " + constant.name,
                                     fmt::format("{:.10g}", fmt::join(constant.values, ", ")));
  return description;
}

Summary without_result(const std::string &status, const std::string &message)
{
  Summary summary;
  summary.status = status;
  summary.message = message;
  return summary;
}

Summary attempt(const CaseRunner &runner, const Values &values, const Surroundings &around)
{
  if (around.ranks.any(around.is_interrupted()))
    return without_result("interrupted", "");
  try
  {
    return runner(values, around);
  }
  catch (const InputError &error)
  {
    return without_result("failed", error.what());
  }
  catch (const RunError &error)
  {
    return without_result("failed", error.what());
  }
  catch (const std::exception &error)
  {
    // Other ranks would know nothing of it.
    if (around.ranks.size() > 1)
      throw;
    return without_result("failed", dynamic_cast<const std::bad_alloc *>(&error) ? "The memory ran out."
                                                                                 : error.what());
  }
}
} // namespace

SweepResults run_cases(const Values &file, const Cases &cases, const Surroundings &around,
                       const CaseRunner &runner)
{
  const fs::path directory = output_directory(file);
  const Settings settings = first_sound_case(cases, directory, around.ranks);
  SweepResults results{describe_sweep(file, settings, cases), {}, {}};
  std::ranges::transform(cases.constants(), std::back_inserter(results.constants), &SweptConstant::name);
  for (std::size_t k = 0; k < cases.size(); ++k)
    results.cases.push_back({cases.name(k), cases.point(k)});

  std::optional<RunDirectory> hold;
  around.ranks.on_root([&] {
    hold.emplace(directory, file_names::is_of_sweep);
    for (const fs::path &input : input_files(file, settings))
      hold->check_spares(input, "");
    if (const std::optional<fs::path> earlier = hold->set_aside_earlier_run())
      around.on_note(note_on_earlier_run(*earlier));
  });

  std::mutex mutex;
  const auto run_case = [&](Index k) {
    SweepResults::Case &one = results.cases[k];
    const auto tell = [&](const auto &listener, const std::string &line) {
      const std::lock_guard lock(mutex);
      listener(one.folder + ": " + line);
    };
    Surroundings own{around.ranks, around.is_interrupted};
    own.on_warning = [&](const std::string &line) { tell(around.on_warning, line); };
    one.summary = attempt(runner, cases.values(k, directory), own);
    std::error_code ignored;
    one.has_report =
        one.summary.steps > 0 && fs::exists(directory / one.folder / file_names::report, ignored);
    if (one.has_ended())
      tell(around.on_note,
           fmt::format("reached {} at t = {:.8g}, in {} steps and {:.3g} s", one.summary.status,
                       one.summary.time, one.summary.steps, one.summary.solve_seconds));
    else if (one.summary.status == "failed")
      tell(around.on_warning, "failed. " + one.summary.message);
  };
  run_side_by_side(std::ssize(results.cases), count_workers(cases, directory, around.ranks), run_case);

  around.ranks.on_root([&] {
    write_file(directory / file_names::sweep_table, sweep_csv(results));
    write_file(directory / file_names::sweep_page, sweep_html(results));
  });
  return results;
}
} // namespace relaxrd::internal
