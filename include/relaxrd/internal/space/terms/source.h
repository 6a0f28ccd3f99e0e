#pragma once

#include <relaxrd/internal/space/terms/term.h>

namespace relaxrd::internal
{
/// The reaction, as a term of the operator. Its spectrum and its Jacobian come from Reaction.
class Source : public OperatorTerm
{
public:
  Source(const Discretization &space, Claims &claims);

  bool keeps_uniform_state() const override { return is_local; }
  bool has_sources() const override { return !reacting.empty(); }
  void find_sources(TileState &state, const Slab &slab, std::span<double *> sources) const override;

private:
  std::vector<int> reacting;
  Batch reactions; ///< Of those.
  int first_array;
  bool is_local = true;
};
} // namespace relaxrd::internal
