#include <relaxrd/internal/space/rim/rim_term.h>
#include <relaxrd/internal/space/subgrid/conductances.h>
#include <relaxrd/internal/space/terms/path_means.h>
#include <relaxrd/internal/space/walls/law_rules.h>

namespace relaxrd::internal
{
namespace
{
using enum BoundaryKind;

enum SpareArray
{
  node_potentials,
  wall_potentials,
  wall_slopes,
  partials,
  link_diffusivities,
  node_diffusivities, ///< For each axis, as are the next two.
  wall_diffusivities = node_diffusivities + 3,
  moved_places = wall_diffusivities + 3,
  n_arrays = moved_places + 3
};
static_assert(n_arrays <= RimState::n_spare);

/// A centre may lie as near to Dirichlet data as it likes, and would follow them faster than any step. So its
/// diffusion is slowed until its rate is this many times the sum of D / h^2. That keeps the spectrum within
/// the interior's, and makes the cell lag by a time of order h^2.
constexpr double fastest_rate = 5;

/// Of a spacing. Over so short a way a difference gives a slope to as many digits as the grid can use, and
/// round-off leaves it twice as many.
constexpr double probing_step = 1e-5;

/// A node can lose no more along a wall than through this many faces at its own contrast.
constexpr double most_sideways = 2;

/// The flux -D grad p of one species.
class RimDiffusion : public RimTerm
{
public:
  RimDiffusion(const Discretization &space, int s)
    : space(space), species(space.model.species[s]), s(s), dim(space.grid().dim),
      potential({species.nonlinearity}), slope({species.nonlinearity.derivative(slot::species(s))})
  {
    for (const Function &d : species.diffusivities)
      diffusivities.emplace_back(std::vector{d});
    if (const std::optional<InnerProfile> &profile = space.profiles[s])
      for (const Function &one : profile->slopes)
        known_slopes.emplace_back(std::vector{one});
    for (const int k : space.model.species_in(species.nonlinearity))
      partial_slopes.emplace_back(k, Batch({species.nonlinearity.derivative(slot::species(k))}));
  }

  void add_inflows(RimState &state, const RimBalance &balance) const override
  {
    const RimPatch &patch = state.patch();
    potential.evaluate(0, patch.n_nodes(), state.at_nodes(), state.spare.data() + node_potentials);
    const Limits &limits = space.bounds.limits(s);
    Profile &p = state.spare_profile;
    p.load(patch, state.spare[node_potentials], {limits.floor, std::max(limits.floor, limits.ceiling)}, s);
    if (is_level)
      p.close_edge();
    const double *const d = state.spare[link_diffusivities];
    find_diffusivities(state);
    std::copy_n(d, patch.links.size(), balance.link_diffusivities);
    for (int axis = 0; axis < dim; ++axis)
      add_link_fluxes(state, axis, balance.diffused, [&](Index k) {
        return balance.link_diffusion[k] = d[k] * state.densities[axis] * p.fall(patch.links[k], axis);
      });

    if (has_law(state, neumann))
      add_neumann_inflows(state, balance);
    if (has_law(state, dirichlet))
    {
      add_dirichlet_inflows(state, balance);
      slow_down(state, balance.paces);
    }
  }

  void add_rates(RimState &state, RimRates &rates) const override
  {
    const RimPatch &patch = state.patch();
    slope.evaluate(0, patch.n_nodes(), state.at_nodes(), &rates.slopes);
    find_diffusivities(state);
    std::copy_n(state.spare[link_diffusivities], patch.links.size(), rates.conductance);
    if (!has_law(state, dirichlet))
      return;
    find_dirichlet_diffusivities(state);
    for_each_piece(state, dirichlet, [&](Index i, const RimPatch::WallPiece &piece) {
      const double d = across(piece, at(state, wall_diffusivities, i));
      rates.wall_conductance[piece.node] += d * nearness(piece);
      rates.wall_diffusivity += {d, d};
    });
    slow_down(state, rates.paces);
  }

private:
  /// Of a D that depends on its own species.
  struct Paths
  {
    explicit Paths(const RimDiffusion &term)
    {
      for (const Function &d : term.species.diffusivities)
        means.emplace_back(d, slot::species(term.s), term.space.model.n_slots());
      list.reserve(2 * term.space.rim.largest());
    }

    std::vector<PathMeans> means;
    std::vector<PathMeans::Path> list;
  };

