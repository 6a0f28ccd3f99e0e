#include <relaxrd/internal/region/fit.h>
#include <relaxrd/internal/region/stencil.h>
#include <relaxrd/internal/space/discretization.h>

#include <boost/container_hash/hash.hpp>

#include <map>
#include <numeric>
#include <unordered_map>

namespace relaxrd::internal
{
namespace
{
Place difference(const Cell &to, const Cell &from)
{
  return {1.0 * (to[0] - from[0]), 1.0 * (to[1] - from[1]), 1.0 * (to[2] - from[2])};
}

Place scaled(const Place &vector, double factor)
{
  return {factor * vector[0], factor * vector[1], factor * vector[2]};
}

/// Tells where Dirichlet data hold at all times.
class DirichletPlaces
{
public:
  explicit DirichletPlaces(const Model &model) : model(model), inputs(model.n_slots()) {}

  bool has_dirichlet(int s, const Facet &facet, Place place)
  {
    const ModelLaw &law = model.species[s].law(facet.wall);
    if (!law.is_mixed() || !law.may_be(BoundaryKind::dirichlet))
      return law.kind == BoundaryKind::dirichlet;
    if (std::ranges::any_of(law.choice.slots(), [](int used) { return used >= slot::time; }))
      return false;
    for (int axis = 0; axis < 3; ++axis)
      inputs[axis] = &(place[axis] += facet.middle[axis]);
    const Batch &choice = choices.try_emplace({s, facet.wall}, std::vector{law.choice}).first->second;
    double kind = 0;
    choice.evaluate(0, 1, inputs, std::array{&kind}.data());
    return kind == static_cast<int>(BoundaryKind::dirichlet);
  }

private:
  const Model &model;
  Inputs inputs;
  std::map<std::pair<int, int>, Batch> choices; ///< For a species and a wall.
};

class PatchBuilder
{
public:
  PatchBuilder(const Discretization &space, const CellSet &plain, const Tile &tile)
    : space(space), region(*space.region), grid(space.grid()), plain(plain), tile(tile),
      is_carried(
          std::ranges::any_of(space.model.species, [](const ModelSpecies &s) { return s.is_carried(); }))
  {}

  std::unique_ptr<RimPatch> build()
  {
    shut.resize(tile.box.size());
    for (int axis = 0; axis < grid.dim; ++axis)
      shut_faces(axis);
    region.cells().for_each_cell(tile.box, [&](const Cell &cell, Index) {
      if (shut[tile.box.offset(cell)] != 0)
        node_of(cell);
    });
    if (cells.empty())
      return nullptr;

    n_own = std::ssize(cells);
    for (int node = 0; node < n_own; ++node)
      take_volume(node);
    add_links();
    add_pieces();
    add_hubs();
    describe_nodes();
    patch.tile = &tile;
    return std::make_unique<RimPatch>(std::move(patch));
  }

private:
  struct FoundLink
  {
    Cell below;
    Opening opening;
  };

  struct FoundFacet
  {
    int node;
    Facet facet;
    std::size_t number;
  };

  /// Whether a cell, which may lie beyond the box along an axis, can be part of a stencil of high order.
  bool is_regular(Cell cell, int axis) const
  {
    const bool is_beyond = cell[axis] < 0 || cell[axis] >= grid.cells[axis];
    if (is_beyond && space.closures[0][2 * axis + (cell[axis] > 0)].is_left_to_rim)
      return false;
    cell[axis] = space.tiling.source_of(axis, cell[axis]);
    return plain.contains(cell);
  }

  void shut_faces(int axis)
  {
    const Index depth = space.scheme.depth, begin = tile.box.begin[axis], end = tile.box.end[axis];
    if (const Box wide = tile.box.with(axis, begin - depth, end + depth); plain.count(wide) == wide.size())
      return;
    for_each_cell(tile.box.with(axis, begin, begin + 1), [&](Cell cell) {
      Index last_irregular = begin - 2 * depth;
      for (Index j = begin - depth; j < end + depth; ++j)
      {
        cell[axis] = j;
        last_irregular = is_regular(cell, axis) ? last_irregular : j;
        cell[axis] = j + 1 - depth;
        if (cell[axis] >= begin && last_irregular >= cell[axis] - depth)
          shut_face_below(cell, axis);
      }
    });
    std::ranges::sort(patch.shut_faces[axis]);
  }

