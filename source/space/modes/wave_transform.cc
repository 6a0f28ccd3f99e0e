#include <relaxrd/internal/space/modes/wave_transform.h>

#include <cmath>
#include <numbers>

namespace relaxrd::internal
{
Cell WaveTransform::extents(const Grid &grid)
{
  Cell result{1, 1, 1};
  for (int axis = 0; axis < grid.dim; ++axis)
  {
    const Index unit = 2 * (axis == 0 ? wave_unit : 1);
    result[axis] = (grid.cells[axis] + unit - 1) / unit * unit;
  }
  return result;
}

WaveTransform::WaveTransform(const Grid &grid, const Periodicity &periodic) : dim(grid.dim)
{
  for (int axis = 0; axis < dim; ++axis)
    axes[axis] =
        make_axis(grid.cells[axis], extents(grid)[axis] / 2, grid.length(axis), periodic[axis], axis == 0);
}

// With s the distance from the middle over the length, the even waves are cos(pi k s) for k = 0, 2, 4, ...
// The odd ones are sin(pi k s), for k = 1, 3, 5, ... between walls, and k = 2, 4, 6, ... on a periodic axis.
WaveTransform::Axis WaveTransform::make_axis(Index cells, Index half, double length, bool is_periodic,
                                             bool is_transposed)
{
  // Angles are whole multiples of a quarter turn over the cells.
  std::vector<double> sines(4 * cells);
  for (Index k = 0; k < 4 * cells; ++k)
    sines[k] = std::sin(std::numbers::pi / 2 * k / cells);

  Axis axis{cells, half, std::vector<double>(2 * half), {}, {}};
  const auto entry = [&](Index row, Index column) {
    return is_transposed ? column * half + row : row * half + column;
  };
  for (const int odd : {0, 1})
  {
    axis.forward[odd].resize(half * half);
    axis.backward[odd].resize(half * half);
    const Index count = (cells + 1 - odd) / 2;
    for (Index wave = 0; wave < count; ++wave)
    {
      const Index k = 2 * wave + odd * (is_periodic ? 2 : 1);
      axis.wavenumbers[odd * half + wave] = std::numbers::pi * k / length;
      const double squared_norm = k == 0 || k == cells ? cells : cells / 2.0;
      for (Index j = 0; j < count; ++j)
      {
        const double value = sines[modulo(k * (2 * j + 1 - cells) + (odd ? 0 : cells), 4 * cells)];
        axis.backward[odd][entry(j, wave)] = value;
        // A fold counts a middle cell twice, and its first even part stands for a constant.
        axis.forward[odd][entry(wave, j)] = !odd && j == 0       ? (k == 0 ? 0.5 : 0)
                                            : 2 * j + 1 == cells ? value / squared_norm / 2
                                                                 : value / squared_norm;
      }
    }
  }
  return axis;
}

// Each axis is folded into the scratch array, and multiplied back into `amplitudes`.
void WaveTransform::forward(const double *values, double *amplitudes, double *scratch) const
{
  const Axis &x = axes[0];
  Index length = 2 * x.half, blocks = axes[1].cells * axes[2].cells;
  double *const folded = scratch;
  fold_along(blocks, x.cells, {values, x.cells}, {folded, length}, {folded + x.half, length});
  for (const int odd : {0, 1})
    multiply(blocks, x.half, (x.cells + 1) / 2, {folded + odd * x.half, length},
             {x.forward[odd].data(), x.half}, {amplitudes + odd * x.half, length});

  for (int a = 1; a < dim; length *= 2 * axes[a++].half)
  {
    const Axis &axis = axes[a];
    const Index part = axis.half * length;
    blocks /= axis.cells;
    // Padding lengthens a block, so the last comes first.
    for (Index block = blocks - 1; block >= 0; --block)
    {
      fold_across(axis.cells, length, amplitudes + block * axis.cells * length, folded, folded + part);
      for (const int odd : {0, 1})
        multiply(axis.half, length, axis.half, {axis.forward[odd].data(), axis.half},
                 {folded + odd * part, length}, {amplitudes + (2 * block + odd) * part, length});
    }
  }
}

void WaveTransform::backward(const double *amplitudes, double *values, double *scratch) const
{
  Index length = 1, blocks = 1;
  for (int a = 0; a < dim; ++a)
    length *= 2 * axes[a].half;
  double *const folded = scratch, *const unfolded = scratch + length;
  const double *from = amplitudes;
  for (int a = dim - 1; a > 0; blocks *= axes[a--].cells, from = unfolded)
  {
    const Axis &axis = axes[a];
    const Index part = length / 2;
    length = part / axis.half;
    for (Index block = 0; block < blocks; ++block)
    {
      for (const int odd : {0, 1})
        multiply(axis.half, length, axis.half, {axis.backward[odd].data(), axis.half},
                 {from + (2 * block + odd) * part, length}, {folded + odd * part, length});
      unfold_across(axis.cells, length, folded, folded + part, unfolded + block * axis.cells * length);
    }
  }

  const Axis &x = axes[0];
  for (const int odd : {0, 1})
    multiply(blocks, x.half, (x.cells + 1) / 2, {from + odd * x.half, length},
             {x.backward[odd].data(), x.half}, {folded + odd * x.half, length});
  unfold_along(blocks, x.cells, {folded, length}, {folded + x.half, length}, {values, x.cells});
}
} // namespace relaxrd::internal
