#include "benchmarks/five_point.h"

#include <relaxrd/internal/grid/denormals.h>

#include <cvode/cvode.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_spgmr.h>

#include <chrono>
#include <stdexcept>

namespace relaxrd::benchmarks
{
std::vector<double> solve_with_cvode(FivePoint &problem, double tolerance, double patience)
{
  const internal::FlushDenormals guard;
  std::vector<double> values = problem.initial_values();
  SUNContext context = nullptr;
  SUNContext_Create(nullptr, &context);
  N_Vector u = N_VMake_Serial(values.size(), values.data(), context);
  SUNLinearSolver gmres = SUNLinSol_SPGMR(u, SUN_PREC_NONE, 0, context);
  void *cvode = CVodeCreate(CV_BDF, context);

  const auto rate = [](double t, N_Vector from, N_Vector to, void *data) {
    static_cast<FivePoint *>(data)->rate(t, N_VGetArrayPointer(from), N_VGetArrayPointer(to));
    return 0;
  };
  CVodeInit(cvode, rate, problem.start, u);
  CVodeSetUserData(cvode, &problem);
  CVodeSStolerances(cvode, tolerance, tolerance);
  CVodeSetLinearSolver(cvode, gmres, nullptr);
  CVodeSetMaxNumSteps(cvode, 100);
  CVodeSetErrFile(cvode, nullptr);
  double reached = 0;
  int status = CV_TOO_MUCH_WORK;
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::duration<double>(patience);
  while (status == CV_TOO_MUCH_WORK && std::chrono::steady_clock::now() < deadline)
    status = CVode(cvode, problem.end, u, &reached, CV_NORMAL);

  CVodeFree(&cvode);
  SUNLinSolFree(gmres);
  N_VDestroy(u);
  SUNContext_Free(&context);
  if (status == CV_TOO_MUCH_WORK)
    return {};
  if (status < 0)
    throw std::runtime_error("CVODE failed");
  return values;
}
} // namespace relaxrd::benchmarks