  void shut_face_below(const Cell &above, int axis)
  {
    bool is_used = false;
    for (const int side : {0, 1})
    {
      Cell cell = above;
      cell[axis] -= side;
      if (tile.box.contains(cell) && region.cells().contains(cell))
      {
        shut[tile.box.offset(cell)] |= 1 << (2 * axis + side);
        is_used = true;
      }
    }
    if (is_used)
      patch.shut_faces[axis].push_back(space.tiling.offset(tile, above));
  }

  /// Cells beyond a periodic face are nodes of their own.
  int node_of(const Cell &cell)
  {
    const auto [entry, is_new] = nodes.try_emplace(cell, cells.size());
    if (is_new)
      cells.push_back(cell);
    return entry->second;
  }

  bool is_crossed(int wall) const
  {
    return std::ranges::any_of(space.model.species, [&](const ModelSpecies &s) {
      return s.is_mobile() && !s.law(wall).is_no_flux();
    });
  }

  void take_volume(int node)
  {
    const Cell cell = cells[node];
    const ControlVolume volume = region.control_volume(cell);
    const auto is_shut = [&](int face) { return (shut[tile.box.offset(cell)] >> face & 1) != 0; };
    patch.volumes.push_back(relative_volume(grid, volume));
    for (const Opening &opening : volume.openings)
    {
      // A link between two of its own nodes is taken from the one below.
      const Cell other = beyond(cell, opening);
      if (is_shut(2 * opening.axis + opening.is_upper) && (opening.is_upper || !tile.box.contains(other)))
        found_links.push_back({opening.is_upper ? cell : other, opening});
    }
    for (const Facet &facet : volume.facets)
      if ((facet.wall >= first_edge_wall || is_shut(facet.wall)) && is_crossed(facet.wall))
        found_facets.push_back({node, facet, static_cast<std::size_t>(&facet - volume.facets.data())});
  }

  /// Appends the place at an offset in spacings from a cell's centre, within the box, and gives its radial
  /// factor.
  double add_place(std::array<std::vector<double>, 3> &places, const Cell &cell, const Place &offset) const
  {
    for (int axis = 0; axis < grid.dim; ++axis)
    {
      const double place = cell[axis] + 0.5 + offset[axis], n = grid.cells[axis];
      const double laps = region.periodic()[axis] && (place < 0 || place > n) ? std::floor(place / n) : 0;
      places[axis].push_back(
          std::clamp(grid.centre(axis, cell[axis]) + (offset[axis] - laps * n) * grid.spacing(axis),
                     grid.lower[axis], grid.upper[axis]));
    }
    return std::max(radial_factor(grid, 0, cell[0] + 0.5 + offset[0]), 0.0);
  }

  void add_links()
  {
    std::ranges::sort(found_links, {}, [](const FoundLink &link) {
      const auto &[below, opening] = link;
      return std::tuple(opening.axis, below[2], below[1], below[0], opening.step, opening.middle);
    });
    patch.openness.resize(n_own);
    for (const auto &[below, opening] : found_links)
    {
      const Cell above{below[0] + opening.step[0], below[1] + opening.step[1], below[2] + opening.step[2]};
      Cell plain_step{};
      plain_step[opening.axis] = 1;
      const double area = opening.share * add_place(patch.link_places, region.wrapped(below), opening.middle);
      const RimPatch::Link &link = patch.links.emplace_back(
          RimPatch::Link{node_of(below), node_of(above), area, opening.step != plain_step,
                         difference(above, below), opening.middle});
      ++patch.first_links[opening.axis + 1];
      for (const int node : {link.below, link.above})
      {
        if (node < n_own)
          patch.openness[node][opening.axis] += area;
        if (link.is_skew || is_carried)
          hub_nodes.push_back(node);
      }
    }
    std::partial_sum(patch.first_links.begin(), patch.first_links.end(), patch.first_links.begin());
  }

  /// Adds the neighbours by which a polynomial of some degree round a node gives a gradient, and gives their
  /// end.
  int add_fit(int node, int degree, const Place &at)
  {
    const Cell cell = cells[node], home = region.wrapped(cell);
    const std::vector<Cell> around = cells_around(region, home, degree);
    std::vector<Place> samples(around.size());
    std::ranges::transform(around, samples.begin(),
                           [&](const Cell &other) { return difference(other, home); });
    const std::vector<FitWeights> weights = fit_polynomial(samples, grid.dim, degree, at);
    for (std::size_t k = 0; k < around.size(); ++k)
    {
      Cell other = around[k];
      for (int axis = 0; axis < 3; ++axis)
        other[axis] += cell[axis] - home[axis];
      patch.neighbours.push_back({node_of(other), weights[k].gradient});
    }
    return static_cast<int>(patch.neighbours.size());
  }

