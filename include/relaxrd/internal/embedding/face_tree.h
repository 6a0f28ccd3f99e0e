#pragma once

#include <relaxrd/internal/embedding/box_tree.h>

#include <optional>
#include <vector>

namespace relaxrd::internal
{
/// A flat piece of a mesh's boundary: a point, a segment or a triangle.
struct Face
{
  /// How a periodic mesh joins it to another.
  enum class Joint
  {
    none,
    along_axis,
    other
  };

  std::array<Place, 3> corners; ///< As many as there are dimensions.
  unsigned int label;
  Joint joint = Joint::none;

  /// As long as the face is large.
  Place normal(int dim) const;
  Place middle(int dim) const;
  Extent box(int dim) const { return hull_of(std::span(corners).first(dim)); }
};

/// A place for messages, as "x = 0.5, y = 1".
std::string describe(const Place &place, int dim);

/// Faces in two or three dimensions, sorted into nested boxes for quick searches.
class FaceTree
{
public:
  struct Hit
  {
    double share; ///< Of the way.
    const Face *face;
  };

  FaceTree(std::vector<Face> list, int dim);

  /// False only if no face meets a box.
  bool may_meet(const Place &lower, const Place &upper) const;

  /// The faces that a segment passes through. It should avoid their rims.
  int count_hits(const Place &from, const Place &to) const;

  /// The first face that a segment meets, rims included.
  std::optional<Hit> first_hit(const Place &from, const Place &to) const;

  /// The label of about the nearest face, of those within `reach` along each axis.
  std::optional<unsigned int> label_near(const Place &place, const Place &reach) const;

private:
  int dim;
  std::vector<Face> faces;
  BoxTree tree;
};
} // namespace relaxrd::internal
