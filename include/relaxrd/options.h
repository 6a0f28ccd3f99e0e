#pragma once

#include <optional>
#include <vector>

namespace relaxrd
{
/// The meaning of the first axis.
enum class Geometry
{
  cartesian,
  cylindrical, ///< x is the radius; in 2D, y is the axis.
  spherical    ///< 1D; x is the radius.
};

/// How the characteristic variables are carried from cell centres to faces.
enum class Reconstruction
{
  automatic, ///< None: a central flux of the gradient's order takes the place of the paper's.
  constant,
  eno2,
  eno3,
  eno4,
  eno5,
  eno6,
  weno3,
  weno5,
  weno7
};

/// The method in time.
enum class Integrator
{
  automatic, ///< The cheapest of those below, chosen anew as the run goes.
  rk1,
  rk2,
  rk3,
  rk4,
  stabilized,  ///< Runge-Kutta-Chebyshev: long steps over diffusion.
  imex,        ///< The same, with the reaction implicit.
  implicit,    ///< L-stable, by Newton's method.
  stabilized4, ///< Long steps over diffusion, of order 4.
  exponential  ///< Exact, spectral diffusion for patterns in a box; `stabilized4` while the data are rough.
};

/// How the scheme treats a front at which diffusion vanishes.
enum class Fronts
{
  captured, ///< By the flux, as everywhere else. Mass is kept to round-off.
  tracked   ///< Within a cell, where the grid resolves it. Mass is kept to the scheme's accuracy.
};

/// The discretisation in space. An empty optional is chosen by the library.
struct SchemeOptions
{
  Reconstruction reconstruction = Reconstruction::automatic;
  std::optional<int> gradient_order;      ///< 2, 4, 6 or 8.
  std::optional<double> relaxation_speed; ///< phi > 0.
  double relaxation_time = 0;             ///< epsilon; 0 is the relaxed scheme.
  bool limiter = true;                    ///< Keeps the bounds, and monotone data monotone.
  Fronts fronts = Fronts::captured;
};

/// The discretisation in time.
struct StepOptions
{
  Integrator integrator = Integrator::automatic;
  std::optional<double> step; ///< A fixed step. If empty, steps follow the tolerance.
  double tolerance = 1e-6;    ///< Error per step, relative to how much each species varies.

  /// Times at which a callable jumps or has a corner; steps end on them. Those of expressions are found.
  std::vector<double> break_times = {};

  /// No step is longer, so that a callable's pulse of that length is seen. Expressions need none.
  std::optional<double> longest_step = {};
};

/// What is prescribed on a face of the domain. E is the law's datum.
enum class BoundaryKind
{
  no_flux, ///< nothing crosses, by any means
  periodic,
  dirichlet, ///< u = E
  neumann,   ///< outward du/dn = E
  flux,      ///< the whole inflow is E, with convection and drift
  outflow    ///< nothing diffuses through, and what is carried to the face crosses it
};

/// A bound that diffusion may not take a species past.
struct Bound
{
  enum class Kind
  {
    automatic, ///< A lower bound of 0, if the initial data are non-negative.
    none,
    fixed
  };
  Kind kind = Kind::none;
  double value = 0; ///< Used if the kind is `fixed`.
};
} // namespace relaxrd
