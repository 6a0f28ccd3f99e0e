#pragma once

#include "support/checks.h"
#include "support/problems.h"

namespace relaxrd::testing
{
/// Checks the error of u, and its order from half as many cells. Reports a row of a table.
inline void check_convergence(const std::string &label, const Keys &problem, double least_order,
                              double most_error, const std::string &norm = "u_linf")
{
  const Keys exact_in_time = problem + Keys{"Tolerance = 1e-12", "Integrator = rk4"};
  Solution fine(exact_in_time);
  const internal::Grid &grid = fine.settings.grid;
  std::string halved = "Cells = ";
  for (int axis = 0; axis < grid.dim; ++axis)
    halved += fmt::format("{}{}", axis > 0 ? ", " : "", grid.cells[axis] / 2);

  const double error = fine.finish()[norm],
               order = std::log2(final_value(exact_in_time + Keys{halved}, norm) / error);
  BOOST_TEST_MESSAGE(fmt::format("| {} | {} | {:.1e} | {:.1f} |", label, grid.cells[0], error, order));
  BOOST_TEST(order > least_order, label << ": order " << order);
  BOOST_TEST(error < most_error, label << ": error " << error);
}

/// A smooth U(x, t) with no symmetry, and its derivatives, from which a source is made that it solves. It has
/// the period 2 pi.
inline Keys manufactured(const std::string &more_definitions = {})
{
  return solved_by("U") + Keys{"Definitions = U = exp(sin(x - 2*t)/2), Ux = U*cos(x - 2*t)/2, Ut = -2*Ux, "
                               "Uxx = (Ux*cos(x - 2*t) - U*sin(x - 2*t))/2" +
                                   (more_definitions.empty() ? "" : ", " + more_definitions),
                               "End = 0.5"};
}

inline Keys ring(int cells)
{
  return cube(1, "0", "2*pi", cells) + Keys{"All = periodic"};
}
} // namespace relaxrd::testing
