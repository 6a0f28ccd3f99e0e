#pragma once

#include <relaxrd/internal/embedding/face_tree.h>
#include <relaxrd/internal/grid/threads.h>
#include <relaxrd/internal/region/shape.h>

namespace relaxrd::internal
{
/// Throws an InputError.
[[noreturn]] void refuse_slit(const Place &place, int dim);

/**
 * The inside of a mesh's boundary. It goes on beyond those faces that lie on a grid's box.
 *
 * Faces often lie exactly on the lines of the grid. So every place is nudged a little, always the same way
 * and along no axis, and is then plainly on one side.
 */
class MeshShape : public Shape
{
public:
  /// The faces on the box and those of the edge close the mesh. Throws an InputError if it has a slit.
  MeshShape(const Grid &grid, const std::vector<Face> &box_faces, const std::vector<Face> &edge_faces);

  Overlap overlap(const Place &lower, const Place &upper) const override;
  void contains(std::span<const Place> points, std::span<char> answers) const override;
  void cross(std::span<const Segment> segments, std::span<Crossing> crossings) const override;

private:
  /// The faces round one cell. Questions come cell by cell, and these answer them without a search.
  struct Neighbourhood
  {
    explicit Neighbourhood(int dim) : faces(dim) {}

    Extent box = extent_of({HUGE_VAL, HUGE_VAL, HUGE_VAL});
    FaceList faces;
    std::pair<Place, Interval> slab = {};                ///< That holds those.
    std::array<std::optional<bool>, 2> beyond_slab = {}; ///< Whether what lies below and above it is inside.
    std::vector<std::pair<Place, bool>> landmarks;       ///< Places in it, and whether they are inside.
  };

  /// This thread's, made to hold a box.
  Neighbourhood &round(const Extent &box) const;
  bool encloses(const Place &place, Neighbourhood &near) const;
  Place nudged(Place place) const;
  bool encloses(const Place &place) const;
  Crossing cross_at_crack(const Place &inner, const Place &outer) const;
  void check_sides(const Face &face) const;

  Grid grid;
  FaceTree on_box, edge;
  double nudge;
  int needed_lead; ///< In a vote of rays.
  PerThread<Neighbourhood> neighbourhoods;
};
} // namespace relaxrd::internal
