#pragma once

#include <relaxrd/internal/grid/grid.h>
#include <relaxrd/internal/text/refuse.h>
#include <relaxrd/internal/text/strings.h>

#include <memory>
#include <span>
#include <vector>

/// What the readers of all data files deliver. Their errors name the place, and leave the file to the caller.
namespace relaxrd::internal
{
/// Points that are nearer than this, in spacings, are one whose coordinates were rounded.
inline constexpr double same_point = 1e-3;

/// One direction in which a file lists its values.
struct SampleAxis
{
  int axis;
  Index size;
  std::vector<double> positions = {}; ///< Strictly monotone. If empty, equal cells divide the domain.
  bool descending = false;
  bool is_stepped =
      false; ///< Whether they are the centres of unequal cells that divide the domain, and stand for those.
};

/// Values in the order of the file. They are finite, or NaN at a hole if holes are allowed.
class SampleStream
{
public:
  virtual ~SampleStream() = default;

  /// Fills `values` with the next ones.
  virtual void read(std::span<double> values) = 0;
};

struct Samples
{
  std::vector<SampleAxis> axes; ///< Each axis of the grid once, the fastest first.
  std::unique_ptr<SampleStream> stream;
  std::string part = {}; ///< What the file was taken for, or which part of it was read: "column 'u'".
};

/// The column or dataset that is asked for.
struct Wanted
{
  std::string name;
  bool is_explicit = false; ///< If not, a file's only field serves under any name.
  bool may_have_holes = false;
};

/// Refuses `size` values on one axis, or `total` in all, if that is past the limits and larger than the grid.
void check_limits(const Grid &grid, double size, double total);

/// The axes of an array without coordinates, whose shape is given slowest axis first. Axes of length 1 may
/// be missing or surplus. Refuses another dimension than the grid's, and the grid's shape transposed.
std::vector<SampleAxis> axes_of_array(std::vector<Index> shape, const Grid &grid);

/// As "4 x 3 values at x from 0.5 to 3.5, y from 2.5 to 0.5": x first, and each in the direction of the file.
std::string describe_axes(std::vector<SampleAxis> axes, const Grid &grid);
} // namespace relaxrd::internal
