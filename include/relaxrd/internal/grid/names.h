#pragma once

#include <relaxrd/options.h>

#include <array>
#include <string_view>

/// The words for axes, faces and choices, as users write and read them.
namespace relaxrd::internal
{
inline constexpr std::array<std::string_view, 3> axis_names{"x", "y", "z"};

/// Face 2a is the lower end of axis a, and face 2a + 1 its upper end.
inline constexpr std::array<std::string_view, 6> face_names{"x min", "x max", "y min",
                                                            "y max", "z min", "z max"};

// Each table is in the order of its enumeration.
inline constexpr std::array<std::string_view, 3> geometry_names{"cartesian", "cylindrical", "spherical"};
inline constexpr std::array<std::string_view, 10> reconstruction_names{
    "auto", "constant", "eno2", "eno3", "eno4", "eno5", "eno6", "weno3", "weno5", "weno7"};
inline constexpr std::array<std::string_view, 10> integrator_names{
    "auto", "rk1", "rk2", "rk3", "rk4", "stabilized", "imex", "implicit", "stabilized4", "exponential"};
inline constexpr std::array<std::string_view, 2> fronts_names{"captured", "tracked"};
inline constexpr std::array<std::string_view, 6> boundary_names{"no flux", "periodic", "dirichlet",
                                                                "neumann", "flux",     "outflow"};

constexpr std::string_view name(Geometry g)
{
  return geometry_names[static_cast<int>(g)];
}
constexpr std::string_view name(Reconstruction r)
{
  return reconstruction_names[static_cast<int>(r)];
}
constexpr std::string_view name(Integrator i)
{
  return integrator_names[static_cast<int>(i)];
}
constexpr std::string_view name(BoundaryKind b)
{
  return boundary_names[static_cast<int>(b)];
}
} // namespace relaxrd::internal
