#pragma once

#include <relaxrd/internal/grid/communicator.h>

#include <filesystem>
#include <map>

/// The memory that the machine, the control groups and the process's limits allow. The ranks on a machine, or
/// in a group, have equal shares of it.
namespace relaxrd::internal
{
/// The bytes that each rank may have in all. Collective.
double memory_allowed(const Communicator &ranks);

/// Whether each rank can take so many bytes beyond those that it has, and leave some to spare. Collective.
bool has_room(double bytes, const Communicator &ranks);

/// The limits of this process's control groups and of all that hold them, by the files that state them.
/// `root` is where /proc and /sys are.
std::map<std::string, double> limits_of_groups(const std::filesystem::path &root = "/");
} // namespace relaxrd::internal
