#pragma once

#include <relaxrd/internal/grid/communicator.h>
#include <relaxrd/internal/time/vectors.h>

#include <span>

namespace relaxrd::internal
{
class Activity;
class Constraints;
class Forcing;
class Linearization;
class Modes;
class Sensitivity;
class StiffPart;
class StiffSolver;
class Tracking;

/// Where an evaluation's rate goes: result = terms + rate_factor * rate, in the pass that computes it.
struct Update
{
  static constexpr std::size_t most_terms = 4;

  double *result; ///< May be one of the terms, but not the state that is evaluated.
  double rate_factor = 1;
  Terms terms = {};
  double *rate = nullptr; ///< Receives the rate itself, if not null.

  /// Says that there are four terms, and that the factors of all but the second add up to 1. Summing their
  /// differences then keeps every bit of a value at rest.
  bool is_weighted_mean = false;
};

/// Bounds on the spectrum of the rate's Jacobian. Diffusion and the reaction have radii on the real axis.
struct Stiffness
{
  double diffusion = 0;
  double reaction = 0;
  double least = 0;     ///< A radius that diffusion is known to reach.
  double most_pace = 0; ///< A bound on Sensitivity::pace(). It comes with the reaction's part.

  /// Convection and drift take the spectrum off the real axis. This is the largest sum over the axes of speed
  /// over spacing, so a step's Courant number is dt times it.
  double transport = 0;

  /// The largest sum of speed^2 / diffusivity, which may be infinite. Eigenvalues have Im^2 <= skew |Re|.
  double skew = 0;

  /// Diffusion on a region's rim is not quite symmetric. Its eigenvalues have |Im| <= tilt |Re|.
  double tilt = 0;

  /// How far the slope of a field's reaction in that field varies from point to point. It comes with the
  /// reaction's part.
  double pace_spread = 0;

  /// In units of `transport`. No upwind difference has a larger modulus than that of order 1 at the sawtooth,
  /// or a larger imaginary part than that of order 7.
  static constexpr double upwind_modulus = 2, upwind_height = 1.75;

  /// That of the parabola which holds those.
  double skew_of_diffusion() const { return tilt * tilt * diffusion; }

  double without_transport() const { return diffusion + reaction; }

  /// A bound on the modulus of all eigenvalues.
  double total() const { return without_transport() + upwind_modulus * transport; }
};

/// For each controlled field: a change that is too small to matter.
using Accuracy = std::span<const double>;

/// What a solver has left of the equation u = right + gamma f(u).
struct Defect
{
  const double *values; ///< The right side less the left.
  double gamma;
  Stiffness stiffness;
  Accuracy accuracy;
};

/**
 * What every integrator needs of a problem: du/dt = f(t, u), where u is a few fields one after another,
 * spread over ranks. Every call that computes is collective, as are those of the parts.
 */
class System
{
public:
  struct Shape
  {
    Communicator ranks;
    Index local_points = 0;
    Index first_point = 0; ///< Points on lower ranks.
    Index global_points = 0;
    int fields = 1;
    int controlled_fields = 1; ///< The leading fields, whose error is controlled.
    bool has_reaction = false;
    bool has_reaction_jumps = false; ///< As u changes.
    bool has_jumps = false;          ///< f jumps, by about its own error, as u changes.

    /// If so, evaluate() leaves out the stiff part, and only an IMEX pair can integrate the system.
    bool is_split = false;

    /// Whether t enters f only in ways that the Forcing knows. It may then be evaluated past a target.
    bool is_foreseeable = false;

    Index size() const { return local_points * fields; }
  };

  /// What more a system may offer. Each has one main user, and is null if there is none.
  struct Parts
  {
    StiffPart *stiff_part = nullptr;        ///< For the IMEX Chebyshev method.
    Linearization *linearization = nullptr; ///< For the implicit method.
    Constraints *constraints = nullptr;     ///< For the Stepper.
    Forcing *forcing = nullptr;             ///< For the BreakPoints.
    Sensitivity *sensitivity = nullptr;     ///< For the ErrorNorm.
    StiffSolver *stiff_solver = nullptr;    ///< For an IMEX pair, if the system is split.
    Activity *activity = nullptr;           ///< For the Stepper.
    Modes *modes = nullptr;                 ///< For the exponential method.
    Tracking *tracking = nullptr;           ///< For the Stepper.
  };

  virtual ~System() = default;

  virtual const Shape &shape() const = 0;
  virtual Parts parts() = 0;

  virtual void evaluate(double t, const double *u, const Update &update) = 0;

  /// This rank's part of what came in through each open wall in unit time, in the last evaluation.
  virtual std::span<const double> inflows() { return {}; }

  /// For each of those: what an error of `accuracy` in the values comes to, in the species' amount and in the
  /// inflow of a step with this product of its length and its spectral radius.
  virtual void find_inflow_units(Accuracy /*accuracy*/, double /*stiffness*/, std::span<double> /*units*/) {}

  /// Completes what came in between two states, on all ranks, by what a solver or a repair has moved
  /// unseen, as far as only the walls can account for that.
  virtual void balance(const double * /*u*/, const double * /*u_new*/, std::span<double> /*inflows*/) {}

  /// Corrects this rank's `inflows` in an implicit stage, by the part of its defect that the walls' laws have
  /// caused. A steep law makes a large error of the flux out of a small one of the values.
  virtual void book_defect(const Defect & /*defect*/, std::span<double> /*inflows*/) {}

  /// The reaction's part of the result is computed only if it is asked for.
  virtual Stiffness stiffness(double t, const double *u, Accuracy accuracy, bool with_reaction) = 0;

  /// Names an entry of this rank's part of u, for messages. Not collective.
  virtual std::string describe(Index entry) const = 0;

  /// What the system knows of why its rate is not finite at or near a state; may be empty.
  virtual std::string explain_failure(double t, const double *u) const = 0;
};
} // namespace relaxrd::internal
