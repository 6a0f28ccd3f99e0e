#pragma once

#include <relaxrd/internal/expression/survey.h>
#include <relaxrd/internal/space/discretization.h>
#include <relaxrd/internal/time/control/break_points.h>

namespace relaxrd::internal
{
/// How the reactions and the boundary data depend on t, from their formulas. It knows nothing of callables.
class TimeDependence : public Forcing
{
public:
  explicit TimeDependence(const Discretization &space);

  bool is_empty() const { return drivers.empty(); }

  std::optional<double> first_switch(Interval times) override;
  bool is_resolved(Interval times, std::span<const Range> values, Accuracy accuracy) override;
  bool is_plainly_resolved(Interval times, double dt, Accuracy accuracy) override;
  bool is_idle(Interval times, std::span<const Range> values, Accuracy accuracy) override;

private:
  /// A formula that depends on t.
  struct Driver
  {
    int species;
    int face;  ///< -1 for a reaction.
    Box cells; ///< At which it is used; only the first on an axis that it does not depend on.
    Surveyor surveyor;
    bool has_switches;
  };

  void add(int s, int face, const Function &function);
  void set_species(std::span<const Range> values);
  void set_place(const Driver &driver, const Box &cells);

  /// Whether an error of this size in a driver, for this long, changes its species by less than its accuracy.
  bool is_negligible(const Driver &driver, double size, double duration, Accuracy accuracy) const;

  std::optional<double> first_switch(Driver &driver, Interval times);
  bool is_resolved(Driver &driver, const Box &cells, Accuracy accuracy, int &budget);

  const Discretization &space;
  std::vector<Driver> drivers;
  std::vector<Interval> variables;
};
} // namespace relaxrd::internal
