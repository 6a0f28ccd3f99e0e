#include <relaxrd/internal/embedding/box_tree.h>
#include <relaxrd/internal/embedding/rough_reading.h>
#include <relaxrd/internal/region/fit.h>
#include <relaxrd/internal/region/stencil.h>
#include <relaxrd/internal/space/subgrid/box_means.h>

namespace relaxrd::internal
{
namespace
{
/// A function that changes by a smaller ratio among the cells round a place is left to the cubics.
constexpr double rough_ratio = 1.5;
/// In spacings. So far the cubics reach, and the centres of a fit.
constexpr double reach = 2, fitted_distance = 2.2;
/// Weights whose sizes add up to more extrapolate too far. Fewer terms are fitted then.
constexpr double most_gain = 5;

/// The cells whose centres are within so many spacings of a place along each axis. They may be off the grid.
Box centres_near(const Grid &grid, const Place &place, double distance)
{
  Box box = grid.box();
  for (int axis = 0; axis < grid.dim; ++axis)
  {
    const double x = (place[axis] - grid.lower[axis]) / grid.spacing(axis) - 0.5;
    box = box.with(axis, std::ceil(x - distance), std::floor(x + distance) + 1);
  }
  return box;
}

/// Tells where a function jumps, or changes as fast.
class Roughness
{
public:
  Roughness(const PlaceFunction &function, const Region *region, const Periodicity &wraps)
    : means(function), edges(function.grid), region(region), wraps(wraps),
      is_anywhere(has_breaks(function, region) || !FineCells(function, region, nullptr).empty())
  {}

  bool is_near(const Place &place)
  {
    if (!is_anywhere)
      return false;
    const PlaceFunction &function = means.function;
    const Extent box = read_by(place);
    if (!means.is_steep_anywhere(box) &&
        std::ranges::none_of(function.maps, [&](const PlaceFunction::Map &map) {
          return map.unstructured ? map.unstructured->is_fine_in(box) : map.data->has_breaks();
        }))
      return false;
    std::vector<Interval> variables(std::max(function.function.slots().back() + 1, 3));
    std::ranges::copy(box, variables.begin());
    for (const PlaceFunction::Map &map : function.maps)
      variables[map.slot] = map.data->over(box);
    const Interval span = enclose(*function.function.expression(), variables);
    return !(span.upper <= rough_ratio * span.lower);
  }

  BoxMeans means;

private:
  /// What the cells of a place's plain interpolation cover. The fit next to an edge reaches further than
  /// cubics.
  Extent read_by(const Place &place) const
  {
    const Grid &grid = means.function.grid;
    Extent box = extent_of(place);
    for (int axis = 0; axis < grid.dim; ++axis)
      box[axis] = {std::max(place[axis] - reach * grid.spacing(axis), grid.lower[axis]),
                   std::min(place[axis] + reach * grid.spacing(axis), grid.upper[axis])};
    // Beside a periodic side, the other one is near too.
    for (int axis = 0; axis < grid.dim; ++axis)
      if (wraps[axis] && box[axis].width() < (2 * reach - 0.5) * grid.spacing(axis))
        box[axis] = {grid.lower[axis], grid.upper[axis]};
    if (region && !is_plain(*region, intersection(centres_near(grid, place, reach), grid.box())))
      for (const Cell &cell : fitted_stencil(*region, place).cells)
        box = hull(box, edges.place_of(box_round(cell, 0)));
    return box;
  }

  CellEdges edges;
  const Region *region;
  Periodicity wraps;
  bool is_anywhere;
};

/// Finds the rows of places.
class Fitter
{
public:
  Fitter(const Discretization &space, int s, const std::optional<PlaceFunction> &medium)
    : grid(space.grid()), partition(space.partition), region(space.region.get()), wraps(Centres(space).wraps)
  {
    if (medium)
      resistances.emplace(resistivity.emplace(medium->reciprocal().flat()), BoxMeans::many_boxes);
    if (medium &&
        std::ranges::none_of(space.face_plans[s].diffusivities, &std::optional<FineFactor>::has_value))
      smeared = FineCells(*medium, region, nullptr);
  }

  /// From the cells that `holds`.
  SparseMap::Row row_of(const Place &place, const Place &start,
                        const std::function<bool(const Cell &)> &holds)
  {
    SparseMap::Row row;
    std::vector<WeightedSample> samples;
    legs.clear();
    double least = HUGE_VAL;
    for (const Cell &cell : cells_round(place))
      if (const auto [sample, resistance] =
              holds(wrapped(cell)) ? sample_of(place, start, cell) : std::pair(WeightedSample{}, HUGE_VAL);
          std::isfinite(resistance))
      {
        row.push_back({partition.number(wrapped(cell)), resistance});
        samples.push_back(sample);
        least = std::min(least, resistance);
      }
    for (std::size_t k = 0; k < row.size(); ++k)
      samples[k].weight *=
          row[k].weight > least ? std::pow(std::max(least / row[k].weight, least_ratio), 2) : 1;
    for (int n = 1 + 2 * grid.dim; n > 0; n -= grid.dim)
    {
      const std::vector<double> weights = fit_constant(samples, n);
      double gain = 0;
      for (std::size_t k = 0; k < row.size(); ++k)
        gain += std::abs(row[k].weight = weights[k]);
      if (gain <= most_gain)
        break;
    }
    return row;
  }

