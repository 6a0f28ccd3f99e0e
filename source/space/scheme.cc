#include <relaxrd/exceptions.h>
#include <relaxrd/internal/reconstruction/stencils.h>
#include <relaxrd/internal/space/scheme.h>

#include <algorithm>
#include <cmath>

namespace relaxrd::internal
{
Scheme::Scheme(const SchemeOptions &options)
  : reconstruction(options.reconstruction), relaxation_speed(options.relaxation_speed),
    has_given_order(options.gradient_order.has_value()), relaxation_time(options.relaxation_time),
    limiter(options.limiter), fronts(options.fronts)
{
  if (relaxation_speed && !(std::isfinite(*relaxation_speed) && *relaxation_speed > 0))
    throw InputError("Scheme/Relaxation speed must be positive and finite.");
  if (!(std::isfinite(relaxation_time) && relaxation_time >= 0))
    throw InputError("Scheme/Relaxation time must be finite and not negative.");

  // The compact flux has no relaxation speed, so one that is given asks for the paper's scheme.
  if (is_compact() && relaxation_speed)
    reconstruction = Reconstruction::weno7;

  gradient_order = options.gradient_order.value_or((traits(reconstruction, 8).order + 1) / 2 * 2);
  if (gradient_order < 2 || gradient_order > 8 || gradient_order % 2 != 0)
    throw InputError("Scheme/Gradient order must be 2, 4, 6 or 8.");

  const ReconstructionTraits method = traits(reconstruction, gradient_order);
  order = std::min(method.order, gradient_order);
  reach = method.reach;
  depth = is_compact() && relaxation_time == 0 ? 4 : std::max(reach + gradient_order / 2, 4);
  wall_degree = std::clamp(order, 2, 6);
}
} // namespace relaxrd::internal
