#pragma once

#include <relaxrd/internal/model/model.h>
#include <relaxrd/internal/space/faces/face_field.h>
#include <relaxrd/internal/space/subgrid/place_function.h>

namespace relaxrd::internal
{
/// A part b q of a species' convective flux whose speed is known by its means over the faces.
struct Flow
{
  /// b is the sum of these fields, each times its factor.
  struct Term
  {
    std::shared_ptr<const FaceField> field;
    Function factor; ///< Of t, other species, and whatever else does not come apart from those.
    bool is_projected;
  };

  /// A function that depends on the place, and on all else that b does.
  Function like_speed() const;

  Function cargo; ///< q
  std::vector<Term> terms = {};
  std::array<bool, 3> axes = {}; ///< Along which it moves.
};

/**
 * The whole convective flux of a species as such parts, if its speeds at the centres would misrepresent it:
 * if they jump, are finer than the grid, come from a rough or staggered map, vary in a region, or are to be
 * made free of divergence. Else there are none. Throws an InputError for a velocity that cannot be made free
 * of divergence.
 */
std::vector<Flow> find_flows(const Model &model, int s, const Grid &grid, const Region *region,
                             const Subgrid &subgrid, std::vector<std::string> &warnings);
} // namespace relaxrd::internal
