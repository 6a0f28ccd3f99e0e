#pragma once

#include <relaxrd/internal/output/sweep_files.h>
#include <relaxrd/internal/parameters/cases.h>
#include <relaxrd/internal/simulation/run.h>

namespace relaxrd::internal
{
/// Runs one problem, into its Output/Directory. It may be called on several threads at once.
using CaseRunner = std::function<Summary(const Values &values, const Surroundings &around)>;

/**
 * Runs each case into a folder of its own, and leaves a table and a page beside those; see doc/files.md. One
 * rank runs as many at once as its threads and memory allow. Several ranks share one case after another.
 *
 * Throws an InputError if no case can begin. After that a case that fails has that status, and the others go
 * on. The calls to `around` never overlap. Collective.
 */
SweepResults run_cases(const Values &file, const Cases &cases, const Surroundings &around,
                       const CaseRunner &runner);
} // namespace relaxrd::internal
