#pragma once

#include <relaxrd/internal/model/model.h>

namespace relaxrd::internal
{
/// The state on the two sides of a face, and the fluxes through it from the first to the second.
struct FittedFace
{
  double speed;
  std::array<double, 2> u, q;
  double diffused;     ///< By three points.
  double carried;      ///< speed times q, of high order and limited.
  double evenness = 1; ///< The share of the speed that is no jump of psi. Only so much of `carried` counts.
};

/**
 * Drift and diffusion as one flux: that of the steady problem between two centres, which is 0 in Boltzmann's
 * state. For a linear species it is that of Scharfetter and Gummel,
 * and for others that of Eymard, Fuhrmann and Gärtner. Where drift dominates those
 * are of first order, and it tends to the carried flux instead. Threads may share it.
 */
class FittedFlux
{
public:
  /// Of a species that drifts with this q. Unless psi `may_jump`, q is taken as linear in p between two
  /// centres.
  FittedFlux(const Model &model, int s, const Function &carried, bool may_jump = true);

  double operator()(double t, const FittedFace &face) const;

  struct Parts
  {
    double steady, upwind; ///< The second is the limit of the first without diffusion.
    double peclet;         ///< 0 if nothing diffuses.
  };

  /// What it is made of, but for the carried flux.
  Parts parts(double t, const FittedFace &face) const;

private:
  /// The steady flux, and its limit without diffusion.
  std::pair<double, double> along_path(double t, const FittedFace &face) const;

  int s;
  /// q, p and the factor of D that changes with the species. Without them, q is taken as linear in p.
  std::optional<Batch> path;
};

/// A flux, held so near a steady one that both vanish in the same states.
double near_steady(double flux, double steady);

/// x / (exp(x) - 1): the share of diffusion that is left beside upwind drift, at a cell Peclet number x.
double bernoulli(double x);
} // namespace relaxrd::internal
