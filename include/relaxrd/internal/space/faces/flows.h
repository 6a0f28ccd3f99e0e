#pragma once

#include <relaxrd/internal/model/model.h>
#include <relaxrd/internal/space/faces/face_field.h>
#include <relaxrd/internal/space/faces/normal_speeds.h>
#include <relaxrd/internal/space/subgrid/place_function.h>

namespace relaxrd::internal
{
/// A part b q of a species' convective flux whose speed is known by its means over the faces.
struct Flow
{
  /// A field whose formulas of the place and t do not come apart, and which is found anew for each time.
  struct Motion
  {
    void move_to(double t, const Subgrid &subgrid);

    std::array<Expression, 3> components;
    std::array<Resistance, 3> resistances;
    std::shared_ptr<FaceField> field;
    std::optional<double> time = {};
  };

  /// b is the sum of these fields, each times its factor.
  struct Term
  {
    std::shared_ptr<const FaceField> field;
    Function factor; ///< Of t, other species, and whatever else does not come apart from those.
    bool is_projected;
    std::shared_ptr<Motion> motion; ///< Null if the field is steady.
    bool has_no_divergence = false;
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
