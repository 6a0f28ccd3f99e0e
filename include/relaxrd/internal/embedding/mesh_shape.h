#pragma once

#include <relaxrd/internal/embedding/face_tree.h>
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
  Place nudged(Place place) const;
  bool encloses(const Place &place) const;
  Crossing cross_at_crack(const Place &inner, const Place &outer) const;
  void check_sides(const Face &face) const;

  Grid grid;
  FaceTree on_box, edge;
  double nudge;
};
} // namespace relaxrd::internal
