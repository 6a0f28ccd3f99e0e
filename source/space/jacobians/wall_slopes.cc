#include <relaxrd/internal/space/jacobians/wall_slopes.h>
#include <relaxrd/internal/time/methods/linearization.h>

namespace relaxrd::internal
{
namespace
{
using enum BoundaryKind;

/// The error that a solver leaves in a single cell is within this many units, if its mean is well below one.
constexpr double margin_units = 30;

class Survey
{
public:
  Survey(const Discretization &space, const Walls &walls, double t, const double *u)
    : space(space), walls(walls), t(t), u(u)
  {}

  /// Adds how the law of species s on a patch answers species k.
  void add(const Tile &tile, const WallPatch &patch, int s, int k, double margin, double size)
  {
    if (states.empty())
    {
      for (int face = 0; face < 2 * space.grid().dim; ++face)
        states.emplace_back(space, 0);
      nudged.assign(u, u + space.model.size() * space.n_points);
    }
    const WallState &wall = states[patch.face];
    const int n_cells = std::min<Index>(most_wall_cells, space.grid().cells[patch.face / 2]);
    const std::size_t first = found.size();
    for (const Index entry : patch.field_offsets)
      found.push_back({entry, s, patch.face, k, patch.field_inward, n_cells, margin, {}});
    const auto at = [&](Index i, int j) {
      return k * space.n_points + patch.field_offsets[i] + j * patch.field_inward;
    };

    // A stiff law may hold the wall's value on a bound, where it has no slope. So each line is moved clear of
    // it.
    const Interval bounds = space.bounds.interval(k);
    for (Index i = 0; i < patch.size(); ++i)
      for (int j = 0; j < n_cells; ++j)
        nudged[at(i, j)] = bounds.clamp(u[at(i, j)]) +
                           (bounds.upper - u[at(i, 0)] < u[at(i, 0)] - bounds.lower ? -margin : margin);
    walls.evaluate_laws(tile, t, nudged.data(), states);
    const std::vector<double> base(wall.data[s], wall.data[s] + patch.size());

    std::vector<double> before(patch.size());
    for (int j = 0; j < n_cells; ++j)
    {
      for (Index i = 0; i < patch.size(); ++i)
      {
        before[i] = nudged[at(i, j)];
        nudged[at(i, j)] += nudge(before[i], size);
      }
      walls.evaluate_laws(tile, t, nudged.data(), states);
      for (Index i = 0; i < patch.size(); ++i)
      {
        const double slope = (wall.data[s][i] - base[i]) / (nudged[at(i, j)] - before[i]);
        if ((wall.kind(s, i) == flux || wall.kind(s, i) == neumann) && std::isfinite(slope))
          found[first + i].slopes[j] = slope;
        nudged[at(i, j)] = before[i];
      }
    }
  }

  std::vector<WallSlopes> found;

private:
  const Discretization &space;
  const Walls &walls;
  const double t;
  const double *const u;
  std::vector<WallState> states;
  Buffer nudged;
};
} // namespace

void lift_wall_value(const Discretization &space, const WallSlopes &line, double *u)
{
  // The slopes are in proportion to the weights by which the cells give the wall's value.
  double *const first = u + line.k * space.n_points + line.entry;
  double sum = 0, weighted = 0;
  for (int j = 0; j < line.n_cells; ++j)
  {
    sum += line.slopes[j];
    weighted += line.slopes[j] * first[j * line.inward];
  }
  if (sum == 0 || line.slopes[0] == 0)
    return;
  const double value = weighted / sum, lack = space.bounds.interval(line.k).clamp(value) - value;
  if (std::abs(lack) < line.margin)
    *first += lack * sum / line.slopes[0];
}

std::vector<WallSlopes> find_wall_slopes(const Discretization &space, const Walls &walls, double t,
                                         const double *u, Accuracy units, std::span<const double> sizes)
{
  Survey survey(space, walls, t, u);
  for (const Tile &tile : space.tiling.tiles())
    for (const WallPatch &patch : walls.patches(tile))
      for (int s = 0; s < space.model.size(); ++s)
        if (const ModelLaw &law = space.model.species[s].boundary[patch.face];
            space.closures[s][patch.face].is_polynomial() && (law.may_be(flux) || law.may_be(neumann)))
          for (const int k : space.model.species_in(law.datum))
            survey.add(tile, patch, s, k, margin_units * units[k], sizes[k]);
  std::ranges::stable_sort(survey.found, {},
                           [](const WallSlopes &line) { return std::pair(line.entry, line.s); });
  return std::move(survey.found);
}
} // namespace relaxrd::internal
