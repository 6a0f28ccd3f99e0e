#pragma once

#include <relaxrd/internal/model/points.h>

namespace relaxrd::internal
{

/// The means of a function over ranges of one slot, by Simpson's rule, halved round jumps and corners. A
/// value that is negative or not finite counts as 0. One thread's.
class PathMeans
{
public:
  struct Path
  {
    Index point; ///< At which the other inputs are read.
    double from, to;
    double mean = 0;
  };

  PathMeans(const Function &function, int slot, int n_slots);

  void find(const Inputs &inputs, std::span<Path> paths);

private:
  /// A share of a path, and the function at five points across it.
  struct Piece
  {
    Index path;
    double start;
    std::array<double, 5> values;
  };

  /// Sets every `stride`th value of each piece, from value `first` on.
  void sample(const Inputs &inputs, std::span<const Path> paths, double width, int first, int stride);

  Batch batch;
  std::vector<int> other_slots;
  Arrays arrays; ///< The function's values, the slot's, and those of the others.
  Inputs gathered;
  std::vector<Piece> pieces, halves;
  std::vector<double> sizes; ///< Of the function on each path.
};
} // namespace relaxrd::internal
