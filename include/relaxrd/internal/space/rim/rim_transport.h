#pragma once

#include <relaxrd/internal/space/rim/rim_cargo.h>

namespace relaxrd::internal
{
/// A flux b q, whose speeds a derived class finds.
class RimTransport : public RimTerm
{
public:
  void add_inflows(RimState &state, const RimBalance &balance) const override
  {
    for_each_passage(
        state,
        [&](int axis) {
          double *const fluxes = cargo.cross_links(state, axis);
          fit(state, axis, balance, fluxes);
          add_link_fluxes(state, axis, link_sums(balance), [&](Index k) { return fluxes[k]; });
        },
        [&] { cross_walls(state, balance); });
  }

  void add_rates(RimState &state, RimRates &rates) const override
  {
    for_each_passage(
        state, [&](int axis) { cargo.add_link_rates(state, axis, rates); },
        [&] { cargo.add_wall_rates(state, rates); });
  }

protected:
  static constexpr int speeds = RimCargo::first_speed;

  RimTransport(const Discretization &space, int s, const std::vector<CarriedFlux> &fluxes)
    : space(space), species(space.model.species[s]), s(s), cargo(space, s, fluxes)
  {}

  virtual void prepare(RimState &) const {}

  /// As RimCargo wants them. False if they are 0.
  virtual bool find_link_speeds(RimState &state, int axis) const = 0;
  virtual void find_wall_speeds(RimState &state) const = 0;
  /// May change the fluxes at the links of an axis. It has the first spare array.
  virtual void fit(RimState &, int /*axis*/, const RimBalance &, double * /*fluxes*/) const {}
  virtual double *link_sums(const RimBalance &balance) const { return balance.carried; }
  virtual void cross_walls(RimState &state, const RimBalance &balance) const
  {
    cargo.cross_walls(state, balance);
  }

  const Discretization &space;
  const ModelSpecies &species;
  const int s;

private:
  template <typename OnLinks, typename OnWalls>
  void for_each_passage(RimState &state, const OnLinks &on_links, const OnWalls &on_walls) const
  {
    prepare(state);
    for (int axis = 0; axis < space.grid().dim; ++axis)
      if (find_link_speeds(state, axis))
        on_links(axis);
    if (!cargo.meets_walls(state))
      return;
    find_wall_speeds(state);
    on_walls();
  }

  RimCargo cargo;
};
} // namespace relaxrd::internal
