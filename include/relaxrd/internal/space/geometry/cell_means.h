#pragma once

#include <relaxrd/internal/grid/buffer.h>
#include <relaxrd/internal/grid/partition.h>
#include <relaxrd/internal/model/function.h>

namespace relaxrd::internal
{
/**
 * Sets the mean of a formula of the place over each of this rank's cells. `fields` take the last of `n_slots`
 * slots, and are constant within a cell. A cell's result does not depend on the ranks or threads. At a
 * region's edge it is that of the whole cell or, if the formula has none, its value at the centre.
 */
void find_cell_means(const Function &function, const Partition &partition, int n_slots,
                     const std::vector<Buffer> &fields, std::span<double> means);
} // namespace relaxrd::internal
