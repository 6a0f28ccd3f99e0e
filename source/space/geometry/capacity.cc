#include <relaxrd/internal/space/discretization.h>

namespace relaxrd::internal
{
Capacity::Capacity(const Discretization &space, int s)
{
  values = space.sample_checked(space.model.species[s].capacity, "c must be finite and positive",
                                {std::numeric_limits<double>::min(), infinity}, span);
  if (is_uniform())
    values = Buffer();
  inverses.resize(values.size());
  std::ranges::transform(values, inverses.begin(), [](double c) { return 1 / c; });
}
} // namespace relaxrd::internal
