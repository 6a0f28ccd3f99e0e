#include "program/commands.h"

#include <relaxrd/exceptions.h>

int main(int argc, char **argv)
{
  using namespace relaxrd;
  const program::Process process;
  program::Console console(process.ranks().is_root());
  try
  {
    program::obey(program::CommandLine({argv + 1, argv + argc}), process, console);
    return 0;
  }
  catch (const InputError &error)
  {
    console.error(error.what());
    return 2;
  }
  catch (const RunError &error)
  {
    console.error(error.what());
    return 1;
  }
  catch (const std::exception &error)
  {
    // Other ranks know nothing of this one, and would wait for it.
    const bool lacks_memory = dynamic_cast<const std::bad_alloc *>(&error) != nullptr;
    program::Console(true).error(lacks_memory ? "Out of memory. Use fewer Domain/Cells, or more machines."
                                              : error.what());
    if (process.ranks().size() > 1)
      MPI_Abort(process.ranks().handle(), 1);
    return 1;
  }
}