  int medium_of(int axis) const { return diffusivities.size() > 1 ? axis : 0; }
  bool uses_own(int medium) const { return diffusivities[medium].depends_on(slot::species(s)); }

  /// D on all axes, from the arrays that begin with `first`.
  Place at(const RimState &state, int first, Index i) const
  {
    Place d{};
    for (int axis = 0; axis < dim; ++axis)
      d[axis] = state.spare[first + medium_of(axis)][i];
    return d;
  }

  static double across(const RimPatch::WallPiece &piece, const Place &d)
  {
    const Place &n = piece.direction;
    return dot(d, {n[0] * n[0], n[1] * n[1], n[2] * n[2]});
  }

  /// The inflow for a unit of D, and of the difference between the foot and the centre.
  static double nearness(const RimPatch::WallPiece &piece)
  {
    return piece.area * dot(piece.normal, piece.direction) / piece.distance;
  }

  /// The values of p round a piece's node, and a spacing beyond it, where the law makes p `rise` by so much.
  Interval room_at(const RimState &state, const RimPatch::WallPiece &piece, double rise) const
  {
    const Profile &p = state.spare_profile;
    const Limits &limits = space.bounds.limits(s);
    return hull(p.range(piece.node),
                Interval::point(std::min(std::max(p[piece.node] + rise, limits.floor), limits.ceiling)));
  }

  /// The inflow that a slope along the wall drives, if D differs between the axes. It keeps p within `room`.
  double sideways(const RimState &state, const RimPatch::WallPiece &piece, const Place &d,
                  const Place &gradient, const Interval &room) const
  {
    if (diffusivities.size() == 1)
      return 0;
    Place tilt = piece.normal;
    for (int axis = 0; axis < 3; ++axis)
      tilt[axis] *= d[axis] - across(piece, d);
    const double inflow = state.slope(gradient, tilt);
    if (!space.scheme.limiter)
      return piece.area * inflow;
    const Profile &p = state.spare_profile;
    const double most = most_sideways * std::ranges::max(d) / space.grid().smallest_spacing();
    return piece.area * std::min(std::max(inflow, -most * std::max(p[piece.node] - room.lower, 0.0)),
                                 most * std::max(room.upper - p[piece.node], 0.0));
  }

  bool has_law(const RimState &state, BoundaryKind kind) const
  {
    return std::ranges::any_of(state.patch().walls, [&](const RimPatch::WallRange &range) {
      return species.law(range.wall).may_be(kind);
    });
  }

  template <typename Visit>
  void for_each_piece(const RimState &state, BoundaryKind kind, const Visit &visit) const
  {
    for (Index i = 0; i < std::ssize(state.patch().pieces); ++i)
      if (state.kind(s, i) == kind)
        visit(i, state.patch().pieces[i]);
  }

  /// At the nodes and the links. As on the tiles, the two halves of a link are in series, and each takes the
  /// mean of its D over the species' values between the ends.
  void find_diffusivities(RimState &state) const
  {
    const RimPatch &patch = state.patch();
    double *const result = state.spare[link_diffusivities];
    for (int medium = 0; medium < std::ssize(diffusivities); ++medium)
    {
      double *const d = state.spare[node_diffusivities + medium];
      const Index first = patch.first_links[medium],
                  end = patch.first_links[diffusivities.size() > 1 ? medium + 1 : 3];
      diffusivities[medium].evaluate(0, patch.n_nodes(), state.at_nodes(), &d);
      if (const std::optional<double> uniform = species.diffusivities[medium].constant())
        std::fill(result + first, result + end, *uniform);
      else if (uses_own(medium))
        find_path_means(state, medium, first, end);
      else
        for (Index k = first; k < end; ++k)
          result[k] = harmonic(d[patch.links[k].below], d[patch.links[k].above]);
      const FaceCoefficient &coefficient = space.media[s][medium].coefficient();
      for (Index k = first; k < end && coefficient.has_links(); ++k)
        result[k] *= coefficient.link_factor(*patch.tile, k);
    }
  }

  void find_path_means(RimState &state, int medium, Index first, Index end) const
  {
    Paths &paths = scratches.get(*this);
    const double *const u = state.at_nodes()[slot::species(s)];
    const bool uses_others = std::ranges::any_of(species.diffusivities[medium].slots(), [&](int used) {
      return used != slot::time && used != slot::species(s);
    });
    paths.list.clear();
    for (Index k = first; k < end; ++k)
      for (int side = 0; side <= uses_others; ++side)
      {
        const RimPatch::Link &link = state.patch().links[k];
        paths.list.push_back({side ? link.above : link.below, u[link.below], u[link.above]});
      }
    paths.means[medium].find(state.at_nodes(), paths.list);
    const PathMeans::Path *path = paths.list.data();
    for (Index k = first; k < end; ++k, path += 1 + uses_others)
      state.spare[link_diffusivities][k] = uses_others ? harmonic(path[0].mean, path[1].mean) : path->mean;
  }

