#pragma once

#include <relaxrd/internal/space/bounds/repairs.h>
#include <relaxrd/internal/space/modes/box_modes.h>
#include <relaxrd/internal/space/operator.h>
#include <relaxrd/internal/space/spectrum/well_posedness.h>
#include <relaxrd/internal/space/terms/reaction_sensitivity.h>
#include <relaxrd/internal/space/tiles/active_windows.h>
#include <relaxrd/internal/space/time_dependence.h>

namespace relaxrd::internal
{
/// The equations themselves, as integrators see them. The fields are the species, and the stiff part is the
/// reaction.
class ParabolicSystem : public System
{
public:
  explicit ParabolicSystem(Discretization &space);
  ~ParabolicSystem() override;

  /// Checks initial values against the model, and completes the state from them. Throws an InputError.
  virtual void initialize(double t, double *state) { well_posedness.check_start(t, state); }

  /// Takes up the media as they now are.
  void update_media();

  const Shape &shape() const override { return layout; }
  Parts parts() override;
  void evaluate(double t, const double *u, const Update &update) final;
  std::span<const double> inflows() final { return op.meters.read(); }
  void find_inflow_units(Accuracy accuracy, double stiffness, std::span<double> units) final
  {
    op.meters.find_units(accuracy, stiffness, units);
  }
  void balance(const double *u, const double *u_new, std::span<double> amounts) final;
  void book_defect(const Defect &defect, std::span<double> amounts) final;
  Stiffness stiffness(double t, const double *u, Accuracy accuracy, bool with_reaction) override;
  std::string describe(Index entry) const override;
  std::string explain_failure(double t, const double *u) const override;

  Levels levels;

protected:
  /// The rate as the equations are written, before the levels have had their say.
  virtual void evaluate_freely(double t, const double *u, const Update &update) { op.evaluate(t, u, update); }

  /// Whether a species' amount changes by its reaction and its inflows alone, up to round-off.
  virtual bool is_conservative(int /*s*/) { return true; }

  /// The least slope of p that the step must allow for.
  virtual double least_slope() const { return 0; }

  Discretization &space;
  Shape layout;
  Operator op;
  FluxStiffness fluxes;
  Reaction reaction;

private:
  WellPosedness well_posedness;
  Repairs repairs;
  TimeDependence time_dependence;
  ReactionSensitivity sensitivity;
  std::unique_ptr<Linearization> linearization;
  std::optional<ActiveWindows> windows;
  std::optional<BoxModes> modes;
  Buffer free_rate;
};
} // namespace relaxrd::internal
