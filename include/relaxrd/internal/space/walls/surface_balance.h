#pragma once

#include <relaxrd/internal/grid/threads.h>
#include <relaxrd/internal/model/model.h>

namespace relaxrd::internal
{
struct Discretization;

/**
 * The values on a wall with flux or Neumann laws, where a coating or a skin parts it from the cells. They are
 * those at which each law brings just what passes on to the nearest centre: by Kirchhoff's mean of D, and by
 * the flux of Scharfetter and Gummel if the species is carried too.
 *
 * Each species is solved for within a bracket. Newton's steps on all of them join those that the laws couple.
 * Threads may share this.
 */
class SurfaceBalance
{
public:
  /// The factors of its Links by which one species crosses a gap.
  struct Passage
  {
    bool is_neumann;
    Place diffusion;
    double mobility, whole;
  };

  /// Between a point of the wall and a centre, by their entry in the inputs.
  struct Gap
  {
    Index entry;
    double width;
    Place outward;
  };

  /// Null unless some law depends on a species that `is_coated`, or one is `read`. There may be up to
  /// `capacity` gaps.
  static std::unique_ptr<SurfaceBalance> make(const Discretization &space, std::span<const ModelLaw> laws,
                                              const std::function<bool(int s)> &is_coated, Index capacity,
                                              std::optional<int> read = {});

  SurfaceBalance(const Discretization &space, std::span<const ModelLaw> laws, std::vector<int> coated,
                 Index capacity);
  ~SurfaceBalance();

  const std::vector<int> &species() const { return unknowns; }
  bool has(int s) const { return std::ranges::binary_search(unknowns, s); }

  /// It depends on all that must be among the inputs.
  const Batch &needs() const { return everything; }

  /// Adds a gap to this thread's list, and gives the place for its passages: one for each of species(), which
  /// keeps its value if that stays empty.
  std::optional<Passage> *add(const Gap &gap) const;

  /// Solves for those, and clears the list. `values` are the species' arrays among the inputs `on_wall`. At
  /// the gaps, `gains` are set to how each answers its value at the centre.
  void solve(const Inputs &on_wall, const Inputs &at_centres, double *const *values,
             double *const *gains) const;

private:
  class Work;

  struct Formulas
  {
    Batch at_end;  ///< p, psi, the datum, dp/du and the three D.
    Batch in_gap;  ///< The three D, the three convective fluxes, and m.
    bool has_path; ///< Whether D changes with the species.
  };

  const Discretization &space;
  std::vector<int> unknowns, slots;
  std::vector<Formulas> formulas;
  std::vector<Jacobian::Entry> couplings; ///< Between different unknowns, by their numbers.
  Batch everything;
  Index capacity;
  PerThread<Work> works;
};
} // namespace relaxrd::internal
