#pragma once

#include <relaxrd/internal/space/discretization.h>

namespace relaxrd::internal
{
/// Puts right the amount of a species after a transfer. Collective.
class MassFixer
{
public:
  /// Without capacities, amounts are plain integrals.
  MassFixer(const Discretization &space, int s, bool has_capacities)
    : space(space), s(s), has_capacities(has_capacities)
  {}

  template <typename Value>
  double amount(const Value &value) const
  {
    if (has_capacities && !space.capacities[s].is_uniform())
      return space.ranks().sum(space.amount(s, value));
    return (has_capacities ? space.capacities[s].range().most : 1) *
           space.ranks().sum(space.volumes[s].integrate(value));
  }

  /// Adds an amount to a field in proportion to the room(entry) of its cells, and by no more than that.
  /// Returns what is still missing.
  template <typename Room>
  double add(double missing, const Room &room, double *field) const
  {
    const double all_room = amount(room);
    if (!(all_room > 0))
      return missing;
    const double share = std::clamp(missing / all_room, -1.0, 1.0);
    for (Index i = 0; i < space.n_points; ++i)
      field[i] += share * room(i);
    return std::abs(share) < 1 ? 0 : missing - share * all_room;
  }

  /// An amount that is off by less than this share of the most that it could be is right, but for round-off.
  static constexpr double dust = 1e-14;

private:
  const Discretization &space;
  int s;
  bool has_capacities;
};
} // namespace relaxrd::internal
