#pragma once

#include <relaxrd/internal/space/jacobians/wall_slopes.h>
#include <relaxrd/internal/space/jacobians/whole_jacobian.h>
#include <relaxrd/internal/space/spectrum/flux_stiffness.h>

namespace relaxrd::internal
{
/// The equations as the implicit method sees them.
class Linearizer : public Linearization
{
public:
  Linearizer(const Discretization &space, const Operator &op, const FluxStiffness &fluxes,
             const Reaction &reaction)
    : space(space), op(op), fluxes(fluxes), reaction(reaction)
  {}

  Sparsity sparsity(Likeness likeness) const override;
  std::vector<Index> band_places() const override;
  int approximate_jacobian(Likeness likeness, double t, double gamma, const double *u, Accuracy units,
                           std::span<const double> sizes, SparseRows &rows) override;
  void clamp(double *u) const override;
  void restore_totals(const double *u_old, double *u_new) override;

private:
  const Discretization &space;
  const Operator &op;
  const FluxStiffness &fluxes;
  const Reaction &reaction;
  std::vector<WallSlopes> stiff_laws; ///< Of the last matrix.
  std::optional<WholeJacobian> whole; ///< Made when it is first needed.
};
} // namespace relaxrd::internal
