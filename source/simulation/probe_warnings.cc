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

/// A layer is steady if diffusion crosses it in this share of the run, and before the first reading. Its time
/// lag is a sixth of that.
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

/// Whether a species that does not move starts with a peak at a place that the cells flatten, and that no
/// profile restores.
bool is_diluted(const Discretization &space, int s, const Place &place)
{
  const ModelSpecies &species = space.model.species[s];
  if (species.is_mobile() || !species.start || space.profiles[s])
    return false;
  const PlaceFunction start(space.subgrid.of_place_alone(*species.start), space.grid(), space.subgrid);
  return BoxMeans(start).is_steep_anywhere(
             CellEdges(space.grid()).place_of(cells_round(space.grid(), place, 2)), 0) &&
         has_hidden_extreme(start, place);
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

std::vector<std::string> probe_warnings(const Engine &engine, const Settings &settings)
{
  const OutputSettings &output = settings.output;
  const std::span<const Place> probes = output.probes;
  if (probes.empty())
    return {};
  const Discretization &space = engine.space;
  const Model &model = space.model;
  const std::vector<Interval> variables = typical_variables(engine, engine.stepper.time());
  const double start = settings.time.start;
  double wait = quick_crossing * (settings.time.end - start);
  for (const std::vector<double> *const times : {&output.times, &output.row_times})
    if (const auto first = std::ranges::upper_bound(*times, start); first != times->end())
      wait = std::min(wait, *first - start);

  const auto misses = [&](int s, int axis, const Place &place) {
    if (const std::optional<FineFactor> &factor = space.fine_diffusivity(s, axis))
      return factor->function.varies_along(axis) && is_in_barrier(space, factor->function, place) &&
             (is_at_edge(space, place) || crossing_time(space, s, axis, *factor, place, variables) > wait);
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
      if (is_diluted(space, s, probes[k]) || std::ranges::any_of(std::array{0, 1, 2}, [&](int axis) {
            return axis < space.grid().dim && misses(s, axis, probes[k]);
          }))
        texts.push_back(fmt::format("The grid does not resolve {} at probe {}, which lies at a layer thinner "
                                    "than a cell. Raise Domain/Cells.",
                                    model.species[s].name, k + 1));
  return texts;
}
} // namespace relaxrd::internal
