#pragma once

#include <relaxrd/internal/space/discretization.h>
#include <relaxrd/internal/space/rim/profile.h>

namespace relaxrd::internal
{
/// The species on one patch of the rim at one time, and what its walls are told. One thread's.
class RimState
{
public:
  static constexpr int n_spare = 16;

  explicit RimState(const Discretization &space);

  /// Takes a patch of a state, whose ghosts must be current. Values stay `margins` clear of their bounds.
  void load(const RimPatch &nodes, double t, const double *state, Accuracy margins = {});

  const RimPatch &patch() const { return *current; }

  /// Of a species or a field, by its slot.
  const Profile &profile(int place);

  /// The inputs of a batch at the nodes, at the middles of the links, and at the points of the walls. At the
  /// last, species are extrapolated until the laws have had their say.
  const Inputs &at_nodes() const { return node_inputs; }
  const Inputs &at_links(const Batch &batch);
  const Inputs &at_walls(const Batch &batch);

  /// A copy of some inputs that may be changed. The next call overwrites it.
  Inputs &copy_of(const Inputs &original) { return copied = original; }

  /// A species at the points of the walls: as its cells have it, and as its laws do.
  const double *inner(int s);
  double *outer(int s);

  /// At the middle of a piece of wall.
  BoundaryKind kind(int s, Index piece) const { return static_cast<BoundaryKind>(kinds[s][2 * piece]); }
  double datum(int s, Index piece) const { return data[s][2 * piece]; }
  bool is_sealed(int s, Index piece) const
  {
    return kind(s, piece) == BoundaryKind::no_flux || kind(s, piece) == BoundaryKind::flux;
  }

  /// A true slope along a direction, from a gradient in spacings.
  double slope(const Place &gradient, const Place &direction) const
  {
    return dot(gradient,
               {direction[0] * densities[0], direction[1] * densities[1], direction[2] * densities[2]});
  }

  const Discretization &space;
  const Place densities;    ///< The reciprocals of the spacings.
  const Arrays kinds, data; ///< Of each species' laws, at the points of the walls.
  const Arrays gains;       ///< How its values there answer the nodes, if a SurfaceBalance gives them.
  const Arrays spare;       ///< For a term's use within one call, as is the next.
  Profile spare_profile;

private:
  /// What has been found of a species or a field since the last load.
  struct Progress
  {
    bool has_profile = false, is_at_links = false, is_at_walls = false;
  };

  /// Extrapolates a species or a field, unless that is done.
  void bring_to_walls(int k);

  const RimPatch *current = nullptr;
  double now = 0;

  /// These have one for each species, and then for each field.
  Arrays node_values, link_values, inner_values, wall_values;
  std::vector<Interval> bounds;
  std::vector<Profile> profiles;
  std::vector<Progress> progress;

  Inputs node_inputs, link_inputs, wall_inputs, copied;
};
} // namespace relaxrd::internal
