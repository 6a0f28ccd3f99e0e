#pragma once

#include <relaxrd/internal/input/array_file.h>

/// What the dimensions of an array mean, and where its values lie along them.
namespace relaxrd::internal
{
/// The first three are in the order of the axes.
enum class Meaning
{
  across,
  along,
  vertical,
  time,
  unknown
};

inline bool is_spatial(Meaning meaning)
{
  return meaning <= Meaning::vertical;
}

Meaning meaning_of_name(std::string_view name);

/// By the CF conventions, and failing those by its name.
Meaning meaning_of(const StoredArray &coordinates);

/// Whether it can only hold coordinates, as `lon` does. A `depth`, an `r` or an `X` may be data.
bool is_plainly_horizontal(const StoredArray &array);

/// Whether a list increases or decreases throughout.
bool is_ordered(const ArrayFile &file, const StoredArray &list);

/// The list that gives the coordinates of one of an array's dimensions; null if none is tied to it. Of
/// several, it is the one with the `preferred` meaning.
const StoredArray *coordinates_of(const ArrayFile &file, const StoredArray &array, std::size_t place,
                                  Meaning preferred);

/// Refuses a list that neither increases nor decreases, or is too long for the grid.
std::vector<double> read_coordinates(const ArrayFile &file, const StoredArray &list, const Grid &grid);

/// Coordinates that are given for each value, as meshgrid makes them.
struct Mesh
{
  Mesh(const ArrayFile &file, const StoredArray &array);

  std::size_t place = 0;         ///< The one dimension along which they vary.
  std::vector<double> positions; ///< Along that. Empty if there is none, or if they turn back.
  bool is_constant = true;
  bool is_curved = false; ///< They are ordered along every line, but differ from one to the next.
};
} // namespace relaxrd::internal
