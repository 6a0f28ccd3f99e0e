#pragma once

#include <relaxrd/internal/input/coordinates.h>

namespace relaxrd::internal
{
/// Another array of a file, which may hold the coordinates of one though no dimension ties it to that.
struct Neighbour
{
  /// Why it might, the surest first.
  enum class Claim
  {
    axis,    ///< It is named x, y or z, and lies beside the data.
    capital, ///< The same for X, Y and Z.
    cited,
    named,    ///< As `lon` is, or an x in another group.
    possible, ///< As `depth` or `r`, which may be data.
    none
  };

  const StoredArray *array;
  Meaning meaning;
  Claim claim;
  std::size_t descent, ascent; ///< The steps between groups that lead to it from the data.
};

/// Refuses an array without coordinates, for these other things that seem to place it.
[[noreturn]] void refuse_as_unused(const std::string &names, const StoredArray &array);

/// What else a file holds, as seen from one array on a grid of `dim` axes.
class Neighbours
{
public:
  Neighbours(const ArrayFile &file, const StoredArray &array, int dim);

  /// The surest first, and of those the nearest.
  const std::vector<Neighbour> &all() const { return found; }

  /// The list of coordinates with a meaning; null if there is none.
  const Neighbour *list_meaning(Meaning meaning) const;

  /// That for an axis of the grid. The lists keep their order, so in 2D x and z make a section.
  const Neighbour *list_along(int axis) const;
  bool lists_every_axis() const;

  /// The array of a list that is to be used. Refuses it if another has as good a claim.
  const StoredArray &uncontested(const Neighbour &list) const;

  /// For data that are about to be taken as having no coordinates: refuses them if the file seems to have
  /// some.
  void refuse_unused() const;

private:
  void add(const StoredArray &other, const std::string &path, const std::vector<const StoredArray *> &cited);
  bool serves_as_list(const Neighbour &one) const;
  bool has_a_dimension_of(Index size) const;
  void refuse_nameless_lists() const;
  void refuse_nameless_meshes() const;

  const ArrayFile &file;
  const StoredArray &array;
  int dim;
  bool are_capitals_axes;
  std::vector<Neighbour> found;
  std::vector<Neighbour> lists; ///< At most one for each meaning, in the order of the axes.
};
} // namespace relaxrd::internal
