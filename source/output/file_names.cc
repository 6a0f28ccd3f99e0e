#include <relaxrd/internal/output/atomic_file.h>
#include <relaxrd/internal/output/file_names.h>

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>

namespace relaxrd::internal::file_names
{
namespace
{
constexpr std::string_view stem = "solution-";
constexpr std::array fixed_names{checkpoint, collection, history, parameters, report, summary};
constexpr std::array extensions{"vtu", "pvtu", "csv", "gnuplot", "h5",  "png", "vtk", "dx",
                                "inp", "gmv",  "dat", "eps",     "pov", "svg", "d2"};
} // namespace

std::string snapshot(int number, std::string_view extension, std::optional<int> rank)
{
  return rank ? fmt::format("{}{:04}.{}.{}", stem, number, *rank, extension)
              : fmt::format("{}{:04}.{}", stem, number, extension);
}

std::optional<int> snapshot_number(std::string_view name)
{
  const std::string_view extension = name.substr(name.rfind('.') + 1);
  if (!name.starts_with(stem) || std::count(extensions.begin(), extensions.end(), extension) == 0)
    return {};
  const char *const end = name.data() + name.size();
  int number = -1, rank = 0;
  const char *const dot = std::from_chars(name.data() + stem.size(), end, number).ptr;
  if (number < 0 || dot == end)
    return {};
  std::from_chars(dot + 1, end, rank);
  if (name == snapshot(number, extension) || name == snapshot(number, extension, rank))
    return number;
  return {};
}

bool is_output(std::string_view name)
{
  return std::count(fixed_names.begin(), fixed_names.end(), name) > 0 || snapshot_number(name).has_value();
}

bool is_temporary(std::string_view name)
{
  return name.ends_with(temporary_suffix) && is_output(name.substr(0, name.size() - temporary_suffix.size()));
}
} // namespace relaxrd::internal::file_names
