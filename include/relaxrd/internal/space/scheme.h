#pragma once

#include <relaxrd/options.h>

namespace relaxrd::internal
{
/// SchemeOptions, checked, with the choices made that do not depend on the problem.
struct Scheme
{
  explicit Scheme(const SchemeOptions &options);

  /// Whether the flux is the compact central one, rather than the paper's relaxation and transport.
  bool is_compact() const { return reconstruction == Reconstruction::automatic; }

  Reconstruction reconstruction;
  int gradient_order;
  std::optional<double> relaxation_speed; ///< If empty, D / L. The compact flux has none.
  bool has_given_order;                   ///< Whether the user chose the gradient's.
  double relaxation_time;
  bool limiter;
  Fronts fronts;

  int order;       ///< In the interior.
  int reach;       ///< Cells that the reconstruction reads on each side of a face.
  int depth;       ///< Cells that a flux depends on, on each side of its face.
  int wall_degree; ///< Of the polynomials that continue a field past a wall.
};
} // namespace relaxrd::internal
