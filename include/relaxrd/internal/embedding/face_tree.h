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

/// Some faces that are near one another, with their planes. Each question goes through all of them.
class FaceList
{
public:
  struct Hit
  {
    double share; ///< Of the way.
    const Face *face;
  };

  explicit FaceList(int dim) : dim(dim) {}

  void clear() { entries.clear(); }
  /// A direction across the faces, as far as they have one, and the span of their corners along it.
  std::pair<Place, Interval> slab() const;
  /// The face must outlive this.
  void add(const Face &face);

  /// False only if no face meets a box.
  bool may_meet(const Extent &box) const;
  /// The faces that a segment passes through. It should avoid their rims.
  int count_hits(const Place &from, const Place &to) const;
  /// The first face that a segment meets, rims included.
  std::optional<Hit> first_hit(const Place &from, const Place &to) const;

private:
  struct Entry
  {
    Extent box;
    Place normal, origin;
    const Face *face;

    double height(const Place &place) const { return dot(normal, place - origin); }
  };

  int dim;
  std::vector<Entry> entries;
};

/// A place for messages, as "x = 0.5, y = 1".
std::string describe(const Place &place, int dim);

/// Faces in two or three dimensions, sorted into nested boxes for quick searches.
class FaceTree
{
public:
  FaceTree(std::vector<Face> list, int dim);

  /// As those of a FaceList.
  bool may_meet(const Extent &box) const;
  int count_hits(const Place &from, const Place &to) const;
  /// Sets a list to the faces that may meet a box.
  void find_near(const Extent &box, FaceList &list) const;

  /// The label of about the nearest face, of those within `reach` along each axis.
  std::optional<unsigned int> label_near(const Place &place, const Place &reach) const;

private:
  int dim;
  std::vector<Face> faces;
  BoxTree tree;
};
} // namespace relaxrd::internal