  /// Of the Dirichlet law on one of the faces that a place lies on, if that is a formula of the coordinates
  /// and t.
  std::optional<Expression> datum_at(const Place &place, std::span<const Place> normals,
                                     const ModelSpecies &species) const
  {
    const auto is_known = [](const Function &f, int end) {
      return f.expression() && (f.slots().empty() || f.slots().back() < end);
    };
    for (const Place &normal : normals)
    {
      std::pair nearest{HUGE_VAL, -1};
      for (const Cell &near : cells_round(place))
      {
        const ControlVolume volume =
            region ? region->control_volume(wrapped(near)) : plain_volume(grid, wraps, wrapped(near));
        for (const Facet &facet : volume.facets)
          if (std::abs(dot(facet.normal, normal)) > same_wall * length_of(normal))
            nearest = std::min(nearest, {length_of(middle_of(grid, volume, facet) - place), facet.wall});
      }
      if (nearest.second < 0)
        continue;
      const ModelLaw &law = species.law(nearest.second);
      const bool holds =
          !law.is_mixed() ? law.kind == BoundaryKind::dirichlet
                          : is_known(law.choice, slot::time) && (*law.choice.expression())(place) ==
                                                                    static_cast<int>(BoundaryKind::dirichlet);
      if (holds && is_known(law.datum, slot::time + 1))
        return *law.datum.expression();
    }
    return {};
  }

private:
  /// The cosine between a face of the mesh and a piece of the wall that stands for it.
  static constexpr double same_wall = 0.8;

  Cell wrapped(Cell cell) const
  {
    for (int axis = 0; axis < grid.dim; ++axis)
      cell[axis] = modulo(cell[axis], grid.cells[axis]);
    return cell;
  }

  /// The mean resistivity on a line, which may cross periodic sides. NaN if there is no rule for it.
  double on_line(Place from, Place to)
  {
    for (int axis = 0; axis < grid.dim; ++axis)
      if (wraps[axis] && from[axis] == to[axis])
        from[axis] = to[axis] -=
            std::floor((to[axis] - grid.lower[axis]) / grid.length(axis)) * grid.length(axis);
    for (int axis = 0; axis < grid.dim; ++axis)
      if (const Interval box{grid.lower[axis], grid.upper[axis]}; wraps[axis] && !box.contains(to[axis]))
      {
        const double seam = box.clamp(to[axis]),
                     share = std::clamp((seam - from[axis]) / (to[axis] - from[axis]), 0.0, 1.0),
                     shift = std::copysign(box.width(), seam - to[axis]);
        Place crossing = moved(from, share, to - from);
        crossing[axis] = seam;
        const double before = share > first_step ? on_line(from, crossing) : 0;
        crossing[axis] = seam == box.lower ? box.upper : box.lower;
        to[axis] += shift;
        return std::lerp(on_line(crossing, to), before, share);
      }
    const Extent line = hull(extent_of(from), extent_of(to));
    const double straight = resistances->mean(from, to);
    return std::isnan(straight) && std::ranges::count_if(line, &Interval::is_point) >= 2
               ? resistances->mean(line)
               : straight;
  }

  /// A centre on the place itself leaves the others this ratio, and so all but nothing.
  static constexpr double least_ratio = 1e-8;

  /// Such a cell counts only where there is no other, and the fit reaches a cell further.
  static constexpr double smeared_weight = 1e-8;
  double more_reach() const { return smeared.empty() ? 0 : 1; }
  /// Of a way. It begins so far along, and so outside a layer that the place only touches.
  static constexpr double first_step = 1e-7;

  std::vector<Cell> cells_round(const Place &place) const
  {
    Box box = centres_near(grid, place, reach + more_reach());
    const Box within = intersection(box, grid.box());
    for (int axis = 0; axis < grid.dim; ++axis)
      box = wraps[axis] && !region ? box : box.with(axis, within.begin[axis], within.end[axis]);
    if (region && !is_plain(*region, box))
      return fitted_stencil(*region, place).cells;
    std::vector<Cell> cells;
    for_each_cell(box, [&](const Cell &cell) { cells.push_back(cell); });
    return cells;
  }

