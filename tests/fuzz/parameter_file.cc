// A libFuzzer target: any bytes are either refused with an InputError, or give settings that make sense.
#include "support/folder.h"

#include <relaxrd/internal/parameters/interpreter.h>
#include <relaxrd/internal/parameters/readers.h>

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *data, std::size_t size)
{
  using namespace relaxrd::internal;
  static const relaxrd::testing::Folder folder;
  static const std::filesystem::path table = folder.write("rain.csv", "t,mm,wind\n0,0,1\n1,5,2\n3,0,2\n");
  try
  {
    const Settings settings = read_settings(
        read_parameter_file(folder.write("case.prm", {reinterpret_cast<const char *>(data), size})));
    const std::vector<double> &times = settings.output.times;
    if (settings.grid.size() < 1 ||
        std::adjacent_find(times.begin(), times.end(), std::greater_equal()) != times.end())
      std::abort();
    for (const SpeciesSettings &s : settings.species)
      if (std::ssize(s.velocity) != settings.grid.dim || std::ssize(s.convective_flux) != settings.grid.dim ||
          (s.diffusivities.size() != 1 && std::ssize(s.diffusivities) != settings.grid.dim))
        std::abort();
  }
  catch (const relaxrd::InputError &)
  {}
  return 0;
}
