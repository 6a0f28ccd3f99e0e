#pragma once

#include <relaxrd/internal/output/records.h>
#include <relaxrd/internal/parameters/settings.h>
#include <relaxrd/internal/simulation/engine.h>

/// From settings and an engine back to words.
namespace relaxrd::internal
{
/// As "40 x 30".
std::string describe_cells(const Grid &grid);

Description describe(const Settings &settings);

/// The size and the extent of each data file as it is read, by keys such as `file_of_u`. A run that `resumes`
/// reads no initial values. Collective.
Facts describe_files(const Settings &settings, const Communicator &ranks, bool resumes);

/// What the keys that may be `auto` came to.
Facts choices_made(const Settings &settings, const Engine &engine);
} // namespace relaxrd::internal
