#include <relaxrd/internal/embedding/interpolator.h>
#include <relaxrd/internal/region/stencil.h>

#include <unordered_set>

namespace relaxrd::internal
{
namespace
{
/// A cubic has the order of the default scheme.
constexpr Index most_points = 4;

/// The stencils of places, with the cells' numbers in the partition for columns.
class Stencils
{
public:
  Stencils(const Centres &centres, bool are_centres)
    : partition(centres.partition), region(centres.region.get()), are_centres(are_centres),
      wraps(centres.wraps)
  {}

  /// False if no cell is near.
  bool add(Place place, SparseMap::Row &row) const
  {
    for (int axis = 0; axis < grid.dim; ++axis)
      place[axis] = std::clamp(place[axis], grid.lower[axis], grid.upper[axis]);
    if (add_cubics(place, row))
      return true;
    const Stencil fit = fitted_stencil(*region, place);
    for (std::size_t k = 0; k < fit.cells.size(); ++k)
      row.push_back({partition.number(fit.cells[k]), fit.weights[k]});
    if (fit.cells.empty())
      row.push_back({partition.number(nearest_cell(place)), 1});
    return !fit.cells.empty();
  }

private:
  /// In spacings from the first centre.
  double position(const Place &place, int axis) const
  {
    const double x = (place[axis] - grid.lower[axis]) / grid.spacing(axis) - 0.5;
    return are_centres ? std::round(x) : without_noise(x);
  }

  /// False if the edge is in the way.
  bool add_cubics(const Place &place, SparseMap::Row &row) const
  {
    Box box{{0, 0, 0}, {1, 1, 1}};
    std::array<std::array<double, most_points>, 3> weights;
    weights.fill({1, 1, 1, 1});
    for (int axis = 0; axis < grid.dim; ++axis)
    {
      const double x = position(place, axis);
      const Index n = std::min(most_points, grid.cells[axis]),
                  centred = static_cast<Index>(std::floor(x)) - 1,
                  first = wraps[axis] ? centred : std::clamp<Index>(centred, 0, grid.cells[axis] - n);
      box = box.with(axis, first, first + n);
      for (Index i = 0; i < n; ++i)
        for (Index j = 0; j < n; ++j)
          weights[axis][i] *= i == j ? 1 : (x - (first + j)) / (i - j);
    }
    if (region && !is_plain(*region, box))
      return false;
    for_each_cell(box, [&](Cell cell) {
      double weight = 1;
      for (int axis = 0; axis < grid.dim; ++axis)
      {
        weight *= weights[axis][cell[axis] - box.begin[axis]];
        if (wraps[axis])
          cell[axis] = (cell[axis] + 2 * grid.cells[axis]) % grid.cells[axis];
      }
      if (weight != 0)
        row.push_back({partition.number(cell), weight});
    });
    return true;
  }

  Cell nearest_cell(const Place &place) const
  {
    Cell nearest{};
    double least = infinity;
    for (Index reach = most_points; least == infinity; reach *= 2)
    {
      Box box = grid.box();
      for (int axis = 0; axis < grid.dim; ++axis)
        box = box.with(axis, position(place, axis) - reach, position(place, axis) + reach);
      region->cells().for_each_cell(box, [&](const Cell &cell, Index) {
        const Place centre = grid.centre(cell);
        if (const double distance =
                std::hypot(centre[0] - place[0], centre[1] - place[1], centre[2] - place[2]);
            distance < least)
        {
          least = distance;
          nearest = cell;
        }
      });
    }
    return nearest;
  }

  const Partition &partition;
  const Grid &grid = partition.grid();
  const Region *region;
  bool are_centres;
  Periodicity wraps;
};

std::vector<Index> cells_needed(const Centres &centres, std::span<const Place> places, bool are_centres)
{
  if (centres.partition.communicator().size() == 1)
    return {};
  const Stencils stencils(centres, are_centres);
  std::unordered_set<Index> numbers;
  SparseMap::Row row;
  for (const Place &place : places)
  {
    row.clear();
    stencils.add(place, row);
    for (const SparseMap::Entry &entry : row)
      numbers.insert(entry.column);
  }
  return {numbers.begin(), numbers.end()};
}
} // namespace

Centres::Centres(const Discretization &space) : partition(space.partition), region(space.region)
{
  for (int axis = 0; axis < space.grid().dim; ++axis)
    wraps[axis] = std::ranges::all_of(space.model.species, [&](const ModelSpecies &species) {
      return species.boundary[2 * axis].kind == BoundaryKind::periodic;
    });
}

bool Centres::are_those_of(const Partition &other) const
{
  bool are_same = partition.grid() == other.grid() && partition.stored().size() == other.stored().size();
  partition.stored().for_each_cell(partition.owned(), [&](const Cell &cell, Index) {
    are_same = are_same && other.stored().contains(cell);
  });
  return !other.communicator().any(!are_same);
}

Interpolator::Interpolator(const Centres &centres, std::span<const Place> places, bool are_centres)
  : slots(centres.partition, cells_needed(centres, places, are_centres))
{
  const Stencils stencils(centres, are_centres);
  map = SparseMap(std::ssize(places), slots.exchange().size(), [&](Index k, SparseMap::Row &row) {
    if (!stencils.add(places[k], row))
      stray = places[k];
    for (SparseMap::Entry &entry : row)
      entry.column = slots.slot(entry.column);
  });
}

void Interpolator::apply(Buffer &field, double *result) const
{
  make_room(field, slots.exchange().size());
  slots.exchange().fetch(field.data());
  map.apply(field.data(), result);
}

void Interpolator::apply_transposed(const double *values, Buffer &field) const
{
  field.assign(slots.exchange().size(), 0);
  map.add_transposed(values, field.data());
  slots.exchange().add_to_owners(field.data());
}
} // namespace relaxrd::internal
