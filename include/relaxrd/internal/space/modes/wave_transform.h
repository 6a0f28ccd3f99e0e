#pragma once

#include <relaxrd/internal/grid/buffer.h>
#include <relaxrd/internal/grid/grid.h>
#include <relaxrd/internal/space/modes/wave_kernels.h>

namespace relaxrd::internal
{
/**
 * Between the values on a whole grid and the amplitudes of its waves: cosines on a closed axis, and sines too
 * on a periodic one.
 *
 * Each wave is even or odd about the middle of its axis, so each half of a folded line takes one product with
 * a matrix. That serves every number of cells alike, and on small grids is faster than a fast Fourier
 * transform. A field that is constant along an axis, or even, stays so to the last bit.
 */
class WaveTransform
{
public:
  /// The amplitudes along each axis: the even waves, and then the odd ones. Some are padding, and stay 0.
  static Cell extents(const Grid &grid);

  WaveTransform(const Grid &grid, const Periodicity &periodic);

  /// That of the amplitudes with this place on an axis.
  double wavenumber(int axis, Index place) const { return axes[axis].wavenumbers[place]; }

  /// `scratch` has room for two sets of amplitudes.
  void forward(const double *values, double *amplitudes, double *scratch) const;
  void backward(const double *amplitudes, double *values, double *scratch) const;

private:
  /// The matrices are square, with `half` rows. Those of x are transposed, since they multiply from the
  /// right.
  struct Axis
  {
    Index cells = 1, half = 1;
    std::vector<double> wavenumbers{0};
    std::array<Buffer, 2> forward, backward; ///< For the even waves and the odd ones.
  };

  static Axis make_axis(Index cells, Index half, double length, bool is_periodic, bool is_transposed);

  int dim;
  std::array<Axis, 3> axes;
};
} // namespace relaxrd::internal
