#include <relaxrd/internal/space/discretization.h>
#include <relaxrd/internal/space/subgrid/conductances.h>
#include <relaxrd/internal/space/subgrid/law_means.h>
#include <relaxrd/internal/space/walls/wall_patch.h>

namespace relaxrd::internal
{
namespace
{
/// A face takes about as long as this many points of a plain loop.
constexpr Index face_cost = 100;

/// A piece of the edge is searched for a thin conductor at this share of a cell within, which its tangent
/// does not leave, and at so many points across, by the dimension.
constexpr double wall_depth = 0.05;
constexpr std::array<Index, 4> points_across_wall{0, 1, 512, 8};

/// A coefficient that is negative or has no value is found out elsewhere.
double ratio(double between, double of_cells)
{
  return between >= 0 && of_cells > 0 && std::isfinite(between / of_cells) ? between / of_cells : 1;
}

/// Finds the Links of tiles. One thread's.
class LinkFinder
{
public:
  LinkFinder(const Discretization &space, int s, const FineFactor &fine, LinkMean mean)
    : space(space), grid(space.grid()), s(s), fine(fine), mean(mean), periodic(periodic_axes()),
      conductances(fine.function, periodic, fine.cells->steep_cells()), arrays(space.tiling.make_arrays(1))
  {}

  Links find(const Tile &tile)
  {
    Links links;
    space.tiling.gather(tile, space.halo_of_field(fine.field), space.fields[fine.field].data(), {},
                        arrays[0]);
    for (int axis = 0; axis < grid.dim; ++axis)
    {
      links.three_point[axis] = faces_near(space, s, tile, axis, space.scheme.depth - 1,
                                           [&](const Cell &above, Index) { return is_fine(axis, above); });
      if (!links.three_point[axis].empty())
        find_factors(tile, axis, links.factors[axis]);
    }
    if (const RimPatch *patch = space.rim.patch(tile))
      find_on_rim(*patch, links);
    return links;
  }

private:
  Periodicity periodic_axes() const
  {
    Periodicity axes{};
    for (int axis = 0; axis < grid.dim; ++axis)
      axes[axis] = space.model.species[s].boundary[2 * axis].kind == BoundaryKind::periodic;
    return axes;
  }

  /// Whether a cell on either side of a face is.
  bool is_fine(int axis, const Cell &above) const
  {
    return std::ranges::any_of(std::array{-1, 0}, [&](Index side) {
      Cell cell = above;
      cell[axis] = periodic[axis] ? modulo(above[axis] + side, grid.cells[axis]) : above[axis] + side;
      return grid.box().contains(cell) && fine.cells->contains(cell);
    });
  }

  void find_factors(const Tile &tile, int axis, std::vector<Links::Factor> &factors)
  {
    const Index step = space.tiling.stride()[axis], n = grid.cells[axis];
    for_each_cell(tile.box.with(axis, tile.box.begin[axis], tile.box.end[axis] + 1), [&](const Cell &above) {
      Cell inner = above;
      inner[axis] = std::min(above[axis], n - 1);
      if (!is_fine(axis, above) || (above[axis] == 0 && grid.is_axis(2 * axis)) ||
          !space.partition.inside().contains(inner))
        return;
      const Index i = space.tiling.offset(tile, above);
      const double *const cells = arrays[0] + i;
      const bool is_wall = !periodic[axis] && above[axis] % n == 0;
      const double of_cells = !is_wall ? mean.of(cells[-step], cells[0])
                                       : at_wall(cells[above[axis] == 0 ? 0 : -step],
                                                 on_walls().on_face(2 * axis + (above[axis] > 0), inner));
      factors.push_back({static_cast<int>(i), ratio(conductances.across(axis, above), of_cells)});
    });
  }

