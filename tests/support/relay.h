#pragma once

#include <relaxrd/internal/time/system.h>

namespace relaxrd::testing
{
/// Passes all calls on to another system. A test derives from it to change the parts.
class Relay : public internal::System
{
public:
  explicit Relay(System &system) : system(system) {}

  const Shape &shape() const override { return system.shape(); }
  Parts parts() override { return system.parts(); }
  void evaluate(double t, const double *u, const internal::Update &update) override
  {
    system.evaluate(t, u, update);
  }
  internal::Stiffness stiffness(double t, const double *u, internal::Accuracy accuracy,
                                bool with_reaction) override
  {
    return system.stiffness(t, u, accuracy, with_reaction);
  }
  std::string describe(internal::Index entry) const override { return system.describe(entry); }
  std::string explain_failure(double t, const double *u) const override
  {
    return system.explain_failure(t, u);
  }

private:
  System &system;
};
} // namespace relaxrd::testing
