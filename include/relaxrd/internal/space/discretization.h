#pragma once

#include <relaxrd/internal/region/region.h>
#include <relaxrd/internal/space/bounds/bounds.h>
#include <relaxrd/internal/space/geometry/capacity.h>
#include <relaxrd/internal/space/rim/rim.h>
#include <relaxrd/internal/space/terms/medium.h>
#include <relaxrd/internal/space/walls/wall_values.h>

namespace relaxrd::internal
{
/// The cells that are worked on, as tiles or parts of tiles, and as entries of a field.
struct Scope
{
  std::vector<const Tile *> tiles;
  PointSet points;
};

/// A model on a grid: the data that the parts of the operator share.
struct Discretization
{
  /// Collective. Throws an InputError for a problem that contradicts itself. Given fields start at 0.
  /// If the domain has a `shape`, the partition must have been made with its cells.
  Discretization(Model equations, const Partition &partition, const SchemeOptions &options,
                 const std::shared_ptr<const Region> &shape = {}, const Subgrid &details = {});
  Discretization(const Discretization &) = delete;
  Discretization &operator=(const Discretization &) = delete;

  /// Finds the cell means that are not current. Collective.
  void update_fields();

  /// That, and the capacities and diffusivities. Call it before the first use, and after changing a field.
  void update_media();

  const Grid &grid() const { return partition.grid(); }
  const Communicator &ranks() const { return partition.communicator(); }

  /// The halos of the species come first, then those of the fields, and then spare ones.
  int halo_of_field(int k) const { return model.size() + k; }
  int spare_field() const { return halo_of_field(model.n_fields()); }

  const Medium &medium(int s, int axis) const { return media[s][media[s].size() > 1 ? axis : 0]; }
  Medium &medium(int s, int axis) { return media[s][media[s].size() > 1 ? axis : 0]; }
  const std::optional<FineFactor> &fine_diffusivity(int s, int axis) const
  {
    return face_plans[s].diffusivities[model.species[s].diffusivities.size() > 1 ? axis : 0];
  }
  double greatest_diffusivity(int s) const;

  /// All entries of a field, but for those that rest while a step is under way. See Activity.
  const PointSet &active() const { return scope->points; }

  /// The span of a field on the active cells of all ranks. Collective.
  Range range_of(const double *field) const;

  /// A function of the place at this rank's cells, or once if it is constant, and its `span` on all ranks.
  /// Throws an InputError that states the `rule` if it is not finite or not `allowed` somewhere. Collective.
  Buffer sample_checked(const Function &function, std::string_view rule, Interval allowed, Range &span) const;

  /// This rank's part of the amount of a species whose values are value(offset).
  template <typename Value>
  double amount(int s, const Value &value) const
  {
    return volumes[s].integrate([&](Index i) { return capacities[s][i] * value(i); });
  }

  /// The place of an entry of a field, for messages.
  std::string describe(Index entry) const { return grid().describe(partition.stored().cell(entry)); }

  /// Null if the domain is the whole box.
  const std::shared_ptr<const Region> region;

  const Subgrid subgrid;
  /// The weights of the species in each sum of amounts that the equations conserve.
  const std::vector<std::vector<double>> totals;

  const Model model;     ///< Its reactions are rates: they have been divided by the capacities.
  const Batch reactions; ///< Of all species.
  const std::vector<bool>
      is_in_flux; ///< Whether some flux depends on a species, which then needs ghost cells.
  const Partition partition;
  const Index n_points; ///< Of this rank.
  const Scheme scheme;
  const std::vector<std::array<Closure, 6>> closures;
  const std::vector<CellEdges> edges;                      ///< For each species; see Upscaled.
  const std::vector<FacePlan> face_plans;                  ///< Likewise.
  const std::vector<std::optional<InnerProfile>> profiles; ///< Likewise.
  const std::vector<std::string> warnings;
  const RadialFactors radii;
  std::vector<Volumes> volumes;
  Tiling tiling;
  const Scope everywhere;
  const Scope *scope = &everywhere;
  Rim rim;
  std::vector<Buffer> fields;
  std::vector<Interval>
      signs_of_fields; ///< From 0 up for one that is nowhere negative, and else all numbers.
  std::vector<std::optional<WallValues>> wall_values; ///< Of each field in a flux that is fine or rough.
  std::vector<Capacity> capacities;
  std::vector<std::vector<Links>> fitted_faces;               ///< For each species; see find_fitted_faces().
  std::vector<std::optional<FaceCoefficient>> permeabilities; ///< Likewise; see FacePlan.
  std::vector<std::vector<Medium>> media; ///< For each species, as many as it has diffusivities.
  std::vector<double> greatest_speeds;    ///< That carry each species, as last surveyed.
  Bounds bounds;
  const std::vector<std::variant<CellMeans, CentredSpeed>> field_sources; ///< Of those that are not given.

private:
  Discretization(Upscaled upscaled, const Partition &partition, const SchemeOptions &options,
                 std::shared_ptr<const Region> shape, Subgrid details);

  void find_wall_values();
  void fill(const CentredSpeed &speed, Buffer &field) const;
  /// Those of drift. False if they are as they were.
  bool update_faces(int s);
  /// Whether a function may have changed since the last update.
  bool may_change(const Function &function) const;

  bool has_means = false;
};

/// Calls visit(tile, values) for each tile of a field, with the ghost cells of the tile's layout. Collective.
template <typename Visit>
void visit_tiles(Discretization &space, const double *field, const Visit &visit)
{
  const Arrays array = space.tiling.make_arrays(1);
  space.tiling.exchange(space.spare_field(), field);
  for (const Tile &tile : space.tiling.tiles())
  {
    space.tiling.gather(tile, space.spare_field(), field, {}, array[0]);
    visit(tile, static_cast<const double *>(array[0]));
  }
}
} // namespace relaxrd::internal
