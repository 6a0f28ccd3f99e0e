#include <relaxrd/internal/space/faces/face_field.h>
#include <relaxrd/internal/space/geometry/volumes.h>

namespace relaxrd::internal
{
FaceField::FaceField(const Grid &grid, const Periodicity &periodic, const Region *region)
  : grid(grid), periodic(periodic), region(region)
{
  for (int axis = 0; axis < grid.dim; ++axis)
    values[axis].resize(faces(axis).size());
}

Cell FaceField::wrapped(Cell cell) const
{
  for (int axis = 0; axis < grid.dim; ++axis)
    if (periodic[axis])
      cell[axis] = modulo(cell[axis], grid.cells[axis]);
  return cell;
}

double &FaceField::at(int axis, const Cell &below, const Cell &step)
{
  return step == shifted({}, axis, 1) ? at(axis, shifted(below, axis, 1))
                                      : skew_openings[{axis, wrapped(below), step}];
}

double FaceField::at(int axis, const Cell &below, const Cell &step) const
{
  return step == shifted({}, axis, 1) ? at(axis, shifted(below, axis, 1))
                                      : skew_openings.at({axis, wrapped(below), step});
}

double FaceField::outwards(const ControlVolume &volume, std::size_t facet) const
{
  if (!is_plain(volume.cell))
    return cut_facets.at({volume.cell, facet});
  const int face = volume.facets[facet].wall;
  return (face % 2 ? 1 : -1) * at(face / 2, shifted(volume.cell, face / 2, face % 2));
}

void FaceField::set_outwards(const ControlVolume &volume, std::size_t facet, double value)
{
  if (!is_plain(volume.cell))
    cut_facets[{volume.cell, facet}] = value;
  else if (const int face = volume.facets[facet].wall; face % 2)
    at(face / 2, shifted(volume.cell, face / 2, 1)) = value;
  else
    at(face / 2, volume.cell) = -value;
}

ControlVolume FaceField::volume(const Cell &cell) const
{
  return region ? region->control_volume(cell) : plain_volume(grid, periodic, cell);
}

void FaceField::for_each_cell(const std::function<void(const Cell &)> &visit) const
{
  (region ? region->cells() : CellSet(grid.box())).for_each_cell(grid.box(), [&](const Cell &cell, Index) {
    visit(cell);
  });
}

double FaceField::area(const ControlVolume &volume, const Opening &opening) const
{
  const Index below = opening.is_upper ? volume.cell[0] : volume.cell[0] - opening.step[0];
  return opening.share / grid.spacing(opening.axis) * radial_factor(grid, 0, below + 0.5 + opening.middle[0]);
}

double FaceField::area(const ControlVolume &volume, const Facet &facet) const
{
  double area =
      facet.area *
      std::max(radial_factor(grid, 0, volume.cell[0] + 0.5 + facet.middle[0] / grid.spacing(0)), 0.0);
  for (int axis = 0; axis < grid.dim; ++axis)
    area /= grid.spacing(axis);
  return area;
}

double FaceField::largest() const
{
  double most = 0;
  for_each_cell([&](const Cell &cell) {
    for (int axis = 0; axis < grid.dim; ++axis)
      most = std::max(most, std::abs(at(axis, cell)));
  });
  return most;
}

FaceField::Balance FaceField::balance(const Cell &cell) const
{
  Balance sum;
  for (int axis = 0; axis < grid.dim; ++axis)
    for (const int side : {0, 1})
    {
      const double flux = at(axis, shifted(cell, axis, side)) / grid.spacing(axis) *
                          radial_factor(grid, 0, cell[0] + (axis == 0 ? side : 0.5));
      sum = {sum.net + (side ? flux : -flux), sum.gross + std::abs(flux)};
    }
  return sum;
}
} // namespace relaxrd::internal
