#include <relaxrd/internal/space/rim/rim_term.h>

namespace relaxrd::internal
{
RimBalance::RimBalance(const RimPatch &patch, const Arrays &arrays)
  : carried(arrays[0]), diffused(arrays[1]), paces(arrays[2]), through(arrays[3]), link_diffusion(arrays[4]),
    link_diffusivities(arrays[5])
{
  std::fill_n(carried, patch.n_nodes(), 0.0);
  std::fill_n(diffused, patch.n_nodes(), 0.0);
  std::fill_n(paces, patch.n_own(), 1.0);
  std::fill_n(through, patch.pieces.size(), 0.0);
}

void RimBalance::let_in_given_fluxes(const RimState &state, int s) const
{
  const RimPatch &patch = state.patch();
  for (Index i = 0; i < std::ssize(patch.pieces); ++i)
    if (state.kind(s, i) == BoundaryKind::flux)
      let_in(patch, i, patch.pieces[i].area * state.datum(s, i), diffused);
}

void RimBalance::return_surplus(const RimState &state, int s) const
{
  const RimPatch &patch = state.patch();
  for (Index i = 0; i < std::ssize(patch.pieces); ++i)
    if (const int node = patch.pieces[i].node; state.kind(s, i) == BoundaryKind::dirichlet)
      through[i] += (std::exchange(paces[node], 1) - 1) * diffused[node];
}
} // namespace relaxrd::internal
