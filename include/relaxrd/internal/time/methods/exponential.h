#pragma once

#include <relaxrd/internal/time/methods/method.h>
#include <relaxrd/internal/time/methods/modes.h>
#include <relaxrd/internal/time/methods/phi_functions.h>

#include <optional>

namespace relaxrd::internal
{
/**
 * Krogstad's exponential method of order 4, on the system's Modes. Diffusion and the mean Jacobian of the
 * reaction are followed exactly, and only the rest of the reaction is explicit. A step has four stages,
 * however fine the grid.
 */
class Exponential : public Method
{
public:
  static bool can_serve(const Workspace &work);
  static constexpr std::string_view needs =
      "needs at most 4 species, each with a constant Diffusivity above 0, a constant Capacity and p = u, and "
      "with reactions that neither jump nor depend on the place; no flow; a Cartesian box of at most 256 "
      "cells an axis and 262144 in all, each axis closed or periodic for all species; and the default "
      "Reconstruction and Gradient order";

  /// With its tables, and about what its Modes take.
  static int vectors(int fields)
  {
    return PhiFunctions::n_tables * fields + n_vectors + n_spectra + vectors_of_modes;
  }

  explicit Exponential(Workspace &work);

  bool advance(const Step &step) override;
  Terms error(const Step &step) override;
  void interpolate(Workspace &, const Step &step, double share, double *result) override;
  int order() const override { return 4; }
  int error_order() const override { return 4; }
  double longest_stable_step(const Stiffness &) const override { return infinity; }
  double longest_useful_step(const Stiffness &stiffness) const override;
  double cost(double dt, const Stiffness &stiffness) const override;
  Stiffness explicit_part(const Stiffness &stiffness) const override
  {
    return {.reaction = stiffness.reaction};
  }
  double pace_left(double pace, const Stiffness &stiffness) const override;
  bool is_worth_starting() const override { return modes.may_overshoot(); }
  bool suits(const Present &now) override;
  bool must_give_way(const Present &now) override;
  double extra_bytes() const override;
  void exchange(Archive &archive) override;

private:
  /// At the points. N is the reaction less its mean Jacobian times u, and a change is that of N since the
  /// start of the step.
  enum Vector
  {
    start_value,
    second_change,
    third_change,
    fourth_change,
    last_change,
    n_vectors
  };

  /// Amplitudes of the modes.
  enum Spectrum
  {
    start_rate,
    increment,
    euler_increment,
    second_modes,
    third_modes,
    fourth_modes,
    n_spectra
  };

  static constexpr int vectors_of_modes = 6;

  double *spectrum(Spectrum which) { return spectra.data() + which * modes.size() * fields; }

  /// Turns the reaction at u, in `result`, into N, less N at the start of the step if `is_change`.
  void find_remainder(const double *u, bool is_change, double *result);

  /// Sets u_new from the increment.
  void move(const Step &step);

  /// That, and the change of N there.
  void take_stage(const Step &step, double share, Vector change, Spectrum change_modes);

  /// Whether the step has changed some field by clearly more than the accuracy.
  bool has_moved(const Step &step) const;

  /// Whether it has taken most of some field away.
  bool has_plunged(const Step &step) const;

  /// Whether there is a reaction, and a field of one sign is small somewhere.
  bool has_trough(const Present &now) const;

  Workspace &work;
  Modes &modes;
  const int fields;
  std::optional<PhiFunctions> phi; ///< Made at the first step.
  Buffer spectra;
  std::vector<double> slopes; ///< The mean Jacobian.

  bool has_quiet_parts = true; ///< As of the last suits().
  int calm_steps = 0;
};
} // namespace relaxrd::internal
