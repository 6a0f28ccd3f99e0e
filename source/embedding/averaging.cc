#include <relaxrd/internal/embedding/averaging.h>
#include <relaxrd/internal/embedding/link_kernels.h>

#include <cmath>
#include <numbers>
#include <numeric>
#include <unordered_map>

namespace relaxrd::internal
{
namespace
{
/// Of the points in a cell, in its own units: their weight, its products with their three offsets from the
/// centre, and with the products of two of those.
using PointMoments = std::array<double, 10>;

/// Of the span of all means. A smooth function's centres are nearer to them, on a grid of four cells or more.
constexpr double far_share = 0.25;

constexpr int second_moment(int a, int b)
{
  return a == b ? 4 + a : 6 + a + b;
}

/// Finds the control volume that holds a place.
class Owners
{
public:
  explicit Owners(const Discretization &space) : grid(space.grid()), region(space.region.get())
  {
    for (std::size_t k = 0; region && k < region->cut_volumes().size(); ++k)
      for (const ControlVolume &volume = region->cut_volumes()[k];
           const ControlVolume::Part &part : volume.parts)
        strays.emplace(grid.box().offset(region->cell_of(volume, part)), std::pair(volume.cell, part.shift));
  }

  /// Its cell, and the place in spacings from that one's centre.
  std::optional<std::pair<Cell, Place>> operator()(const Place &place) const
  {
    Cell cell{};
    Place offset{};
    for (int axis = 0; axis < grid.dim; ++axis)
    {
      const double x = (place[axis] - grid.lower[axis]) * densities[axis];
      cell[axis] = std::clamp<Index>(static_cast<Index>(x), 0, grid.cells[axis] - 1);
      offset[axis] = x - cell[axis] - 0.5;
    }
    if (!region || region->cells().contains(cell))
      return std::pair(cell, offset);
    const auto found = strays.find(grid.box().offset(cell));
    if (found == strays.end())
      return {};
    std::ranges::transform(offset, found->second.second, offset.begin(), std::plus());
    return std::pair(found->second.first, offset);
  }

private:
  const Grid &grid;
  const Region *region;
  Place densities{1 / grid.spacing(0), 1 / grid.spacing(1), 1 / grid.spacing(2)};
  std::unordered_map<Index, std::pair<Cell, Cell>> strays;
};

/// The weights with which the cells round one give the mean of a quadratic over its points, less its own
/// value.
class TaylorStencil
{
public:
  TaylorStencil(const Partition &partition, const Cell &cell, SparseMap::Row &row)
    : partition(partition), cell(cell), row(row)
  {}

  void add(const PointMoments &moments)
  {
    for (int a = 0; a < partition.grid().dim; ++a)
    {
      add_along(a, moments[1 + a], moments[second_moment(a, a)]);
      for (int b = 0; b < a; ++b)
        add_across(a, b, moments[second_moment(a, b)]);
    }
    if (!row.empty())
      row.push_back({partition.number(cell), -total});
  }

private:
  bool has(const Cell &other) const { return partition.inside().contains(other); }

  void put(const Cell &other, double weight)
  {
    if (weight != 0)
      row.push_back({partition.number(other), weight});
    total += weight;
  }

  /// By the parabola through the two nearest other cells, or else by a line.
  void add_along(int axis, double first, double second)
  {
    const auto at = [&](Index steps) { return shifted(cell, axis, steps); };
    const Index p = has(at(1)) ? 1 : -1, q = p == 1 && has(at(-1)) ? -1 : 2 * p;
    if (has(at(p)) && has(at(q)))
    {
      put(at(p), (second - q * first) / (p * (p - q)));
      put(at(q), (second - p * first) / (q * (q - p)));
    }
    else if (has(at(p)))
      put(at(p), first / p);
  }

  /// By the first square of cells that is whole.
  void add_across(int a, int b, double moment)
  {
    for (const Index p : {1, -1})
      for (const Index q : {1, -1})
        if (const Cell beside = shifted(cell, a, p), above = shifted(cell, b, q),
            corner = shifted(beside, b, q);
            moment != 0 && has(beside) && has(above) && has(corner))
        {
          put(corner, p * q * moment);
          put(beside, -p * q * moment);
          put(above, -p * q * moment);
          return;
        }
  }

