#pragma once

#include <relaxrd/internal/grid/slots.h>
#include <relaxrd/internal/model/function.h>
#include <relaxrd/options.h>

namespace relaxrd::internal
{
struct BoundaryLaw
{
  BoundaryKind kind = BoundaryKind::no_flux;
  Function datum; ///< Of x and t; for a flux law, also of the species.

  bool is_no_flux() const
  {
    return kind == BoundaryKind::no_flux || (kind == BoundaryKind::flux && datum.is_zero());
  }
};

/// One equation, u_t = div(D grad p) + g.
struct Species
{
  std::string name;
  Function diffusivity;  ///< Of x and the host's fields.
  Function nonlinearity; ///< Of the species.
  Function reaction;     ///< Of x, t, the species and the host's fields.
  Bound lower_bound{Bound::Kind::automatic};
  Bound upper_bound;
  std::array<BoundaryLaw, 6> boundary;

  /// A species that does not diffuse has no flux, and no boundary law.
  bool is_mobile() const { return !diffusivity.is_zero(); }
};

struct Model
{
  std::vector<Species> species;
  int n_host_fields = 0;

  int size() const { return static_cast<int>(species.size()); }
  int n_slots() const { return slot::species(size() + n_host_fields); }

  /// The species that a function depends on.
  std::vector<int> species_in(const Function &function) const;

  /// Whether p of a species depends on no other.
  bool diffuses_alone(int s) const;

  bool has_reaction() const;
  std::vector<Function> reactions() const;

  /// Whether no wall lets the species in or out.
  bool is_enclosed(int s, int dim) const;

  /// The weights of the species in each sum whose mass the equations conserve, as far as their formulas show
  /// it.
  std::vector<std::vector<double>> conserved_totals(int dim) const;

  /// Whether a reaction may jump as the species change.
  bool has_reaction_jumps() const;

  /// What any of the callables has thrown since the last call, with its origin.
  std::string take_failure() const;
};

/// The derivatives of one function for each species with respect to all species, without those that are 0.
struct Jacobian
{
  struct Entry
  {
    int row, column;
  };

  Jacobian(const Model &model, const std::function<Function(int s)> &function);

  /// The place of an entry, or -1 if it is 0.
  int find(int row, int column) const;

  std::vector<Entry> entries; ///< Sorted by row, then by column.
  std::vector<Function> derivatives;
};
} // namespace relaxrd::internal
