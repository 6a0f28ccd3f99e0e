#pragma once

#include <relaxrd/internal/model/convective_flux.h>
#include <relaxrd/internal/space/rim/rim_term.h>

namespace relaxrd::internal
{
/**
 * The q of one species' flux b q on the rim: all that convection and drift have in common there. The flux is
 * Godunov's, between the limited values on the two sides. Species that share their waves take Rusanov's.
 *
 * The speeds b are the caller's, in spare arrays from `first_speed` on. It uses those before them.
 */
class RimCargo
{
public:
  static constexpr int first_speed = 12;

  /// A speed and a q for each axis, or one q for all.
  RimCargo(const Discretization &space, int s, const std::vector<CarriedFlux> &fluxes);

  /// The first speeds are those along the axis, at its links. The fluxes are in a spare array.
  double *cross_links(RimState &state, int axis) const;
  void add_link_rates(RimState &state, int axis, RimRates &rates) const;

  /// The speeds are what each q contributes to the outward flux, at the points of the walls.
  void cross_walls(RimState &state, const RimBalance &balance) const;
  void add_wall_rates(RimState &state, RimRates &rates) const;

  /// Whether the species can be carried through any wall of the patch.
  bool meets_walls(const RimState &state) const;

private:
  struct Part
  {
    Batch q, slope;
    bool is_linear;
    std::optional<Batch> wave_speed;
    std::vector<int> system; ///< The species that share its waves, and itself.
  };

  /// Some points, and the parts whose sum is the flux there from the near side to the far one.
  struct Passage
  {
    std::span<const Part> parts;
    Index first, count;
    bool is_wall;
    const double *near, *far; ///< The species.
  };

  Passage links_along(RimState &state, int axis) const;
  Passage walls(RimState &state) const;

  /// The inputs with the species at a share of the way from the near side to the far one.
  const Inputs &inputs_at(RimState &state, const Passage &passage, const Part &part, double share) const;

  /// The extremes over that way of the sum of speed times a function of each part.
  void find_extremes(RimState &state, const Passage &passage, Batch Part::*function) const;

  /// Each leaves its result in the array of the least values, and the last that of the fastest waves too.
  void find_fluxes(RimState &state, const Passage &passage) const;
  void find_system_fluxes(RimState &state, const Passage &passage) const;
  void find_wave_speeds(RimState &state, const Passage &passage) const;

  const Discretization &space;
  int s;
  std::vector<Part> parts;
  bool is_linear = true, is_system = false;
  PerThread<Arrays> partners; ///< The values of each species of a wave system on one side.
};
} // namespace relaxrd::internal
