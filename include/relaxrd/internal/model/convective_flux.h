#pragma once

#include <relaxrd/internal/model/model.h>

namespace relaxrd::internal
{
/// A species' flux b u + f along one axis, as a product.
struct ConvectiveFlux
{
  ConvectiveFlux(const Model &model, int s, int axis);

  Function speed = Expression(1.0); ///< It does not depend on the species.
  Function cargo;

  /// If the flux depends on species whose own fluxes depend on this one: a bound on the speeds of all their
  /// waves. `speed` is then 1.
  std::optional<Function> wave_speed;
};
} // namespace relaxrd::internal
