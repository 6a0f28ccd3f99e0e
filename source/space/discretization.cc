#include <relaxrd/internal/space/discretization.h>

namespace relaxrd::internal
{
Discretization::Discretization(Model equations, const Partition &partition, const SchemeOptions &options)
  : model(std::move(equations)), reactions(model.reactions()), partition(partition),
    n_points(partition.owned().size()), scheme(options), closures(choose_closures(model, grid(), scheme)),
    tiling(partition, periodic_axes(model, grid().dim), scheme.depth,
           model.size() + 1 + (scheme.relaxation_time > 0 ? grid().dim : 0), model.size()),
    fields(model.n_fields()), bounds(*this)
{
  for (const auto &faces : closures)
    volumes.emplace_back(partition, faces);
  for (Buffer &field : fields)
    field.resize(n_points);
}

void Discretization::update_media()
{
  for (int s = 0; s < model.size(); ++s)
  {
    const Function &diffusivity = model.species[s].diffusivity(0);
    const bool uses_fields = !diffusivity.slots().empty() && diffusivity.slots().back() >= slot::species(0);
    if (s == std::ssize(media))
      media.emplace_back(*this, s);
    else if (uses_fields || !diffusivity.expression()) // A callable may read its host's variables.
      media[s] = Medium(*this, s);
  }
}

Range Discretization::range_of(const double *field) const
{
  const Range local = range(n_points, field);
  std::array ends{-local.least, local.most, local.all_finite ? 0.0 : 1.0};
  ranks().max(ends);
  return {-ends[0], ends[1], ends[2] == 0};
}
} // namespace relaxrd::internal
