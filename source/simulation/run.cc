#include <relaxrd/internal/output/checkpoint.h>
#include <relaxrd/internal/output/file_names.h>
#include <relaxrd/internal/parameters/handler.h>
#include <relaxrd/internal/parameters/interpreter.h>
#include <relaxrd/internal/simulation/description.h>
#include <relaxrd/internal/simulation/maps.h>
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
    stop_rules(make_stop_rules(setup.time))
{
  if (resumes)
    load_checkpoint();
  else
  {
    start_from_initial_values(setup, *core);
    journal.emplace(setup, *core);
  }
  files = describe_files(setup, around.ranks, resumes);
  watch.begin();
  announce_warnings();
}

Facts Run::choices() const
{
  Facts facts = choices_made(setup, *core);
  facts.insert(facts.end(), files.begin(), files.end());
  return facts;
}

std::filesystem::path Run::checkpoint_path() const
{
  return directory / file_names::checkpoint;
}

void Run::exchange(Archive &archive)
{
  archive("solve seconds", earlier_seconds);
  watch.exchange(archive);
  journal->exchange(archive);
  for (const auto &rule : stop_rules)
    rule->exchange(archive);
}

void Run::load_checkpoint()
{
  Checkpoint saved =
      read_checkpoint(checkpoint_path(), core->space.partition, identity, core->system->shape().fields,
                      core->stepper.state(), {identity_of_integral, identity_of_detail});
  if (saved.time > setup.time.end)
    refuse("{}: the checkpoint is already at t = {}. Give a later End.", values.origin("Time/End"),
           saved.time);
  Archive archive(saved.numbers, Archive::Direction::load);
  core->resume(saved.time, archive);
  journal.emplace(setup, *core);
  exchange(archive);
  journal->resume(saved.history);
}

void Run::save_checkpoint()
{
  writing([&] {
    Checkpoint checkpoint{core->stepper.time(), {}, identity, measurements()};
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
    return recorder.resume(text, measurements());
  if (const std::optional<std::filesystem::path> earlier = recorder.start(text, input_files(values, setup)))
    around.on_note(note_on_earlier_run(*earlier));
}

void Run::take_snapshot()
{
  const double t = core->stepper.time();
  const std::vector<double> &taken = measurements().snapshot_times;
  if (!taken.empty() && taken.back() == t)
    return;
  writing([&] {
    Snapshot snapshot{core->space.partition, species, static_cast<int>(taken.size()), t,
                      core->stepper.state()};
    for (const SpeciesSettings &s : setup.species)
      if (auto &exact = snapshot.exact.emplace_back(); s.exact_solution && setup.grid.dim == 1)
        sample(*s.exact_solution, core->space, t, exact.emplace(core->space.n_points));
    recorder.write(snapshot);
  });
  journal->add_snapshot();
  writing([&] { recorder.write_rows(measurements().series); });
  announce_warnings();
}

void Run::take_step(double target)
{
  const std::size_t n_rows = measurements().series.rows.size();
  core->step(target, writes ? &*journal : nullptr);
  journal->note_work();
  watch.follow();
  for (const auto &rule : stop_rules)
    rule->observe(*core);
  if (measurements().series.rows.size() > n_rows)
    writing([&] { recorder.write_rows(measurements().series); });
  around.on_step(core->stepper.time(), core->stepper.last_step());
}

std::string Run::advance()
{
  Stepper &stepper = core->stepper;
  const std::vector<double> &times = setup.output.times;
  if (measurements().snapshot_times.empty())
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

    take_step(*next);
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
  // The checkpoint comes first: to a run that goes on from there, this state is no result.
  if (status != "failed" && status != "interrupted")
    attempt([&] { watch.inspect(); });
  announce_warnings();
  if (writes)
    attempt([&] { recorder.finish(describe(setup), summarize(status, message), measurements()); });
  return summarize(status, message);
}

std::vector<std::string> Run::warnings() const
{
  std::vector<std::string> all = watch.warnings();
  std::ranges::move(journal->warnings(), std::back_inserter(all));
  return all;
}

void Run::announce_warnings()
{
  for (const std::string &warning : warnings())
    if (announced.insert(warning).second)
      around.on_warning(warning);
}

Summary Run::summarize(const std::string &status, const std::string &message) const
{
  const Stepper &stepper = core->stepper;
  const StepCounts &counts = stepper.counts();
  const Series &history = measurements().series;
  return {status,
          message,
          stepper.time(),
          counts.steps,
          counts.rejected,
          stepper.evaluations(),
          earlier_seconds,
          choices(),
          {{"ranks", around.ranks.size()},
           {"halo_values_per_exchange", around.ranks.max(core->space.tiling.halo_size())},
           {"newton_iterations", counts.solver.newton},
           {"krylov_iterations", counts.solver.krylov}},
          warnings(),
          {},
          history.rows.empty() ? Series() : Series{history.columns, {history.rows.back()}}};
}
} // namespace relaxrd::internal
