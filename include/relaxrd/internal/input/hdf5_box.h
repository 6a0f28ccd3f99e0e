#pragma once

#include <relaxrd/internal/grid/box.h>
#include <relaxrd/internal/input/hdf5_handle.h>

#include <vector>

/// Boxes of cells within datasets, whose axes run the other way: [z][y][x].
namespace relaxrd::internal::hdf5
{
/// The first `dim` entries of `cell`, slowest axis first.
inline std::vector<hsize_t> reversed(const Cell &cell, int dim)
{
  return {cell.rend() - dim, cell.rend()};
}

/// The arguments with which H5Dread and H5Dwrite transfer a box.
struct Selection
{
  Selection(hid_t dataset, const Box &box) : in_file(H5Dget_space(dataset))
  {
    const int dim = std::clamp(H5Sget_simple_extent_ndims(in_file), 0, 3);
    const std::vector<hsize_t> count = reversed({box.extent(0), box.extent(1), box.extent(2)}, dim);
    in_memory = Handle(H5Screate_simple(dim, count.data(), nullptr));
    H5Sselect_hyperslab(in_file, H5S_SELECT_SET, reversed(box.begin, dim).data(), nullptr, count.data(),
                        nullptr);
  }

  Handle in_file;
  Handle in_memory;
};
} // namespace relaxrd::internal::hdf5
