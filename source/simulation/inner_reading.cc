#include <relaxrd/internal/simulation/inner_reading.h>
#include <relaxrd/internal/simulation/interpolation.h>
#include <relaxrd/internal/simulation/probe.h>
#include <relaxrd/internal/space/subgrid/conductances.h>
#include <relaxrd/internal/space/subgrid/landscape.h>

#include <numeric>

namespace relaxrd::internal
{
namespace
{
using formula::Op;

/// Parts of a link whose resistivities are within this ratio move the value by under 6 % of its fall.
constexpr double even_ratio = 1.25;

/// Kirchhoff's transform takes the midpoint rule on so many pieces, which is good to about 1e-4.
constexpr int n_pieces = 64;

Function spreading_of(const ModelSpecies &species, int s)
{
  const int own = slot::species(s);
  const Function whole =
      apply(Op::multiply, {species.diffusivities[0], species.nonlinearity.derivative(own)});
  const std::vector<Product> terms =
      whole.expression() ? merged(separate(*whole.expression(), [=](int used) { return used != own; }))
                         : std::vector<Product>();
  return terms.size() == 1 && terms[0].rest.slots() == std::vector{own} ? terms[0].rest : Expression(1.0);
}

/// Whether nothing but the rough part of its potential outweighs the diffusion of a species round a place.
bool is_near_rest(const Discretization &space, int s, const Place &place)
{
  const ModelSpecies &species = space.model.species[s];
  const std::optional<FineFactor> &equilibrium = space.face_plans[s].equilibrium;
  if (!equilibrium || !space.model.is_steady(species.drift_potential) ||
      std::ranges::any_of(std::array{0, 1, 2}, [&](int axis) { return species.is_convected(axis); }))
    return false;
  const PlaceFunction gentle = equilibrium->function.with(
      apply(Op::divide, {equilibrium->function.function, space.profiles[s]->shape}));
  BoxMeans values(gentle);
  Interval span = Interval::point(values.at(place));
  bool is_rough = false;
  for_each_cell(cells_round(space.grid(), place, 2), [&](const Cell &cell) {
    span = hull(span, Interval::point(values.at(space.grid().centre(cell))));
    is_rough = is_rough || equilibrium->cells->contains(cell);
  });
  return is_rough && span.upper < hidden_ratio * span.lower;
}

/// The mean resistivity between two places on a line, which may pass the seam of a periodic axis.
double resistivity(Conductances &medium, const Grid &grid, const Place &through, int axis, Interval way)
{
  const Interval domain = Interval{grid.lower[axis], grid.upper[axis]}.narrowed(resolution(grid, axis));
  Extent line = extent_of(through);
  WeightedMean mean;
  for (const int turn : {0, -1, 1})
  {
    line[axis] = {domain.clamp(way.lower + turn * grid.length(axis)),
                  domain.clamp(way.upper + turn * grid.length(axis))};
    if (line[axis].width() > 0)
      mean.add(line[axis].width(), 1 / medium.in_series(line));
  }
  line[axis] = Interval::point(domain.clamp(way.lower));
  return mean.total > 0 ? mean.value() : 1 / medium.in_series(line);
}
} // namespace

bool has_hidden_extreme(const PlaceFunction &function, const Place &place)
{
  BoxMeans values(function);
  const Grid &grid = function.grid;
  const Extent near = CellEdges(grid).place_of(cells_round(grid, place, 2));
  Interval around{HUGE_VAL, -HUGE_VAL};
  for_each_cell({{}, {2, 2, 2}}, [&](const Cell &corner) {
    // A wall may bear a coating, so the first centres stand for it.
    Place end{};
    for (int axis = 0; axis < grid.dim; ++axis)
      end[axis] = std::clamp(corner[axis] ? near[axis].upper : near[axis].lower, grid.centre(axis, 0),
                             grid.centre(axis, grid.cells[axis] - 1));
    around = hull(around, Interval::point(values.at(end)));
  });
  const PlaceFunction reciprocal = function.reciprocal();
  const std::array seen{values.at(place), values.mean(near), 1 / BoxMeans(reciprocal).mean(near)};
  return std::ranges::any_of(seen, [&](double value) {
    return value > hidden_ratio * around.upper || hidden_ratio * value < around.lower;
  });
}

InnerReading::InnerReading(const Discretization &space, int s, const Place &place, double start)
  : space(space), s(s), place(place), start(start), box(cells_round(space.grid(), place, probe_cells))
{
  const Grid &grid = space.grid();
  const ModelSpecies &species = space.model.species[s];
  for (int axis = 0; axis < grid.dim && !space.region; ++axis)
    if (species.is_mobile() && species.law(2 * axis).kind == BoundaryKind::periodic)
    {
      const Index first = std::floor(position(grid, axis, place[axis]) + 1 - probe_cells / 2.0);
      box = box.with(axis, first, first + probe_cells);
    }

  if (const std::optional<InnerProfile> &profile = space.profiles[s])
  {
    const PlaceFunction function = with_slopes({profile->shape, grid, space.subgrid});
    own_shape = BoxMeans(function).at(place);
    const bool is_hidden = !profile->is_partition && profile->cells && has_hidden_extreme(function, place);
    converts = profile->is_partition || (species.is_mobile() && (is_hidden || is_near_rest(space, s, place)));
    is_in_thin_zone = is_hidden && !converts;
  }

  // At an edge a probe takes a fit, which has no lines.
  if (is_at_edge(space, place))
    return;
  // Lines run through the centres, but on the axes that are done.
  Place through{std::nan(""), std::nan(""), std::nan("")};
  for (const bool at_wall : {true, false})
    for (int axis = 0; axis < grid.dim && species.diffuses(); ++axis)
      if (const double x = position(grid, axis, place[axis]);
          at_wall == (x < box.begin[axis] || x >= box.end[axis] - 1))
        if (std::optional<Link> link = find_link(axis, through))
        {
          links.push_back(std::move(*link));
          through[axis] = place[axis];
        }
  if (!links.empty())
    spreading = spreading_of(species, s);
}

Cell InnerReading::wrapped(Cell cell) const
{
  std::ranges::transform(cell, space.grid().cells, cell.begin(),
                         [](Index j, Index n) { return modulo(j, n); });
  return cell;
}

std::optional<PlaceFunction> InnerReading::medium(int axis) const
{
  Function factor = Expression(1.0);
  if (const std::optional<FineFactor> &fine = space.fine_diffusivity(s, axis))
    factor = fine->function.function;
  else if (const Expression *const d = space.model.species[s].diffusivity(axis).expression())
    if (const std::vector<Product> terms = merged(space.subgrid.separated(*d)); terms.size() == 1)
      factor = terms[0].place;
  if (converts && !space.profiles[s]->is_partition)
    factor = apply(Op::multiply, {factor, space.profiles[s]->shape});
  return factor.constant() ? std::nullopt : std::optional(PlaceFunction(factor, space.grid(), space.subgrid));
}

std::optional<InnerReading::Link> InnerReading::find_link(int axis, Place through) const
{
  const Grid &grid = space.grid();
  const std::optional<PlaceFunction> function = medium(axis);
  if (!function || !function->varies_along(axis))
    return {};
  const Index below = std::floor(position(grid, axis, place[axis]));
  Link link{axis, std::max(below, box.begin[axis]), std::min(below + 1, box.end[axis] - 1), {}};
  double from = grid.centre(axis, link.first);
  const double to = grid.centre(axis, link.second);
  if (link.first == link.second)
  {
    link.face = 2 * axis + (below >= link.first);
    from = link.face % 2 ? grid.upper[axis] : grid.lower[axis];
  }

  // A flow sets the profile too, unless a barrier outweighs it.
  if (link.face < 0 && space.model.species[s].is_carried(axis) && !has_hidden_extreme(*function, place))
    return {};

  Conductances conductances(*function, {}, 1);
  BoxMeans probe(*function);
  const bool is_rough =
      space.fine_diffusivity(s, axis) ||
      std::ranges::any_of(function->maps, [](const auto &map) { return map.data->has_breaks(); });
  bool is_layered = false;
  for_each_cell(box.with(axis, 0, 1), [&](const Cell &cell) {
    Place line = grid.centre(wrapped(cell));
    for (int other = 0; other < 3; ++other)
      line[other] = std::isnan(through[other]) ? line[other] : through[other];
    const auto part = [&](double end) { return hull(Interval::point(end), Interval::point(place[axis])); };
    const double before = resistivity(conductances, grid, line, axis, part(from)),
                 after = resistivity(conductances, grid, line, axis, part(to));
    const double even = part(from).width() / std::abs(to - from),
                 share = 1 / (1 + (1 - even) * after / (even * before));
    link.shares.push_back(std::isnan(share) ? even : share);

    // No polynomial reaches a wall from behind a layer either.
    const double last =
        link.face < 0 ? to : grid.centre(axis, link.face % 2 ? box.begin[axis] : box.end[axis] - 1);
    const auto [least, most] =
        std::minmax({before, after, resistivity(conductances, grid, line, axis, part(last))});
    Extent way = extent_of(line);
    way[axis] = hull(part(from), part(last));
    is_layered = is_layered || (most > even_ratio * least && (is_rough || probe.is_steep(way, axis, 0)));
  });
  if (!is_layered)
    return {};
  if (link.face < 0)
    return link;
  link.wall = std::make_shared<const WallLaws>(space, link.face, s);
  if (converts)
  {
    const PlaceFunction profile(space.profiles[s]->shape, grid, space.subgrid);
    BoxMeans shape(profile);
    for_each_cell(box.with(axis, 0, 1), [&](const Cell &cell) {
      Place foot = grid.centre(wrapped(cell));
      foot[axis] = from + (link.face % 2 ? -1 : 1) * resolution(grid, axis);
      link.wall_shapes.push_back(shape.at(foot));
    });
  }
  return link;
}

double InnerReading::mean_shape(const Cell &cell, Index offset) const
{
  std::vector<double> variables(space.model.n_slots());
  std::ranges::copy(space.grid().centre(cell), variables.begin());
  for (int k = 0; k < space.model.n_fields(); ++k)
    variables[space.model.field_slot(k)] = space.fields[k][offset];
  return (*space.profiles[s]->at_cells.expression())(variables);
}

double InnerReading::converted(double value, double shape) const
{
  if (const auto &[inside, outside] = space.profiles[s]->phases; inside)
    return own_shape > 0 ? inside->value(value, shape) : outside->value(value, 1 - shape);
  return own_shape > 0 ? value * (own_shape / shape) : value;
}

std::vector<double> InnerReading::gather(const std::vector<Cell> &cells, const double *state) const
{
  std::vector<double> values(cells.size());
  for (std::size_t k = 0; k < cells.size(); ++k)
    if (const Index offset = space.partition.stored().offset(cells[k]); offset >= 0)
    {
      const double value = state[s * space.n_points + offset];
      values[k] = converts ? converted(value, mean_shape(cells[k], offset)) : value;
    }
  space.ranks().sum(values);
  return values;
}

std::vector<double> InnerReading::wall_values(const Link &link, double t, const double *state) const
{
  const Grid &grid = space.grid();
  const Box lines = box.with(link.axis, link.first, link.first + 1);
  std::vector<double> values(lines.size());
  WallState wall(space, 0);
  for (const Tile &tile : space.tiling.tiles())
  {
    std::optional<WallPatch> patch;
    for_each_cell(lines, [&](const Cell &line) {
      const Cell cell = wrapped(line);
      if (!tile.box.contains(cell))
        return;
      if (!patch)
        link.wall->evaluate(patch.emplace(grid, space.tiling, tile, link.face), t, state, wall);
      const Index i = patch->cells.offset(cell);
      const bool is_set =
          wall.kind(s, i) != BoundaryKind::no_flux && wall.kind(s, i) != BoundaryKind::outflow;
      const Index k = lines.offset(line);
      values[k] = !is_set    ? std::nan("")
                  : converts ? converted(wall.values[s][i], link.wall_shapes[k])
                             : wall.values[s][i];
    });
  }
  space.ranks().sum(values);
  return values;
}

double InnerReading::between(double from, double to, double share) const
{
  std::array<double, n_pieces + 1> sums{};
  for (int k = 0; k < n_pieces; ++k)
    sums[k + 1] = sums[k] + std::abs(spreading(std::lerp(from, to, (k + 0.5) / n_pieces)));
  const double wanted = share * sums.back();
  if (!(wanted > 0 && wanted < sums.back()))
    return std::lerp(from, to, share);
  const auto above = std::ranges::upper_bound(sums, wanted);
  return std::lerp(from, to, (above - sums.begin() - (*above - wanted) / (*above - above[-1])) / n_pieces);
}

std::vector<double> InnerReading::values(double t, const double *state) const
{
  std::vector<Cell> cells;
  for_each_cell(box, [&](const Cell &cell) { cells.push_back(wrapped(cell)); });
  std::vector<double> found = gather(cells, state);
  for (const Link &link : t > start ? links : std::span<const Link>())
  {
    const std::vector<double> on_wall = link.wall ? wall_values(link, t, state) : std::vector<double>();
    Index line = 0;
    for_each_cell(box.with(link.axis, 0, 1), [&](Cell cell) {
      const auto at = [&](Index j) -> double & {
        cell[link.axis] = j;
        return found[box.offset(cell)];
      };
      const double from = link.wall && !std::isnan(on_wall[line]) ? on_wall[line] : at(link.first);
      const double value = between(from, at(link.second), link.shares[line++]);
      for (Index j = box.begin[link.axis]; j < box.end[link.axis]; ++j)
        at(j) = value;
    });
  }
  return found;
}

// The species is even within the zone, and the nearest cells tell its level.
std::optional<double> InnerReading::in_thin_zone(const double *state) const
{
  if (!is_in_thin_zone)
    return {};
  std::array<double, 2> sums{};
  for_each_cell(cells_round(space.grid(), place, 2), [&](const Cell &cell) {
    if (const Index offset = space.partition.stored().offset(cell); offset >= 0)
    {
      sums[0] += state[s * space.n_points + offset];
      sums[1] += mean_shape(cell, offset);
    }
  });
  space.ranks().sum(sums);
  return sums[1] > 0 ? std::optional(own_shape * (sums[0] / sums[1])) : std::nullopt;
}
} // namespace relaxrd::internal
