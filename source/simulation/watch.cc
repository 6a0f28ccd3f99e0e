#include <relaxrd/internal/grid/names.h>
#include <relaxrd/internal/simulation/measurements.h>
#include <relaxrd/internal/simulation/watch.h>

#include <fmt/core.h>

namespace relaxrd::internal
{
namespace
{
/// A wave of six cells has this roughness, and so has a bump with sharp fronts that is twelve cells wide.
constexpr double too_rough = 0.125;
} // namespace

Watch::Watch(const Settings &settings, Engine &engine)
  : settings(settings), engine(engine), findings(settings.species.size())
{}

double Watch::largest_on_face(int s, int face) const
{
  const Box &owned = engine.space.partition.owned();
  const Index layer = face % 2 ? settings.grid.cells[face / 2] - 1 : 0;
  double largest = 0;
  for_each_cell(intersection(owned, owned.with(face / 2, layer, layer + 1)), [&](const Cell &cell) {
    largest = std::max(largest, std::abs(engine.field(s)[owned.offset(cell)]));
  });
  return engine.space.ranks().max(largest);
}

/// Fourth differences against first ones, scaled to 1 for a sawtooth. They are those of p, since u may truly
/// jump.
double Watch::roughness(int s) const
{
  Discretization &space = engine.space;
  const Batch potential({space.model.species[s].nonlinearity});
  Buffer w(space.n_points);
  Block block(space, 1);
  block.cover(0, 0, space.n_points, potential, [&] {
    block.load(engine.stepper.state().data());
    block.evaluate(potential);
    std::copy_n(block.outputs[0], block.size(), w.data() + block.first());
  });

  std::array<double, 2> sums{};
  visit_tiles(space, w.data(), [&](const Tile &tile, const double *values) {
    for (int axis = 0; axis < settings.grid.dim; ++axis)
      for_each_row(tile.box, [&, step = space.tiling.stride()[axis]](const Cell &first) {
        const double *v = values + space.tiling.offset(tile, first);
        double fourth = 0, slope = 0;
        for (const double *const end = v + tile.box.extent(0); v < end; ++v)
        {
          fourth += std::abs(v[-2 * step] + v[2 * step] - 4 * (v[-step] + v[step]) + 6 * v[0]);
          slope += std::abs(v[0] - v[-step]);
        }
        sums[0] += fourth / 16;
        sums[1] += slope / 2;
      });
  });
  space.ranks().sum(sums);
  return sums[1] > 0 ? sums[0] / sums[1] : 0;
}

void Watch::inspect()
{
  const Stepper &stepper = engine.stepper;
  for (int s = 0; s < std::ssize(findings); ++s)
  {
    Findings &found = findings[s];
    if (!engine.space.model.species[s].is_mobile())
      continue;
    // Initial values may be as rough as they like, and what dies out must pass through features of any
    // smallness.
    const bool has_features = stepper.range(s).most - stepper.range(s).least > 1e-3 * stepper.peak(s);
    if (found.rough == infinity && has_features && stepper.counts().steps > 0 &&
        stepper.size(s) > 0.05 * stepper.peak(s) && roughness(s) > too_rough)
      found.rough = stepper.time();

    for (int face = 0; face < 2 * settings.grid.dim; ++face)
      if (settings.species[s].boundary[face].is_default && found.reached[face] == infinity)
      {
        const double largest = largest_on_face(s, face);
        if (found.was_empty[face] && largest > 1e-2 * stepper.size(s))
          found.reached[face] = stepper.time();
        found.was_empty[face] = found.was_empty[face] || (has_features && largest <= 1e-4 * stepper.size(s));
      }
  }
}

std::vector<std::string> Watch::warnings() const
{
  std::vector<std::string> texts;
  for (std::size_t s = 0; s < findings.size(); ++s)
  {
    const std::string &species = settings.species[s].name;
    if (findings[s].rough < infinity)
      texts.push_back(
          fmt::format("The grid does not resolve {} at t = {:.6g}: it varies within a few cells. Raise "
                      "Domain/Cells, and compare.",
                      species, findings[s].rough));
    const auto first = std::min_element(findings[s].reached.begin(), findings[s].reached.end());
    if (*first < infinity)
      texts.push_back(
          fmt::format("By t = {:.6g} the front of {} has reached the face {}, which was left at its default "
                      "of no flux. Enlarge the domain, or set Boundary/All if a wall is meant.",
                      *first, species, face_names[first - findings[s].reached.begin()]));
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
