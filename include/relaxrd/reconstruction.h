#pragma once

#include <relaxrd/options.h>

#include <vector>

namespace relaxrd
{
/// Reconstructed values at faces; entry j belongs to the face between cells j - 1 and j.
struct FaceValues
{
  std::vector<double> from_left;
  std::vector<double> from_right;
};

/**
 * Reconstructs at the n + 1 faces of a line of n cells, in Shu and Osher's manner: from cell averages it
 * gives point values, and from point values it gives fluxes whose differences are h times the derivative.
 *
 * Beyond its ends the line repeats if it is `periodic`, and is mirrored if not.
 *
 * @throws InputError for an empty line, or for `Reconstruction::automatic`, which exists only within the
 * flux.
 */
FaceValues reconstruct(Reconstruction method, const std::vector<double> &values, bool periodic = false);
} // namespace relaxrd
