#pragma once

#include <relaxrd/internal/grid/communicator.h>
#include <relaxrd/internal/time/vectors.h>

#include <span>

namespace relaxrd::internal
{
/// Where an evaluation's rate goes: result = terms + rate_factor * rate, in the pass that computes it.
struct Update
{
  static constexpr std::size_t most_terms = 4;

  double *result; ///< May be one of the terms, but not the state that is evaluated.
  double rate_factor = 1;
  Terms terms = {};
  double *rate = nullptr; ///< Receives the rate itself, if not null.
};

/// Bounds on the spectral radius of the two parts of the rate's Jacobian.
struct Stiffness
{
  double diffusion = 0;
  double reaction = 0;
  double certain = 0; ///< A radius that diffusion is known to reach.

  double total() const { return diffusion + reaction; }
};

/// For each controlled field: a change that is too small to matter.
using Accuracy = std::span<const double>;

/**
 * A sparse matrix M such that I - gamma J is close to diag(1 / row_scale) M diag(1 / column_scale).
 * Rows and columns are numbered across ranks, point by point, with a point's fields together.
 */
struct SparseRows
{
  std::vector<Index> starts;
  std::vector<unsigned int> columns;
  std::vector<double> values;
  std::vector<double> row_scale, column_scale;
};

/// What keep_bounds() did.
struct Repair
{
  bool changed = false;
  std::vector<double> squares; ///< For each controlled field, this rank's sum of the squared changes.
};

/**
 * All that an integrator knows of a problem: du/dt = f(t, u), where u is a few fields one after another,
 * spread over ranks. Every call is collective.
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
    int controlled_fields = 1;    ///< The leading fields, whose error is controlled.
    bool depends_on_time = false; ///< Other than through u.
    bool has_reaction = false;
    bool has_jumps = false; ///< f jumps, by about its own error, as u changes.

    /// If so, evaluate() leaves out the stiff part, and only an IMEX pair can integrate the system.
    bool is_split = false;

    Index size() const { return local_points * fields; }
  };

  virtual ~System() = default;

  virtual const Shape &shape() const = 0;

  virtual void evaluate(double t, const double *u, const Update &update) = 0;

  /// The reaction's part of the result is computed only if it is asked for.
  virtual Stiffness stiffness(double t, const double *u, Accuracy accuracy, bool with_reaction) = 0;

  /// Solves u - gamma s(t, u) = right for the stiff part s, starting from the given u. False if that fails.
  virtual bool solve_stiff_part(double t, double gamma, const double *right, double *u,
                                Accuracy accuracy) = 0;

  /// result = u - gamma s(t, u): the inverse of solve_stiff_part().
  virtual void apply_stiff_part(double t, double gamma, const double *u, double *result) = 0;

  /// v = (I - gamma ds/du)^-1 v.
  virtual void damp_stiff_part(double t, double gamma, const double *u, double *v, Accuracy accuracy) = 0;

  /// A low-order likeness of I - gamma df/du to precondition with. Its pattern never changes.
  virtual void approximate_jacobian(double t, double gamma, const double *u, Accuracy accuracy,
                                    SparseRows &rows) = 0;

  /// Removes what an inexact solve added to the quantities that the system conserves.
  virtual void restore_invariants(const double *u_old, double *u_new) = 0;

  /// Brings a step's result back within its bounds, conserving mass. `ranges` are its fields', on all ranks.
  virtual void keep_bounds(const double *u_old, double *u_new, std::span<Range> ranges, Repair &repair) = 0;

  /// Puts those values of u_new on their lower bound that are negligibly above it, and that a sink would have
  /// taken within the step. Updates `ranges`, and adds to `repair`.
  virtual void finish_off(double dt, const double *u_old, const double *rate, double *u_new,
                          Accuracy accuracy, std::span<Range> ranges, Repair &repair) = 0;

  /// Gives up any bound that the rate itself pushes u past by more than `noise`. True if there was one.
  virtual bool release_crossed_bounds(double t, const double *u, const double *rate, Accuracy noise) = 0;

  /// Names an entry of this rank's part of u, for messages. Not collective.
  virtual std::string describe(Index entry) const = 0;

  /// What the system knows of why it gave a value that is not finite; may be empty.
  virtual std::string explain_failure() const = 0;
};
} // namespace relaxrd::internal
