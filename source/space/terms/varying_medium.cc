#include <relaxrd/internal/space/subgrid/conductances.h>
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
  roughness_of_w,
  rough_means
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

/// A mean over a path that differs from its ends' by the first of these shares of their sum begins to count
/// as rough, since D hides something between them. At the second it does so in full.
constexpr double mild_surprise = 0.05, stark_surprise = 0.2;

double surprise(double mean, double expected)
{
  const double share = mean == expected ? 0 : std::abs(mean - expected) / (mean + expected);
  return std::clamp((share - mild_surprise) / (stark_surprise - mild_surprise), 0.0, 1.0);
}

/// D as the flux takes it. Only a species can pass through a pole of D, and go on.
auto cleaner(const Medium &medium, bool passes_poles)
{
  return [least = medium.peak() > 0 ? -failing_share * medium.peak() : -infinity,
          most = passes_poles ? infinity : huge](double d) {
    return d < least || d > most ? std::numeric_limits<double>::quiet_NaN()
                                 : std::min(std::max(d, 0.0), huge);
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
  std::vector<Index> wanted; ///< The faces whose means are needed.
};

VaryingMedium::VaryingMedium(const Discretization &space, int s, const Function &diffusivity, Claims &claims)
  : space(space), s(s), diffusivity(diffusivity), batch({diffusivity}),
    uses_species(!space.model.species_in(diffusivity).empty()),
    uses_own(diffusivity.depends_on(slot::species(s))),
    uses_others(std::ranges::any_of(
        diffusivity.slots(), [=](int used) { return used != slot::time && used != slot::species(s); })),
    raw_values(claims.on_tile()), wall_arrays(claims.on_walls(n_wall_arrays))
{}

bool VaryingMedium::is_given_at(int face) const
{
  const ModelLaw &law = space.model.species[s].boundary[face];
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
  return {kept[wall_arrays + smooth_values], kept[wall_arrays + wall_roughness],
          kept[wall_arrays + rough_values]};
}

void VaryingMedium::extend(TileState &state, const Slab &slab, const WallPatch &patch, double *cells) const
{
  const WallState &wall = state.at_walls[patch.face];
  double *const *const arrays = wall.kept.data() + wall_arrays;
  const auto clean = cleaner(space.medium(s, patch.face / 2), uses_species);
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
  // The links know of what lies between the wall and the centres, against the means of those cells.
  Inputs &inputs = state.copy_of(wall.inputs);
  for (int k = 0; k < space.model.n_fields(); ++k)
    if (const int field = space.model.field_slot(k); space.wall_values[k] && batch.depends_on(field))
      inputs[field] = wall.centre_inputs[field];
  scratch.means.find(inputs, scratch.paths);
  const auto clean = cleaner(space.medium(s, patch.face / 2), uses_species);
  for (const PathMeans::Path &path : scratch.paths)
  {
    const Index i = path.point;
    const double expected = (arrays[smooth_values][i] + arrays[rough_values][i]) / 2;
    arrays[wall_roughness][i] = std::max(arrays[wall_roughness][i], surprise(path.mean, expected));
    arrays[rough_values][i] = path.mean;
    // A datum at which D is negative fails the step, as a cell does.
    if (arrays[evaluated][i] < 0 && std::isnan(clean(arrays[evaluated][i])))
    {
      arrays[wall_roughness][i] = 1;
      arrays[rough_values][i] = std::numeric_limits<double>::quiet_NaN();
    }
  }
}

void VaryingMedium::follow_links(TileState &state, const Slab &slab, const WallPatch &patch,
                                 const Links &links) const
{
  double *const *const arrays = state.at_walls[patch.face].kept.data() + wall_arrays;
  const int axis = patch.face / 2;
  patch.for_each_line(slab, [&](Index i, Index offset) {
    if (const Index face = offset + patch.to_wall();
        std::ranges::binary_search(links.three_point[axis], face))
    {
      arrays[wall_roughness][i] = 1;
      arrays[rough_values][i] *= links.factor(axis, face);
    }
  });
}

Coefficients VaryingMedium::lay_out(TileState &state, const Slab &slab, int axis) const
{
  const Sweep all = space.tiling.cells(slab.box, axis, space.scheme.depth);
  const Index back = space.scheme.depth * all.step;
  double *const cells = state.spare[cell_values];
  const FaceCoefficient &coefficient = space.medium(s, axis).coefficient();
  for_each_point(all,
                 [from = values(state) + slab.offset - back, to = cells - back,
                  clean = cleaner(space.medium(s, axis), uses_species)](Index i) { to[i] = clean(from[i]); });
  state.walls.for_each_patch(s, slab.tile, axis, [&](const WallPatch &patch, const Closure &closure) {
    if (!closure.is_polynomial())
      return patch.for_each_line(
          slab, [&](Index, Index offset) { closure.extend(cells + offset - slab.offset, patch.inward, 0); });
    extend(state, slab, patch, cells);
    if (uses_own && closure.kind != Closure::Kind::slope)
      cross_half_cells(state, slab, patch);
    if (const Links *const links = coefficient.links(slab.tile))
      follow_links(state, slab, patch, *links);
  });
  coefficient.find_faces(slab, axis, space.tiling.faces(slab.box, axis), cells, state.spare[face_values]);
  return {cells, state.spare[face_values]};
}

// The two half cells are in series, and each may be of its own material.
void VaryingMedium::find_means(TileState &state, const Slab &slab, Index step, Scratch &scratch) const
{
  const double *const cells = state.spare[cell_values], *const u = state.u[s] + slab.offset;
  double *const means = state.spare[rough_means];
  scratch.paths.clear();
  for (const Index i : scratch.wanted)
    for (int side = 0; uses_own && side <= uses_others; ++side)
      scratch.paths.push_back({slab.offset + i - side * step, u[i - step], u[i]});
  scratch.means.find(state.inputs_for(batch), scratch.paths);
  const PathMeans::Path *path = scratch.paths.data();
  for (const Index i : scratch.wanted)
  {
    means[i] = !uses_own     ? harmonic(cells[i - step], cells[i])
               : uses_others ? harmonic(path[0].mean, path[1].mean)
                             : path->mean;
    path += !uses_own ? 0 : uses_others ? 2 : 1;
    // A D that has failed must not be passed over.
    if (std::isnan(cells[i - step] + cells[i]))
      means[i] = std::numeric_limits<double>::quiet_NaN();
  }
}

std::span<const VaryingMedium::RoughFace> VaryingMedium::rough_faces(TileState &state, const Slab &slab,
                                                                     int axis, const double *w) const
{
  const Sweep faces = space.tiling.faces(slab.box, axis);
  const Index step = faces.step;
  const double *const means = state.spare[rough_means];
  double *const of_d = state.spare[roughness_of_d], *const of_w =
                                                        uses_own ? state.spare[roughness_of_w] : of_d;
  const bool is_d_rough = find_roughness(faces, state.spare[cell_values], of_d);
  const Links *const links = space.medium(s, axis).coefficient().links(slab.tile);
  const std::span<const int> linked =
      links ? within(links->three_point[axis], slab, faces) : std::span<const int>();
  if (!(uses_own && find_jumps(faces, w, of_w)) && !is_d_rough && linked.empty())
    return {};
  for (const int face : linked)
    of_d[face - slab.offset] = 1;

  // Only faces within the walls have values on both sides. Those next to a wall have no neighbour there.
  const bool is_periodic = space.model.species[s].boundary[2 * axis].kind == BoundaryKind::periodic;
  const auto is_clear = [&](const Cell &cell, Index distance) {
    return is_periodic || (cell[axis] >= distance && cell[axis] <= space.grid().cells[axis] - distance);
  };
  Scratch &scratch = scratches.get(*this);
  scratch.faces.clear();
  scratch.wanted.clear();
  for_each_row(slab.box.with(axis, slab.box.begin[axis], slab.box.end[axis] + 1), [&](Cell cell) {
    for (Index i = space.tiling.offset(slab.tile, cell) - slab.offset, end = i + faces.count[0]; i < end;
         ++i, ++cell[0])
      if ((of_d[i] > 0 || of_w[i] > 0) && is_clear(cell, 1))
      {
        scratch.faces.push_back(
            {i, of_d[i],
             uses_own && is_clear(cell, 2) && !std::ranges::binary_search(linked, slab.offset + i)});
        scratch.wanted.push_back(i);
        if (scratch.faces.back().has_neighbours)
          scratch.wanted.insert(scratch.wanted.end(), {i - step, i + step});
      }
  });
  std::ranges::sort(scratch.wanted);
  scratch.wanted.erase(std::unique(scratch.wanted.begin(), scratch.wanted.end()), scratch.wanted.end());
  find_means(state, slab, step, scratch);
  if (links)
    links->scale(slab, axis, faces, state.spare[rough_means]);

  const auto three_point_flux = [&](Index i) { return means[i] * (w[i - step] - w[i]); };
  for (auto &[i, share, has_neighbours, coefficient, flux] : scratch.faces)
  {
    coefficient = means[i];
    share = std::max(share, of_w[i] * surprise(coefficient, state.spare[face_values][i]));
    const double low = three_point_flux(i), slack = limiter_slack * std::abs(low);
    const double excess =
        has_neighbours ? (2 * low - (three_point_flux(i - step) + three_point_flux(i + step))) / 12 : 0;
    const double shortfall = -greatest_shortfall * low;
    flux = low + std::min(std::max(excess, std::min(shortfall, -slack)), std::max(shortfall, slack));
  }
  return scratch.faces;
}
} // namespace relaxrd::internal
