#pragma once

#include <relaxrd/internal/region/cutting/lattice.h>

namespace relaxrd::internal::cutting
{
/// A cube of a lattice, with its 3^dim corners and midpoints.
struct Block
{
  Cell corner;
  Index width;
  std::array<int, 27> vertices; ///< With x fastest.
};

/// The corners of a point, a segment, a triangle or a tetrahedron.
using Corners = std::array<Place, 4>;

/**
 * How a block is divided into its 2^dim eighths, and these into simplices. All of them start at the block's
 * centre, so the pattern has the symmetries of the cube. The numbers are places in Block::vertices.
 */
struct Pattern
{
  struct Simplex
  {
    std::array<int, 4> vertices;
    int face; ///< Of the block, on which all but the first lie.
  };

  struct Eighth
  {
    Cell corner; ///< In half widths.
    std::vector<int> vertices;
    std::vector<Simplex> simplices;
  };

  explicit Pattern(int dim);

  std::vector<Cell> points; ///< In half widths.
  std::vector<Eighth> eighths;
  std::vector<std::array<int, 2>> edges;
};

/// That of the simplex of the first `dim` corners. Its sign follows their order.
Place vector_area(const Corners &corners, int dim);

Place mean(const Corners &corners, int n);

/**
 * A simplex that the edge cuts. Row i of a table holds an inner vertex, and then the crossings from it to
 * each outer one. The part inside is a product of two simplices, and each path through the table that only
 * goes down or right spans one simplex of it. Without the first column the same holds for the wall.
 */
class CutSimplex
{
public:
  /// Of some of a block's vertices. All crossings between them must have been answered.
  CutSimplex(Lattice &lattice, const Block &block, std::span<const int> places);

  std::span<const int> inner_vertices() const { return std::span(inner).first(n_inner); }

  /// Calls f(corners) for simplices that fill the part inside.
  template <typename F>
  void for_each_part(const F &f) const
  {
    for_each_path(0, [&](const Corners &corners, const Place &) { f(corners); });
  }

  /// Calls f(corners, a vector that points outwards through them) for simplices that make up the wall.
  template <typename F>
  void for_each_wall(const F &f) const
  {
    for_each_path(1, f);
  }

  /// There must be one.
  const Lattice::Crossing &first_crossing() const { return *crossings[0][0]; }
  bool has_one_label() const;

private:
  template <typename F>
  void for_each_path(int first_column, const F &f) const
  {
    if (n_inner == 0 || first_column > n_outer)
      return;
    static constexpr std::array count_bits{0, 1, 1, 2, 1, 2, 2, 3};
    const int n_steps = n_inner - 1 + n_outer - first_column;
    for (unsigned downs = 0; downs < 1U << n_steps; ++downs)
      if (count_bits[downs] == n_inner - 1)
      {
        Corners corners{};
        Place outwards{};
        for (int k = 0, row = 0, column = first_column; k <= n_steps; ++(downs >> k & 1 ? row : column), ++k)
        {
          corners[k] = column == 0 ? *inner_places[row] : crossings[row][column - 1]->place;
          if (first_column > 0)
            outwards = outwards + (*outer_places[column - 1] - *inner_places[row]);
        }
        f(corners, outwards);
      }
  }

  int n_inner = 0, n_outer = 0;
  std::array<int, 4> inner{};
  std::array<const Place *, 4> inner_places{}, outer_places{};
  std::array<std::array<const Lattice::Crossing *, 3>, 3> crossings{};
};

/// How many vertices of an eighth lie in the shape.
int count_inside(const Lattice &lattice, const Block &block, const Pattern::Eighth &eighth);
} // namespace relaxrd::internal::cutting
