#pragma once

#include <relaxrd/internal/space/relaxed_system.h>

namespace relaxrd::internal
{
/**
 * The hyperbolic system for a relaxation time above 0; see doc/method.md.
 *
 * Its fields are u of each species, then w of each, then for each axis v h / D of each. The terms in 1 /
 * epsilon are the stiff part, and evaluate() gives the rest.
 */
class RelaxationSystem : public RelaxedSystem
{
public:
  /// Throws an InputError for a problem that it cannot serve.
  explicit RelaxationSystem(Discretization &space);

  /// Sets w and v to their equilibrium.
  void initialize(double *state) override;

  void evaluate(double t, const double *state, const Update &update) override;
  Stiffness stiffness(double t, const double *state, Accuracy accuracy, bool with_reaction) override;
  bool solve_stiff_part(double t, double gamma, const double *right, double *state,
                        Accuracy accuracy) override;
  bool release_crossed_bounds(double t, const double *state, const double *rate, Accuracy noise) override;

private:
  struct Scratch;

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

  /// The implicit solves. Each keeps epsilon / (epsilon + gamma) of the right-hand side.
  void relax_w(double gamma, const double *right, double *state);
  void relax_v(int s, double gamma, const double *right, double *state) const;

  const double epsilon;
  Batch potentials, slopes; ///< p and dp/du of each species.
  Buffer sources, pointwise;
  PerThread<Scratch> scratches;
  PerThread<Block> blocks;
};
} // namespace relaxrd::internal
