#pragma once

#include <relaxrd/internal/parameters/settings.h>
#include <relaxrd/internal/simulation/engine.h>

namespace relaxrd::internal
{
/// A reason to end a run before Time/End.
class StopRule
{
public:
  virtual ~StopRule() = default;

  /// For summary.json.
  virtual std::string status() const = 0;

  /// Called once after each step. Collective.
  virtual void observe(Engine &engine) = 0;

  virtual bool is_met(const Engine &engine) const = 0;
  virtual void exchange(Archive &) {}
};

std::vector<std::unique_ptr<StopRule>> make_stop_rules(const TimeSettings &time);
} // namespace relaxrd::internal
