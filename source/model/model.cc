#include <relaxrd/internal/expression/structure.h>
#include <relaxrd/internal/model/model.h>

#include <fmt/core.h>

namespace relaxrd::internal
{
ModelLaw either(const Function &condition, const ModelLaw &law, const ModelLaw &otherwise)
{
  if (const std::optional<double> holds = condition.constant())
    return *holds != 0 ? law : otherwise;
  const auto choice_of = [](const ModelLaw &part) {
    return part.is_mixed() ? part.choice : Expression(static_cast<int>(part.kind));
  };
  ModelLaw both{law.kind, apply(formula::Op::select, {condition, law.datum, otherwise.datum}),
                apply(formula::Op::select, {condition, choice_of(law), choice_of(otherwise)}),
                law.other_kinds};
  std::vector<BoundaryKind> more = otherwise.other_kinds;
  more.push_back(otherwise.kind);
  std::ranges::copy_if(more, std::back_inserter(both.other_kinds),
                       [&](BoundaryKind kind) { return !both.may_be(kind); });
  return both;
}

bool ModelSpecies::is_fed() const
{
  const auto feeds = [](const ModelLaw &law) {
    return law.may_be(BoundaryKind::flux) && !law.datum.is_zero();
  };
  return std::ranges::any_of(boundary, feeds) || std::ranges::any_of(edge, feeds);
}

std::vector<const Function *> ModelSpecies::flux_functions() const
{
  std::vector<const Function *> functions;
  functions.reserve(diffusivities.size());
  for (const Function &diffusivity : diffusivities)
    functions.push_back(&diffusivity);
  if (diffuses())
    functions.push_back(&nonlinearity);
  for (int axis = 0; axis < 3; ++axis)
    functions.insert(functions.end(), {&velocity[axis], &convective_flux[axis]});
  if (drifts())
    functions.insert(functions.end(), {&drift_potential, &drift_mobility});
  return functions;
}

std::vector<int> Model::species_in(const Function &function) const
{
  std::vector<int> found;
  for (const int used : function.slots())
    if (used >= slot::species(0) && used < slot::species(size()))
      found.push_back(used - slot::species(0));
  return found;
}

bool Model::diffuses_alone(int s) const
{
  return std::ranges::all_of(species[s].nonlinearity.slots(),
                             [&](int used) { return used == slot::species(s); });
}

bool Model::terms_use_time() const
{
  return std::ranges::any_of(species, [](const ModelSpecies &one) {
    return one.reaction.depends_on(slot::time) ||
           std::ranges::any_of(one.flux_functions(),
                               [](const Function *f) { return f->depends_on(slot::time); });
  });
}

bool Model::hides_time() const
{
  return std::ranges::any_of(species, [](const ModelSpecies &one) {
    std::vector<const Function *> functions = one.flux_functions();
    functions.push_back(&one.reaction);
    for (int wall = 0; wall < one.n_walls(); ++wall)
      functions.insert(functions.end(), {&one.law(wall).datum, &one.law(wall).choice});
    return std::ranges::any_of(
        functions, [](const Function *f) { return !f->expression() && f->depends_on(slot::time); });
  });
}

bool Model::has_reaction() const
{
  return std::any_of(species.begin(), species.end(),
                     [](const ModelSpecies &s) { return !s.reaction.is_zero(); });
}

std::vector<Function> Model::reactions() const
{
  std::vector<Function> functions(species.size());
  std::ranges::transform(species, functions.begin(), &ModelSpecies::reaction);
  return functions;
}

Periodicity Model::periodic_axes(int dim) const
{
  Periodicity periodic{};
  for (const ModelSpecies &one : species)
    for (int axis = 0; axis < dim; ++axis)
      periodic[axis] = periodic[axis] || one.boundary[2 * axis].kind == BoundaryKind::periodic;
  return periodic;
}

bool Model::is_enclosed(int s, int dim) const
{
  const auto is_closed = std::mem_fn(&ModelLaw::is_closed);
  const auto &boundary = species[s].boundary;
  return !species[s].is_mobile() || (std::all_of(boundary.begin(), boundary.begin() + 2 * dim, is_closed) &&
                                     std::ranges::all_of(species[s].edge, is_closed));
}

std::vector<std::vector<double>> Model::conserved_totals(int dim) const
{
  std::vector<int> members;
  std::vector<Expression> formulas;
  for (int s = 0; s < size(); ++s)
    if (const Expression *formula = species[s].reaction.expression(); formula && is_enclosed(s, dim))
    {
      members.push_back(s);
      formulas.push_back(*formula);
    }
  std::vector<std::vector<double>> totals;
  for (const std::vector<double> &sum : vanishing_sums(formulas))
  {
    totals.emplace_back(size());
    for (std::size_t k = 0; k < members.size(); ++k)
      totals.back()[members[k]] = sum[k];
  }
  return totals;
}

bool Model::has_reaction_jumps() const
{
  return std::ranges::any_of(species, [&](const ModelSpecies &s) {
    return s.reaction.expression() &&
           jumps_with(*s.reaction.expression(), slot::species(0), slot::species(size()));
  });
}

std::vector<const Function *> Model::functions() const
{
  std::vector<const Function *> all;
  for (const ModelSpecies &s : species)
  {
    std::ranges::copy(s.flux_functions(), std::back_inserter(all));
    all.insert(all.end(), {&s.reaction, &s.capacity});
    for (int wall = 0; wall < s.n_walls(); ++wall)
      all.insert(all.end(), {&s.law(wall).datum, &s.law(wall).choice});
  }
  return all;
}

std::string Model::take_failure() const
{
  std::string message;
  for (const Function *function : functions())
    if (const std::string failure = function->take_failure(); !failure.empty())
      message = fmt::format("{} threw: {}", function->origin(), failure);
  return message;
}

Jacobian::Jacobian(const Model &model, const OfSpecies &function, const OfSpecies &factor)
{
  for (int row = 0; row < model.size(); ++row)
  {
    const Function value = function(row);
    for (const int column : model.species_in(value))
      if (Function derivative = value.derivative(slot::species(column)); !derivative.is_zero())
      {
        entries.push_back({row, column});
        derivatives.push_back(factor ? apply(formula::Op::chain, {derivative, factor(row)})
                                     : std::move(derivative));
      }
  }
}

int Jacobian::find(int row, int column) const
{
  const auto is_before = [](Entry a, Entry b) {
    return std::pair(a.row, a.column) < std::pair(b.row, b.column);
  };
  const auto [first, last] = std::equal_range(entries.begin(), entries.end(), Entry{row, column}, is_before);
  return first == last ? -1 : static_cast<int>(first - entries.begin());
}
} // namespace relaxrd::internal