  /// For each piece, between its node and the data.
  void find_dirichlet_diffusivities(RimState &state) const
  {
    const double *const u = state.at_nodes()[slot::species(s)], *const data = state.outer(s);
    for (int medium = 0; medium < std::ssize(diffusivities); ++medium)
    {
      double *const result = state.spare[wall_diffusivities + medium];
      const auto factor = [&](Index i) {
        return space.media[s][medium].coefficient().piece_factor(*state.patch().tile, i);
      };
      if (!uses_own(medium))
      {
        for_each_piece(state, dirichlet, [&](Index i, const RimPatch::WallPiece &piece) {
          result[i] = factor(i) * std::max(state.spare[node_diffusivities + medium][piece.node], 0.0);
        });
        continue;
      }
      Paths &paths = scratches.get(*this);
      paths.list.clear();
      for_each_piece(state, dirichlet, [&](Index i, const RimPatch::WallPiece &piece) {
        paths.list.push_back({piece.node, u[piece.node], data[2 * i + 1]});
      });
      paths.means[medium].find(state.at_nodes(), paths.list);
      const PathMeans::Path *path = paths.list.data();
      for_each_piece(state, dirichlet,
                     [&](Index i, const RimPatch::WallPiece &) { result[i] = factor(i) * path++->mean; });
    }
  }

  void add_dirichlet_inflows(RimState &state, const RimBalance &balance) const
  {
    const Profile &p = state.spare_profile;
    const Limits &limits = space.bounds.limits(s);
    double *const given = state.spare[wall_potentials];
    potential.evaluate(0, 2 * std::ssize(state.patch().pieces), state.at_walls(potential), &given);
    find_dirichlet_diffusivities(state);
    for_each_piece(state, dirichlet, [&](Index i, const RimPatch::WallPiece &piece) {
      const Place d = at(state, wall_diffusivities, i);
      const double rise = given[2 * i + 1] - p[piece.node];
      const double inflow =
          across(piece, d) * nearness(piece) * rise +
          sideways(state, piece, d, p.gradient(piece.node),
                   room_at(state, piece, rise / piece.distance * space.grid().smallest_spacing()));
      balance.let_in(state.patch(), i, inflow, balance.diffused);
    });
    // The wall makes up for what a node on a bound passes on.
    for_each_piece(state, dirichlet, [&](Index i, const RimPatch::WallPiece &piece) {
      const double inflow = balance.diffused[piece.node];
      if (space.scheme.limiter && space.bounds.interval(s).contains(state.outer(s)[2 * i + 1]) &&
          (inflow < 0 ? p[piece.node] <= limits.floor : p[piece.node] >= limits.ceiling))
        balance.let_in(state.patch(), i, -inflow, balance.diffused);
    });
  }

  void slow_down(RimState &state, double *paces) const
  {
    const auto weights = [&](int node) {
      return diffusivities.size() > 1 ? at(state, node_diffusivities, node)
                                      : Place{1, 1.0 * (dim > 1), 1.0 * (dim > 2)};
    };
    double *const sums = state.spare[partials];
    for_each_piece(state, dirichlet, [&](Index, const RimPatch::WallPiece &piece) { sums[piece.node] = 0; });
    for_each_piece(state, dirichlet, [&](Index, const RimPatch::WallPiece &piece) {
      Place w = weights(piece.node);
      sums[piece.node] += across(piece, w) * nearness(piece);
      for (int axis = 0; axis < 3; ++axis)
        w[axis] *= state.densities[axis] * state.densities[axis];
      if (const double allowed = fastest_rate * (w[0] + w[1] + w[2]); allowed > 0)
        paces[piece.node] = std::min(allowed * state.patch().volumes[piece.node] /
                                         (sums[piece.node] + dot(w, state.patch().openness[piece.node])),
                                     1.0);
    });
  }

