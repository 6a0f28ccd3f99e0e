#include <relaxrd/internal/simulation/fine_data.h>
#include <relaxrd/internal/simulation/interpolation.h>
#include <relaxrd/internal/simulation/probe.h>
#include <relaxrd/internal/simulation/probe_warnings.h>
#include <relaxrd/internal/space/subgrid/conductances.h>

#include <fmt/core.h>

namespace relaxrd::internal
{
namespace
{
using formula::Op;

/// A layer is steady if diffusion crosses it in this share of the run. Its time lag is a sixth of that.
constexpr double quick_crossing = 0.1;

/// Whether a coefficient is far less at a place than at all the centres round that.
bool is_in_barrier(const Discretization &space, const PlaceFunction &medium, const Place &place)
{
  BoxMeans values(medium);
  const double own = values.at(place);
  bool has_centres = false, is_hidden = true;
  for_each_cell(cells_round(space.grid(), place, space.region ? 4 : 2), [&](const Cell &cell) {
    if (!space.partition.inside().contains(cell))
      return;
    has_centres = true;
    is_hidden = is_hidden && values.at(space.grid().centre(cell)) > hidden_ratio * own;
  });
  return has_centres && is_hidden;
}

/// The time d^2 c / (D p') of a barrier whose thickness d is known by its resistance.
double crossing_time(const Discretization &space, int s, int axis, const FineFactor &factor,
                     const Place &place, std::vector<Interval> variables)
{
  const Grid &grid = space.grid();
  const ModelSpecies &species = space.model.species[s];
  Extent line = extent_of(place);
  std::ranges::copy(line, variables.begin());
  line[axis] = {std::max(place[axis] - grid.spacing(axis), grid.lower[axis]),
                std::min(place[axis] + grid.spacing(axis), grid.upper[axis])};
  const double own = BoxMeans(factor.function).at(place),
               thickness = line[axis].width() * own / Conductances(factor.function, {}, 1).in_series(line);
  variables[space.model.field_slot(factor.field)] = Interval::point(own);
  const Function spreading = apply(
      Op::divide,
      {apply(Op::multiply, {species.diffusivity(axis), species.nonlinearity.derivative(slot::species(s))}),
       species.capacity});
  return spreading.expression() ? thickness * thickness / enclose(*spreading.expression(), variables).upper
                                : 0;
}
} // namespace

std::vector<std::string> probe_warnings(const Engine &engine, std::span<const Place> probes, double duration)
{
  if (probes.empty())
    return {};
  const Discretization &space = engine.space;
  const Model &model = space.model;
  const std::vector<Interval> variables = typical_variables(engine, engine.stepper.time());
  const auto misses = [&](int s, int axis, const Place &place) {
    if (const std::optional<FineFactor> &factor = space.fine_diffusivity(s, axis))
      return factor->function.varies_along(axis) && is_in_barrier(space, factor->function, place) &&
             (is_at_edge(space, place) ||
              crossing_time(space, s, axis, *factor, place, variables) > quick_crossing * duration);
    return std::ranges::any_of(model.species[s].diffusivity(axis).slots(), [&](int used) {
      const int k = used - model.field_slot(model.n_fields() - model.n_upscaled_fields);
      const auto *const means =
          k < 0 ? nullptr : std::get_if<CellMeans>(&space.field_sources[k + std::ssize(model.cell_means)]);
      return means && has_hidden_extreme(means->function, place);
    });
  };

  std::vector<std::string> texts;
  for (std::size_t k = 0; k < probes.size(); ++k)
    for (int s = 0; s < model.size(); ++s)
      if (std::ranges::any_of(std::array{0, 1, 2}, [&](int axis) {
            return axis < space.grid().dim && misses(s, axis, probes[k]);
          }))
        texts.push_back(fmt::format("The grid does not resolve {} at probe {}, which lies at a layer thinner "
                                    "than a cell. Raise Domain/Cells.",
                                    model.species[s].name, k + 1));
  return texts;
}
} // namespace relaxrd::internal
