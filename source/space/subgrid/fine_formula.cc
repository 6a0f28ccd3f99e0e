#include <relaxrd/internal/space/discretization.h>
#include <relaxrd/internal/space/subgrid/fine_formula.h>

namespace relaxrd::internal
{
using formula::Op;

FineFormula::FineFormula(const Discretization &space, int s, const Function &function)
{
  const Subgrid &subgrid = space.subgrid;
  Function resolved;
  terms.push_back({{}, function, Batch()});
  for (const Product &term :
       function.expression()
           ? subgrid.separated(*with_profiles(function, space.profiles, subgrid).expression())
           : std::vector<Product>())
  {
    const Function rest = apply(Op::multiply, {term.rest, Expression(term.coefficient)});
    const PlaceFunction place({term.place, function.origin()}, space.grid(), subgrid);
    const auto cells = std::make_shared<const FineCells>(place, space.region.get(), subgrid.shape.get(),
                                                         space.scheme.fronts == Fronts::tracked);
    if (cells->empty())
    {
      resolved = apply(Op::add, {resolved, apply(Op::chain, {term.place, rest})});
      continue;
    }
    Buffer &means = terms.emplace_back(Term{Buffer(space.n_points), rest, Batch({rest})}).means;
    CellMeans{place, space.edges[s], {cells}}.find(space.partition, space.region.get(), subgrid.shape.get(),
                                                   space.model.n_slots(), space.fields, means);
  }
  if (!is_resolved())
    terms[0].rest = resolved;
  terms[0].batch = Batch({terms[0].rest});
}

Buffer FineFormula::values(const std::function<Buffer(const Batch &, const Function &)> &evaluate) const
{
  Buffer sum = evaluate(terms[0].batch, terms[0].rest);
  for (const Term &term : std::span(terms).subspan(1))
  {
    const Buffer rest = evaluate(term.batch, term.rest);
    for (std::size_t i = 0; i < sum.size(); ++i)
      sum[i] += term.means[i] != 0 ? term.means[i] * rest[i] : 0;
  }
  return sum;
}
} // namespace relaxrd::internal
