#include <relaxrd/internal/expression/structure.h>
#include <relaxrd/internal/grid/denormals.h>
#include <relaxrd/internal/space/jacobians/linearizer.h>
#include <relaxrd/internal/space/parabolic_system.h>

#include <fmt/core.h>

namespace relaxrd::internal
{
namespace
{
/// Why a species' formula is not finite at the first of this rank's cells where it is not; else empty.
std::string explain(const Discretization &space, const Function &function, double t, const double *u)
{
  const Batch batch({function});
  Block block(space, 1);
  std::optional<Index> place;
  block.cover(t, 0, space.n_points, [&] {
    block.load(u);
    block.evaluate(batch);
    for (Index i = 0; i < block.size() && !place; ++i)
      if (!std::isfinite(block.outputs[0][i]))
        place = block.first() + i;
  });
  if (!place)
    return {};

  std::vector<double> variables(space.model.n_slots(), t);
  std::string state;
  for (int axis = 0; axis < space.grid().dim; ++axis)
    variables[axis] = space.grid().centre(axis, space.partition.stored().cell(*place)[axis]);
  for (int k = 0; k < space.model.n_fields(); ++k)
    variables[slot::species(space.model.size() + k)] = space.fields[k][*place];
  for (const int s : space.model.species_in(function))
  {
    variables[slot::species(s)] = space.bounds.interval(s).clamp(u[s * space.n_points + *place]);
    state += fmt::format("{} {} = {:.6g}", state.empty() ? " with" : ",", space.model.species[s].name,
                         variables[slot::species(s)]);
  }
  const std::string cause = explain_non_finite(*function.expression(), variables);
  return cause.empty() ? cause : fmt::format("{}:{} it {}", function.origin(), state, cause);
}
} // namespace

ParabolicSystem::ParabolicSystem(Discretization &space)
  : levels(space), space(space), layout{.ranks = space.ranks(),
                                        .local_points = space.n_points,
                                        .first_point = space.partition.first_number(space.ranks().rank()),
                                        .global_points = space.partition.inside().size(),
                                        .fields = space.model.size(),
                                        .controlled_fields = space.model.size(),
                                        .has_reaction = space.model.has_reaction(),
                                        .has_reaction_jumps = space.model.has_reaction_jumps(),
                                        .has_jumps = space.scheme.reconstruction >= Reconstruction::eno2 &&
                                                     space.scheme.reconstruction <= Reconstruction::eno6},
    op(space), fluxes(space, op), reaction(space, levels), well_posedness(space, fluxes),
    repairs(space, levels,
            [this](double t, const double *u) {
              free_rate.resize(layout.size());
              evaluate_freely(t, u, {free_rate.data()});
              return free_rate.data();
            }),
    time_dependence(space), sensitivity(space, reaction, levels),
    linearization(std::make_unique<Linearizer>(space, op, fluxes, reaction))
{
  layout.is_foreseeable = !space.model.hides_time();
  // Fast diffusion leaves nothing at rest, and its last drop is taken from all cells.
  if (!space.model.terms_use_time() && !repairs.can_drain() && space.scheme.relaxation_time == 0)
    windows.emplace(space, op);
  if (BoxModes::exist(space))
    modes.emplace(space, reaction, levels);
}

ParabolicSystem::~ParabolicSystem() = default;

void ParabolicSystem::update_media()
{
  op.update_media();
  fluxes.update_media();
  time_dependence.update_media();
}

System::Parts ParabolicSystem::parts()
{
  return {&reaction,
          linearization.get(),
          &repairs,
          time_dependence.is_empty() ? nullptr : &time_dependence,
          &sensitivity,
          nullptr,
          windows ? &*windows : nullptr,
          modes ? &*modes : nullptr};
}

void ParabolicSystem::evaluate(double t, const double *u, const Update &update)
{
  if (!levels.is_active())
    return evaluate_freely(t, u, update);

  free_rate.resize(layout.size());
  Update with_rate = update;
  with_rate.rate = update.rate ? update.rate : free_rate.data();
  evaluate_freely(t, u, with_rate);
  space.active().for_each_chunk([&](Index first, Index count) {
    const FlushDenormals guard;
    levels.hold(t, first, count, u, {with_rate.rate + first, space.n_points},
                {update.result + first, space.n_points}, update.rate_factor);
  });
}

void ParabolicSystem::balance(const double *u, const double *u_new, std::span<double> amounts)
{
  for (int s = 0; s < space.model.size(); ++s)
    if (is_conservative(s))
      op.meters.balance(s, u, u_new, amounts);
}

void ParabolicSystem::book_defect(const Defect &defect, std::span<double> amounts)
{
  for (int s = 0; s < space.model.size(); ++s)
    op.meters.book_defect(s, defect, amounts);
}

Stiffness ParabolicSystem::stiffness(double t, const double *u, Accuracy accuracy, bool with_reaction)
{
  Stiffness result = fluxes.estimate(t, u, accuracy, least_slope());
  well_posedness.check(t, u, with_reaction);
  if (with_reaction)
  {
    reaction.derivatives.ranges(t, u, accuracy, &levels);
    result.reaction = Derivatives::radius({{reaction.derivatives}});
    result.most_pace = sensitivity.most_pace(result.reaction);
    for (int s = 0; s < space.model.size(); ++s)
      result.pace_spread = std::max(result.pace_spread, sensitivity.self_coupling(s).width());
  }
  return result;
}

std::string ParabolicSystem::describe(Index entry) const
{
  const int s = entry / space.n_points % space.model.size();
  return fmt::format("{} at {}", space.model.species[s].name, space.describe(entry % space.n_points));
}

std::string ParabolicSystem::explain_failure(double t, const double *u) const
{
  std::string cause = space.model.take_failure();
  for (const ModelSpecies &species : space.model.species)
  {
    std::vector<const Function *> functions = species.flux_functions();
    functions.insert(functions.begin(), &species.reaction);
    for (const Function *function : functions)
      if (cause.empty() && function->expression() && !function->constant())
        cause = explain(space, *function, t, u);
  }
  const bool has_varying_media = !std::ranges::all_of(space.model.species, [&](const ModelSpecies &species) {
    return space.model.has_steady_medium(species);
  });
  cause = space.ranks().first(cause);
  return fmt::format(
      "{}{}{}.",
      cause.empty() ? "The likely cause is a term of the equation or a boundary datum that overflows or is "
                      "undefined there, such as a root of a negative number, or 0/0, which exprel() may avoid"
                    : cause,
      cause.empty() && has_varying_media ? "; or else a Diffusivity that turns negative" : "",
      space.scheme.limiter ? "" : "; with Scheme/Limiter = false nothing keeps values non-negative");
}
} // namespace relaxrd::internal
