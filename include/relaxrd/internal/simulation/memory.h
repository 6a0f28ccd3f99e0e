#pragma once

#include <relaxrd/internal/grid/partition.h>
#include <relaxrd/internal/parameters/settings.h>

namespace relaxrd::internal
{
/// An estimate of the bytes that the largest rank needs, beyond those of the program itself.
double memory_needed(const Settings &settings, const Partition &partition);

/// Throws an InputError if that is more than the machine or the process's limits allow. Collective.
void check_memory(const Settings &settings, const Partition &partition);

/// As "1.5 GB".
std::string describe_bytes(double bytes);
} // namespace relaxrd::internal
