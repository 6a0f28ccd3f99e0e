#pragma once

#include "support/checks.h"
#include "support/program.h"

namespace relaxrd::testing
{
/// Runs the folder's case with each set of flags. It must end as bad input, name the cause and write nothing.
inline void check_refusals(const Folder &folder, const std::vector<std::pair<Keys, std::string>> &mistakes)
{
  for (const auto &[flags, cause] : mistakes)
  {
    const ProgramRun run(folder, flags);
    BOOST_TEST(run.status == 2);
    CHECK_CONTAINS(run.error, cause);
    BOOST_TEST(!exists(folder / "out"));
  }
}
} // namespace relaxrd::testing
