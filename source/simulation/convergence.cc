#include <relaxrd/exceptions.h>
#include <relaxrd/internal/simulation/convergence.h>
#include <relaxrd/internal/simulation/description.h>
#include <relaxrd/internal/simulation/domain.h>
#include <relaxrd/internal/simulation/fields.h>
#include <relaxrd/internal/simulation/memory.h>
#include <relaxrd/internal/simulation/setup.h>

#include <fmt/format.h>

namespace relaxrd::internal
{
void study_convergence(const Values &values, int n_grids, const Surroundings &around,
                       const std::function<void(const GridError &)> &report)
{
  const Settings finest = read_settings_together(values, around.ranks, 1 << (n_grids - 1));
  check_memory(finest, read_shape(finest, around.ranks).get(), around.ranks);

  std::unique_ptr<Engine> coarse;
  std::optional<Fields> coarse_fields;
  for (int k = 0; k < n_grids; ++k)
  {
    Settings settings = read_settings_together(values, around.ranks, 1 << k);
    // An order needs one scheme on all grids. With a given one, `auto` takes no exponential steps.
    if (settings.time.stepping.integrator != Integrator::exponential)
      settings.scheme.gradient_order = Scheme(settings.scheme).gradient_order;
    std::unique_ptr<Engine> engine = make_engine(settings, around.ranks);
    start_from_initial_values(settings, *engine);
    Watch watch(settings, *engine);
    watch.begin();
    for (const double time : settings.output.times)
      while (engine->stepper.time() < time)
      {
        if (around.ranks.any(around.is_interrupted()))
          throw RunError("The study was interrupted.");
        engine->step(time);
        watch.follow();
      }
    watch.inspect();
    for (const std::string &warning : watch.warnings())
      around.on_warning(fmt::format("On {} cells: {}", describe_cells(settings.grid), warning));

    Fields fine(*engine);
    for (int s = 0; s < engine->space.model.size(); ++s)
      if (const SpeciesSettings &species = settings.species[s]; species.exact_solution)
        report({species.name, settings.grid, error_norms(*engine, s, *species.exact_solution), true});
      else if (coarse_fields)
        report({species.name, coarse->space.grid(),
                error_norms(*coarse, s, interpolated(fine, *coarse_fields, s)), false});
    coarse = std::move(engine);
    coarse_fields = std::move(fine);
  }
}
} // namespace relaxrd::internal
