#include <relaxrd/internal/expression/graph.h>
#include <relaxrd/internal/grid/slots.h>
#include <relaxrd/internal/model/function.h>

#include <boost/container/small_vector.hpp>

#include <limits>
#include <mutex>
#include <utility>

namespace relaxrd::internal
{
namespace
{
/// A formula of functions among which is a callable, and its derivatives by the chain rule.
class Composition
{
public:
  Composition(const Expression &outer, const std::vector<Function> &parts, const std::vector<int> &slots)
    : inner(parts), n_slots(std::ranges::max(slots) + 1), inner_slopes(n_slots)
  {
    std::vector<Expression> formulas{outer};
    for (int k = 0; k < std::ssize(parts); ++k)
      formulas.push_back(outer.derivative(k));
    outer_and_slopes.emplace(formulas);
    for (const int slot : slots)
    {
      std::vector<Function> slopes(parts.size());
      std::ranges::transform(parts, slopes.begin(), [=](const Function &f) { return f.derivative(slot); });
      inner_slopes[slot] = Batch(slopes);
    }
  }

  double operator()(const double *const *inputs, Index i, int slot) const
  {
    Inputs at_point(n_slots);
    for (int k = 0; k < n_slots; ++k)
      at_point[k] = inner.depends_on(k) ? inputs[k] + (k == slot::time ? 0 : i) : nullptr;
    const std::size_t n = inner.size();
    boost::container::small_vector<double, 8> values(2 * n + 1);
    boost::container::small_vector<double *, 8> places;
    for (double &value : values)
      places.push_back(&value);

    inner.evaluate(0, 1, at_point, places.data());
    outer_and_slopes->evaluate(1, places.data(), places.data() + n);
    if (slot < 0)
      return values[n];
    inner_slopes[slot].evaluate(0, 1, at_point, places.data());
    double sum = 0;
    for (std::size_t k = 0; k < n; ++k)
      sum += formula::compute(formula::Op::chain, values[n + 1 + k], values[k], 0);
    return sum;
  }

private:
  Batch inner;
  int n_slots;
  std::vector<Batch> inner_slopes; ///< For each slot.
  std::optional<Program> outer_and_slopes;
};
} // namespace

struct Function::Host
{
  Callable callable;
  std::mutex mutex;
  std::string failure;
  std::vector<Function> parts; ///< If it is composed of them.

  // An exception must not leave one rank, so it becomes a NaN, on which all ranks agree to stop.
  double call(const double *const *inputs, Index i, int slot)
  {
    try
    {
      return callable(inputs, i, slot);
    }
    catch (const std::exception &error)
    {
      const std::lock_guard lock(mutex);
      failure = error.what();
      return std::numeric_limits<double>::quiet_NaN();
    }
  }
};

Function::Function(Expression expression, std::string origin)
  : formula(std::move(expression)), name(std::move(origin))
{
  for (const Expression::Node &node : formula.nodes())
    if (node.op == formula::Op::variable)
      used_slots.push_back(node.slot);
  std::sort(used_slots.begin(), used_slots.end());
}

Function::Function(Callable callable, std::vector<int> slots, std::string origin)
  : host(std::make_shared<Host>()), used_slots(std::move(slots)), name(std::move(origin))
{
  host->callable = std::move(callable);
  std::sort(used_slots.begin(), used_slots.end());
}

std::optional<double> Function::constant() const
{
  return host ? std::nullopt : formula.constant();
}

double Function::operator()(double argument) const
{
  const std::size_t n_slots = used_slots.empty() ? 0 : used_slots.back() + 1;
  if (host)
    return host->call(Inputs(n_slots, &argument).data(), 0, derivative_slot);
  return formula(std::vector(n_slots, argument));
}

Function Function::derivative(int slot) const
{
  if (!host || !depends_on(slot))
    return {formula.derivative(slot), name};
  Function result = *this;
  result.derivative_slot = slot;
  return result;
}

Function Function::with_slot(int slot, int other) const
{
  if (!host || !depends_on(slot))
    return host ? *this : Function(formula.with_slot(slot, other), name);
  Function result = *this;
  result.moved_slot = slot;
  result.moved_to = other;
  std::ranges::replace(result.used_slots, slot, other);
  std::ranges::sort(result.used_slots);
  return result;
}

Function Function::wrapped(Wrapper outer) const
{
  Function result(
      [inner = host, outer = std::move(outer)](const double *const *inputs, Index i, int slot) {
        return outer(inner->callable, inputs, i, slot);
      },
      used_slots, name);
  result.host->parts = host->parts;
  return result;
}

std::string Function::take_failure() const
{
  if (!host)
    return {};
  const std::lock_guard lock(host->mutex);
  for (const Function &part : host->parts)
    if (std::string failure = part.take_failure(); !failure.empty())
      host->failure = std::move(failure);
  return std::exchange(host->failure, {});
}

Function compose(const Expression &outer, const std::vector<Function> &parts, std::string origin)
{
  if (std::ranges::all_of(parts, [](const Function &part) { return part.expression() != nullptr; }))
  {
    formula::Graph graph;
    std::vector<int> places;
    for (const Expression::Node &node : outer.nodes())
      places.push_back(node.op == formula::Op::variable ? graph.add(parts[node.slot].formula.nodes())
                                                        : graph.add(formula::renumbered(node, places)));
    return {Expression(graph.extract(places.back())), std::move(origin)};
  }

  std::vector<int> slots;
  for (const Function &part : parts)
    std::ranges::copy_if(part.slots(), std::back_inserter(slots),
                         [&](int slot) { return std::ranges::count(slots, slot) == 0; });
  Function result(Composition(outer, parts, slots), slots, std::move(origin));
  result.host->parts = parts;
  return result;
}

Function apply(formula::Op op, const std::vector<Function> &operands)
{
  formula::Graph graph;
  const int root = graph.apply(op, graph.variable(0), graph.variable(1), graph.variable(2));
  return compose(Expression(graph.extract(root)), operands, operands.front().origin());
}

Batch::Batch(std::vector<Function> list) : functions(std::move(list))
{
  std::vector<Expression> expressions;
  for (std::size_t f = 0; f < functions.size(); ++f)
  {
    for (const int slot : functions[f].slots())
    {
      used_slots.resize(std::max<std::size_t>(used_slots.size(), slot + 1));
      used_slots[slot] = true;
    }
    if (const Expression *expression = functions[f].expression())
    {
      compiled.push_back(f);
      expressions.push_back(*expression);
    }
  }
  if (!expressions.empty())
    program.emplace(expressions, std::vector{slot::time});
}

void Batch::evaluate(Index first, Index n, const Inputs &inputs, double *const *outputs) const
{
  if (program)
  {
    boost::container::small_vector<const double *, 32> from(used_slots.size());
    for (int s = 0; s < std::ssize(from); ++s)
      if (used_slots[s])
        from[s] = inputs[s] + (s == slot::time ? 0 : first);
    boost::container::small_vector<double *, 32> to;
    for (const std::size_t f : compiled)
      to.push_back(outputs[f] + first);
    program->evaluate(n, from.data(), to.data());
  }
  if (!is_compiled())
    for (std::size_t f = 0; f < functions.size(); ++f)
      if (const Function &function = functions[f]; function.host)
      {
        boost::container::small_vector<const double *, 32> from(inputs.begin(), inputs.end());
        if (function.moved_slot >= 0)
          from[function.moved_slot] = inputs[function.moved_to];
        for (Index i = first; i < first + n; ++i)
          outputs[f][i] = function.host->call(from.data(), i, function.derivative_slot);
      }
}
} // namespace relaxrd::internal
