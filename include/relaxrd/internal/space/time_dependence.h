#pragma once

#include <relaxrd/internal/expression/survey.h>
#include <relaxrd/internal/space/discretization.h>
#include <relaxrd/internal/time/control/break_points.h>

namespace relaxrd::internal
{
/// How the terms and the boundary laws depend on t, from their formulas. It knows nothing of callables.
class TimeDependence : public Forcing
{
public:
  explicit TimeDependence(const Discretization &space);

  bool is_empty() const { return drivers.empty(); }

  /// Takes the ranges of the fields and capacities. Until then a field may have any value. Collective.
  void update_media();

  std::optional<double> first_switch(Interval times) override;
  bool is_resolved(Interval times, std::span<const Range> values, Accuracy accuracy) override;
  bool is_plainly_resolved(Interval times, double dt, Accuracy accuracy) override;
  void begin_leg(Interval window) override;
  bool follows_seeds(Interval times, Interval window, const Quadrature &quadrature) override;
  bool plainly_follows_seeds(Interval times, double dt, Interval window,
                             const Quadrature &quadrature) override;
  bool is_idle(Interval times, std::span<const Range> values, Accuracy accuracy) override;
  void exchange(Archive &archive) override;

private:
  enum class Role
  {
    source,     ///< A reaction, or a wall's datum.
    coefficient ///< A part of the flux, or the choice among a wall's laws.
  };

  /// A formula that depends on t.
  struct Driver
  {
    bool is_on_face() const { return wall >= 0 && wall < first_edge_wall; }

    Role role;
    int species;
    int wall;  ///< -1 within the domain.
    Box cells; ///< At which it is used; only the first on an axis that it does not depend on.
    Surveyor surveyor;
    bool has_switches;
    double peak = 0; ///< Of a seed: the greatest magnitude that was found up to the end of this leg.
  };

  Driver make_driver(Role role, int s, int wall, const Expression &formula) const;
  void add(Role role, int s, int wall, const Function &function);
  bool is_used_in(const Driver &driver, Box cells) const;
  void set_species(std::span<const Range> values);
  void set_place(const Driver &driver, const Box &cells);

  /// How far an error of 1 in a source, for this long, can move its species.
  double effect(const Driver &driver, double duration) const;

  /// Whether an error of this size in a driver with these values, for this long, is too small to matter.
  bool is_negligible(const Driver &driver, Interval value, double size, double duration,
                     Accuracy accuracy) const;

  std::optional<double> first_switch(Driver &driver, Interval times);

  /// Whether a test of the driver, with its place set, passes on the boxes that its cells are cut into for
  /// that.
  template <typename Test>
  bool holds_on(Driver &driver, const Box &cells, int &budget, const Test &test);

  /// Over the times and the place that are set.
  const Survey &survey_step(Driver &driver, const Box &cells);

  /// The greatest magnitude of a seed, if that is well above `known`; else about that.
  double find_peak(Driver &seed, Interval times, double known);

  const Discretization &space;
  const bool has_growth;
  std::vector<Driver> drivers;
  std::vector<Driver> seeds; ///< The courses of the sources, if what these leave may grow.
  std::vector<Interval> variables;
  std::vector<double> least_capacities;
};
} // namespace relaxrd::internal
