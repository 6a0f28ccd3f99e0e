#pragma once

#include <relaxrd/internal/embedding/exchange.h>
#include <relaxrd/internal/embedding/host_fields.h>

namespace relaxrd::internal
{
/// Tells whether the centres of a grid would miss something of a field on a host's mesh. Collective.
class FieldRoughness
{
public:
  /// For each of this rank's cells of the mesh: its box, and its least width in spacings.
  FieldRoughness(const Partition &partition, std::span<const Extent> boxes, std::vector<double> thicknesses);

  /// From the field's span in each of those. One that `resists` is in a diffusivity or a mobility.
  bool is_rough(const std::vector<Interval> &spans, int degree, bool is_continuous, bool resists) const;

private:
  Partition partition;
  std::vector<double> thicknesses;
  std::optional<CellSlots> slots;
  std::vector<Index> overlaps,
      first_overlaps; ///< For each cell of the mesh, the slots of those that its box meets.
};

/// The same from its values at the centres: whether neighbours differ by much of its span, and whether a
/// formula has a band between them, as one of a level set does.
bool has_stark_jump(const Partition &partition, const Buffer &field);
bool hides_band(const FieldUse &use, const Partition &partition, const Buffer &field);
} // namespace relaxrd::internal
