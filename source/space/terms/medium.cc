#include <relaxrd/internal/space/discretization.h>

namespace relaxrd::internal
{
namespace
{
/// A face takes in the halves of two cells. So it may conduct this many times as well as the better of them.
constexpr double most_gain = 2;
/// The spectrum of the three-point flux is this share of that of order 8.
constexpr double three_point_share = 0.62;
} // namespace

void Medium::lay_out(Discretization &space, int s, int k)
{
  const Function &diffusivity = space.model.species[s].diffusivities[k];
  Buffer values = space.sample_checked(diffusivity, "D must be finite and not negative", {0, infinity}, span);
  const Capacity &capacity = space.capacities[s];
  effective_span = {span.least / capacity.range().most, span.most / capacity.range().least};
  if (diffusivity.is_zero() || (span.least == span.most && span.most > 0 && !on_faces.has_links()))
  {
    uniform_value = span.most > 0 ? span.most : 1;
    return;
  }
  values.resize(space.n_points, span.most);
  if (!capacity.is_uniform())
  {
    Buffer ratios(values.size());
    for (Index i = 0; i < space.n_points; ++i)
      ratios[i] = values[i] / capacity[i];
    effective_span = space.range_of(ratios.data());
  }
  if (space.face_plans[s].diffusivities[k])
    effective_span.most *= most_gain * three_point_share;
  on_faces.lay_out(space, s, values);
}

Medium::Medium(Discretization &space, int s, int k)
  : on_faces(space, s, space.face_plans[s].diffusivities[k]), first_cell(space.partition.owned().begin)
{
  if (space.model.is_steady(space.model.species[s].diffusivities[k]))
    lay_out(space, s, k);
  const Capacity &capacity = space.capacities[s];
  const double unit = uniform_value / (capacity.is_uniform() ? capacity.range().most : 1);
  for (int axis = 0; axis < space.grid().dim; ++axis)
  {
    const double h = space.grid().spacing(axis), *volume = space.volumes[s].factors(axis, first_cell[axis]);
    const Index n = space.partition.owned().extent(axis);
    factors[axis].resize(n + overrun);
    for (Index j = 0; j < n; ++j)
      factors[axis][j] = unit / h / h / volume[j];
  }
}
} // namespace relaxrd::internal
