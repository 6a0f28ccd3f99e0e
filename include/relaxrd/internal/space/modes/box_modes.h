#pragma once

#include <relaxrd/internal/space/modes/symmetries.h>
#include <relaxrd/internal/space/modes/wave_transform.h>
#include <relaxrd/internal/space/terms/reaction.h>
#include <relaxrd/internal/time/methods/modes.h>

namespace relaxrd::internal
{
/// The waves of a closed or periodic box, for species with constant diffusivities. It allocates at its first
/// use.
class BoxModes : public Modes
{
public:
  /// Whether the equations and the grid are such; Exponential::needs has the list.
  static bool exist(const Discretization &space);

  BoxModes(const Discretization &space, Reaction &reaction, const Levels &levels);

  Index size() const override { return n_modes; }
  double cost() const override;
  double bytes() const override;
  bool may_overshoot() const override;
  const double *eigenvalues() override { return prepared().eigenvalues.data(); }
  void to_modes(const double *values, double *amplitudes) override;
  void to_values(const double *amplitudes, double *values) override;
  void react(double t, const double *u, double *result) override { reaction.evaluate(t, u, 0, 1, result); }
  void mean_slopes(double t, const double *u, Accuracy accuracy, std::span<double> matrix) override;
  Signal survey(double t, const double *u, const double *rate) override;
  void keep_symmetry(const double *u, double *u_new) override;

private:
  struct Prepared
  {
    Prepared(const Discretization &space, Index n_modes);

    WaveTransform transform;
    Symmetries symmetries;
    Buffer eigenvalues, scratch, amplitudes;
    std::array<Buffer, 2> local, whole; ///< States on this rank, and on the whole grid.
    std::vector<double> signals;        ///< For each species and patch.
    Block block;
  };

  Prepared &prepared();

  /// A state on the whole grid. With one rank that is the state itself, and else it is put in `room`.
  const double *whole(const double *state, Buffer &room) const;

  /// Takes this rank's part of a state on the whole grid.
  void take_part(const double *whole_state, double *state) const;

  const Discretization &space;
  Reaction &reaction;
  const Levels &levels;
  const Index n_modes, n_cells;
  std::optional<Prepared> parts;
};
} // namespace relaxrd::internal
