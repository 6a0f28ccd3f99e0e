#include <relaxrd/internal/output/checkpoint.h>
#include <relaxrd/internal/output/file_names.h>
#include <relaxrd/internal/parameters/handler.h>
#include <relaxrd/internal/parameters/interpreter.h>
#include <relaxrd/internal/simulation/maps.h>
#include <relaxrd/internal/simulation/measurements.h>
#include <relaxrd/internal/simulation/run.h>
#include <relaxrd/internal/simulation/setup.h>

namespace relaxrd::internal
{
namespace
{
std::vector<std::string> names_of_species(const Settings &settings)
{
  std::vector<std::string> names;
  names.reserve(settings.species.size());
  for (const SpeciesSettings &species : settings.species)
    names.push_back(species.name);
  return names;
}

double seconds_since(std::chrono::steady_clock::time_point start)
{
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}
} // namespace

Run::Run(const Values &values, Surroundings surroundings, bool resumes,
         const std::optional<std::filesystem::path> &elsewhere)
  : values(values), around(std::move(surroundings)), setup(read_settings_together(values, around.ranks)),
    species(names_of_species(setup)), resumes(resumes), directory(elsewhere.value_or(setup.output.directory)),
    core(make_engine(setup, around.ranks)), identity(identity_with_maps(setup, core->space)),
    recorder(directory, setup.output.formats, core->space.partition, species), watch(setup, *core),
    stop_rules(make_stop_rules(setup.time)), history{history_columns(setup), {}}
{
  if (resumes)
    load_checkpoint();
  else
    start_from_initial_values(setup, *core);
  watch.begin();
  announce_warnings();
}

std::filesystem::path Run::checkpoint_path() const
{
  return directory / file_names::checkpoint;
}

void Run::exchange(Archive &archive)
{
  archive("solve seconds", earlier_seconds);
  watch.exchange(archive);
  for (const auto &rule : stop_rules)
    rule->exchange(archive);
}

void Run::load_checkpoint()
{
  Checkpoint saved = read_checkpoint(checkpoint_path(), core->space.partition, identity,
                                     core->system->shape().fields, core->stepper.state());
  if (saved.time > setup.time.end)
    refuse("{}: the checkpoint is already at t = {}. Give a later End.", values.origin("Time/End"),
           saved.time);
  Archive archive(saved.numbers, Archive::Direction::load);
  core->resume(saved.time, archive);
  exchange(archive);

  // A column that the checkpoint lacks has no values before it.
  for (const std::vector<double> &old_row : saved.history.rows)
  {
    std::vector<double> &row = history.rows.emplace_back(history.columns.size(), std::nan(""));
    for (std::size_t c = 0; c < old_row.size(); ++c)
    {
      const auto column = std::find(history.columns.begin(), history.columns.end(), saved.history.columns[c]);
      if (column != history.columns.end())
        row[column - history.columns.begin()] = old_row[c];
    }
  }
}

void Run::save_checkpoint()
{
  writing([&] {
    Checkpoint checkpoint{core->stepper.time(), {}, identity, history};
    Archive archive(checkpoint.numbers, Archive::Direction::save);
    core->save(archive);
    exchange(archive);
    recorder.flush();
    write_checkpoint(checkpoint_path(), core->space.partition, checkpoint, core->system->shape().fields,
                     core->stepper.state());
  });
  last_checkpoint = Clock::now();
}

void Run::writing(const std::function<void()> &work)
{
  earlier_seconds += seconds_since(std::exchange(solving_since, Clock::now()));
  if (writes)
    work();
  solving_since = Clock::now();
}

void Run::open_directory()
{
  const std::string text = print_values(values_used(values, setup));
  if (resumes)
    return recorder.resume(text, history);
  if (const std::optional<std::filesystem::path> earlier = recorder.start(text, input_files(values, setup)))
    around.on_note(note_on_earlier_run(*earlier));
}

void Run::take_snapshot()
{
  const double t = core->stepper.time();
  if (!history.rows.empty() && history.rows.back().front() == t)
    return;
  watch.inspect();
  std::vector<double> row = history_row(setup, *core);

  writing([&] {
    Snapshot snapshot{core->space.partition, species, static_cast<int>(history.rows.size()), t,
                      core->stepper.state()};
    for (const SpeciesSettings &s : setup.species)
      if (auto &exact = snapshot.exact.emplace_back(); s.exact_solution && setup.grid.dim == 1)
        sample(*s.exact_solution, core->space, t, exact.emplace(core->space.n_points));
    recorder.write(snapshot, history.columns, row);
  });
  history.rows.push_back(std::move(row));
  announce_warnings();
}

std::string Run::advance()
{
  Stepper &stepper = core->stepper;
  const std::vector<double> &times = setup.output.times;
  if (history.rows.empty())
    take_snapshot();
  for (auto next = std::upper_bound(times.begin(), times.end(), stepper.time());;)
  {
    for (const auto &rule : stop_rules)
      if (rule->is_met(*core))
      {
        take_snapshot();
        return rule->status();
      }
    if (next == times.end())
    {
      take_snapshot();
      return "end time";
    }

    if (stepper.is_resumable())
    {
      std::array wishes{around.is_interrupted() ? 1.0 : 0.0, seconds_since(last_checkpoint)};
      around.ranks.max(wishes);
      if (wishes[0] > 0)
        return "interrupted";
      if (wishes[1] >= setup.output.checkpoint_interval)
        save_checkpoint();
    }

    core->step(*next);
    for (const auto &rule : stop_rules)
      rule->observe(*core);
    around.on_step(stepper.time(), stepper.last_step());
    if (stepper.time() >= *next)
    {
      take_snapshot();
      ++next;
    }
  }
}

Summary Run::execute()
{
  open_directory();
  writes = true;
  return solve();
}

Summary Run::solve()
{
  solving_since = last_checkpoint = Clock::now();
  std::string status = "failed", message;
  const auto attempt = [&](const std::function<void()> &work) {
    try
    {
      work();
    }
    catch (const RunError &error)
    {
      status = "failed";
      message = message.empty() ? error.what() : message;
    }
  };

  attempt([&] { status = advance(); });
  attempt([&] { save_checkpoint(); });
  announce_warnings();
  if (writes)
    attempt([&] { recorder.finish(describe(setup), summarize(status, message), history); });
  return summarize(status, message);
}

void Run::announce_warnings()
{
  for (const std::string &warning : watch.warnings())
    if (announced.insert(warning).second)
      around.on_warning(warning);
}

Summary Run::summarize(const std::string &status, const std::string &message) const
{
  const Stepper &stepper = core->stepper;
  const StepCounts &counts = stepper.counts();
  return {status,
          message,
          stepper.time(),
          counts.steps,
          counts.rejected,
          stepper.evaluations(),
          earlier_seconds,
          choices_made(setup, *core),
          {{"ranks", around.ranks.size()},
           {"halo_values_per_exchange", around.ranks.max(core->space.tiling.halo_size())},
           {"newton_iterations", counts.solver.newton},
           {"krylov_iterations", counts.solver.krylov}},
          watch.warnings()};
}
} // namespace relaxrd::internal
