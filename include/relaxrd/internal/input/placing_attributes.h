#pragma once

#include <relaxrd/internal/input/array_file.h>

namespace relaxrd::internal
{
/// For an array that is about to be spread over the domain along these axes: refuses it if an attribute of
/// its own, or of a group that holds it, may give it another size or place.
void refuse_placing_attributes(const ArrayFile &file, const StoredArray &array,
                               const std::vector<SampleAxis> &axes, const Grid &grid);
} // namespace relaxrd::internal
