#include <relaxrd/internal/space/walls/gates.h>

#include <numeric>

namespace relaxrd::internal
{
namespace
{
/// Of the accuracy: what a solver may leave in the values.
constexpr double solver_error = 0.03;

/// Whether the law of a gate, or that of some part of it, passes a test.
template <typename Test>
bool has_law(const ModelSpecies &species, int wall, const Test &test)
{
  return wall < first_edge_wall ? test(species.law(wall)) : std::ranges::any_of(species.edge, test);
}

/// Whether what comes in depends on the species, or else is given outright.
bool follows_state(const Model &model, const Gate &gate)
{
  return has_law(model.species[gate.s], gate.wall, [&](const ModelLaw &law) {
    return law.is_mixed() || law.kind != BoundaryKind::flux || !model.species_in(law.datum).empty();
  });
}

/// Whether a flux or a slope is given as a function of the species.
bool answers_state(const Model &model, const Gate &gate)
{
  return has_law(model.species[gate.s], gate.wall, [&](const ModelLaw &law) {
    return (law.may_be(BoundaryKind::flux) || law.may_be(BoundaryKind::neumann)) &&
           !model.species_in(law.datum).empty();
  });
}

/// The whole cells between a cell and a wall, if they are fewer than most_wall_cells.
Index depth_below(const Discretization &space, const Cell &cell, int wall)
{
  if (wall == first_edge_wall)
    return space.region && space.region->find_cut(cell) ? 0 : most_wall_cells;
  return wall % 2 ? space.grid().cells[wall / 2] - 1 - cell[wall / 2] : cell[wall / 2];
}

using PerWall = std::array<double, first_edge_wall + 1>;
} // namespace

std::vector<Gate> find_gates(const Model &model, int dim)
{
  const auto is_open = std::not_fn(&ModelLaw::is_closed);
  std::vector<Gate> gates;
  for (int s = 0; s < model.size(); ++s)
    for (int wall = 0; wall <= first_edge_wall && model.species[s].is_mobile(); ++wall)
      if ((wall < 2 * dim || wall == first_edge_wall) && has_law(model.species[s], wall, is_open))
        gates.push_back({s, wall});
  return gates;
}

Meters::Meters(const Discretization &space, const Walls &walls)
  : space(space), walls(walls), gates(find_gates(space.model, space.grid().dim)), numbers(space.model.size()),
    readings(space.tiling.tiles().size() * gates.size()), totals(gates.size()), layers(gates.size())
{
  for (auto &of_species : numbers)
    of_species.fill(-1);
  for (int k = 0; k < std::ssize(gates); ++k)
    numbers[gates[k].s][gates[k].wall] = k;
}

double *Meters::meter(const Tile &tile, int s, int wall)
{
  const int number = numbers[s][std::min(wall, first_edge_wall)];
  return number < 0 ? nullptr : &readings[tile.number * gates.size() + number];
}

void Meters::reset(const Tile &tile)
{
  if (!tile.is_narrowed)
    std::fill_n(readings.begin() + tile.number * gates.size(), gates.size(), 0.0);
}

// A cell gains scale / h^2 times the flux over its factor along the axis, and its volume has all three
// factors.
void Meters::add_faces(int s, const Slab &slab, int axis, const double *flux)
{
  walls.for_each_patch(s, slab.tile, axis, [&](const WallPatch &patch, const Closure &) {
    double *const reading = meter(slab.tile, s, patch.face);
    if (!reading)
      return;
    const Volumes &own = space.volumes[s];
    const int a = (axis + 1) % 3, b = (axis + 2) % 3;
    double sum = 0;
    for_each_cell(intersection(patch.cells, slab.box), [&](const Cell &cell) {
      sum += *own.factors(a, cell[a]) * *own.factors(b, cell[b]) *
             flux[patch.offsets[patch.cells.offset(cell)] - slab.offset + patch.to_wall()];
    });
    const double h = space.grid().spacing(axis);
    *reading += patch.sign() * sum * (space.medium(s, axis).scale() / h) * (own.unit() / h);
  });
}

void Meters::add_pieces(int s, const Tile &tile, const RimPatch &patch, const double *inflows)
{
  for (const RimPatch::WallRange &range : patch.walls)
    if (double *const reading = meter(tile, s, range.wall))
      *reading += space.volumes[s].unit() * std::accumulate(inflows + range.first, inflows + range.end, 0.0);
}

std::span<const double> Meters::read()
{
  std::ranges::fill(totals, 0);
  for (std::size_t first = 0; first < readings.size(); first += totals.size())
    for (std::size_t k = 0; k < totals.size(); ++k)
      totals[k] += readings[first + k];
  return totals;
}

// The radius bounds what a wall's layer of cells exchanges with it.
void Meters::find_units(Accuracy accuracy, double stiffness, std::span<double> units)
{
  for (int s = std::ssize(volumes); s < space.model.size(); ++s)
    volumes.push_back(space.ranks().sum(space.volumes[s].integrate([](Index) { return 1.0; })));
  const Cell &cells = space.grid().cells;
  for (std::size_t k = 0; k < gates.size(); ++k)
  {
    const auto [s, wall] = gates[k];
    const double layers = wall < first_edge_wall ? cells[wall / 2] : std::ranges::max(cells);
    units[k] = accuracy[s] * volumes[s] * space.capacities[s].range().most *
               (1 + (follows_state(space.model, gates[k]) ? stiffness / layers : 0));
  }
}

// A steep law may read 0 on a state that is right to the tolerance, so its gate never has the weight 0.
void Meters::balance(int s, const double *u, const double *u_new, std::span<double> inflows) const
{
  if (!space.model.species[s].reaction.is_zero())
    return;
  PerWall weights{};
  double missing = 0, total_weight = 0;
  for (int wall = 0; wall <= first_edge_wall; ++wall)
    if (const int k = numbers[s][wall]; k >= 0)
    {
      const double least = answers_state(space.model, gates[k]) ? std::numeric_limits<double>::min() : 0;
      missing -= inflows[k];
      total_weight += weights[wall] =
          follows_state(space.model, gates[k]) ? std::max(std::abs(inflows[k]), least) : 0;
    }
  if (total_weight == 0)
    return;

  const Index field = s * space.n_points;
  missing += space.ranks().sum(space.amount(s, [&](Index i) { return u_new[field + i] - u[field + i]; }));
  for (int wall = 0; wall <= first_edge_wall; ++wall)
    if (weights[wall] > 0)
      inflows[numbers[s][wall]] += missing * (weights[wall] / total_weight);
}

void Meters::find_layers(int s)
{
  std::vector<int> answering;
  for (const int k : numbers[s])
    if (k >= 0)
    {
      layers[k].emplace();
      if (answers_state(space.model, gates[k]))
        answering.push_back(k);
    }
  if (answering.empty())
    return;
  const Volumes &own = space.volumes[s];
  const CellSet &stored = space.partition.stored();
  stored.for_each_cell(stored.box(), [&](const Cell &cell, Index entry) {
    const auto depth = [&](int k) { return depth_below(space, cell, gates[k].wall); };
    const Index least = depth(std::ranges::min(answering, {}, depth));
    if (least >= most_wall_cells)
      return;
    const double capacity = own.unit() * own.relative(cell) * space.capacities[s][entry] /
                            std::ranges::count(answering, least, depth);
    for (const int k : answering)
      if (depth(k) == least)
        layers[k]->capacity += layers[k]->cells.emplace_back(entry, capacity).second;
  });
  for (const int k : answering)
    layers[k]->capacity = space.ranks().sum(layers[k]->capacity);
}

// What lies next to a wall is its law's, if the solver's error cannot have made it through the other terms.
// The rest is the walls' too, as far as the fluxes magnify that error more than the reaction does.
void Meters::book_defect(int s, const Defect &defect, std::span<double> inflows)
{
  const int first = std::ranges::find(gates, s, &Gate::s) - gates.begin();
  const int n = std::ranges::count(gates, s, &Gate::s);
  if (n > 0 && !layers[first])
    find_layers(s);
  if (std::none_of(layers.begin() + first, layers.begin() + first + n,
                   [](const auto &layer) { return layer->capacity > 0; }))
    return;

  const double *const values = defect.values + s * space.n_points;
  PerWall near{}, weights{};
  for (int j = 0; j < n; ++j)
  {
    for (const auto &[entry, capacity] : layers[first + j]->cells)
      near[j] += capacity * values[entry];
    weights[j] = follows_state(space.model, gates[first + j]) ? inflows[first + j] : 0;
  }
  space.ranks().sum(near);
  space.ranks().sum(weights);
  double rest = space.ranks().sum(space.amount(s, [&](Index i) { return values[i]; })), total_weight = 0;

  const Stiffness &stiffness = defect.stiffness;
  const double noise = solver_error * defect.accuracy[s] * defect.gamma * stiffness.total() / most_wall_cells;
  for (int j = 0; j < n; ++j)
  {
    total_weight += weights[j] = std::abs(weights[j]) + std::abs(near[j]);
    near[j] = std::abs(near[j]) > noise * layers[first + j]->capacity ? near[j] : 0;
    rest -= near[j];
  }
  const double by_fluxes = (stiffness.total() - stiffness.reaction) / std::ranges::max(space.grid().cells);
  const double by_reaction = space.model.species[s].reaction.is_zero() ? 0 : stiffness.reaction;
  const double share =
      total_weight > 0 && by_fluxes > 0 ? by_fluxes / (by_fluxes + by_reaction) / total_weight : 0;
  for (int j = 0; j < n && space.ranks().is_root(); ++j)
    inflows[first + j] -= near[j] + rest * share * weights[j];
}
} // namespace relaxrd::internal
