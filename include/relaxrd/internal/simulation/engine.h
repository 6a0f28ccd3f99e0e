#pragma once

#include <relaxrd/internal/simulation/collapse.h>
#include <relaxrd/internal/space/parabolic_system.h>
#include <relaxrd/internal/time/stepper.h>

namespace relaxrd::internal
{
class Tracker;

/// A model, its discretisation and a stepper, joined. The program and host codes both drive one. Collective.
class Engine
{
public:
  /// Throws an InputError for a problem that contradicts itself. See Discretization for `region`.
  Engine(Model model, const Partition &partition, const SchemeOptions &scheme, const StepOptions &stepping,
         const std::shared_ptr<const Region> &region = {}, const Subgrid &subgrid = {});

  /// This rank's values of a species. Call start() after changing them, or a host's field.
  std::span<double> field(int s) { return stepper.state().subspan(s * space.n_points, space.n_points); }
  std::span<const double> field(int s) const
  {
    return stepper.state().subspan(s * space.n_points, space.n_points);
  }

  /// Takes up the fields as they now are. Throws an InputError if they do not suit the model.
  void start(double t);

  /// The same for a state with no past, and for one whose species a host has changed from those of the whole
  /// state `before`. The other fields then follow them.
  void start_anew(double t);
  void start_after(double t, const double *before);

  /// The same for evaluations by another integrator, whose stages may stray past a fixed bound.
  void prepare_operator(double t);

  /// As Stepper::step(), but there is no step from a state that has collapsed either.
  void step(double target, Witness *witness = nullptr);

  /// Takes up a whole state and the numbers that were saved with it.
  void resume(double t, Archive &archive);
  void save(Archive &archive);

  /// Null if the species' fronts are captured.
  Tracker *tracker(int s) const;

  /// About what has happened so far.
  std::vector<std::string> warnings() const;

  Discretization space;
  const std::unique_ptr<ParabolicSystem> system;
  Stepper stepper;

private:
  void update_media();

  Collapse collapse{space};
  bool has_started = false;
};
} // namespace relaxrd::internal
