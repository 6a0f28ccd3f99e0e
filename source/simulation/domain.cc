#include <relaxrd/internal/expression/survey.h>
#include <relaxrd/internal/region/stencil.h>
#include <relaxrd/internal/simulation/domain.h>
#include <relaxrd/internal/simulation/maps.h>
#include <relaxrd/internal/simulation/memory.h>
#include <relaxrd/internal/text/refuse.h>

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace relaxrd::internal
{
namespace
{
/// A point this near to a shape, in spacings, is on its edge: its coordinates were rounded.
constexpr double on_edge = 0.02;

/// Points are tried at this many steps on each side of it, so that some fall within a sharp tip.
constexpr Index n_steps = 4;

bool touches(const Shape &shape, const Grid &grid, const Place &place)
{
  Box steps{{0, 0, 0}, {1, 1, 1}};
  for (int axis = 0; axis < grid.dim; ++axis)
    steps = steps.with(axis, -n_steps, n_steps + 1);
  std::vector<Place> points;
  for_each_cell(steps, [&](const Cell &step) {
    Place &point = points.emplace_back(place);
    for (int axis = 0; axis < grid.dim; ++axis)
      point[axis] += on_edge * grid.spacing(axis) * step[axis] / n_steps;
  });
  std::vector<char> answers(points.size());
  shape.contains(points, answers);
  return std::ranges::count(answers, 1) > 0;
}

void check_probes(const OutputSettings &output, const Shape &shape, const Region &region)
{
  for (const Place &probe : output.probes)
  {
    const std::string point =
        fmt::format("{}", fmt::join(probe.begin(), probe.begin() + region.grid().dim, ", "));
    if (!touches(shape, region.grid(), probe))
      refuse("{}: the point ({}) is outside Domain/Region.", output.probes_origin, point);
    if (fitted_stencil(region, probe).cells.empty())
      refuse("{}: the point ({}) is in a part of Domain/Region that is too thin to hold a cell. Raise "
             "Domain/Cells.",
             output.probes_origin, point);
  }
}

/// Whether a formula is true or false, and no other number.
bool is_condition(const Expression &formula)
{
  if (formula.constant())
    return true;
  const Interval values = enclose(formula, std::vector<Interval>(formula.slots().back() + 1));
  return values.lower >= 0 && values.upper <= 1;
}
} // namespace

std::unique_ptr<Shape> read_shape(const Settings &settings, const Communicator &ranks)
{
  if (!settings.region)
    return nullptr;
  return make_formula_shape(settings.region->expression, settings.grid.dim,
                            read_maps_of_region(settings, ranks));
}

std::shared_ptr<const Region> make_region(const Settings &settings, const Periodicity &periodic,
                                          const Communicator &ranks)
{
  const std::unique_ptr<Shape> shape = read_shape(settings, ranks);
  if (!shape)
    return nullptr;
  check_memory(settings, shape.get(), ranks);
  std::shared_ptr<const Region> region;
  ranks.together([&] {
    region = std::make_shared<const Region>(settings.grid, periodic, *shape, settings.region->origin);
    check_probes(settings.output, *shape, *region);
  });
  return region;
}

std::vector<std::string> region_warnings(const Settings &settings, const Region *region)
{
  if (!region)
    return {};
  std::vector<std::string> texts = region->warnings();
  if (!region->has_wall(first_edge_wall) && !is_condition(settings.region->expression))
    texts.push_back(settings.region->origin +
                    " is nowhere 0, so the region is the whole box. Is a comparison such as '< 0' missing?");

  const SpeciesSettings &any = settings.species.front();
  if (!any.edge.origin.empty() && !region->has_wall(first_edge_wall))
    texts.push_back(any.edge.origin + " has no effect, since the region has no edge within the box.");
  for (int face = 0; face < 2 * settings.grid.dim; ++face)
    if (!any.boundary[face].origin.empty() && !region->periodic()[face / 2] && !region->has_wall(face))
      texts.push_back(any.boundary[face].origin + " has no effect, since the region does not reach that "
                                                  "face. Boundary/Region is the law on its edge.");
  return texts;
}
} // namespace relaxrd::internal