  /// The way is straight where data have a rule for that. Else it runs along each axis in turn, on which the
  /// means
  /// are exact. The second is its whole resistance.
  std::pair<WeightedSample, double> sample_of(const Place &place, const Place &start, const Cell &cell)
  {
    WeightedSample sample{{1}, 0};
    const Place centre = grid.centre(cell);
    double square = 0, resistance = 0;
    double *const resisted = &sample.terms[1], *const way = resisted + grid.dim;
    for (int axis = 0; axis < grid.dim; ++axis)
      square += std::pow(way[axis] = (centre[axis] - place[axis]) / grid.spacing(axis), 2);
    if (square > std::pow(fitted_distance + more_reach(), 2))
      return {sample, HUGE_VAL};
    sample.weight = (smeared.contains(wrapped(cell)) ? smeared_weight : 1) / (square + 0.25);

    const double straight = resistances ? on_line(moved(start, first_step, centre - start), centre) : 1;
    Place corner = place;
    Cell leg;
    leg.fill(std::numeric_limits<Index>::min());
    for (int axis = 0; axis < grid.dim; ++axis)
    {
      const Place from = corner;
      corner[axis] = centre[axis];
      leg[axis] = cell[axis];
      const auto [mean, is_new] = legs.try_emplace(leg);
      if (!std::isnan(straight))
        mean->second = straight;
      else if (is_new && std::isnan(mean->second = on_line(from, corner)))
        mean->second = resistances->at(grid.centre(wrapped(cell)));
      resistance += std::abs(resisted[axis] = way[axis] != 0 ? way[axis] * mean->second : 0);
    }
    return {sample, resistance};
  }

  const Grid &grid;
  const Partition &partition;
  const Region *region;
  Periodicity wraps;
  FineCells smeared; ///< Those whose faces know no more of the medium than its harmonic mean.
  std::optional<PlaceFunction> resistivity;
  std::optional<BoxMeans> resistances;
  std::map<Cell, double> legs; ///< The mean resistivities on the ways from the place in hand.
};
} // namespace

RoughReading::RoughReading(const Discretization &space, int s, const std::optional<PlaceFunction> &medium,
                           std::span<const Place> places, const std::function<Anchor(Index)> &anchor)
  : n_points(space.n_points)
{
  std::optional<Roughness> of_medium, of_shape;
  if (medium)
    of_medium.emplace(*medium, space.region.get(), Centres(space).wraps);
  std::optional<PlaceFunction> shape;
  std::vector<double> all_shapes;
  if (const std::optional<InnerProfile> &profile = space.profiles[s];
      profile && !profile->phases[0] && (profile->is_partition || !space.model.species[s].is_mobile()))
  {
    of_shape.emplace(shape.emplace(profile->shape, space.grid(), space.subgrid), space.region.get(),
                     Centres(space).wraps);
    mean_shapes.resize(n_points);
    sample(profile->at_cells, space.partition, 0, mean_shapes, space.model.n_slots(), space.fields);
    all_shapes = join_lists(space.ranks(), {mean_shapes.begin(), mean_shapes.end()});
  }
  const auto holds = [&](const Cell &cell) { return !shape || all_shapes[space.partition.number(cell)] > 0; };

  Fitter fitter(space, s, medium);
  std::vector<SparseMap::Row> rows;
  std::vector<Index> needed;
  for (Index k = 0; k < std::ssize(places) && (medium || shape); ++k)
  {
    if (!(of_medium && of_medium->is_near(places[k])) && !(of_shape && of_shape->is_near(places[k])))
      continue;
    const auto [start, normals] = anchor(k);
    if (const std::optional<Expression> datum = fitter.datum_at(places[k], normals, space.model.species[s]))
      on_walls.push_back({k, places[k], *datum});
    const double own_shape = of_shape ? of_shape->means.at(start) : 1;
    SparseMap::Row row = fitter.row_of(places[k], start, holds);
    if ((row.empty() && own_shape != 0) || std::isnan(own_shape))
      continue;
    numbers.push_back(k);
    shapes.push_back(own_shape);
    std::ranges::transform(row, std::back_inserter(needed), &SparseMap::Entry::column);
    rows.push_back(std::move(row));
  }
  if (!space.ranks().any(!rows.empty()))
    return;
  slots.emplace(space.partition, std::move(needed));
  map = SparseMap(std::ssize(rows), slots->exchange().size(), [&](Index k, SparseMap::Row &row) {
    for (const auto &[number, weight] : rows[k])
      row.push_back({slots->slot(number), weight});
  });
  has_profile = shape.has_value();
  values.resize(slots->exchange().size());
  found.resize(rows.size());
}

void RoughReading::set_walls(double t, double *results) const
{
  for (const auto &[number, place, datum] : on_walls)
    results[number] = datum(std::array{place[0], place[1], place[2], t});
}

void RoughReading::apply(const double *field, double base, double *results) const
{
  if (!slots)
    return;
  std::copy_n(field, n_points, values.begin());
  for (Index i = 0; i < n_points && has_profile; ++i)
    values[i] = mean_shapes[i] > 0 ? (values[i] + base) / mean_shapes[i] : 0;
  slots->exchange().fetch(values.data());
  map.apply(values.data(), found.data());
  for (std::size_t k = 0; k < numbers.size(); ++k)
    results[numbers[k]] = has_profile ? shapes[k] * found[k] - base : found[k];
}
} // namespace relaxrd::internal
