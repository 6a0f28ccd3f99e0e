#include "program/commands.h"

#include <relaxrd/internal/output/file_names.h>
#include <relaxrd/internal/output/report.h>
#include <relaxrd/internal/parameters/handler.h>
#include <relaxrd/internal/parameters/interpreter.h>
#include <relaxrd/internal/parameters/readers.h>
#include <relaxrd/internal/simulation/accuracy.h>
#include <relaxrd/internal/simulation/convergence.h>
#include <relaxrd/internal/simulation/description.h>
#include <relaxrd/internal/simulation/memory.h>
#include <relaxrd/internal/simulation/setup.h>
#include <relaxrd/internal/simulation/sweep.h>
#include <relaxrd/internal/text/refuse.h>

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace relaxrd::program
{
using namespace internal;

namespace
{
Values read_values(const CommandLine &command, const Communicator &ranks)
{
  Values values;
  ranks.together([&] {
    values = read_parameter_file(command.file);
    for (const std::string &assignment : command.overrides)
      apply_override(assignment, values);
    if (command.output)
      values.set(find_key("Output", "Directory"), {*command.output, "--output"});
  });
  return values;
}

std::string table(const Facts &facts)
{
  std::string text;
  for (const auto &[label, fact] : facts)
    text += fmt::format("{}  {:<20} {:.200}", text.empty() ? "" : "\n", label, fact);
  return text;
}

void check(const Run &run, Console &console)
{
  const Settings &settings = run.settings();
  Facts choices = run.choices();
  choices.emplace_back(
      "snapshots", fmt::format("{} in {}", settings.output.times.size(), settings.output.directory.string()));
  const Discretization &space = run.engine().space;
  choices.emplace_back("memory",
                       describe_bytes(memory_needed(settings, space.partition, space.region.get())) +
                           " for each rank, beside the program's own");
  console.note(
      fmt::format("{} is valid.\n{}\n{}", settings.title, table(describe(settings).problem), table(choices)));
}

void print_result(const Settings &settings, const Summary &summary, Console &console)
{
  console.note(fmt::format("{}\nReached {} at t = {:.8g}, in {} steps and {:.3g} s. Results are in {}{}",
                           table(summary.choices), summary.status, summary.time, summary.steps,
                           summary.solve_seconds, settings.output.directory.string(),
                           settings.output.has_report() ? "; open report.html there." : ""));
  if (summary.accuracy)
    console.note(describe(*summary.accuracy));
}

void execute(Run &run, Console &console)
{
  const Settings &settings = run.settings();
  const std::string directory = settings.output.directory.string();
  console.note(settings.title + '\n' + table(describe(settings).problem));
  console.begin_progress(settings.time.start, settings.time.end, run.engine().stepper.time());
  Process::catch_signals();

  const Summary summary = run.execute();
  if (summary.status == "failed")
    throw RunError(summary.message);
  if (summary.status == "interrupted")
    throw RunError(fmt::format("Interrupted at t = {:.8g}. A checkpoint is in {}; add --resume to go on.",
                               summary.time, directory));
  print_result(settings, summary, console);
}

void seek_accuracy(const Values &values, double wanted, const Surroundings &around, Console &console)
{
  const Settings settings = read_settings_together(values, around.ranks);
  const Summary summary = reach_accuracy(
      values, {wanted}, around, [&] { console.begin_trial(settings.time.start, settings.time.end); });
  if (!summary.message.empty())
    throw RunError(summary.message);
  print_result(settings, summary, console);
}

void print_convergence(Values values, int n_grids, const Surroundings &around, Console &console)
{
  if (values.at("Time/Tolerance").place.empty() && values.text("Time/Step") == "auto")
  {
    values.set(find_key("Time", "Tolerance"), {"1e-10"});
    console.note("Time/Tolerance is not set, so 1e-10 is used: errors in time would hide those in space.");
  }

  std::map<std::string, Norms> previous;
  bool has_estimates = false;
  study_convergence(values, n_grids, around, [&](const GridError &row) {
    if (previous.empty())
      console.print(fmt::format("{:<10}{:>16}{:>12}{:>7}{:>12}{:>7}{:>12}{:>7}\n", "species", "cells", "L1",
                                "order", "L2", "order", "Linf", "order"));
    const Cell &cells = row.grid.cells;
    std::string line =
        fmt::format("{:<10}{:>16}", row.species + (row.is_exact ? "" : "*"),
                    fmt::format("{}", fmt::join(cells.begin(), cells.begin() + row.grid.dim, "x")));
    const Norms before = std::exchange(previous[row.species], row.error);
    for (const auto norm : {&Norms::l1, &Norms::l2, &Norms::linf})
    {
      const double order = std::log2(before.*norm / row.error.*norm);
      line += fmt::format("{:>12.3e}{:>7}", row.error.*norm,
                          std::isfinite(order) ? fmt::format("{:.2f}", order) : "-");
    }
    console.print(line + '\n');
    has_estimates = has_estimates || !row.is_exact;
  });
  if (has_estimates)
    console.print("* With no exact solution, this is the difference from the next finer grid.\n");
}

void sweep(const CommandLine &command, const Values &file, const Surroundings &around, Console &console)
{
  const Cases cases(file, command.sweeps);
  const std::filesystem::path directory = output_directory(file);
  // A case that an interruption kept from beginning has no checkpoint.
  const auto resumes = [&](const Values &values) {
    std::error_code ignored;
    return command.resume &&
           around.ranks.any(exists(output_directory(values) / file_names::checkpoint, ignored));
  };
  if (command.action == CommandLine::Action::check)
  {
    for (std::size_t k = 0; k < cases.size(); ++k)
      blaming(cases.name(k), [&] {
        const Values values = cases.values(k, directory);
        check(Run(values, around, resumes(values)), console);
      });
    return;
  }

  Process::catch_signals();
  const SweepResults results =
      run_cases(file, cases, around, [&](const Values &values, const Surroundings &own) {
        return command.action == CommandLine::Action::accuracy
                   ? reach_accuracy(values, {command.wanted_error}, own)
                   : Run(values, own, resumes(values)).execute();
      });
  const std::string where =
      fmt::format("Results are in {}; open {} there.", directory.string(), file_names::sweep_page);
  const std::size_t n_ended = std::ranges::count_if(results.cases, &SweepResults::Case::has_ended);
  if (n_ended < cases.size())
    throw RunError(fmt::format(
        "{} of {} cases {}. {}", cases.size() - n_ended, cases.size(),
        around.is_interrupted() ? "did not end, since the sweep was interrupted" : "failed", where));
  console.note(where);
}
} // namespace

void obey(const CommandLine &command, const Process &process, Console &console)
{
  using Action = CommandLine::Action;
  if (command.action == Action::help)
    return console.print(usage);
  if (command.action == Action::version)
    return console.print("relaxrd " RELAXRD_VERSION "\n");
  if (command.action == Action::print_parameters)
    return console.print(command.file.empty() ? print_values({}) : parameter_reference());

  if (command.quiet)
    console.be_quiet();
  if (command.threads)
    Process::limit_threads(*command.threads);
  const Surroundings around{process.ranks(), Process::is_interrupted,
                            [&](double time, double step) { console.show_progress(time, step); },
                            [&](const std::string &line) { console.note(line); },
                            [&](const std::string &line) { console.warn(line); }};
  const Values values = read_values(command, process.ranks());
  if (!command.sweeps.empty())
    return sweep(command, values, around, console);
  if (command.action == Action::convergence)
  {
    Process::catch_signals();
    return print_convergence(values, command.n_grids, around, console);
  }
  if (command.action == Action::accuracy)
  {
    Process::catch_signals();
    return seek_accuracy(values, command.wanted_error, around, console);
  }

  Run run(values, around, command.resume);
  if (command.action == Action::check)
    check(run, console);
  else
    execute(run, console);
}
} // namespace relaxrd::program
