#pragma once

#include <relaxrd/internal/grid/buffer.h>
#include <relaxrd/internal/grid/partition.h>
#include <relaxrd/internal/model/function.h>

namespace relaxrd::internal
{
/// Some arrays of one length, each starting on a cache line. Entry 0 of each comes after `origin` others.
class Arrays
{
public:
  Arrays(std::size_t count, Index length, Index origin = 0);
  Arrays(const Arrays &) = delete;
  Arrays &operator=(const Arrays &) = delete;
  Arrays(Arrays &&) = default;

  double *operator[](std::size_t k) const { return starts[k]; }
  double *const *data() const { return starts.data(); }
  Index stride() const { return starts.size() > 1 ? starts[1] - starts[0] : 0; }

private:
  Buffer values;
  std::vector<double *> starts;
};

/// The inputs of functions at a block of cells. One thread's.
class Points
{
public:
  Points(int n_slots, Index capacity);

  /// Takes `count` cells of a set in storage order, and sets those of their coordinates that `batch` needs.
  void place(const Grid &grid, const CellSet &cells, Index first, Index count, const Batch &batch);

  void set_time(double t) { time[0] = t; }
  void set(int slot, const double *values) { inputs[slot] = values; }

  void evaluate(const Batch &batch, double *const *outputs) const { batch.evaluate(0, n, inputs, outputs); }

private:
  Arrays places; ///< x, y, z and the cell's index.
  std::vector<double> time{0};
  Inputs inputs;
  Index n = 0;
};

/// Evaluates a function of x, t and of `fields`, which take the last slots, at this rank's cells.
void sample(const Function &function, const Partition &partition, double t, std::span<double> values,
            int n_slots, const std::vector<Buffer> &fields = {});
} // namespace relaxrd::internal
