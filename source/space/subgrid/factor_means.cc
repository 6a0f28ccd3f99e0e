#include <relaxrd/internal/expression/survey.h>
#include <relaxrd/internal/space/subgrid/factor_means.h>

namespace relaxrd::internal
{
namespace
{
using formula::Op;

Function reciprocal(const Function &f)
{
  return compose(*apply(Op::divide, {Expression(1.0), Expression::variable(0)}).expression(), {f},
                 f.origin());
}
} // namespace

FactorMeans::FactorMeans(Upscaled &result, const Grid &grid, const Region *region, const Subgrid &subgrid)
  : plain_edges(grid), shells(CellEdges::of_shells(grid)), result(result), model(result.model), grid(grid),
    region(region), subgrid(subgrid)
{}

const Factor *FactorMeans::fine(const Expression &place)
{
  if (place.constant())
    return nullptr;
  auto found = std::ranges::find_if(
      known, [&](const Factor &f) { return is_same_formula(*f.function.function.expression(), place); });
  if (found == known.end())
  {
    const PlaceFunction function(place, grid, subgrid);
    found = known.insert(
        known.end(), {function, std::make_shared<const FineCells>(function, region, subgrid.shape.get())});
  }
  return found->cells->empty() ? nullptr : &*found;
}

std::optional<FineFactor> FactorMeans::fine_coefficient(const Expression &place)
{
  const PlaceFunction function(place, grid, subgrid);
  if (std::ranges::any_of(
          function.maps, [](const auto &map) { return !map.data->is_matched() && map.data->has_contrast(); }))
    return with_field(everywhere(function), plain_edges);
  const Factor *const own = fine(place);
  const Factor *const resistance =
      !place.constant() && span_of(place).lower > 0 && !(own && own->function.has_fine_maps())
          ? fine(*reciprocal(place).expression())
          : nullptr;
  if (!resistance)
    return own ? std::optional(with_field(*own, plain_edges)) : std::nullopt;
  const auto cells = std::make_shared<FineCells>(*resistance->cells);
  if (own)
    cells->add(*own->cells);
  return with_field({function, cells}, plain_edges);
}

int FactorMeans::add_field(std::variant<CellMeans, CentredSpeed> source)
{
  const CellMeans *const wanted = std::get_if<CellMeans>(&source);
  for (int k = std::ssize(model.cell_means); k < std::ssize(result.fields) && wanted; ++k)
    if (const CellMeans *const other = std::get_if<CellMeans>(&result.fields[k]);
        other && !other->of_fields && !wanted->of_fields && other->where == wanted->where &&
        other->edges == wanted->edges &&
        is_same_formula(*other->function.function.expression(), *wanted->function.function.expression()))
      return model.n_given_fields + k;
  result.fields.push_back(std::move(source));
  ++model.n_upscaled_fields;
  return model.n_fields() - 1;
}

Function FactorMeans::variable(int field) const
{
  return Expression::variable(model.field_slot(field));
}

FineFactor FactorMeans::with_field(const Factor &factor, const CellEdges &edges)
{
  return {factor.function, factor.cells, add_field(CellMeans{factor.function, edges, {factor.cells}})};
}

void FactorMeans::take_shape(InnerProfile &profile, const Factor &factor, const Function &capacity)
{
  CellMeans stored{factor.function, shells, {factor.cells}};
  const Expression *const c = capacity.expression();
  const auto is_place = [&](int used) { return subgrid.is_place(used); };
  profile.is_weighted = c && std::ranges::all_of(c->slots(), is_place) && fine(*c);
  if (profile.is_weighted)
  {
    const auto mean_of = [&](const Function &f) {
      return variable(add_field(CellMeans{{f, grid, subgrid}, shells, {factor.cells}}));
    };
    const Function amount = mean_of(product(capacity, factor.function.function));
    stored.of_fields = apply(Op::divide, {amount, mean_of(capacity)});
  }
  profile.cells = factor.cells;
  profile.at_cells = variable(add_field(std::move(stored)));
}

Factor FactorMeans::everywhere(const PlaceFunction &function)
{
  const auto all = std::make_shared<FineCells>(frame_of(function));
  all->add_all();
  return {function, all};
}

Function FactorMeans::averaged(const Function &function, const CellEdges &edges, const Where &where)
{
  const auto mean_of = [&](const Expression &place) -> std::optional<Function> {
    const Factor *const factor = fine(place);
    if (!factor)
      return {};
    return variable(
        add_field(CellMeans{factor->function, edges, where.empty() ? Where{factor->cells} : where}));
  };
  return subgrid.with_factors(function, mean_of).value_or(function);
}

Function FactorMeans::with_maps_averaged(const Function &potential)
{
  const auto mean_of = [&](const Expression &place) -> std::optional<Function> {
    const PlaceFunction function(place, grid, subgrid);
    if (std::ranges::all_of(function.maps, [](const auto &map) { return map.data->is_matched(); }))
      return {};
    return variable(with_field(everywhere(function.continued()), plain_edges).field);
  };
  return subgrid.with_factors(potential, mean_of).value_or(potential);
}

Function FactorMeans::harmonically_averaged(const Function &function)
{
  const Function resistance = reciprocal(function), mean = averaged(resistance, plain_edges);
  return is_same_formula(*mean.expression(), *resistance.expression()) ? function : reciprocal(mean);
}

std::optional<Product> FactorMeans::as_product(const Function &function) const
{
  const std::vector<Product> terms =
      function.expression() ? merged(subgrid.separated(*function.expression())) : std::vector<Product>();
  return terms.size() == 1 ? std::optional(terms[0]) : std::nullopt;
}

Interval FactorMeans::span_of(const Expression &place) const
{
  std::vector<Interval> variables = subgrid.places(grid, model.n_slots());
  for (int k = 0; k < std::ssize(result.fields); ++k)
    if (const CellMeans *means = std::get_if<CellMeans>(&result.fields[k]);
        means && means->function.function.expression())
      variables[model.field_slot(model.n_given_fields + k)] =
          enclose(*means->function.function.expression(), variables);
  return enclose(place, variables);
}

Function with_place(const Function &original, const Product &term, const Function &place)
{
  return apply(Op::chain, {product({term.rest, original.origin()}, Expression(term.coefficient)), place});
}
} // namespace relaxrd::internal
