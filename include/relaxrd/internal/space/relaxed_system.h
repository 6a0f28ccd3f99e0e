#pragma once

#include <relaxrd/internal/space/diffusion_stiffness.h>
#include <relaxrd/internal/space/operator.h>
#include <relaxrd/internal/space/reaction.h>

namespace relaxrd::internal
{
/// The relaxed scheme as integrators see it. Its fields are the species, and its stiff part is the reaction.
class RelaxedSystem : public System
{
public:
  explicit RelaxedSystem(Discretization &space);

  /// Checks initial values against the model, and completes the state from them. Throws an InputError.
  virtual void initialize(double *state) { diffusion.check(state); }

  /// Takes up the media as they now are.
  void update_media() { diffusion.update_radii(); }

  const Shape &shape() const override { return layout; }
  void evaluate(double t, const double *u, const Update &update) override { op.evaluate(t, u, update); }
  Stiffness stiffness(double t, const double *u, Accuracy accuracy, bool with_reaction) override;
  bool solve_stiff_part(double t, double gamma, const double *right, double *u, Accuracy accuracy) override;
  void apply_stiff_part(double t, double gamma, const double *u, double *result) override;
  void damp_stiff_part(double t, double gamma, const double *u, double *v, Accuracy accuracy) override;
  void approximate_jacobian(double t, double gamma, const double *u, Accuracy accuracy,
                            SparseRows &rows) override;
  void restore_invariants(const double *u_old, double *u_new) override;
  void keep_bounds(const double *u_old, double *u_new, std::span<Range> ranges, Repair &repair) override;
  void finish_off(double dt, const double *u_old, const double *rate, double *u_new, Accuracy accuracy,
                  std::span<Range> ranges, Repair &repair) override;
  bool release_crossed_bounds(double t, const double *u, const double *rate, Accuracy noise) override;
  std::string describe(Index entry) const override;
  std::string explain_failure() const override;

protected:
  /// The least slope of p that the step must allow for.
  virtual double least_slope() const { return 0; }

  Discretization &space;
  Shape layout;
  Operator op;
  DiffusionStiffness diffusion;
  Reaction reaction;
};
} // namespace relaxrd::internal
