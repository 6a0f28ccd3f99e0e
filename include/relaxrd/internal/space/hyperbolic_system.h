#pragma once

#include <relaxrd/internal/space/parabolic_system.h>

namespace relaxrd::internal
{
/**
 * The hyperbolic system for a relaxation time above 0; see doc/method.md.
 *
 * Its fields are u of each species, then w of each, then for each axis v h / D of each. The terms in 1 /
 * epsilon are the stiff part, and evaluate() gives the rest.
 */
class HyperbolicSystem : public ParabolicSystem, private StiffSolver
{
public:
  /// Throws an InputError for a problem that it cannot serve.
  explicit HyperbolicSystem(Discretization &space);

  /// Sets w and v to their equilibrium.
  void initialize(double t, double *state) override;

  /// For a state in which only the species differ from `before`. Their w and v stay as far from equilibrium
  /// as they were, unless a species has been replaced as a whole.
  void follow(const double *before, double *state);

  Parts parts() override;
  Stiffness stiffness(double t, const double *state, Accuracy accuracy, bool with_reaction) override;

private:
  struct Scratch;

  /// The telegraph equation has no maximum principle, and is followed where it plainly crosses a bound. With
  /// any other p, which may not exist past the bound, only the reaction can cross it.
  class LooseRepairs : public Repairs
  {
  public:
    explicit LooseRepairs(HyperbolicSystem &system) : Repairs(system.space, system.levels), system(system) {}
    bool release(double t, const double *state, const double *rate, Accuracy noise) override;

  private:
    HyperbolicSystem &system;
  };

  void evaluate_freely(double t, const double *state, const Update &update) override;
  bool solve(double t, double gamma, const double *right, double *state, Accuracy accuracy) override;
  double least_slope() const override;

  /// Where a species' fields begin in a state.
  Index w_field(int s) const { return (space.model.size() + s) * space.n_points; }
  Index v_field(int s, int axis) const { return ((2 + axis) * space.model.size() + s) * space.n_points; }
  int v_halo(int axis) const { return space.spare_field() + 1 + axis; }

  /// phi; 0 for the compact stencil, which needs no upwinding.
  double speed(int s, int axis) const;

  /// Sets `pointwise` to a function for each species.
  void evaluate_pointwise(const Batch &functions, const double *state);

  void transport(int s, const Tile &tile, const double *state, const Update &update) const;
  void find_fluxes(int s, const Tile &tile, int axis, Scratch &scratch) const;

  void equilibrate(double *state);

  /// The implicit solves. Each keeps epsilon / (epsilon + gamma) of the right-hand side.
  void relax_w(double gamma, const double *right, double *state);
  void relax_v(int s, double gamma, const double *right, double *state) const;

  const double epsilon;
  LooseRepairs loose_repairs{*this};
  Batch potentials, slopes; ///< p and dp/du of each species.
  Buffer sources, pointwise;
  PerThread<Scratch> scratches;
  PerThread<Block> blocks;
};
} // namespace relaxrd::internal
