#include <relaxrd/internal/space/discretization.h>
#include <relaxrd/internal/space/walls/wall_patch.h>

namespace relaxrd::internal
{
namespace
{
/// A fifth difference above this share of the steepest rise is a jump or a corner, unless it is below
/// `harmless` of the values. Neighbours that differ by more than `steep_ratio` are not resolved either.
constexpr double break_share = 0.75, harmless = 5e-4, steep_ratio = 4;

/// Whether the six cells round the face below d[0] are far from any polynomial of degree 4.
bool has_break(const double *d, Index step)
{
  std::array<double, 5> change;
  double steepest = 0;
  for (int k = 0; k < 5; ++k)
  {
    change[k] = d[(k - 2) * step] - d[(k - 3) * step];
    steepest = std::max(steepest, std::abs(change[k]));
  }
  const double fifth = change[0] + change[4] - 4 * (change[1] + change[3]) + 6 * change[2];
  return std::abs(fifth) > break_share * steepest + harmless * std::abs(d[-step] + d[0]);
}

bool is_steep(const double *d, Index step)
{
  return !(std::max(d[-step], d[0]) <= steep_ratio * std::min(d[-step], d[0]));
}

/// Builds the Part of one tile.
class PartBuilder
{
public:
  PartBuilder(const Discretization &space, int s, const Tile &tile, Medium::Part &part)
    : space(space), closures(space.closures[s]), tile(tile), part(part), values(part.values[0])
  {}

  void build()
  {
    for (int axis = 0; axis < space.grid().dim; ++axis)
    {
      for (const int face : {2 * axis, 2 * axis + 1})
        if (WallPatch::exists(space.grid(), tile, face) && closures[face].kind != Closure::Kind::passive)
          extend(WallPatch(space.grid(), space.tiling, tile, face));

      const Box starts = tile.box.with(axis, tile.box.begin[axis], tile.box.begin[axis] + 1);
      for_each_cell(starts, [&](const Cell &cell) { mark_line(axis, space.tiling.offset(tile, cell)); });
      std::sort(part.rough_faces[axis].begin(), part.rough_faces[axis].end());
    }
  }

private:
  bool ends_in_polynomial(int face) const
  {
    return WallPatch::exists(space.grid(), tile, face) && closures[face].is_polynomial();
  }

  /// D need not exist outside the domain, so it is continued from within.
  void extend(const WallPatch &patch)
  {
    Closure closure = closures[patch.face];
    const WallWeights at_wall =
        value_weights(0, std::min(closure.n_cells, most_wall_cells), WallCondition::none);
    for (int k = 0; k < std::ssize(closure.ghosts) && closure.is_polynomial(); ++k)
      closure.ghosts[k] = value_weights(-0.5 - k, closure.n_cells, WallCondition::none);
    closure.slope_ghosts = closure.ghosts;
    for (const Index offset : patch.offsets)
    {
      double *const first = values + offset;
      closure.extend(first, patch.inward, 0);
      if (closure.is_polynomial())
        part.walls[patch.face].values.push_back(*first +
                                                at_wall.change(first, patch.inward, closure.n_cells));
    }
  }

  void mark_line(int axis, Index start)
  {
    const Index step = space.tiling.stride()[axis], n = tile.box.extent(axis),
                spread = space.scheme.depth - 3;
    is_rough.assign(n + 1, false);
    for (Index j = -spread; j <= n + spread; ++j)
    {
      const bool is_outside =
          (j < 0 && ends_in_polynomial(2 * axis)) || (j > n && ends_in_polynomial(2 * axis + 1));
      const double *d = values + start + j * step;
      if (has_break(d, step) || (!is_outside && is_steep(d, step)))
        std::fill(is_rough.begin() + std::max<Index>(j - spread, 0),
                  is_rough.begin() + std::min(j + spread, n) + 1, true);
    }

    // The faces next to a wall share its polynomial, so they stand or fall together.
    const Index near = std::min<Index>(std::max(space.scheme.depth, 5), n + 1);
    for (const int side : {0, 1, 0})
    {
      const auto first = side ? is_rough.end() - near : is_rough.begin();
      if (ends_in_polynomial(2 * axis + side) && std::count(first, first + near, true) > 0)
        std::fill_n(first, near, true);
    }
    for (const int side : {0, 1})
      if (ends_in_polynomial(2 * axis + side))
        mark_wall(part.walls[2 * axis + side], is_rough[side * n], values[start + side * (n - 1) * step]);

    for (Index j = 0; j <= n; ++j)
      if (is_rough[j])
        part.rough_faces[axis].push_back(start + j * step);
  }

  static void mark_wall(Medium::Wall &wall, bool rough, double first_value)
  {
    if (rough)
      wall.values[wall.roughness.size()] = first_value;
    wall.roughness.push_back(rough ? 1 : 0);
  }

  const Discretization &space;
  const std::array<Closure, 6> &closures;
  const Tile &tile;
  Medium::Part &part;
  double *values;
  std::vector<char> is_rough;
};
} // namespace

void Medium::lay_out(Discretization &space, int s, const Function &diffusivity)
{
  const Buffer values =
      space.sample_checked(diffusivity, "D must be finite and not negative", {0, infinity}, span);
  const Capacity &capacity = space.capacities[s];
  effective_span = {span.least / capacity.range().most, span.most / capacity.range().least};
  if (diffusivity.constant() || (span.least == span.most && span.most > 0))
  {
    uniform_value = span.most > 0 ? span.most : 1;
    return;
  }

  if (!capacity.is_uniform())
  {
    Buffer ratios(values.size());
    for (Index i = 0; i < space.n_points; ++i)
      ratios[i] = values[i] / capacity[i];
    effective_span = space.range_of(ratios.data());
  }
  space.tiling.exchange(space.spare_field(), values.data());
  for (const Tile &tile : space.tiling.tiles())
  {
    parts.push_back({space.tiling.make_arrays(1), {}, {}});
    space.tiling.gather(tile, space.spare_field(), values.data(), {}, parts.back().values[0]);
    PartBuilder(space, s, tile, parts.back()).build();
  }
}

Medium::Medium(Discretization &space, int s, const Function &diffusivity)
  : first_cell(space.partition.owned().begin)
{
  if (space.model.is_steady(diffusivity))
    lay_out(space, s, diffusivity);

  const Capacity &capacity = space.capacities[s];
  const double unit = uniform_value / (capacity.is_uniform() ? capacity.range().most : 1);
  for (int axis = 0; axis < space.grid().dim; ++axis)
  {
    const double h = space.grid().spacing(axis), *volume = space.volumes[s].factors(axis, first_cell[axis]);
    const Index n = space.partition.owned().extent(axis);
    factors[axis].resize(n + overrun);
    for (Index j = 0; j < n; ++j)
      factors[axis][j] = unit / h / h / volume[j];
  }
}
} // namespace relaxrd::internal
