#pragma once

#include <relaxrd/internal/input/array_file.h>

namespace relaxrd::internal
{
/**
 * For an array that is about to be spread over the domain along these axes: looks at the attributes, of its
 * own and of the groups that hold it, that may give it a size or a place. A spacing that puts its first and
 * last points on the walls does so. Any that disagrees with the domain is refused.
 */
void follow_placing_attributes(const ArrayFile &file, const StoredArray &array, std::vector<SampleAxis> &axes,
                               const Grid &grid);
} // namespace relaxrd::internal
