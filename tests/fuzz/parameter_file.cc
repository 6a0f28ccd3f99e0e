// A libFuzzer target: any bytes are either refused with an InputError, or give settings that make sense.
#include "support/folder.h"

#include <relaxrd/internal/parameters/interpreter.h>
#include <relaxrd/internal/parameters/readers.h>

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *data, std::size_t size)
{
  using namespace relaxrd::internal;
  static const relaxrd::testing::Folder folder;
  try
  {
    const Settings settings = read_settings(
        read_parameter_file(folder.write("case.prm", {reinterpret_cast<const char *>(data), size})));
    const std::vector<double> &times = settings.output.times;
    if (settings.grid.size() < 1 ||
        std::adjacent_find(times.begin(), times.end(), std::greater_equal()) != times.end())
      std::abort();
  }
  catch (const relaxrd::InputError &)
  {}
  return 0;
}
