#include <relaxrd/internal/expression/structure.h>
#include <relaxrd/internal/model/convective_flux.h>
#include <relaxrd/internal/space/faces/divergence.h>
#include <relaxrd/internal/space/faces/flows.h>
#include <relaxrd/internal/space/faces/normal_speeds.h>
#include <relaxrd/internal/space/faces/projection.h>
#include <relaxrd/internal/space/subgrid/box_means.h>
#include <relaxrd/internal/space/subgrid/cell_means.h>
#include <relaxrd/internal/space/subgrid/fine_cells.h>
#include <relaxrd/internal/text/refuse.h>

#include <cmath>
#include <utility>

namespace relaxrd::internal
{
namespace
{
using formula::Op;

/// A flow runs along a face of the box if it crosses that at less than this share of its largest speed.
constexpr double least_crossing = 1e-7;

/// A vector of functions of the place, times a factor, times a cargo.
struct Part
{
  Expression cargo, factor;
  bool is_projected;
  std::array<Expression, 3> components = {};
  bool moves = false; ///< Whether those depend on t.
};

class FlowFinder
{
public:
  FlowFinder(const Model &model, int s, const Grid &grid, const Region *region, const Subgrid &subgrid)
    : model(model), species(model.species[s]), s(s), grid(grid), region(region), subgrid(subgrid)
  {
    for (int axis = 0; axis < grid.dim; ++axis)
      periodic[axis] =
          region ? region->periodic()[axis] : species.boundary[2 * axis].kind == BoundaryKind::periodic;
  }

  /// False for a flux that is a callable, shares its waves with other species, or changes its form with the
  /// place. The waves of that last one belong to no single part.
  bool take_apart()
  {
    for (int axis = 0; axis < grid.dim; ++axis)
    {
      const Expression *const velocity = species.velocity[axis].expression(),
                              *const flux = species.convective_flux[axis].expression();
      if (!velocity || !flux || wave_system(model, s, axis).size() > 1)
        return false;
      if (!add(axis, *apply(Op::multiply, {*velocity, own()}).expression(), species.is_divergence_free) ||
          !add(axis, *flux, false))
        return false;
    }
    join_moving_parts();
    return true;
  }

  bool can_project() const
  {
    return std::ranges::all_of(parts, [&](const Part &part) {
      return !part.is_projected ||
             (part.cargo.slot() == slot::species(s) &&
              std::ranges::all_of(part.factor.slots(), [](int used) { return used == slot::time; }));
    });
  }

  bool needs_faces() const
  {
    for (const Part &part : parts)
      for (const Expression &component : part.components)
        if (part.is_projected ||
            (!component.constant() &&
             (part.moves ? may_be_rough(component) : is_rough({component, grid, subgrid}))))
          return true;
    return false;
  }

  std::vector<Flow> flows(std::vector<std::string> &warnings) const
  {
    std::vector<Flow> found;
    for (const Part &part : parts)
    {
      const Flow::Term term = term_of(part, warnings);
      auto flow = std::ranges::find_if(
          found, [&](const Flow &f) { return is_same_formula(*f.cargo.expression(), part.cargo); });
      Flow &own = flow == found.end() ? found.emplace_back(Flow{{part.cargo, origin()}}) : *flow;
      own.terms.push_back(term);
      for (int axis = 0; axis < grid.dim; ++axis)
        own.axes[axis] = own.axes[axis] || term.is_projected || part.components[axis].constant() != 0.0;
    }
    return found;
  }

private:
  Expression own() const { return Expression::variable(slot::species(s)); }
  const std::string &origin() const
  {
    return (std::ranges::all_of(species.velocity, &Function::is_zero) ? species.convective_flux
                                                                      : species.velocity)[0]
        .origin();
  }

  bool add(int axis, const Expression &flux, bool is_projected)
  {
    const auto [speed, common] = factors(flux, slot::species(s));
    const bool is_product = !model.uses_place(common);
    std::optional<Expression> first;
    for (const Product &term : subgrid.separated(is_product ? speed : flux))
    {
      const auto [factor, cargo] =
          is_product ? std::pair(term.rest, common) : factors(term.rest, slot::species(s));
      if (!is_same_formula(first ? *first : first.emplace(cargo), cargo))
        return false;
      Part wanted{cargo, factor, is_projected};
      const auto found = std::ranges::find_if(parts, [&](const Part &part) {
        return part.is_projected == is_projected && is_same_formula(part.cargo, wanted.cargo) &&
               is_same_formula(part.factor, wanted.factor);
      });
      Expression &sum = (found == parts.end() ? parts.emplace_back(wanted) : *found).components[axis];
      sum = *apply(Op::add, {sum, apply(Op::multiply, {Expression(term.coefficient), term.place})})
                 .expression();
    }
    return true;
  }

