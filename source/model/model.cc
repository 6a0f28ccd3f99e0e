#include <relaxrd/internal/expression/structure.h>
#include <relaxrd/internal/model/model.h>

#include <fmt/core.h>

namespace relaxrd::internal
{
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

bool Model::has_reaction() const
{
  return std::any_of(species.begin(), species.end(), [](const Species &s) { return !s.reaction.is_zero(); });
}

std::vector<Function> Model::reactions() const
{
  std::vector<Function> functions(species.size());
  std::ranges::transform(species, functions.begin(), &Species::reaction);
  return functions;
}

bool Model::is_enclosed(int s, int dim) const
{
  const auto is_closed = [](const BoundaryLaw &law) {
    return law.is_no_flux() || law.kind == BoundaryKind::periodic;
  };
  const auto &boundary = species[s].boundary;
  return !species[s].is_mobile() || std::all_of(boundary.begin(), boundary.begin() + 2 * dim, is_closed);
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
  return std::ranges::any_of(species, [&](const Species &s) {
    return s.reaction.expression() &&
           jumps_with(*s.reaction.expression(), slot::species(0), slot::species(size()));
  });
}

std::string Model::take_failure() const
{
  std::string message;
  const auto take = [&](const Function &function) {
    if (const std::string failure = function.take_failure(); !failure.empty())
      message = fmt::format("{} threw: {}", function.origin(), failure);
  };
  for (const Species &s : species)
  {
    for (const Function *function : {&s.diffusivity, &s.nonlinearity, &s.reaction})
      take(*function);
    for (const BoundaryLaw &law : s.boundary)
      take(law.datum);
  }
  return message;
}

Jacobian::Jacobian(const Model &model, const std::function<Function(int s)> &function)
{
  for (int row = 0; row < model.size(); ++row)
  {
    const Function value = function(row);
    for (const int column : model.species_in(value))
      if (Function derivative = value.derivative(slot::species(column)); !derivative.is_zero())
      {
        entries.push_back({row, column});
        derivatives.push_back(std::move(derivative));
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
