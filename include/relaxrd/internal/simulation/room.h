#pragma once

#include <relaxrd/internal/grid/communicator.h>

/// The memory that the machine and the process's limits allow.
namespace relaxrd::internal
{
/// The bytes that this process may have in all.
double memory_allowed();

/// Whether each rank can take so many bytes beyond those that it has, and leave some to spare. The ranks on
/// one machine share its memory. Collective.
bool has_room(double bytes, const Communicator &ranks);
} // namespace relaxrd::internal