  void find_on_rim(const RimPatch &patch, Links &links)
  {
    const Region &region = *space.region;
    std::vector<double> values(patch.n_nodes());
    space.rim.gather(patch, space.halo_of_field(fine.field), space.fields[fine.field].data(), {},
                     values.data());
    const auto along = [&](int node, const Place &way) {
      const Place from = grid.centre(patch.cells[node]);
      Place to = from;
      for (int axis = 0; axis < grid.dim; ++axis)
        to[axis] += way[axis] * grid.spacing(axis);
      return conductances.along(from, to, space.subgrid.shape.get());
    };

    for (int axis = 0; axis < grid.dim; ++axis)
      for (Index k = patch.first_links[axis]; k < patch.first_links[axis + 1]; ++k)
      {
        const RimPatch::Link &link = patch.links[k];
        const Cell &below = patch.cells[link.below], &above = patch.cells[link.above];
        links.on_links.push_back(1);
        if (fine.cells->contains(below) || fine.cells->contains(above))
          links.on_links.back() =
              ratio(!region.find_cut(below) && !region.find_cut(above) ? conductances.across(axis, above)
                    : above == shifted(below, axis, 1)
                        ? conductances.through_opening(axis, below, along(link.below, link.step))
                        : along(link.below, link.step),
                    mean.of(values[link.below], values[link.above]));
      }
    const std::span<const double> at_points = on_walls().on_pieces(patch.tile->number);
    for (const RimPatch::WallPiece &piece : patch.pieces)
      links.on_pieces.push_back(
          fine.cells->contains(patch.cells[piece.node])
              ? ratio(conductances.through_wall(points_within(patch.cells[piece.node], piece.facet),
                                                along(piece.node, piece.foot)),
                      at_wall(values[piece.node], at_points[2 * links.on_pieces.size() + 1]))
              : 1);
  }

  std::vector<Place> points_within(const Cell &cell, std::size_t k) const
  {
    const ControlVolume volume = space.region->control_volume(cell);
    const Facet &facet = volume.facets[k];
    Place middle = middle_of(grid, volume, facet);
    for (int axis = 0; axis < grid.dim; ++axis)
      middle[axis] -= wall_depth * grid.smallest_spacing() * facet.normal[axis];
    return points_on(facet, middle, grid.dim, points_across_wall[grid.dim]);
  }

  const WallValues &on_walls() const { return space.wall_values[fine.field].value(); }
  double at_wall(double of_cell, double of_wall) const
  {
    return mean.takes_wall ? mean.of(of_cell, of_wall) : of_cell;
  }

  const Discretization &space;
  const Grid &grid;
  const int s;
  const FineFactor &fine;
  const LinkMean mean;
  const Periodicity periodic;
  Conductances conductances;
  Arrays arrays;
};
} // namespace

double Links::factor(int axis, Index offset) const
{
  const auto found = std::ranges::lower_bound(factors[axis], offset, {}, &Factor::offset);
  return found != factors[axis].end() && found->offset == offset ? found->value : 1;
}

void Links::scale(const Slab &slab, int axis, const Sweep &faces, double *values) const
{
  for (const auto &[offset, value] : within(factors[axis], slab, faces, &Factor::offset))
    values[offset - slab.offset] *= value;
}

void unite(std::vector<int> &offsets, const std::vector<int> &more)
{
  std::vector<int> both;
  std::ranges::set_union(offsets, more, std::back_inserter(both));
  offsets = std::move(both);
}

std::vector<int> faces_near(const Discretization &space, int s, const Tile &tile, int axis, Index spread,
                            const std::function<bool(const Cell &, Index)> &is_seed)
{
  const Index step = space.tiling.stride()[axis], begin = tile.box.begin[axis], n = tile.box.extent(axis);
  const Index near = std::min<Index>(std::max(space.scheme.depth, 5), n + 1);
  const auto ends_in_polynomial = [&](int face) {
    return WallPatch::exists(space.grid(), tile, face) && space.closures[s][face].is_polynomial();
  };
  std::vector<int> offsets;
  std::vector<char> is_near;
  for_each_cell(tile.box.with(axis, begin, begin + 1), [&](Cell above) {
    const Index start = space.tiling.offset(tile, above);
    is_near.assign(n + 1, false);
    for (Index j = -spread; j <= n + spread; ++j)
      if (above[axis] = begin + j; is_seed(above, start + j * step))
        std::fill(is_near.begin() + std::max<Index>(j - spread, 0),
                  is_near.begin() + std::min(j + spread, n) + 1, true);
    for (const int side : {0, 1, 0})
      if (const auto first = side ? is_near.end() - near : is_near.begin();
          ends_in_polynomial(2 * axis + side) && std::count(first, first + near, true) > 0)
        std::fill_n(first, near, true);
    for (Index j = 0; j <= n; ++j)
      if (is_near[j])
        offsets.push_back(start + j * step);
  });
  std::ranges::sort(offsets);
  return offsets;
}

std::vector<Links> find_links(const Discretization &space, int s, const FineFactor &fine, LinkMean mean)
{
  const std::vector<Tile> &tiles = space.tiling.tiles();
  std::vector<Links> links(tiles.size());
  const PerThread<LinkFinder> finders;
  for_each_task(std::ssize(tiles), face_cost * fine.cells->steep_cells(),
                [&](Index k) { links[k] = finders.get(space, s, fine, mean).find(tiles[k]); });
  return links;
}
} // namespace relaxrd::internal