  /// Sets the outward slope of p that the place causes, with the species as they are on the wall.
  void find_slopes_of_place(RimState &state) const
  {
    const RimPatch &patch = state.patch();
    const Index n = 2 * std::ssize(patch.pieces);
    const double step = probing_step * space.grid().smallest_spacing();
    double *const slopes = state.spare[wall_slopes], *const here = state.spare[wall_potentials],
                  *const there = state.spare[partials];
    std::fill_n(slopes, n, 0.0);
    for (int axis = 0; axis < std::ssize(known_slopes); ++axis)
    {
      known_slopes[axis].evaluate(0, n, state.at_walls(known_slopes[axis]), &here);
      for (Index i = 0; i < n; ++i)
        slopes[i] += std::isfinite(here[i]) ? here[i] * patch.pieces[i / 2].direction[axis] : 0;
    }
    if (!known_slopes.empty() || !space.model.uses_place(species.nonlinearity))
      return;
    const Inputs &on_wall = state.at_walls(potential);
    potential.evaluate(0, n, on_wall, &here);
    const auto add_change = [&](const Inputs &moved) {
      potential.evaluate(0, n, moved, &there);
      for (Index i = 0; i < n; ++i)
        slopes[i] += (here[i] - there[i]) / step;
    };

    Inputs &moved = state.copy_of(on_wall);
    for (int axis = 0; axis < dim; ++axis)
    {
      for (Index i = 0; i < n; ++i)
        state.spare[moved_places + axis][i] = on_wall[axis][i] - step * patch.pieces[i / 2].direction[axis];
      moved[axis] = state.spare[moved_places + axis];
    }
    add_change(moved);
    for (int k = 0; k < space.model.n_fields(); ++k)
      if (const int field = space.model.field_slot(k); potential.depends_on(field))
      {
        for (Index i = 0; i < n; ++i)
          state.spare[moved_places][i] =
              on_wall[field][i] - step * outward_slope(state, field, patch.pieces[i / 2]);
        state.copy_of(on_wall)[field] = state.spare[moved_places];
        add_change(moved);
      }
  }

  static double outward_slope(RimState &state, int place, const RimPatch::WallPiece &piece)
  {
    return state.slope(state.profile(place).gradient(piece), piece.direction);
  }

  // By the chain rule, with the other species' slopes from their own laws or else from their values.
  void add_neumann_inflows(RimState &state, const RimBalance &balance) const
  {
    const Index n = 2 * std::ssize(state.patch().pieces);
    double *const slopes = state.spare[wall_slopes], *const partial = state.spare[partials];
    const Profile &p = state.spare_profile;
    find_slopes_of_place(state);
    for (const std::pair<int, Batch> &of_species : partial_slopes)
    {
      const int k = of_species.first;
      of_species.second.evaluate(0, n, state.at_walls(of_species.second), &partial);
      for_each_piece(state, neumann, [&](Index i, const RimPatch::WallPiece &piece) {
        if (const double own = state.kind(k, i) == neumann ? state.datum(k, i)
                                                           : outward_slope(state, slot::species(k), piece);
            own != 0)
          slopes[2 * i] += partial[2 * i] * own;
      });
    }
    for (int medium = 0; medium < std::ssize(diffusivities); ++medium)
      diffusivities[medium].evaluate(0, n, state.at_walls(diffusivities[medium]),
                                     state.spare.data() + wall_diffusivities + medium);
    for_each_piece(state, neumann, [&](Index i, const RimPatch::WallPiece &piece) {
      const Place d = at(state, wall_diffusivities, 2 * i);
      const Interval room = room_at(state, piece, slopes[2 * i] * space.grid().smallest_spacing());
      const double inflow =
          (slopes[2 * i] != 0 ? piece.area * std::max(across(piece, d), 0.0) * slopes[2 * i] : 0) +
          sideways(state, piece, d, p.gradient(piece), room);
      balance.let_in(state.patch(), i, inflow, balance.diffused);
    });
  }

  const Discretization &space;
  const ModelSpecies &species;
  int s, dim;
  bool is_level = is_level_at_edge(space.model, s);
  Batch potential, slope;
  std::vector<Batch> diffusivities;
  std::vector<Batch> known_slopes;                   ///< See InnerProfile.
  std::vector<std::pair<int, Batch>> partial_slopes; ///< Of p, for each species that it depends on.
  PerThread<Paths> scratches;
};
} // namespace

std::unique_ptr<RimTerm> make_rim_diffusion(const Discretization &space, int s)
{
  return space.model.species[s].diffuses() ? std::make_unique<RimDiffusion>(space, s) : nullptr;
}
} // namespace relaxrd::internal
