#pragma once

#include <relaxrd/internal/grid/grid.h>

#include <optional>
#include <vector>

namespace relaxrd::internal
{
/// A flat piece of a mesh's boundary: a point, a segment or a triangle.
struct Face
{
  std::array<Place, 3> corners; ///< As many as there are dimensions.
  unsigned int label;

  /// As long as the face is large.
  Place normal(int dim) const;
  Place middle(int dim) const;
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
    unsigned int label;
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
  /// Some consecutive faces. Its two halves follow it, unless it is a leaf.
  struct Node
  {
    Place lower, upper;
    Index first, count;
    Index next; ///< The node after all its parts.
  };

  void split(Index first, Index count);

  /// Calls visit(face) in the leaves whose boxes pass a test, until it returns true. Returns whether it did.
  template <typename Test, typename Visit>
  bool search(const Test &passes, const Visit &visit) const;

  int dim;
  std::vector<Face> faces;
  std::vector<Node> nodes;
};
} // namespace relaxrd::internal
