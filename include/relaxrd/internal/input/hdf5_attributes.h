#pragma once

#include <relaxrd/internal/input/hdf5_handle.h>

#include <vector>

/// The attributes of an HDF5 object. One that is missing, or of another kind, gives an empty list.
namespace relaxrd::internal::hdf5
{
H5T_class_t class_of(hid_t object, const char *attribute);
std::vector<double> numbers_in(hid_t object, const char *attribute);
std::vector<std::string> texts_in(hid_t object, const char *attribute);

/// For each dimension of a dataset, the path of its first dimension scale, without the leading '/'; or
/// nothing.
std::vector<std::string> scales_of(hid_t dataset);
} // namespace relaxrd::internal::hdf5
