#pragma once

#include <relaxrd/internal/input/array_file.h>
#include <relaxrd/internal/input/hdf5_handle.h>

#include <vector>

/// The attributes of an HDF5 object. One that is missing, or of another kind, gives an empty list.
namespace relaxrd::internal::hdf5
{
std::vector<std::string> texts_in(hid_t object, const char *attribute);

/// All that an object has. A list of texts is joined with blanks.
void read_attributes(hid_t object, StoredArray &array);

/// For each dimension of a dataset, its first dimension scale; or 0.
std::vector<hobj_ref_t> scales_of(hid_t dataset);
} // namespace relaxrd::internal::hdf5
