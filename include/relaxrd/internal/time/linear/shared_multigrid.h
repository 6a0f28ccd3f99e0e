#pragma once

#include <relaxrd/internal/time/linear/linear_solver.h>
#include <relaxrd/internal/time/system.h>

#include <memory>

namespace relaxrd::internal
{
/// Trilinos' ML, for matrices of one pattern whose rows are spread over several ranks. Its calls are
/// collective. It is not built with RELAXRD_NO_EPETRA.
std::unique_ptr<LinearSolver> make_shared_multigrid(const System::Shape &shape);
} // namespace relaxrd::internal
