#include <relaxrd/internal/expression/structure.h>
#include <relaxrd/internal/model/convective_flux.h>
#include <relaxrd/internal/space/faces/flows.h>
#include <relaxrd/internal/space/faces/normal_speeds.h>
#include <relaxrd/internal/space/faces/projection.h>
#include <relaxrd/internal/space/subgrid/box_means.h>
#include <relaxrd/internal/space/subgrid/fine_cells.h>
#include <relaxrd/internal/text/refuse.h>

#include <cmath>

namespace relaxrd::internal
{
namespace
{
using formula::Op;

/// A field has no divergence if its cells keep less than this share of what passes them: the quadrature's
/// error.
constexpr double quadrature_error = 1e-7;
/// It runs along an edge if it crosses that at less than this share of its largest speed. The edge's slope is
/// found over this share of a cell, which leaves it an error of a hundredth of that.
constexpr double tangent_error = 1e-3, probing_step = 1e-5;
/// A divergence is noise if this share of it changes sign between neighbours, as half of white noise does. It
/// is harmless below this share of what passes the faces, where the six digits of a file leave it.
constexpr double noisy_share = 0.25, harmless_noise = 1e-5;

/// A vector of functions of the place, times a factor, times a cargo.
struct Part
{
  Expression cargo, factor;
  bool is_projected;
  std::array<Expression, 3> components = {};
  bool moves = false; ///< Whether those depend on t.
};

bool has_no_divergence(const FaceField &field)
{
  FaceField::Balance sum;
  field.for_each_cell([&](const Cell &cell) {
    const FaceField::Balance balance = field.is_plain(cell) ? field.balance(cell) : FaceField::Balance();
    sum = {sum.net + std::abs(balance.net), sum.gross + balance.gross};
  });
  return sum.net < quadrature_error * sum.gross;
}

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

  Flow::Term term_of(const Part &part, std::vector<std::string> &warnings) const
  {
    const auto field = std::make_shared<FaceField>(grid, periodic, region);
    const std::array resistances{resistance(part, 0), resistance(part, 1), resistance(part, 2)};
    const Function factor(part.factor, origin());
    if (part.moves)
      return {field, factor, false,
              std::make_shared<Flow::Motion>(Flow::Motion{part.components, resistances, field})};

    find_normal_speeds(part.components, resistances, subgrid, *field);
    const double fastest = field->largest();
    const bool is_projected = part.is_projected || (region && is_confined(part, *field, fastest));
    // Unless it is asked for, a flow that does run into a face of the box goes on doing so.
    const auto is_shut = [&](const ControlVolume &volume, std::size_t k) {
      const Facet &facet = volume.facets[k];
      return is_closed(volume, facet) && (part.is_projected || facet.wall >= first_edge_wall ||
                                          std::abs(field->outwards(volume, k)) <= quadrature_error * fastest);
    };
    if (is_projected)
      blaming(origin(), [&] { project(*field, is_shut); });
    else if (is_from_maps(part) && is_noisy(*field))
      warnings.push_back(
          fmt::format("{} has a divergence that changes sign from cell to cell, and so piles {} up and "
                      "drains it by turns. "
                      "If the flow should have none, write divergence_free(...) round its components.",
                      origin(), species.name));
    return {field, factor, is_projected, {}};
  }

  Resistance resistance(const Part &part, int axis) const
  {
    const bool is_linear = part.cargo.slot() == slot::species(s) && part.factor.constant() == 1.0;
    const Expression *const d = species.diffusivity(std::min(axis, grid.dim - 1)).expression(),
                            *const p = species.nonlinearity.expression();
    if (d && d->constant() == 0.0)
      return is_linear ? Resistance{1.0, HUGE_VAL} : Resistance{0.0};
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

  /// Whether a field has no divergence, and runs along the closed parts of the edge. What its cut volumes
  /// keep is then the error of their shapes.
  bool is_confined(const Part &part, const FaceField &field, double fastest) const
  {
    if (!subgrid.shape || !has_no_divergence(field))
      return false;

    std::vector<Place> places, normals;
    for (const ControlVolume &volume : region->cut_volumes())
      for (const Facet &facet : volume.facets)
        if (facet.wall >= first_edge_wall && is_closed(volume, facet))
        {
          places.push_back(middle_of(grid, volume, facet));
          normals.push_back(facet.normal);
        }
    std::vector<Place> speeds(places.size());
    std::vector<double> values(places.size());
    for (int axis = 0; axis < grid.dim; ++axis)
    {
      const PlaceFunction function(part.components[axis], grid, subgrid);
      BoxMeans(function).at(places, values);
      for (std::size_t k = 0; k < places.size(); ++k)
        speeds[k][axis] = values[k];
    }

    // A short way down the flow, the edge must still lie between two points that are close to either side.
    const double step = probing_step * grid.smallest_spacing();
    std::vector<Place> points;
    for (std::size_t k = 0; k < places.size(); ++k)
      for (const double side : {-tangent_error, tangent_error})
      {
        Place &point = points.emplace_back(places[k]);
        for (int axis = 0; axis < grid.dim; ++axis)
          point[axis] += step * (speeds[k][axis] / fastest + side * normals[k][axis]);
      }
    std::vector<char> is_inside(points.size());
    subgrid.shape->contains(points, is_inside);
    Index n_crossed = 0;
    for (std::size_t k = 0; k < places.size(); ++k)
      n_crossed += !is_inside[2 * k] || is_inside[2 * k + 1];
    return n_crossed == 0;
  }

  bool is_from_maps(const Part &part) const
  {
    return part.factor.constant() && std::ranges::any_of(part.components, [&](const Expression &component) {
             return model.uses_fields(component);
           });
  }

  bool is_noisy(const FaceField &field) const
  {
    double turning = 0, all = 0, gross = 0;
    field.for_each_cell([&](const Cell &cell) {
      for (int axis = 0; axis < grid.dim; ++axis)
      {
        Cell other = cell;
        if (++other[axis] == grid.cells[axis] || !field.is_plain(cell) || !field.is_plain(other))
          continue;
        const FaceField::Balance a = field.balance(cell), b = field.balance(other);
        turning += a.net * b.net < 0 ? 2 * std::min(std::abs(a.net), std::abs(b.net)) : 0;
        all += 2 * std::min(std::abs(a.net), std::abs(b.net));
        gross += a.gross + b.gross;
      }
    });
    return turning > noisy_share * all && turning > harmless_noise * gross;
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
  if (!field->region && has_no_divergence(*field))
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
    refuse("{}: divergence_free takes formulas of the coordinates and the maps, and sums of these times "
           "functions of "
           "t. The Convective flux of {} must be one product, without waves of other species.",
           model.species[s].velocity[0].origin(), model.species[s].name);
  return is_apart && finder.needs_faces() ? finder.flows(warnings) : std::vector<Flow>();
}
} // namespace relaxrd::internal
