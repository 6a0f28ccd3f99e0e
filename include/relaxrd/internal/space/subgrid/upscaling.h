#pragma once

#include <relaxrd/internal/space/faces/carrier.h>
#include <relaxrd/internal/space/faces/flows.h>
#include <relaxrd/internal/space/subgrid/cell_means.h>
#include <relaxrd/internal/space/subgrid/inner_profile.h>
#include <relaxrd/internal/space/walls/closure.h>

#include <variant>

namespace relaxrd::internal
{
/// The factor of a coefficient that is finer than the grid. The model has a field of its means in its place.
struct FineFactor
{
  PlaceFunction function;
  std::shared_ptr<const FineCells> cells;
  int field;
};

/// How the faces get the speeds and the coefficients of one species, where its centres do not give them.
struct FacePlan
{
  /// Whether drift and diffusion may make one flux on some faces.
  bool is_fitted() const { return has_loose_jumps || equilibrium || !rough_potentials.empty(); }
  /// Whether some faces are told more than the cells' values say.
  bool has_links() const
  {
    return permeability || is_fitted() || diffusivities[0] || diffusivities[1] || diffusivities[2];
  }
  /// Whether it follows a carrier through a medium that varies. Only the faces know its speed then.
  bool seeps() const { return carrier && !carrier->is_uniform; }

  std::vector<Flow> flows;
  std::array<std::optional<FineFactor>, 3> diffusivities;

  /// The drift mobility is `carried` times the carrier's medium, or times the `permeability` if it has such a
  /// factor of the place that may jump.
  Function carried;
  std::optional<Function> permeability;
  std::optional<FineFactor> fine_permeability;
  std::optional<Carrier> carrier;

  /// The factors of the place in the drift potential that may jump or have corners.
  std::vector<Function> rough_potentials;
  /// Whether the potential may also jump in places that are not known beforehand.
  bool has_loose_jumps = false;
  /// The species' equilibrium, exp(-psi m / (D u)), if it has one of that form.
  std::optional<FineFactor> equilibrium;
  /// For each face of the box: whether D, p or psi is rough next to it.
  std::array<bool, 6> is_coated{};
};

/// One component of a flow at the centres, for all that wants no more than its size.
struct CentredSpeed
{
  std::shared_ptr<const FaceField> field;
  int axis;
};

/**
 * A problem as a grid can hold it. Each formula is separated into products of a function of the place and the
 * rest. A factor that the centres would misrepresent gives way to a field of its means, and the faces are
 * told of it. Resolved formulas stay as they are. Not collective: every rank finds the same.
 */
struct Upscaled
{
  /// `region` may be null. Throws an InputError for a problem that contradicts itself.
  Upscaled(Model equations, const Grid &grid, const Scheme &scheme, const Region *region,
           const Subgrid &subgrid);

  Model model;
  std::vector<std::array<Closure, 6>> closures;
  /// Of each species. Between them the cells have their volumes in the scheme, so that means keep their
  /// integral.
  std::vector<CellEdges> edges;
  /// What fills each field that is not given.
  std::vector<std::variant<CellMeans, CentredSpeed>> fields;
  std::vector<FacePlan> faces;
  std::vector<std::optional<InnerProfile>> profiles;
  std::vector<std::string> warnings;
};
} // namespace relaxrd::internal
