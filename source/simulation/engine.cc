#include <relaxrd/exceptions.h>
#include <relaxrd/internal/simulation/engine.h>
#include <relaxrd/internal/space/relaxation_system.h>

namespace relaxrd::internal
{
Engine::Engine(Model model, const Partition &partition, const SchemeOptions &scheme,
               const StepOptions &stepping, std::function<void()> start_mpi)
  : space(std::move(model), partition, scheme),
    system(scheme.relaxation_time > 0 ? std::make_unique<RelaxationSystem>(space)
                                      : std::make_unique<RelaxedSystem>(space)),
    stepper(*system, stepping, std::move(start_mpi))
{}

void Engine::update_media()
{
  space.update_media();
  system->update_media();
}

void Engine::prepare_operator()
{
  if (system->shape().is_split)
    throw InputError("With a relaxation time above 0, the species alone do not fix their rate.");
  update_media();
  space.bounds.adopt(stepper.state().data());
}

void Engine::start(double t)
{
  update_media();
  space.bounds.adopt(stepper.state().data());
  space.bounds.check(stepper.state().data());
  stepper.start(t);
  if (!has_started)
    system->initialize(stepper.state().data());
  has_started = true;
}

void Engine::resume(double t, Archive &archive)
{
  update_media();
  space.bounds.exchange(archive);
  stepper.start(t);
  stepper.exchange(archive);
  has_started = true;
}

void Engine::save(Archive &archive)
{
  space.bounds.exchange(archive);
  stepper.exchange(archive);
}

std::vector<std::string> Engine::warnings() const
{
  std::vector<std::string> found = space.bounds.warnings();
  if (stepper.counts().worst_fixed_step_error > 1e-2)
    found.emplace_back(
        "Time/Step is too long for accuracy: one step's error was over 1 % of the solution. Shorten it, "
        "or leave it at auto.");
  return found;
}
} // namespace relaxrd::internal
