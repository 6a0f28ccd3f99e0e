#include <relaxrd/internal/space/faces/divergence.h>
#include <relaxrd/internal/space/subgrid/box_means.h>

namespace relaxrd::internal
{
namespace
{
/// The quadrature leaves the cells less than this share of what passes them.
constexpr double quadrature_error = 1e-7;
/// A divergence is noise if this share of it changes sign between neighbours, as half of white noise does.
/// The five or six digits of a file leave less than this share of what passes the faces.
constexpr double noisy_share = 0.25, file_round_off = 2e-5;
/// Noise on a map that is some times coarser than the grid changes sign this often, and a lone feature less
/// so.
constexpr double least_turning = 0.05;
/// A flow runs along an edge if it crosses that at less than this share of its largest speed. The edge's
/// slope is found over this share of a cell, which leaves it an error of a hundredth of that.
constexpr double tangent_error = 1e-3, probing_step = 1e-5;

bool follows_edge(const FaceField &field, const std::array<Expression, 3> &components, const Subgrid &subgrid,
                  const FacetTest &is_closed)
{
  const Grid &grid = field.grid;
  std::vector<Place> places, normals;
  for (const ControlVolume &volume : field.region->cut_volumes())
    for (std::size_t k = 0; k < volume.facets.size(); ++k)
      if (is_closed(volume, k))
      {
        places.push_back(middle_of(grid, volume, volume.facets[k]));
        normals.push_back(volume.facets[k].normal);
      }

  // A short way down the flow, the edge must still lie between two points that are close to either side.
  const double step = probing_step * grid.smallest_spacing(), fastest = field.largest();
  std::vector<Place> points(2 * places.size());
  std::vector<double> speeds(places.size());
  for (int axis = 0; axis < grid.dim; ++axis)
  {
    const PlaceFunction function(components[axis], grid, subgrid);
    BoxMeans(function).at(places, speeds);
    for (std::size_t k = 0; k < points.size(); ++k)
      points[k][axis] =
          places[k / 2][axis] +
          step * (speeds[k / 2] / fastest + (k % 2 ? 1 : -1) * tangent_error * normals[k / 2][axis]);
  }
  std::vector<char> is_inside(points.size());
  subgrid.shape->contains(points, is_inside);
  for (std::size_t k = 0; k < points.size(); ++k)
    if ((is_inside[k] != 0) == (k % 2 == 1))
      return false;
  return true;
}

bool follows_steps(const FaceField &field, const FacetTest &is_closed)
{
  const double least = file_round_off * field.largest();
  for (const ControlVolume &volume : field.region->cut_volumes())
  {
    bool has_open_edge = false;
    for (std::size_t k = 0; k < volume.facets.size(); ++k)
      has_open_edge = has_open_edge || (volume.facets[k].wall >= first_edge_wall && !is_closed(volume, k));
    for (int face = 0; face < 2 * field.grid.dim && !has_open_edge; ++face)
    {
      Cell above = volume.cell, other = volume.cell;
      above[face / 2] += face % 2;
      other[face / 2] += face % 2 ? 1 : -1;
      other = field.wrapped(other);
      if (field.grid.box().contains(other) && !field.region->cells().contains(other) &&
          std::abs(field.at(face / 2, above)) > least)
        return false;
    }
  }
  return true;
}
} // namespace

Divergence divergence_of(const FaceField &field)
{
  const Box box = field.grid.box();
  std::vector<double> nets(box.size());
  double net = 0, gross = 0, turning = 0, shared = 0, n_turns = 0, n_cells = 0;
  field.for_each_cell([&](const Cell &cell) {
    if (!field.is_plain(cell))
      return;
    const FaceField::Balance balance = field.balance(cell);
    const Index i = box.offset(cell);
    nets[i] = balance.net;
    net += std::abs(balance.net);
    gross += balance.gross;
    ++n_cells;
    for (int axis = 0; axis < field.grid.dim; ++axis)
    {
      const double before = cell[axis] > 0 ? nets[i - box.stride(axis)] : 0,
                   both = std::min(std::abs(before), std::abs(balance.net));
      shared += both;
      n_turns += before * balance.net < 0 && both > file_round_off * balance.gross;
      turning += (before < 0) != (balance.net < 0) ? both : 0;
    }
  });
  if (net <= (turning > least_turning * shared ? file_round_off : quadrature_error) * gross)
    return Divergence::none;
  return turning > noisy_share * shared && n_turns > least_turning * n_cells ? Divergence::noisy
                                                                             : Divergence::real;
}

bool is_confined(const FaceField &field, const std::array<Expression, 3> &components, const Subgrid &subgrid,
                 const FacetTest &is_closed)
{
  return follows_steps(field, is_closed) ||
         (subgrid.shape && follows_edge(field, components, subgrid, is_closed));
}
} // namespace relaxrd::internal
