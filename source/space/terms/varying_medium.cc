#include <relaxrd/internal/space/terms/path_means.h>
#include <relaxrd/internal/space/terms/varying_medium.h>
#include <relaxrd/internal/space/walls/continuation.h>

namespace relaxrd::internal
{
namespace
{
enum SpareArray
{
  cell_values,
  face_values,
  roughness_of_d,
  roughness_of_w
};

enum WallArray
{
  evaluated,
  smooth_values,
  wall_roughness,
  rough_values,
  n_wall_arrays
};

/// A D below minus this share of the largest so far fails the step. It is twice what WellPosedness refuses,
/// so that shorter steps reach a state which that can name.
constexpr double failing_share = 2e-2;

/// An infinite D counts as this, whose square is still finite.
constexpr double huge = 1e150;

/// A mean over a path that differs from its ends' by the first of these shares of their sum begins to count as
/// rough, since D hides something between them. At the second it does so in full.
constexpr double mild_surprise = 0.05, stark_surprise = 0.2;

double surprise(double mean, double expected)
{
  const double share = mean == expected ? 0 : std::abs(mean - expected) / (mean + expected);
  return std::clamp((share - mild_surprise) / (stark_surprise - mild_surprise), 0.0, 1.0);
}

double harmonic(double a, double b)
{
  return a > 0 && b > 0 ? 2 * a * (b / (a + b)) : 0;
}

/// D as the flux takes it.
auto cleaner(const Medium &medium)
{
  return [least = medium.peak() > 0 ? -failing_share * medium.peak() : -infinity](double d) {
    return d < least ? std::numeric_limits<double>::quiet_NaN() : std::min(std::max(d, 0.0), huge);
  };
}
} // namespace

struct VaryingMedium::Scratch
{
  explicit Scratch(const VaryingMedium &medium)
    : means(medium.diffusivity, slot::species(medium.s), medium.space.model.n_slots())
  {}