  /// A Neumann law and drift turn slopes on the wall into an inflow, so they need these to second order.
  bool needs_slopes(int wall) const
  {
    return std::ranges::any_of(space.model.species, [&](const ModelSpecies &s) {
      return s.is_mobile() &&
             (s.law(wall).may_be(BoundaryKind::neumann) || (s.drifts() && !s.law(wall).is_no_flux()));
    });
  }

  void add_pieces()
  {
    std::ranges::stable_sort(found_facets, {}, [](const FoundFacet &found) { return found.facet.wall; });
    for (const auto &[node, facet, number] : found_facets)
    {
      const double length = std::sqrt(dot(facet.normal, facet.normal));
      RimPatch::WallPiece piece{
          node, facet.area, facet.normal,   scaled(facet.normal, length > 0 ? 1 / length : 0),
          {},   {},         facet.distance, number,
          0,    0};
      for (int axis = 0; axis < grid.dim; ++axis)
      {
        piece.area /= grid.spacing(axis);
        piece.middle[axis] = facet.middle[axis] / grid.spacing(axis);
        piece.foot[axis] = facet.foot[axis] / grid.spacing(axis);
      }
      piece.area *= add_place(patch.wall_places, cells[node], piece.middle);
      add_place(patch.wall_places, cells[node], piece.foot);
      piece.first = static_cast<int>(patch.neighbours.size());
      piece.end = needs_slopes(facet.wall) ? add_fit(node, 2, piece.middle) : piece.first;

      if (patch.walls.empty() || patch.walls.back().wall != facet.wall)
        patch.walls.push_back({facet.wall, std::ssize(patch.pieces), std::ssize(patch.pieces)});
      ++patch.walls.back().end;
      patch.pieces.push_back(piece);
      hub_nodes.push_back(node);
    }
  }

  void add_hubs()
  {
    std::ranges::sort(hub_nodes);
    hub_nodes.erase(std::unique(hub_nodes.begin(), hub_nodes.end()), hub_nodes.end());
    for (const int node : hub_nodes)
    {
      const int first = static_cast<int>(patch.neighbours.size());
      patch.hubs.push_back({node, first, add_fit(node, 1, {})});
    }
  }

  Place outward(const Cell &cell) const
  {
    Place sum{};
    double area = 0;
    for (const Facet &facet : region.control_volume(cell).facets)
    {
      for (int axis = 0; axis < 3; ++axis)
        sum[axis] += facet.area * facet.normal[axis];
      area += facet.area;
    }
    return scaled(sum, area > 0 ? 1 / area : 0);
  }

  void describe_nodes()
  {
    for (int node = 0; node < std::ssize(cells); ++node)
    {
      const Cell home = region.wrapped(cells[node]);
      patch.cells.push_back(home);
      patch.numbers.push_back(space.partition.number(home));
      for (int axis = 0; axis < grid.dim; ++axis)
      {
        patch.places[axis].push_back(grid.centre(axis, home[axis]));
        if (const Index laps = (cells[node][axis] - home[axis]) / grid.cells[axis]; laps != 0)
          patch.laps[axis].emplace_back(node, laps);
      }
    }
    patch.outwards.resize(cells.size());
    patch.is_held.assign(space.model.size(), std::vector<char>(cells.size()));
    DirichletPlaces places(space.model);
    for (const int node : hub_nodes)
    {
      const Cell home = region.wrapped(cells[node]);
      patch.outwards[node] = outward(home);
      for (const Facet &facet : region.control_volume(home).facets)
        for (int s = 0; s < space.model.size(); ++s)
          if (places.has_dirichlet(s, facet, grid.centre(home)))
            patch.is_held[s][node] = true;
    }
  }

  const Discretization &space;
  const Region &region;
  const Grid &grid;
  const CellSet &plain;
  const Tile &tile;
  const bool is_carried;

  RimPatch patch;
  std::vector<unsigned char> shut; ///< For each of the tile's cells, a bit for each face.
  std::vector<Cell> cells;         ///< Of the nodes.
  std::unordered_map<Cell, int, boost::hash<Cell>> nodes;
  Index n_own = 0;
  std::vector<FoundLink> found_links;
  std::vector<FoundFacet> found_facets;
  std::vector<int> hub_nodes;
};
} // namespace

std::unique_ptr<RimPatch> build_rim_patch(const Discretization &space, const CellSet &plain, const Tile &tile)
{
  return PatchBuilder(space, plain, tile).build();
}
} // namespace relaxrd::internal