  /// All that is known at every place and time becomes one part with any such factor that depends on the
  /// place.
  void join_moving_parts()
  {
    const auto is_known = [&](const Part &part) {
      return !part.is_projected && std::ranges::all_of(part.factor.slots(), [&](int used) {
        return used == slot::time || subgrid.is_place(used);
      });
    };
    const auto is_moving = [&](const Part &part) { return is_known(part) && model.uses_place(part.factor); };
    for (auto first = std::ranges::find_if(parts, is_moving); first != parts.end();
         first = std::ranges::find_if(parts, is_moving))
    {
      Part sum{.cargo = first->cargo, .factor = 1.0, .is_projected = false, .moves = true};
      const auto belongs = [&](const Part &part) {
        return is_known(part) && is_same_formula(part.cargo, sum.cargo);
      };
      for (const Part &part : parts)
        for (int axis = 0; axis < grid.dim && belongs(part); ++axis)
          sum.components[axis] =
              *apply(Op::add, {sum.components[axis], apply(Op::chain, {part.components[axis], part.factor})})
                   .expression();
      std::erase_if(parts, belongs);
      parts.push_back(sum);
    }
  }

  bool is_cut() const { return region && !region->cut_volumes().empty(); }

  bool may_be_rough(const Expression &moving) const
  {
    return is_cut() || jumps_with(moving, 0, slot::time) ||
           std::ranges::any_of(subgrid.separated(moving), [&](const Product &term) {
             return !term.place.constant() && is_rough({term.place, grid, subgrid});
           });
  }

  bool is_rough(const PlaceFunction &function) const
  {
    return is_cut() || has_breaks(function, region) ||
           !FineCells(function, region, subgrid.shape.get()).empty();
  }

  /// That of a flow of which a part is a multiple, and that multiple. Null if there is none.
  std::pair<const FlowBalance *, double> balance_of(const Part &part) const
  {
    std::pair<const FlowBalance *, double> found;
    for (int axis = 0; axis < grid.dim; ++axis)
    {
      const PlaceFunction component(part.components[axis], grid, subgrid);
      if (component.function.slots().size() != 1 || !component.has_unstructured_data())
        return {};
      const UnstructuredData &data = *component.maps[0].unstructured;
      const std::optional<double> scale = component.function.derivative(component.maps[0].slot).constant();
      if (!scale || component.function(0) != 0 || data.flow_axis != axis ||
          (axis > 0 && found != std::pair(data.balance.get(), *scale)))
        return {};
      found = {data.balance.get(), *scale};
    }
    return found;
  }

  /// Takes out the errors of the quadrature and of the edge's shape.
  void restore(const FlowBalance &balance, double scale, FaceField &field) const
  {
    const int place = slot::species(0);
    const PlaceFunction divergence(Expression::variable(place), grid, {{{place, balance.divergence}}});
    BoxMeans means(divergence);
    const CellEdges edges(grid);
    project(
        field,
        [&](const ControlVolume &volume, std::size_t k) {
          return balance.is_tight(middle_of(grid, volume, volume.facets[k]));
        },
        [&](const ControlVolume &volume) {
          const double mean = field.is_plain(volume.cell)
                                  ? means.mean(edges.place_of(volume.cell))
                                  : mean_inside(means, edges, *region, nullptr, volume);
          return std::isnan(mean) ? 0 : scale * mean;
        });
  }