  const Partition &partition;
  const Cell &cell;
  SparseMap::Row &row;
  double total = 0;
};

void weigh(const CellRule &rule, const Sampled &capacity, std::vector<double> &weights)
{
  weights.assign(rule.weights.size(), 1);
  if (capacity)
    capacity(rule.places, weights);
  std::ranges::transform(weights, rule.weights, weights.begin(), std::multiplies());
}

double radial_weight(const Grid &grid, double r)
{
  return grid.radial_power(0) == 0 ? 1 : std::pow(r, grid.radial_power(0));
}
} // namespace

/// What one of a host's cells has in one of the grid's.
struct Averaging::Overlap
{
  Index number, host_cell;
  Index start; ///< Of the integrals of its shape functions.
  PointMoments moments = {};
};

Averaging::Averaging(const Discretization &space, const HostQuadrature &quadrature, Index n_nodes,
                     const Sampled &capacity, int s)
  : ranks(space.ranks()), n_points(space.n_points), node_weights(n_nodes), lumped(n_nodes)
{
  std::vector<double> weights, squares;
  quadrature.exact([&](const CellRule &rule) {
    weigh(rule, capacity, weights);
    const std::size_t n_shapes = rule.shapes.size() / rule.weights.size();
    const Index *const nodes = &quadrature.of_cells[rule.host_cell * n_shapes];
    squares.assign(n_shapes, 0);
    double size = 0;
    for (std::size_t q = 0; q < weights.size(); ++q)
    {
      const double weight = weights[q] * radial_weight(space.grid(), rule.places[q][0]);
      size += weight;
      for (std::size_t i = 0; i < n_shapes; ++i)
      {
        const double shape = rule.shapes[q * n_shapes + i];
        node_weights[nodes[i]] += weight * shape;
        squares[i] += weight * shape * shape;
      }
    }
    const double scale = size / std::accumulate(squares.begin(), squares.end(), 0.0);
    for (std::size_t i = 0; i < n_shapes; ++i)
      lumped[nodes[i]] += scale * squares[i];
  });
  if (const int power = space.grid().radial_power(0); power > 0)
    for (Buffer *some : {&node_weights, &lumped})
      combine(n_nodes, {{2 * power * std::numbers::pi, some->data()}}, some->data());
  if (quadrature.dense)
    gather(space, quadrature, capacity, s);
}

void Averaging::gather(const Discretization &space, const HostQuadrature &quadrature, const Sampled &capacity,
                       int s)
{
  const Partition &partition = space.partition;
  const Grid &grid = space.grid();
  const Owners owner_of(space);
  double cell_volume = 1;
  for (int axis = 0; axis < grid.dim; ++axis)
    cell_volume *= grid.spacing(axis);

  std::vector<Overlap> overlaps;
  std::vector<double> integrals;
  std::vector<Cell> met; // By the host's cell in hand.
  Index n_shapes = 0;
  std::vector<double> weights;
  quadrature.dense([&](const CellRule &rule) {
    weigh(rule, capacity, weights);
    n_shapes = std::ssize(rule.shapes) / std::ssize(rule.weights);
    met.clear();
    for (Index q = 0; q < std::ssize(rule.weights); ++q)
    {
      const auto owner = owner_of(rule.places[q]);
      if (!owner)
        continue;
      const auto &[cell, offset] = *owner;
      Index age = std::find(met.rbegin(), met.rend(), cell) - met.rbegin();
      if (age == std::ssize(met))
      {
        age = 0;
        met.push_back(cell);
        overlaps.push_back({partition.number(cell), rule.host_cell, std::ssize(integrals)});
        integrals.resize(integrals.size() + n_shapes);
      }
      Overlap &overlap = overlaps.rbegin()[age];
      const double weight =
          weights[q] / cell_volume * radial_weight(grid, rule.places[q][0] / grid.centre(0, cell[0]));
      for (Index i = 0; i < n_shapes; ++i)
        integrals[overlap.start + i] += weight * rule.shapes[q * n_shapes + i];
      overlap.moments[0] += weight;
      for (int a = 0; a < grid.dim; ++a)
      {
        overlap.moments[1 + a] += weight * offset[a];
        for (int b = 0; b <= a; ++b)
          overlap.moments[second_moment(a, b)] += weight * offset[a] * offset[b];
      }
    }
  });
  if (!ranks.any(!overlaps.empty()))
    return;

  std::vector<Index> numbers(overlaps.size());
  std::ranges::transform(overlaps, numbers.begin(), &Overlap::number);
  const CellSlots &slots = overlapped.emplace(partition, std::move(numbers));
  for (Overlap &overlap : overlaps)
    overlap.number = slots.slot(overlap.number);
  std::ranges::stable_sort(overlaps, {}, &Overlap::number);
  auto next = overlaps.begin();
  sums = SparseMap(slots.exchange().size(), std::ssize(node_weights), [&](Index slot, SparseMap::Row &row) {
    for (; next != overlaps.end() && next->number == slot; ++next)
      for (Index i = 0; i < n_shapes; ++i)
      {
        const Index column = quadrature.of_cells[next->host_cell * n_shapes + i];
        const auto same = std::ranges::find(row, column, &SparseMap::Entry::column);
        (same == row.end() ? row.emplace_back(SparseMap::Entry{column, 0}) : *same).weight +=
            integrals[next->start + i];
      }
    for (SparseMap::Entry &entry : row)
      entry.weight = capacity ? entry.weight : without_noise(entry.weight);
  });

  std::vector<PointMoments> moments(n_points);
  std::vector<double> column(slots.exchange().size());
  for (std::size_t m = 0; m < PointMoments().size(); ++m)
  {
    std::ranges::fill(column, 0);
    for (const Overlap &overlap : overlaps)
      column[overlap.number] += overlap.moments[m];
    slots.exchange().add_to_owners(column.data());
    for (Index i = 0; i < n_points; ++i)
      moments[i][m] = column[i];
  }

  // Where the points hold less than a cell's volume, the centre stands for the rest.
  std::vector<Cell> cells;
  partition.stored().for_each_cell(partition.owned(), [&](const Cell &cell, Index i) {
    const ControlVolume *const cut = space.region ? space.region->find_cut(cell) : nullptr;
    scales.push_back(
        1 / std::max(moments[i][0], (cut ? cut->share : 1) * (capacity ? space.capacities[s][i] : 1)));
    for (double &moment : moments[i])
      moment = without_noise(moment * scales.back());
    rests.push_back(1 - moments[i][0]);
    cells.push_back(cell);
  });

  // Values that are constant on the host's cells have no slope.
  const auto add_stencil = [&](Index i, SparseMap::Row &row) {
    if (quadrature.degree > 0)
      TaylorStencil(partition, cells[i], row).add(moments[i]);
  };
  std::vector<Index> needed;
  SparseMap::Row row;
  for (Index i = 0; i < n_points && ranks.size() > 1; ++i, row.clear())
  {
    add_stencil(i, row);
    std::ranges::transform(row, std::back_inserter(needed), &SparseMap::Entry::column);
  }
  neighbours.emplace(partition, std::move(needed));
  taylor = SparseMap(n_points, neighbours->exchange().size(), [&](Index i, SparseMap::Row &entries) {
    add_stencil(i, entries);
    for (SparseMap::Entry &entry : entries)
      entry.column = neighbours->slot(entry.column);
  });
}

void Averaging::find_means(const double *values, const Buffer &field) const
{
  make_room(means, sums.size());
  sums.apply(values, means.data());
  overlapped.value().exchange().add_to_owners(means.data());
  for (Index i = 0; i < n_points; ++i)
    means[i] = scales[i] * means[i] + rests[i] * field[i];
}

void Averaging::subtract_taylor(Buffer &field) const
{
  make_room(field, neighbours.value().exchange().size());
  neighbours.value().exchange().fetch(field.data());
  make_room(added, n_points);
  taylor.apply(field.data(), added.data());
  add_within(n_points, {means.data()}, -1, {added.data()}, {}, field.data());
}

void Averaging::apply(const double *values, Buffer &field) const
{
  if (!is_needed())
    return;
  find_means(values, field);
  // A centre that is far from its mean lies on a narrow peak or beside it, and says nothing of the slopes.
  const double far = far_share * joined(ranks, range(n_points, means.data())).width();
  for (Index i = 0; i < n_points; ++i)
    if (const double miss = means[i] - field[i]; std::abs(miss) > far)
      field[i] += std::min(std::abs(miss) / far - 1, 1.0) * miss;
  subtract_taylor(field);
}

void Averaging::apply_linear(const double *values, Buffer &field) const
{
  if (!is_needed())
    return;
  find_means(values, field);
  subtract_taylor(field);
}

void Averaging::apply_transposed(Buffer &field, double *values) const
{
  if (!overlapped || !neighbours)
    return;
  added.assign(neighbours->exchange().size(), 0);
  taylor.add_transposed(field.data(), added.data());
  neighbours->exchange().add_to_owners(added.data());
  make_room(means, sums.size());
  for (Index i = 0; i < n_points; ++i)
  {
    means[i] = scales[i] * field[i];
    field[i] = rests[i] * field[i] - added[i];
  }
  overlapped->exchange().fetch(means.data());
  sums.add_transposed(means.data(), values);
}

double Averaging::integral(const double *values) const
{
  return std::transform_reduce(node_weights.begin(), node_weights.end(), values, 0.0);
}
} // namespace relaxrd::internal
