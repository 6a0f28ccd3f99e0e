#pragma once

#include <relaxrd/internal/parameters/settings.h>
#include <relaxrd/internal/parameters/values.h>
#include <relaxrd/internal/simulation/engine.h>

/// From settings to an engine that is ready to step.
namespace relaxrd::internal
{
/// read_settings(), which fails on all ranks if one cannot read a table. Collective.
Settings read_settings_together(const Values &values, const Communicator &ranks, int refinement = 1);

/// Loads the maps too. Throws an InputError, before any large allocation, if the run cannot fit the memory.
/// Collective.
std::unique_ptr<Engine> make_engine(const Settings &settings, const Communicator &ranks);

/// Sets the initial values, and starts the engine. Collective.
void start_from_initial_values(const Settings &settings, Engine &engine);

/// This rank's values of an expression of place and time.
void sample(const WrittenFormula &formula, const Discretization &space, double t, std::span<double> values);

/// About the data that vary within a cell, for an engine that has started. Collective.
std::vector<std::string> fine_data_warnings(const Settings &settings, Engine &engine);

/// Those that a run reads. A name may end in `#NAME`.
std::vector<std::filesystem::path> input_files(const Values &values, const Settings &settings);
} // namespace relaxrd::internal
