#pragma once

#include <relaxrd/internal/grid/grid.h>
#include <relaxrd/internal/grid/slots.h>
#include <relaxrd/internal/model/function.h>
#include <relaxrd/options.h>

namespace relaxrd::internal
{
/// What holds on one face. It may be several laws, each on a part of it.
struct ModelLaw
{
  BoundaryKind kind = BoundaryKind::no_flux; ///< Of the first part.
  Function datum = {};                       ///< At each point, that of the law which holds there.
  Function choice = {};                      ///< The number of that law's kind, if there are `other_kinds`.
  std::vector<BoundaryKind> other_kinds = {};

  bool is_mixed() const { return !other_kinds.empty(); }
  bool may_be(BoundaryKind some) const { return kind == some || std::ranges::count(other_kinds, some) > 0; }

  bool uses_time() const { return datum.depends_on(slot::time) || choice.depends_on(slot::time); }

  bool is_no_flux() const
  {
    return !is_mixed() && (kind == BoundaryKind::no_flux || (kind == BoundaryKind::flux && datum.is_zero()));
  }

  /// Whether nothing enters or leaves the domain by it.
  bool is_closed() const { return kind == BoundaryKind::periodic || is_no_flux(); }
};

/// One law where a condition on the place and t is not 0, and another elsewhere. Neither may be periodic.
ModelLaw either(const Function &condition, const ModelLaw &law, const ModelLaw &otherwise);

/// One function for each axis. Those beyond the dimension are 0.
using PerAxis = std::array<Function, 3>;

/**
 * One equation, c u_t + div(b u + f - m grad psi) = div(D grad p) + g. The capacity is a function of the
 * place, which includes the fields. All others may depend on t and the species too.
 */
struct ModelSpecies
{
  std::string name;
  std::vector<Function> diffusivities; ///< D: one for all axes, or one for each.
  Function nonlinearity;               ///< p
  Function reaction;                   ///< g
  Bound lower_bound{Bound::Kind::automatic};
  Bound upper_bound = {};
  std::array<ModelLaw, 6> boundary = {};
  Function capacity = Expression(1.0);  ///< c
  PerAxis velocity = {};                ///< b
  PerAxis convective_flux = {};         ///< f
  Function drift_potential = {};        ///< psi
  Function drift_mobility = {};         ///< m
  std::vector<ModelLaw> edge = {};      ///< On a region's edge, for each label of its shape.
  bool starts_continuous = false;       ///< Whether its initial values are known to have no jump.
  std::optional<Expression> start = {}; ///< Those values, if a formula of the place gives them.
  bool is_divergence_free = false;      ///< Whether b stands for the nearest flow that has no divergence.

  /// The walls are the faces of the box, and then the parts of the edge.
  int n_walls() const { return static_cast<int>(boundary.size() + edge.size()); }
  const ModelLaw &law(std::size_t wall) const
  {
    return wall < boundary.size() ? boundary[wall] : edge[wall - boundary.size()];
  }

  const Function &diffusivity(int axis) const { return diffusivities[diffusivities.size() > 1 ? axis : 0]; }

  bool diffuses() const { return !std::ranges::all_of(diffusivities, &Function::is_zero); }
  bool drifts() const { return !drift_potential.constant() && !drift_mobility.is_zero(); }
  bool is_convected(int axis) const { return !velocity[axis].is_zero() || !convective_flux[axis].is_zero(); }
  bool is_carried(int axis) const { return drifts() || is_convected(axis); }
  bool is_carried() const { return is_carried(0) || is_carried(1) || is_carried(2); }

  /// Whether a flux law brings it through some wall. That needs no flux within the domain.
  bool is_fed() const;

  /// A species that is not mobile has no flux, not even through a wall.
  bool is_mobile() const { return diffuses() || is_carried() || is_fed(); }

  /// The functions that its flux is made of.
  std::vector<const Function *> flux_functions() const;
};

struct Model
{
  std::vector<ModelSpecies> species;

  /// The values at cells that are no species. Those that are `given`, by a host or a map, come first.
  int n_given_fields = 0;
  std::vector<Function> cell_means = {}; ///< The field after those is the mean of the first, and so on.

  /// Keeps alive what the expressions refer to.
  std::vector<std::shared_ptr<const void>> tables = {};
  /// The last fields, which stand for data that are finer than the grid. See Upscaled.
  int n_upscaled_fields = 0;

  int size() const { return static_cast<int>(species.size()); }
  int n_fields() const { return n_given_fields + static_cast<int>(cell_means.size()) + n_upscaled_fields; }
  int n_slots() const { return slot::species(size() + n_fields()); }
  int field_slot(int k) const { return slot::species(size() + k); }

  /// Whether a function depends on some field.
  bool uses_fields(const Function &function) const
  {
    return !function.slots().empty() && function.slots().back() >= field_slot(0);
  }

  /// Whether it depends on the coordinates or the fields.
  bool uses_place(const Function &function) const
  {
    return (!function.slots().empty() && function.slots().front() < slot::time) || uses_fields(function);
  }

  /// Whether it depends on the place alone.
  bool is_steady(const Function &function) const
  {
    return !function.depends_on(slot::time) && species_in(function).empty();
  }

  bool has_steady_medium(const ModelSpecies &one) const
  {
    return std::ranges::all_of(one.diffusivities, [&](const Function &d) { return is_steady(d); });
  }

  /// The species that a function depends on.
  std::vector<int> species_in(const Function &function) const;

  /// Whether p of a species depends on nothing else.
  bool diffuses_alone(int s) const;

  /// Whether t itself enters a flux or a reaction.
  bool terms_use_time() const;

  /// Whether it enters a callable, in those or in a boundary law.
  bool hides_time() const;

  bool has_reaction() const;
  std::vector<Function> reactions() const;

  /// The axes along which some species is periodic.
  Periodicity periodic_axes(int dim) const;

  /// Whether no wall lets the species in or out.
  bool is_enclosed(int s, int dim) const;

  /// The weights of the species in each sum whose mass the equations conserve, as far as their formulas show
  /// it.
  std::vector<std::vector<double>> conserved_totals(int dim) const;

  /// Whether a reaction may jump as the species change.
  bool has_reaction_jumps() const;

  /// All that its species are made of.
  std::vector<const Function *> functions() const;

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

  using OfSpecies = std::function<Function(int s)>;

  /// Each row is multiplied by its `factor`, if there are any.
  Jacobian(const Model &model, const OfSpecies &function, const OfSpecies &factor = {});

  /// The place of an entry, or -1 if it is 0.
  int find(int row, int column) const;

  std::vector<Entry> entries; ///< Sorted by row, then by column.
  std::vector<Function> derivatives;
};
} // namespace relaxrd::internal
