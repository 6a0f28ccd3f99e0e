#pragma once

#include <relaxrd/internal/region/cutting/block.h>

namespace relaxrd::internal::cutting
{
/// A piece of the edge, and a vertex of the lattice in the part that it bounds.
struct Sheet
{
  int vertex;
  Wall wall;
};

/// Gathers what the blocks of one cell hold into fragments. Vertices tell what is connected. One thread's.
class Collector
{
public:
  Collector(const Setting &setting, const Pattern &pattern, Lattice &lattice)
    : setting(setting), pattern(pattern), lattice(lattice)
  {}

  /// Forgets all. The patches of the traces will go to `new_patches`, unless that is null.
  void start(std::vector<Patch> *new_patches);

  /// One that lies wholly in the shape.
  void add_cube(const Cell &corner, Index width);

  /**
   * A block whose samples and crossings are known, with its pieces of the edge. One that `is_corner` is not
   * flat, though of the last level: it makes no facet of its own, and does not join two parts that merely
   * touch in it.
   */
  void add_block(const Block &block, std::span<const Sheet> walls, bool is_corner);

  /// `centre` is the vertex at the cell's centre.
  std::vector<Fragment> finish(int centre);

private:
  struct Node
  {
    int parent;
    Moments volume;
    bool is_bulky = false;
    int fragment = -1;
  };

  struct Trace
  {
    int vertex, face;
    Moments area;
  };

  int root(int vertex);
  void unite(int a, int b);
  void add_nodes();
  void add_full(const Cell &corner, Index width, std::span<const int> vertices);
  void add_simplex(const Block &block, const Pattern::Simplex &simplex, bool is_corner);
  void add_trace(int vertex, int face, const Corners &corners);
  void add_rectangle(int vertex, int face, const Place &lower, const Place &upper);
  bool is_on_face(const Cell &corner, Index width, int face) const;
  void join_corners();

  const Setting &setting;
  const Pattern &pattern;
  Lattice &lattice;
  std::vector<Patch> *patches = nullptr;
  std::vector<Node> nodes; ///< One for each vertex.
  std::vector<Trace> traces;
  std::vector<Sheet> sheets, corner_sheets;
  std::vector<std::array<int, 2>> corner_edges;
};
} // namespace relaxrd::internal::cutting
