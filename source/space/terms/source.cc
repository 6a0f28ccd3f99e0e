#include <relaxrd/internal/space/terms/source.h>

namespace relaxrd::internal
{
Source::Source(const Discretization &space, Claims &claims)
{
  std::vector<Function> functions;
  for (int s = 0; s < space.model.size(); ++s)
    if (const Function &reaction = space.model.species[s].reaction; !reaction.is_zero())
    {
      reacting.push_back(s);
      functions.push_back(reaction);
      is_local = is_local && !space.model.uses_place(reaction);
    }
  reactions = Batch(functions);
  first_array = claims.on_tile(std::ssize(reacting));
}

// Every slab writes to the start of the arrays, which therefore stays in the first-level cache.
void Source::find_sources(TileState &state, const Slab &slab, std::span<double *> sources) const
{
  Inputs &inputs = state.copy_of(state.inputs_for(reactions));
  for (int k = 0; k < std::ssize(inputs); ++k)
    if (k != slot::time && inputs[k])
      inputs[k] += slab.offset;
  state.evaluate_on(reactions, extents(slab.box), 0, inputs, state.kept.data() + first_array);
  for (std::size_t k = 0; k < reacting.size(); ++k)
    sources[reacting[k]] = state.kept[first_array + k];
}
} // namespace relaxrd::internal
