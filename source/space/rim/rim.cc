#include <relaxrd/internal/space/discretization.h>
#include <relaxrd/internal/space/faces/links.h>

namespace relaxrd::internal
{
Rim::Rim(const Discretization &space) : n_points(space.n_points)
{
  if (!space.region)
    return;
  const CellSet plain = space.region->plain_cells();
  const std::vector<Tile> &tiles = space.tiling.tiles();
  patches.resize(tiles.size());
  for_each_task(std::ssize(tiles), n_points,
                [&](Index k) { patches[k] = build_rim_patch(space, plain, tiles[k]); });

  const Index first = space.partition.first_number(space.ranks().rank());
  std::vector<Index> remote;
  for (const std::unique_ptr<RimPatch> &some : patches)
  {
    if (!some)
      continue;
    for (const Index number : some->numbers)
    {
      const bool is_local = number >= first && number < first + n_points;
      some->sources.push_back(is_local ? number - first : n_points + std::ssize(remote));
      if (!is_local)
        remote.push_back(number);
    }
    most_points =
        std::max({most_points, some->n_nodes(), std::ssize(some->links), 2 * std::ssize(some->pieces)});
  }
  ghosts.emplace(space.partition, remote, space.spare_field());
}

void Rim::exchange(int field, const double *values)
{
  if (ghosts)
    ghosts->exchange(field, values);
}

void Rim::gather(const RimPatch &patch, int field, const double *values, Interval bounds,
                 double *at_nodes) const
{
  const double *const copies = ghosts->values(field);
  for (const Index source : patch.sources)
    *at_nodes++ = bounds.clamp(source < n_points ? values[source] : copies[source - n_points]);
}

void Rim::shut(const Slab &slab, int axis, const Sweep &faces, double value, double *values) const
{
  const RimPatch *const own = patch(slab.tile);
  if (!own)
    return;
  for (const int face : within(own->shut_faces[axis], slab, faces))
    values[face - slab.offset] = value;
}
} // namespace relaxrd::internal
