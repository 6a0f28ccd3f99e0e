#include <relaxrd/internal/expression/graph.h>
#include <relaxrd/internal/grid/slots.h>
#include <relaxrd/internal/model/function.h>

#include <boost/container/small_vector.hpp>

#include <limits>
#include <mutex>
#include <utility>

namespace relaxrd::internal
{
struct Function::Host
{
  Callable callable;
  std::mutex mutex;
  std::string failure;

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

std::string Function::take_failure() const
{
  if (!host)
    return {};
  const std::lock_guard lock(host->mutex);
  return std::exchange(host->failure, {});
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
