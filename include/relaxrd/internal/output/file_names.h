#pragma once

#include <optional>
#include <string>
#include <string_view>

/// The names of the files in a run's directory.
namespace relaxrd::internal::file_names
{
inline constexpr std::string_view checkpoint = "checkpoint.h5";
inline constexpr std::string_view collection = "solution.pvd";
inline constexpr std::string_view history = "history.csv";
inline constexpr std::string_view parameters = "parameters.prm";
inline constexpr std::string_view report = "report.html";
inline constexpr std::string_view summary = "summary.json";

/// `solution-0007.vtu`, or `solution-0007.3.vtu` for the part that rank 3 writes.
std::string snapshot(int number, std::string_view extension, std::optional<int> rank = {});

/// The inverse of snapshot(), for the extensions that this program writes.
std::optional<int> snapshot_number(std::string_view name);

/// Whether this program writes a file of this name.
bool is_output(std::string_view name);

/// Whether this is an output that was never completed.
bool is_temporary(std::string_view name);
} // namespace relaxrd::internal::file_names
