#include <relaxrd/internal/space/faces/darcy_speeds.h>
#include <relaxrd/internal/space/subgrid/upscaled_terms.h>

namespace relaxrd::internal
{
namespace
{
using formula::Op;

class Flows : Upscaling
{
public:
  explicit Flows(const Upscaling &work) : Upscaling(work) {}

  /// Drift down a continuous formula is convection, at a speed that is known everywhere. Its means over the
  /// faces balance where differences of psi would not: at an interface that is oblique to the grid, and at an
  /// edge.
  bool take_drift_as_flow(int s)
  {
    const ModelSpecies written = model.species[s];
    const Function &psi = written.drift_potential, &mobility = written.drift_mobility;
    if (!written.drifts() || !psi.expression() || !mobility.expression() || psi.slots().back() > slot::time ||
        std::ranges::any_of(mobility.slots(),
                            [&](int used) { return used >= model.field_slot(0) && !subgrid.is_place(used); }))
      return false;
    bool is_fine = false;
    for (const Product &term : subgrid.separated(*psi.expression()))
    {
      if (model.uses_place(term.rest) ||
          (!term.place.constant() && has_jumps({term.place, grid, subgrid}, region)))
        return false;
      is_fine = is_fine || means.fine(term.place);
    }

    ModelSpecies &species = model.species[s];
    for (int axis = 0; axis < grid.dim; ++axis)
      species.convective_flux[axis] =
          apply(Op::subtract, {species.convective_flux[axis], product(mobility, psi.derivative(axis))});
    species.drift_potential = {Expression(), psi.origin()};
    take_flows(s);
    // In one medium, and at a narrow barrier or well, what piles up is better held by the fitted flux.
    std::vector<Flow> &flows = result.faces[s].flows;
    const auto piles_up = [](const Flow &flow) {
      return !std::ranges::all_of(flow.terms, &Flow::Term::has_no_divergence);
    };
    if (!flows.empty() && ((model.uses_place(mobility) && !is_fine) || std::ranges::none_of(flows, piles_up)))
      return true;
    flows.clear();
    species = written;
    return false;
  }

  /// So is drift down a map of the head, with the fluxes of the model that made the map.
  bool take_head_as_flow(int s)
  {
    ModelSpecies &species = model.species[s];
    const std::optional<Product> psi = means.as_product(species.drift_potential),
                                 m = means.as_product(species.drift_mobility);
    const auto moves = [&](const Function &f) { return !f.expression() || f.depends_on(slot::time); };
    if (!species.drifts() || !psi || !m || !model.uses_fields(psi->place) || model.uses_place(m->rest) ||
        !std::ranges::all_of(psi->rest.slots(), [](int used) { return used == slot::time; }) ||
        means.span_of(m->place).lower < 0 || std::ranges::any_of(species.velocity, moves) ||
        !std::ranges::all_of(species.convective_flux, &Function::is_zero))
      return false;
    const StaggeredMaps speeds =
        darcy_speeds({psi->place, grid, subgrid}, {m->place, grid, subgrid}, species);
    if (speeds.empty())
      return false;

    Subgrid with_speeds = subgrid;
    for (int axis = 0; axis < grid.dim; ++axis)
    {
      with_speeds.data[model.n_slots() + axis] = speeds[axis];
      species.convective_flux[axis] = with_place(
          species.drift_mobility, *m, with_place({}, *psi, Expression::variable(model.n_slots() + axis)));
    }
    species.drift_potential = {Expression(), species.drift_potential.origin()};
    std::vector<std::string> doubts;
    result.faces[s].flows = find_flows(model, s, grid, region, with_speeds, doubts);
    if (!doubts.empty())
      result.warnings.push_back(
          species.drift_potential.origin() +
          " drives a flow whose divergence changes sign from cell to cell, and so piles " + species.name +
          " up and drains it by turns. Save the head with more digits, or give the flow itself as a "
          "Velocity.");
    restate_flows(s);
    return true;
  }

  /// A projected velocity is no longer what its formula says.
  void take_flows(int s)
  {
    if (const ModelSpecies &species = model.species[s];
        species.is_convected(0) || species.is_convected(1) || species.is_convected(2))
      result.faces[s].flows = find_flows(model, s, grid, region, subgrid, result.warnings);
    if (std::ranges::any_of(result.faces[s].flows, [](const Flow &flow) {
          return std::ranges::any_of(flow.terms, &Flow::Term::is_projected);
        }))
      restate_flows(s);
  }

private:
  /// Writes the velocity and the flux anew, from the speeds on the faces.
  void restate_flows(int s)
  {
    ModelSpecies &species = model.species[s];
    const std::vector<Flow> &flows = result.faces[s].flows;
    for (int axis = 0; axis < grid.dim; ++axis)
    {
      Function &velocity = species.velocity[axis], &flux = species.convective_flux[axis];
      velocity = {Expression(), velocity.origin()};
      flux = {Expression(), flux.origin()};
      for (const Flow &flow : flows)
        for (const Flow::Term &term : flow.terms)
        {
          if (!flow.axes[axis])
            continue;
          const Function speed =
              term.motion
                  ? term.motion->components[axis]
                  : product(means.variable(means.add_field(CentredSpeed{term.field, axis})), term.factor);
          if (flow.cargo.expression()->slot() == slot::species(s))
            velocity = apply(Op::add, {velocity, speed});
          else
            flux = apply(Op::add, {flux, product(speed, flow.cargo)});
        }
    }
  }
};
} // namespace

void upscale_flows(const Upscaling &work, int s)
{
  if (Flows flows(work); !flows.take_drift_as_flow(s) && !flows.take_head_as_flow(s))
    flows.take_flows(s);
}
} // namespace relaxrd::internal
