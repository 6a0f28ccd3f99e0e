#include <relaxrd/exceptions.h>
#include <relaxrd/internal/simulation/engine.h>
#include <relaxrd/internal/simulation/room.h>
#include <relaxrd/internal/space/fronts/tracked_system.h>
#include <relaxrd/internal/space/hyperbolic_system.h>
#include <relaxrd/internal/space/walls/law_rules.h>

#include <fmt/core.h>

namespace relaxrd::internal
{
namespace
{
std::unique_ptr<ParabolicSystem> make_system(Discretization &space, const StepOptions &stepping)
{
  if (space.scheme.relaxation_time > 0)
    return std::make_unique<HyperbolicSystem>(space);
  if (TrackedSystem::is_wanted(space))
    return std::make_unique<TrackedSystem>(
        space, std::min(stepping.step.value_or(0), stepping.longest_step.value_or(infinity)));
  return std::make_unique<ParabolicSystem>(space);
}
} // namespace

Engine::Engine(Model model, const Partition &partition, const SchemeOptions &scheme,
               const StepOptions &stepping, const std::shared_ptr<const Region> &region,
               const Subgrid &subgrid)
  : space(std::move(model), partition, scheme, region, subgrid), system(make_system(space, stepping)),
    stepper(*system, stepping, [this](double bytes) { return has_room(bytes, space.ranks()); })
{}

Tracker *Engine::tracker(int s) const
{
  auto *const tracked = dynamic_cast<TrackedSystem *>(system.get());
  return tracked ? tracked->tracker(s) : nullptr;
}

void Engine::update_media()
{
  space.update_media();
  system->update_media();
}

void Engine::prepare_operator(double t)
{
  if (system->shape().is_split)
    throw InputError("With a relaxation time above 0, the species alone do not fix their rate.");
  if (system->parts().tracking)
    throw InputError(
        "Tracked fronts move between steps, so no rate alone describes them. Advance the solver, or "
        "leave Scheme/Fronts at captured.");
  update_media();
  std::vector<Range> ranges(space.model.size());
  for (int s = 0; s < space.model.size(); ++s)
    ranges[s] = space.range_of(field(s).data());
  space.bounds.adopt(t, stepper.state().data(), ranges);
  system->levels.clear();
}

void Engine::start(double t)
{
  update_media();
  const std::vector before(stepper.scales().ranges().begin(), stepper.scales().ranges().end());
  stepper.start(t, [&](std::span<const Range> ranges) {
    space.bounds.adopt(t, stepper.state().data(), ranges);
    space.bounds.check(ranges);
  });
  collapse.start(stepper.scales().ranges(), before);
  if (!has_started)
    system->initialize(t, stepper.state().data());
  has_started = true;
}

void Engine::start_anew(double t)
{
  has_started = false;
  start(t);
}

void Engine::start_after(double t, const double *before)
{
  has_started = true;
  start(t);
  if (auto *const relaxing = dynamic_cast<HyperbolicSystem *>(system.get()))
    relaxing->follow(before, stepper.state().data());
}

// The check comes first, so that the caller has seen and stored the state that it is about, and a run that is
// resumed from that state ends in the same way.
void Engine::step(double target, Witness *witness)
{
  collapse.check(stepper.time(), stepper.state().data(), stepper.scales().ranges());
  stepper.step(target, witness);
}

void Engine::resume(double t, Archive &archive)
{
  update_media();
  space.bounds.exchange(archive);
  stepper.start(t);
  stepper.exchange(archive);
  system->levels.exchange(archive);
  collapse.exchange(archive);
  has_started = true;
}

void Engine::save(Archive &archive)
{
  space.bounds.exchange(archive);
  stepper.exchange(archive);
  system->levels.exchange(archive);
  collapse.exchange(archive);
}

std::vector<std::string> Engine::warnings() const
{
  std::vector<std::string> found = space.bounds.warnings();
  found.insert(found.end(), space.warnings.begin(), space.warnings.end());
  std::ranges::move(idle_law_warnings(space.model), std::back_inserter(found));
  if (stepper.has_taken_inaccurate_step())
    found.emplace_back(
        "Time/Step is too long for accuracy: one step's error was over 1 % of the solution's variation. "
        "Shorten it, or leave it at auto.");
  for (int s = 0; s < space.model.size(); ++s)
    if (const double t = stepper.scales().lost_at(s); t < infinity)
      found.push_back(
          fmt::format("{} fell below what Time/Tolerance follows, and by t = {:.6g} could grow again. When "
                      "it comes back is then uncertain. Tighten Time/Tolerance, and compare.",
                      space.model.species[s].name, t));
  return found;
}
} // namespace relaxrd::internal
