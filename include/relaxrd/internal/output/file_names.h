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

/// Those of a sweep. They are no run's, and a run leaves them alone.
inline constexpr std::string_view sweep_table = "sweep.csv";
inline constexpr std::string_view sweep_page = "sweep.html";

/// It is there while a run has the directory.
inline constexpr std::string_view lock = ".relaxrd-lock";

/// `solution-0007.vtu`, or `solution-0007.3.vtu` for the part that rank 3 writes.
std::string snapshot(int number, std::string_view extension, std::optional<int> rank = {});

/// The inverse of snapshot(), for the extensions that this program writes.
std::optional<int> snapshot_number(std::string_view name);

/// Whether a run writes a file of this name.
bool is_output(std::string_view name);

inline bool is_of_sweep(std::string_view name)
{
  return name == sweep_table || name == sweep_page;
}

/// Whether this is an output that was never completed.
bool is_temporary(std::string_view name);
} // namespace relaxrd::internal::file_names
