#pragma once

#include <relaxrd/internal/grid/names.h>
#include <relaxrd/internal/time/archive.h>
#include <relaxrd/internal/time/control/controller.h>
#include <relaxrd/internal/time/methods/catalogue.h>

namespace relaxrd::internal
{
/**
 * Holds the methods, and for `Integrator::automatic` keeps to the one with the least work per unit of time.
 *
 * The step that accuracy allows is measured for the current method, and predicted for the others by a ratio.
 * A ratio starts from hopeful theory, is corrected by each change of method, and drifts back, so that a
 * method which disappointed is tried again later. Work is counted and not timed, which keeps runs repeatable.
 */
class Selector
{
public:
  Selector(Workspace &work, const StepOptions &options, RoomCheck has_room);

  Integrator current() const { return choice; }
  Method &method() const { return of(choice); }

  /// Whether the work of a step can grow with the stiffness, by more stages or by another method.
  bool can_adapt() const { return is_automatic || method().adapts_stages(); }

  /// Chooses for a step that the user has fixed.
  void choose_for(double dt, const Stiffness &stiffness);

  /// Notes an accepted step, after which the error alone would allow `accurate_step`. True if the method
  /// changed.
  bool observe(double accurate_step, const StepLimits &limits, const Present &now);

  /// Comes before each step. It sets aside a method that no longer suits the state, or takes up the user's
  /// choice again. True if the method changed.
  bool review(const Present &now);

  /// The state has been replaced, so the next review looks at it.
  void start() { steps_to_review = 0; }

  /// Gives up for good an automatic choice that has run out of memory. False if there is no leaner one.
  bool fall_back();

  void exchange(Archive &archive);

private:
  static constexpr std::size_t n_integrators = integrator_names.size();

  Method &of(Integrator integrator) const { return *methods[static_cast<int>(integrator)]; }
  double hoped_ratio(Integrator rival, double dt, const StepLimits &limits) const;

  /// Whether a method may be chosen. One that does not fit the memory when it is first wanted is given up.
  bool admits(Integrator integrator);

  /// The same, now. A method that was set aside waits until the run has done as much work again.
  bool is_ready(Integrator integrator, const Present &now);

  void change_to(Integrator integrator);

  const Workspace &work;
  RoomCheck has_room;
  std::array<bool, n_integrators> is_admitted{};
  bool is_automatic;
  double tolerance;
  std::array<std::unique_ptr<Method>, n_integrators> methods; ///< Null where the system cannot use one.
  Integrator requested, choice;
  int steps_to_review = 0;
  std::array<double, n_integrators> set_aside_at{}; ///< In evaluations.

  std::array<double, n_integrators> correction; ///< Of hoped_ratio().
  Integrator last_choice = Integrator::rk4;
  double last_step = 0;  ///< What accuracy allowed that one, until the current method has been measured.
  double last_probe = 0; ///< In evaluations: when a method with no explicit part was last hoped the best of.
  double log_sum = 0;
  int observed = 0;
};
} // namespace relaxrd::internal
