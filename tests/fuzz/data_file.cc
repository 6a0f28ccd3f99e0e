// A libFuzzer target: any table or picture is either refused with an InputError, or gives finite values.
#include "support/folder.h"

#include <relaxrd/exceptions.h>
#include <relaxrd/internal/expression/lookup_table.h>
#include <relaxrd/internal/input/data_file.h>

#include <cmath>

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *data, std::size_t size)
{
  using namespace relaxrd::internal;
  static const relaxrd::testing::Folder folder;
  const std::string_view bytes(reinterpret_cast<const char *>(data), size);
  if (bytes.find("\x89HDF") != std::string_view::npos ||
      bytes.starts_with("CDF")) // Their libraries read those.
    return 0;
  const std::filesystem::path path = folder.write("data", bytes);
  for (const Grid &grid : {Grid{1, {0}, {3}, {3, 1, 1}}, Grid{2, {0, 0}, {3, 2}, {3, 2, 1}},
                           Grid{3, {0, 0, 0}, {2, 2, 2}, {2, 2, 2}}})
    try
    {
      std::vector<double> field(grid.size(), NAN);
      read_initial_field(path, "u", Partition(grid), field);
      if (!std::all_of(field.begin(), field.end(), [](double value) { return std::isfinite(value); }))
        std::abort();
    }
    catch (const relaxrd::InputError &)
    {}
  try
  {
    const std::vector<LookupTable::Row> rows = read_two_columns(path, "u");
    const LookupTable table(rows);
    for (const auto &[a, value] : rows)
      if (table.value(a) != value || !std::isfinite(table.slope(a)))
        std::abort();
  }
  catch (const relaxrd::InputError &)
  {}
  return 0;
}
