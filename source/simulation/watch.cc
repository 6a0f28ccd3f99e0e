#include <relaxrd/internal/grid/names.h>
#include <relaxrd/internal/simulation/domain.h>
#include <relaxrd/internal/simulation/measurements.h>
#include <relaxrd/internal/simulation/roughness.h>
#include <relaxrd/internal/simulation/setup.h>
#include <relaxrd/internal/simulation/watch.h>

#include <fmt/core.h>

namespace relaxrd::internal
{
namespace
{
/// A wave of six cells has this roughness, and so has a bump with sharp fronts that is twelve cells wide.
constexpr double too_rough = 0.125;

/// A species has features if its span is this share of all that it has spanned.
constexpr double least_features = 1e-3;

/// A span below this share of the values is round-off, which is as rough as can be.
constexpr double round_off = 1e-10;

/// Below this share of its peak a species is dying out, and must pass through features of any smallness.
constexpr double dying = 0.05;

/// A wall is clear of a species that is below `absent` of its size over this share of the axis. A mere zero
/// at the wall, as a sine has, is no front. It is reached when the species there is above `present`.
constexpr double clear_share = 0.05, absent = 1e-4, present = 1e-2;
} // namespace

Watch::Watch(const Settings &settings, Engine &engine)
  : settings(settings), engine(engine), findings(settings.species.size())
{}

void Watch::begin()
{
  about_data = fine_data_warnings(settings, engine);
}

double Watch::largest_near_face(int s, int face, Index layers) const
{
  const CellSet &stored = engine.space.partition.stored();
  const Index layer = face % 2 ? settings.grid.cells[face / 2] - layers : 0;
  double largest = 0;
  stored.for_each_cell(stored.box().with(face / 2, layer, layer + layers), [&](const Cell &, Index offset) {
    largest = std::max(largest, std::abs(engine.field(s)[offset]));
  });
  return engine.space.ranks().max(largest);
}

void Watch::inspect()
{
  const Stepper &stepper = engine.stepper;
  for (int s = 0; s < std::ssize(findings); ++s)
  {
    Findings &found = findings[s];
    if (!engine.space.model.species[s].is_mobile())
      continue;
    const ErrorNorm &scales = stepper.scales();
    const double span = stepper.range(s).width(), size = scales.size(s);
    const bool has_features = span > least_features * scales.history()[s].width() &&
                              span > round_off * size && scales.noise(s) == 0;
    // Initial values may be as rough as they like.
    if (found.rough == infinity && has_features && stepper.counts().steps > 0 &&
        size > dying * scales.peak(s) &&
        roughness(engine.space, s, stepper.time(), stepper.state().data()) > too_rough)
      found.rough = stepper.time();

    for (int face = 0; face < 2 * settings.grid.dim; ++face)
      if (settings.species[s].boundary[face].is_default && found.reached[face] == infinity &&
          (!engine.space.region || engine.space.region->has_wall(face)))
      {
        if (found.was_empty[face] && largest_near_face(s, face, 1) > present * size)
          found.reached[face] = stepper.time();
        const Index layers = std::ceil(clear_share * settings.grid.cells[face / 2]);
        found.was_empty[face] =
            found.was_empty[face] || (has_features && largest_near_face(s, face, layers) <= absent * size);
      }
  }
}

std::vector<std::string> Watch::warnings() const
{
  std::vector<std::string> texts = settings.warnings;
  for (const std::vector<std::string> &more :
       {region_warnings(settings, engine.space.region.get()), about_data, engine.warnings()})
    texts.insert(texts.end(), more.begin(), more.end());
  for (std::size_t s = 0; s < findings.size(); ++s)
  {
    const std::string &species = settings.species[s].name;
    if (findings[s].rough < infinity)
      texts.push_back(
          fmt::format("The grid does not resolve {} at t = {:.6g}: it varies within a few cells. Raise "
                      "Domain/Cells, and compare.",
                      species, findings[s].rough));
    const auto first = std::min_element(findings[s].reached.begin(), findings[s].reached.end());
    if (const int face = first - findings[s].reached.begin(); *first < infinity)
      texts.push_back(
          fmt::format("By t = {:.6g} the front of {} has reached the face {}, which was left at its default "
                      "of no flux. Enlarge the domain, {}or set Boundary/All if a wall is meant.",
                      *first, species, face_names[face],
                      engine.space.model.species[s].is_carried(face / 2)
                          ? "give that face the law `outflow` if what is carried there should leave, "
                          : ""));
  }
  return texts;
}

void Watch::exchange(Archive &archive)
{
  for (std::size_t s = 0; s < findings.size(); ++s)
  {
    archive("rough at", s, findings[s].rough);
    for (int face = 0; face < 2 * settings.grid.dim; ++face)
    {
      archive(fmt::format("{} was empty", face_names[face]), s, findings[s].was_empty[face]);
      archive(fmt::format("{} reached at", face_names[face]), s, findings[s].reached[face]);
    }
  }
}
} // namespace relaxrd::internal
