#pragma once

#include <relaxrd/internal/model/model.h>

namespace relaxrd::internal
{
/// A species, and those that both steer its flux along an axis and are steered by it. They share their waves.
std::vector<int> wave_system(const Model &model, int s, int axis);

/// A species' flux along one axis, as a product.
struct CarriedFlux
{
  Function speed = Expression(1.0); ///< It does not depend on the species.
  Function cargo = {};

  /// If its wave_system() has others: the capacity times a bound on the speeds of all their waves. `speed` is
  /// then 1.
  std::optional<Function> wave_speed = {};
};

/// b u + f.
CarriedFlux convective_flux(const Model &model, int s, int axis);

/// The same along a radius from r = 0. The flux is odd about that, so a cargo that depends on r gives r to
/// the speed.
CarriedFlux with_even_cargo(CarriedFlux flux);
} // namespace relaxrd::internal
