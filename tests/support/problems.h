#pragma once

#include "support/solution.h"

#include <fmt/core.h>

/// Problems with exact solutions that several tests share.
namespace relaxrd::testing
{
/// The same interval and number of cells on each axis.
inline Keys cube(int dim, const std::string &lower, const std::string &upper, int cells)
{
  const auto each = [&](const std::string &entry) {
    return entry + (dim > 1 ? ", " + entry : "") + (dim > 2 ? ", " + entry : "");
  };
  return {"Lower corner = " + each(lower), "Upper corner = " + each(upper),
          "Cells = " + each(std::to_string(cells))};
}

inline Keys solved_by(const std::string &exact)
{
  return {"Initial value = " + exact, "Exact solution = " + exact};
}

/// A sine decays on a periodic line.
inline Keys heat_wave(int cells)
{
  return cube(1, "0", "1", cells) + solved_by("exp(-4*pi^2*t)*sin(2*pi*x)") +
         Keys{"All = periodic", "End = 0.01"};
}

inline Keys barenblatt(int m, int cells)
{
  return cube(1, "-6", "6", cells) +
         solved_by("t^-k * max(0, 1 - k*(m - 1)/(2*m) * x^2/t^(2*k))^(1/(m - 1))") +
         Keys{fmt::format("Constants = m = {}, k = 1/(m + 1)", m), "Nonlinearity = u^m", "Start = 1",
              "End = 2"};
}

/// A Turing pattern grows from long ripples, in a box that may be closed or periodic.
inline Keys ripples(int dim, int cells)
{
  return cube(dim, "0", "20", cells) +
         Keys{"Species = u, v", "Diffusivity = 1; 20", "Reaction = 0.1 - u + u^2*v; 0.9 - u^2*v", "End = 10",
              fmt::format("Initial value = 1 + (cos(pi*x/5){} + cos(pi*x/10)/2)/50; 0.9",
                          dim > 1 ? " + cos(pi*y/10)" : "")};
}

inline std::int64_t steps_of(const internal::Stepper &stepper, Integrator integrator)
{
  return stepper.counts().steps_by_integrator[static_cast<int>(integrator)];
}

inline const Keys all_reconstructions{"auto", "constant", "eno2",  "eno3",  "eno4",
                                      "eno5", "eno6",     "weno3", "weno5", "weno7"};
inline const Keys all_integrators{"auto",       "rk1",  "rk2",      "rk3",        "rk4",
                                  "stabilized", "imex", "implicit", "stabilized4"};

inline double final_value(const Keys &keys, const std::string &column)
{
  return Solution(keys).finish()[column];
}
} // namespace relaxrd::testing