  Flow::Term term_of(const Part &part, std::vector<std::string> &warnings) const
  {
    const auto field = std::make_shared<FaceField>(grid, periodic, region);
    const std::array resistances{resistance(part, 0), resistance(part, 1), resistance(part, 2)};
    const Function factor(part.factor, origin());
    if (part.moves)
      return {field, factor, false,
              std::make_shared<Flow::Motion>(Flow::Motion{part.components, resistances, field})};

    if (const auto [balance, scale] = balance_of(part); balance && !part.is_projected)
    {
      find_normal_speeds(part.components, {}, subgrid, *field);
      blaming(origin(), [&, &known = *balance, times = scale] { restore(known, times, *field); });
      return {field, factor, true, {}, divergence_of(*field) == Divergence::none};
    }
    find_normal_speeds(part.components, part.is_projected ? std::nullopt : std::optional(resistances),
                       subgrid, *field);
    const double fastest = field->largest();
    const Divergence divergence = divergence_of(*field);
    const FacetTest is_closed_edge = [&](const ControlVolume &volume, std::size_t k) {
      return volume.facets[k].wall >= first_edge_wall && is_closed(volume, volume.facets[k]);
    };
    // Unless it is asked for, a flow that does run into a face of the box goes on doing so.
    const auto is_shut = [&](const ControlVolume &volume, std::size_t k) {
      const Facet &facet = volume.facets[k];
      return is_closed(volume, facet) && (part.is_projected || facet.wall >= first_edge_wall ||
                                          std::abs(field->outwards(volume, k)) <= least_crossing * fastest);
    };
    // What is left of no divergence is round-off, and the error of the edge's shape. It would lift a plateau.
    bool is_projected = part.is_projected;
    if (is_projected || (divergence == Divergence::none &&
                         (!region || is_confined(*field, part.components, subgrid, is_closed_edge))))
      is_projected = blaming(origin(), [&] { return project(*field, is_shut); }) || is_projected;
    else if (is_from_maps(part) && divergence == Divergence::noisy)
      warnings.push_back(
          fmt::format("{} has a divergence that changes sign from cell to cell, and so piles {} up and "
                      "drains it by turns. "
                      "If the flow should have none, write divergence_free(...) round its components.",
                      origin(), species.name));
    return {field, factor, is_projected, {}, is_projected || divergence == Divergence::none};
  }

  Resistance resistance(const Part &part, int axis) const
  {
    const bool is_linear = part.cargo.slot() == slot::species(s) && part.factor.constant() == 1.0;
    const Expression *const d = species.diffusivity(std::min(axis, grid.dim - 1)).expression(),
                            *const p = species.nonlinearity.expression();
    if (d && d->constant() == 0.0)
      return {0.0, is_linear ? HUGE_VAL : 0};
    const std::vector<Product> terms = d ? merged(subgrid.separated(*d)) : std::vector<Product>();
    if (terms.size() != 1)
      return {};
    const bool is_known = is_linear && terms[0].rest.constant() == 1.0 && p && p->slot() == slot::species(s);
    return {terms[0].place, is_known ? 1 / terms[0].coefficient : 0};
  }

  /// A law that may open at some time counts as open.
  bool is_closed(const ControlVolume &volume, const Facet &facet) const
  {
    const ModelLaw &law = species.law(facet.wall);
    const Expression *const choice = law.choice.expression();
    if (!law.is_mixed() || !choice || choice->slots().empty() || choice->slots().back() >= slot::time)
      return law.is_no_flux();
    return (*choice)(middle_of(grid, volume, facet)) == static_cast<int>(BoundaryKind::no_flux);
  }

  bool is_from_maps(const Part &part) const
  {
    return part.factor.constant() && std::ranges::any_of(part.components, [&](const Expression &component) {
             return model.uses_fields(component);
           });
  }

  const Model &model;
  const ModelSpecies &species;
  const int s;
  const Grid &grid;
  const Region *const region;
  const Subgrid &subgrid;
  Periodicity periodic{};
  std::vector<Part> parts;
};
} // namespace

void Flow::Motion::move_to(double t, const Subgrid &subgrid)
{
  if (std::exchange(time, t) == t)
    return;
  std::array<Expression, 3> now;
  std::ranges::transform(components, now.begin(),
                         [=](const Expression &b) { return with_value(b, slot::time, t); });
  find_normal_speeds(now, resistances, subgrid, *field);
  // The quadrature's error changes at random from one time to the next, and the steps would follow that.
  if (!field->region && divergence_of(*field) == Divergence::none)
    project(*field,
            [&](const ControlVolume &volume, std::size_t k) { return field->outwards(volume, k) == 0; });
}

Function Flow::like_speed() const
{
  Function product = Expression::variable(0);
  for (const Term &term : terms)
    product = apply(Op::multiply, {product, term.motion ? Expression::variable(slot::time) : term.factor});
  return product;
}

std::vector<Flow> find_flows(const Model &model, int s, const Grid &grid, const Region *region,
                             const Subgrid &subgrid, std::vector<std::string> &warnings)
{
  FlowFinder finder(model, s, grid, region, subgrid);
  const bool is_apart = finder.take_apart();
  if (model.species[s].is_divergence_free && !(is_apart && finder.can_project()))
    refuse("{}: divergence_free takes formulas of the coordinates, the maps and the fields, and sums of "
           "these times "
           "functions of "
           "t. The Convective flux of {} must be one product, without waves of other species.",
           model.species[s].velocity[0].origin(), model.species[s].name);
  return is_apart && finder.needs_faces() ? finder.flows(warnings) : std::vector<Flow>();
}
} // namespace relaxrd::internal
