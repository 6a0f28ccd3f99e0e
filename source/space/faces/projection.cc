#include <relaxrd/internal/space/faces/projection.h>
#include <relaxrd/internal/text/refuse.h>
#include <relaxrd/internal/time/linear/multigrid.h>

#include <cmath>
#include <numeric>

namespace relaxrd::internal
{
namespace
{
/// The divergence that is left, as a share of what passes the faces. A uniform state then drifts by 1e-9
/// while the flow crosses a thousand cells.
constexpr double tolerance = 1e-12;
/// Multigrid gains a digit in two or three iterations on any grid.
constexpr int most_iterations = 300;

double dot(const std::vector<double> &a, const std::vector<double> &b)
{
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

/// Flexible conjugate gradients, with a V-cycle for a preconditioner.
std::vector<double> solved(const SparseMatrix &matrix, std::vector<double> residual, double wanted)
{
  const Index n = matrix.n_rows();
  std::vector<double> x(n), direction(n), image(n), smoothed(n);
  if (std::sqrt(dot(residual, residual)) <= wanted)
    return x;
  Multigrid multigrid(1);
  multigrid.prepare(matrix);
  double curvature = 1;
  for (int iteration = 0; !(std::sqrt(dot(residual, residual)) <= wanted); ++iteration)
  {
    if (iteration == most_iterations || !(curvature > 0))
      refuse("no flow without divergence can be found for it. Is it finite on all faces?");
    multigrid.solve(residual.data(), smoothed.data());
    const double overlap = dot(smoothed, image) / curvature;
    for (Index i = 0; i < n; ++i)
      direction[i] = smoothed[i] - overlap * direction[i];
    for (Index i = 0; i < n; ++i)
      image[i] = matrix.row_times(i, direction.data());
    curvature = dot(direction, image);
    const double length = dot(direction, residual) / curvature;
    for (Index i = 0; i < n; ++i)
    {
      x[i] += length * direction[i];
      residual[i] -= length * image[i];
    }
  }
  return x;
}

/// The potential of a part that has no open facet is free by a constant. So one of its cells is tied to 0.
/// Its sources must cancel, and share the error of their quadrature.
void tie_closed_parts(SparseMatrix &matrix, const std::vector<bool> &is_open, std::vector<double> &sources)
{
  std::vector<bool> is_reached(is_open.size());
  std::vector<Index> part;
  for (Index first = 0; first < matrix.n_rows(); ++first)
  {
    if (is_reached[first])
      continue;
    is_reached[first] = true;
    part.assign(1, first);
    for (std::size_t k = 0; k < part.size(); ++k)
      matrix.for_each_entry(part[k], [&](Index column, double) {
        if (!is_reached[column])
          part.push_back(column);
        is_reached[column] = true;
      });
    if (std::ranges::any_of(part, [&](Index k) { return is_open[k]; }))
      continue;
    double &diagonal = matrix.entry(first, first), net = 0, gross = 0;
    diagonal = diagonal > 0 ? 2 * diagonal : 1;
    for (const Index k : part)
    {
      net += sources[k];
      gross += std::abs(sources[k]);
    }
    for (const Index k : part)
      sources[k] -= gross > 0 ? net * (std::abs(sources[k]) / gross) : 0;
  }
}

/// From a centre to a facet. A centre may lie on the edge itself, and would then draw all of the change to
/// it.
double depth(const Grid &grid, const Facet &facet)
{
  return std::max(facet.distance, grid.smallest_spacing() / 2);
}
} // namespace

bool project(FaceField &field, const FacetTest &is_closed, const Sources &sources)
{
  const Grid &grid = field.grid;
  const CellSet cells = field.region ? field.region->cells() : CellSet(grid.box());
  const auto number = [&](const Cell &cell) { return cells.offset(field.wrapped(cell)); };

  SparseMatrix matrix;
  std::vector<double> inflows, made;
  std::vector<bool> is_open;
  double squares = 0;
  field.for_each_cell([&](const Cell &cell) {
    const ControlVolume volume = field.volume(cell);
    const Index row = matrix.n_rows();
    matrix.add_row();
    matrix.append(row);
    is_open.push_back(false);
    inflows.push_back(0);
    made.push_back(sources ? sources(volume) * volume.share : 0);
    const auto pass = [&](double area, double outwards, double way) {
      matrix.entry(row, row) += area / way;
      inflows.back() -= area * outwards;
      squares += std::pow(area * outwards, 2);
    };
    for (const Opening &opening : volume.openings)
    {
      const Cell other = beyond(cell, opening);
      const double area = field.area(volume, opening), way = grid.spacing(opening.axis);
      const double speed = field.at(opening.axis, opening.is_upper ? cell : other, opening.step);
      pass(area, opening.is_upper ? speed : -speed, way);
      matrix.entry(row, number(other)) -= area / way;
    }
    for (std::size_t k = 0; k < volume.facets.size(); ++k)
      if (const Facet &facet = volume.facets[k]; is_closed(volume, k))
        field.set_outwards(volume, k, 0);
      else
      {
        pass(field.area(volume, facet), field.outwards(volume, k), depth(grid, facet));
        is_open.back() = is_open.back() || field.area(volume, facet) > 0;
      }
  });
  tie_closed_parts(matrix, is_open, made);
  std::ranges::transform(inflows, made, inflows.begin(), std::plus());

  const std::vector<double> potential = solved(matrix, std::move(inflows), tolerance * std::sqrt(squares));
  field.for_each_cell([&](const Cell &cell) {
    const ControlVolume volume = field.volume(cell);
    const double own = potential[number(cell)];
    for (const Opening &opening : volume.openings)
      if (opening.is_upper)
        field.at(opening.axis, cell, opening.step) +=
            (own - potential[number(beyond(cell, opening))]) / grid.spacing(opening.axis);
    for (std::size_t k = 0; k < volume.facets.size(); ++k)
      if (!is_closed(volume, k))
        field.set_outwards(volume, k, field.outwards(volume, k) + own / depth(grid, volume.facets[k]));
  });
  return std::ranges::any_of(potential, [](double value) { return value != 0; });
}
} // namespace relaxrd::internal
