#pragma once

#include <relaxrd/internal/expression/interval.h>

#include <optional>
#include <span>

namespace relaxrd::internal
{
/// Is shown states from within the steps, which are neither shortened nor changed for it.
class Witness
{
public:
  virtual ~Witness() = default;

  /// The next time that it wants to see, from the start of a step on and before its end.
  virtual std::optional<double> next_time(Interval step) = 0;

  /// `inflows` are as Stepper::inflows(). Collective.
  virtual void see(double t, std::span<const double> state, std::span<const double> inflows) = 0;
};
} // namespace relaxrd::internal