  PathMeans means;
  std::vector<PathMeans::Path> paths;
  std::vector<RoughFace> faces;
};

VaryingMedium::VaryingMedium(const Discretization &space, int s, const Function &diffusivity, Claims &claims)
  : space(space), s(s), diffusivity(diffusivity), batch({diffusivity}),
    uses_own(diffusivity.depends_on(slot::species(s))),
    uses_others(std::ranges::any_of(diffusivity.slots(),
                                    [=](int used) { return used != slot::time && used != slot::species(s); })),
    raw_values(claims.on_tile()), wall_arrays(claims.on_walls(n_wall_arrays))
{}

bool VaryingMedium::is_given_at(int face) const
{
  const BoundaryLaw &law = space.model.species[s].boundary[face];
  return law.may_be(BoundaryKind::dirichlet) || law.may_be(BoundaryKind::neumann);
}

void VaryingMedium::prepare(TileState &state) const
{
  state.evaluate(batch, state.kept.data() + raw_values);
  for (const WallPatch &patch : state.walls.patches(state.tile()))
    if (const WallState &wall = state.at_walls[patch.face]; is_given_at(patch.face))
      batch.evaluate(0, patch.size(), wall.inputs, wall.kept.data() + wall_arrays + evaluated);
}

WallCoefficients VaryingMedium::at_wall(const TileState &state, int face) const
{
  const Arrays &kept = state.at_walls[face].kept;
  return {kept[wall_arrays + smooth_values], kept[wall_arrays + wall_roughness], kept[wall_arrays + rough_values]};
}

void VaryingMedium::extend(TileState &state, const Slab &slab, const WallPatch &patch, double *cells) const
{
  const WallState &wall = state.at_walls[patch.face];
  double *const *const arrays = wall.kept.data() + wall_arrays;
  const auto clean = cleaner(space.medium(s, patch.face / 2));
  patch.for_each_line(slab, [&](Index i, Index offset) {
    double *const first = cells + offset - slab.offset;
    Continuation line(first, patch.inward, space.grid().cells[patch.face / 2], true);
    if (wall.kind(s, i) == BoundaryKind::dirichlet || wall.kind(s, i) == BoundaryKind::neumann)
    {
      // D may be 0/0 just at the wall, or infinite as a soil's is when it is saturated.
      const double given = arrays[evaluated][i];
      line.pin(std::isfinite(given) ? clean(given) : given);
      arrays[wall_roughness][i] = std::isfinite(given) ? 1 - line.smoothness() : 1;
    }
    line.fill_ghosts(first, patch.inward, space.scheme.depth);
    arrays[smooth_values][i] = std::max(line.at_wall(), 0.0);
    arrays[rough_values][i] = *first;
  });
}

void VaryingMedium::cross_half_cells(TileState &state, const Slab &slab, const WallPatch &patch) const
{
  const WallState &wall = state.at_walls[patch.face];
  double *const *const arrays = wall.kept.data() + wall_arrays;
  Scratch &scratch = scratches.get(*this);
  scratch.paths.clear();
  patch.for_each_line(slab, [&](Index i, Index offset) {
    if (wall.kind(s, i) == BoundaryKind::dirichlet)
      scratch.paths.push_back({i, state.u[s][offset], wall.values[s][i]});
  });
  scratch.means.find(wall.inputs, scratch.paths);
  for (const PathMeans::Path &path : scratch.paths)
  {
    const Index i = path.point;
    const double expected = (arrays[smooth_values][i] + arrays[rough_values][i]) / 2;
    arrays[wall_roughness][i] = std::max(arrays[wall_roughness][i], surprise(path.mean, expected));
    arrays[rough_values][i] = path.mean;
  }
}

Coefficients VaryingMedium::lay_out(TileState &state, const Slab &slab, int axis) const
{
  const Sweep all = space.tiling.cells(slab.box, axis, space.scheme.depth);
  const Index back = space.scheme.depth * all.step;
  double *const cells = state.spare[cell_values];
  for_each_point(all, [from = values(state) + slab.offset - back, to = cells - back,
                       clean = cleaner(space.medium(s, axis))](Index i) { to[i] = clean(from[i]); });
  state.walls.for_each_patch(s, slab.tile, axis, [&](const WallPatch &patch, const Closure &closure) {
    if (!closure.is_polynomial())
      return patch.for_each_line(slab, [&](Index, Index offset) { closure.extend(cells + offset - slab.offset, patch.inward, 0); });
    extend(state, slab, patch, cells);
    if (uses_own && closure.kind != Closure::Kind::slope)
      cross_half_cells(state, slab, patch);
  });
  harmonic_mean(space.tiling.faces(slab.box, axis), cells, state.spare[face_values]);
  return {cells, state.spare[face_values]};
}

std::span<const VaryingMedium::RoughFace> VaryingMedium::rough_faces(TileState &state, const Slab &slab, int axis,
                                                                     const double *w) const
{
  const Sweep faces = space.tiling.faces(slab.box, axis);
  const double *const cells = state.spare[cell_values], *const u = state.u[s] + slab.offset;
  double *const of_d = state.spare[roughness_of_d], *const of_w = uses_own ? state.spare[roughness_of_w] : of_d;
  const bool is_d_rough = find_roughness(faces, cells, of_d);
  if (!(uses_own && find_jumps(faces, w, of_w)) && !is_d_rough)
    return {};
  state.walls.for_each_patch(s, slab.tile, axis, [&](const WallPatch &patch, const Closure &) {
    patch.for_each_line(slab, [&](Index, Index offset) {
      const Index i = offset - slab.offset + patch.to_wall();
      of_d[i] = of_w[i] = 0;
    });
  });

  Scratch &scratch = scratches.get(*this);
  scratch.faces.clear();
  scratch.paths.clear();
  for_each_point(faces, [&](Index i) {
    if (!(of_d[i] > 0 || (of_w[i] > 0 && u[i - faces.step] != u[i])))
      return;
    scratch.faces.push_back({i, of_d[i], state.spare[face_values][i]});
    // The two half cells are in series, and each may be of its own material.
    for (int side = 0; uses_own && side <= uses_others; ++side)
      scratch.paths.push_back({slab.offset + i - side * faces.step, u[i - faces.step], u[i]});
  });
  if (!uses_own)
    return scratch.faces;

  scratch.means.find(state.inputs_for(batch), scratch.paths);
  const PathMeans::Path *path = scratch.paths.data();
  for (auto &[i, share, coefficient] : scratch.faces)
  {
    const double mean = uses_others ? harmonic(path[0].mean, path[1].mean) : path->mean;
    share = std::max(share, of_w[i] * surprise(mean, coefficient));
    // A D that has failed must not be passed over.
    coefficient = std::isnan(cells[i - faces.step] + cells[i]) ? cells[i - faces.step] + cells[i] : mean;
    path += uses_others ? 2 : 1;
  }
  return scratch.faces;
}
} // namespace relaxrd::internal
