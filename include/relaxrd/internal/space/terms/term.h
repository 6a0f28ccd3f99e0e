#pragma once

#include <relaxrd/internal/space/tiles/tile_state.h>

namespace relaxrd::internal
{
/**
 * The flux of one species through the faces of a slab across one axis. It is the true flux times the radial
 * factor and the spacing, over the scale of the species' Medium. Arrays begin at the slab.
 */
struct FluxRequest
{
  int s;
  const Slab &slab;
  int axis;
  const double *base; ///< What earlier terms have found; null for the first. It may be `flux` itself.
  double *flux;
  Upcoming upcoming;
};

/**
 * How the flux of lowest order answers small changes of one species, on a tile along one axis:
 * (conductance (p_below - p_above) + spreading (u_below - u_above)) / h + forward u_below - backward u_above.
 * The bounds on the spectrum and the preconditioner are both made from it. All arrays start at 0.
 */
struct FaceRates
{
  /// The spreading of a face that the rim has taken, which then has no other rates.
  static constexpr double shut = infinity;

  double *conductance, *spreading;     ///< At faces.
  double *forward, *backward;          ///< At faces, times the radial factor.
  double *slopes;                      ///< dp/du at cells, with ghost cells.
  const double *diffusivity = nullptr; ///< At cells, if it changes with t or the species.
};

/**
 * One term of the equations, for all species. The Operator calls prepare() of all terms on a tile, and then
 * asks them in their order for fluxes and sources. Several threads may do so at once, on different tiles, so
 * a term keeps its values in arrays of the TileState that it has claimed.
 */
class OperatorTerm
{
public:
  virtual ~OperatorTerm() = default;

  /// Whether it gives the same flux or source all over a tile on which each species is uniform.
  virtual bool keeps_uniform_state() const = 0;

  /// Whether it keeps values for each tile, and so cannot work on a part of one.
  virtual bool keeps_values_by_tile() const { return false; }

  /// Whether it gives a flux.
  virtual bool moves(int /*s*/, int /*axis*/) const { return false; }

  virtual bool has_sources() const { return false; }

  /// Whether its FaceRates change only with the media.
  virtual bool has_fixed_rates() const { return true; }

  /// Forgets what it has kept of the media and the fields.
  virtual void update_media() {}

  /// Evaluates its functions, and adds what it carries through the walls to their states.
  virtual void prepare(TileState & /*state*/) const {}

  /// It may overwrite the species' own ghost cells beyond the walls, on the lines of the request.
  virtual void add_flux(TileState & /*state*/, const FluxRequest & /*request*/) const {}

  /// Points the entry of each species that has a source at its values on a slab.
  virtual void find_sources(TileState & /*state*/, const Slab & /*slab*/,
                            std::span<double *> /*sources*/) const
  {}

  virtual void add_rates(TileState & /*state*/, int /*s*/, int /*axis*/, FaceRates & /*rates*/) const {}
};
} // namespace relaxrd::internal
