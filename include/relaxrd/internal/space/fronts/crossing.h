#pragma once

#include <relaxrd/internal/space/fronts/pressure_form.h>
#include <relaxrd/internal/space/fronts/run_profile.h>

namespace relaxrd::internal
{
/// No other front, and no obstacle, may be this near ahead of a tracked one's cores. A step then cannot bring
/// them within a stencil.
inline constexpr int front_clearance = 4;

/// What a cell is to a front.
enum class CellKind : std::uint8_t
{
  dry,    ///< Exactly 0.
  damp,   ///< So near the front, or so far ahead of it, that its value says nothing of where that is.
  core,   ///< Well behind it.
  barred, ///< Only the flux will do: the value is negative, or the cell is nowhere.
  ghost   ///< Dry or damp, and given its value by the cores behind it.
};

/// A cell one or two ahead of the cores, and the steepest run of them that it sees along an axis.
struct Crossing
{
  enum class Verdict : std::uint8_t
  {
    unresolved,
    smeared, ///< Smooth enough to be tracked, but for what the flux has left ahead of the front.
    sharp
  };

  GridLines::Site site;
  GridLine run; ///< From the nearest core inwards.
  int axis, distance;
  double pace = 0;        ///< How fast the front advances along the line, in cells.
  bool is_driven = false; ///< Whether diffusion along the line has a part in that.
  int degree = low_degree;
  bool has_run = false; ///< Whether all of the run are cores, and it begins with a rise.
  Verdict verdict = Verdict::unresolved;
  bool touches_dry_cell = false; ///< One that is no ghost.

  void give_up()
  {
    verdict = Verdict::unresolved;
    degree = low_degree;
  }

  /// Each line that crosses a front more steeply than those of the other axes has one such.
  bool is_first() const { return distance == 1; }
};

/// At a site that near to a core. The form's v, sigma and c must be those of the state.
Crossing find_crossing(const PressureForm &form, std::span<const CellKind> kinds,
                       const GridLines::Site &site);

/// Sets its degree, has_run and verdict. The form's scratch must hold the excess growth too.
void judge(const PressureForm &form, std::span<const CellKind> kinds, double most_pace, Crossing &crossing);
} // namespace relaxrd::internal
