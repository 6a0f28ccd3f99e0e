#include <relaxrd/internal/expression/vocabulary.h>
#include <relaxrd/internal/text/spelling.h>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <numbers>
#include <numeric>

namespace relaxrd::internal::formula
{
namespace
{
using Form = Function::Form;

constexpr Function functions[] = {{"abs", Op::abs},
                                  {"acos", Op::acos},
                                  {"acosh", Op::acosh},
                                  {"asin", Op::asin},
                                  {"asinh", Op::asinh},
                                  {"atan", Op::atan},
                                  {"atan2", Op::atan2},
                                  {"atanh", Op::atanh},
                                  {"avg", Op::add, Form::mean},
                                  {"ceil", Op::ceil},
                                  {"cos", Op::cos},
                                  {"cosh", Op::cosh},
                                  {"cot", Op::tan, Form::reciprocal},
                                  {"csc", Op::sin, Form::reciprocal},
                                  {"erf", Op::erf},
                                  {"erfc", Op::erfc},
                                  {"exp", Op::exp},
                                  {"expm1", Op::expm1, Form::plain, true},
                                  {"exprel", Op::exprel, Form::plain, true},
                                  {"floor", Op::floor},
                                  {"if", Op::select, Form::conditional},
                                  {"int", Op::round},
                                  {"ln", Op::log},
                                  {"log", Op::log},
                                  {"log10", Op::log10},
                                  {"log1p", Op::log1p, Form::plain, true},
                                  {"log2", Op::log2},
                                  {"max", Op::max, Form::fold},
                                  {"min", Op::min, Form::fold},
                                  {"mod", Op::mod, Form::plain, true},
                                  {"pow", Op::power},
                                  {"rand", Op::random_uniform, Form::draw},
                                  {"rand_seed", Op::random_uniform, Form::seeded_draw},
                                  {"randn", Op::random_normal, Form::draw},
                                  {"rint", Op::floor, Form::half_up},
                                  {"sec", Op::cos, Form::reciprocal},
                                  {"sign", Op::sign},
                                  {"sin", Op::sin},
                                  {"sinh", Op::sinh},
                                  {"sqrt", Op::sqrt},
                                  {"sum", Op::add, Form::fold},
                                  {"tan", Op::tan},
                                  {"tanh", Op::tanh}};

constexpr std::pair<std::string_view, double> constants[] = {
    {"pi", std::numbers::pi}, {"_pi", std::numbers::pi}, {"_e", std::numbers::e}};

int fold(Graph &graph, Op op, const std::vector<int> &arguments)
{
  return std::accumulate(arguments.begin() + 1, arguments.end(), arguments.front(),
                         [&](int left, int right) { return graph.apply(op, left, right); });
}

template <typename Map>
std::vector<std::string> names_in(const Map &map)
{
  std::vector<std::string> names;
  names.reserve(std::size(map));
  for (const auto &entry : map)
    names.emplace_back(entry.first);
  return names;
}
} // namespace

std::optional<int> Function::argument_count() const
{
  if (form == Form::fold || form == Form::mean)
    return std::nullopt;
  return form == Form::draw ? 0 : form == Form::seeded_draw ? 1 : arity(op);
}

int Function::call(Graph &graph, const std::vector<int> &arguments) const
{
  const int a = arguments.front();
  switch (form)
  {
    case Form::reciprocal:
      return graph.apply(Op::divide, graph.constant(1), graph.apply(op, a));
    case Form::half_up:
      return graph.apply(op, graph.apply(Op::add, a, graph.constant(0.5)));
    case Form::conditional:
      return graph.apply(op, rounded_truth(graph, a), arguments[1], arguments[2]);
    case Form::fold:
      return fold(graph, op, arguments);
    case Form::mean:
      return graph.apply(Op::divide, fold(graph, op, arguments), graph.constant(arguments.size()));
    case Form::seeded_draw:
      return graph.apply(op, arguments[1], graph.apply(Op::add, arguments[2], a));
    default:
      return arity(op) == 1 ? graph.apply(op, a) : graph.apply(op, a, arguments[1]);
  }
}

const Function *find_function(std::string_view name)
{
  for (const Function &function : functions)
    if (function.name == name)
      return &function;
  return nullptr;
}

std::string_view function_name(Op op)
{
  for (const Function &function : functions)
    if (function.op == op && function.form == Form::plain)
      return function.name;
  return {};
}

std::optional<double> find_constant(std::string_view name, const Symbols &symbols)
{
  if (const auto entry = symbols.constants.find(name); entry != symbols.constants.end())
    return entry->second;
  for (const auto &[known, value] : constants)
    if (known == name)
      return value;
  return std::nullopt;
}

int rounded_truth(Graph &graph, int condition)
{
  if (is_boolean(graph.nodes()[condition].op))
    return condition;
  const int is_small = graph.apply(Op::less, graph.apply(Op::abs, condition), graph.constant(0.5));
  return graph.apply(Op::equal, is_small, graph.constant(0));
}

std::string advice_on_name(std::string_view name, const Symbols &symbols)
{
  const std::vector<std::string> variables = names_in(symbols.variables);
  std::vector<std::string> known = names_in(symbols.constants);
  known.insert(known.begin(), variables.begin(), variables.end());
  std::ranges::move(names_in(symbols.definitions), std::back_inserter(known));
  known.emplace_back("pi");

  std::string advice = "Check its spelling, or define it as a constant.";
  if (name == "e")
    advice = "Write exp(a) for e^a, and _e for Euler's number.";
  else if (const auto guess = nearest(name, known))
    advice = fmt::format("Did you mean '{}'?", *guess);
  if (variables.empty())
    return advice + " No variables are allowed here.";
  return fmt::format("{} The variables allowed here are: {}.", advice, fmt::join(variables, ", "));
}

std::string advice_on_function(std::string_view name, const Symbols &symbols)
{
  std::vector<std::string> known = names_in(symbols.tables);
  if (symbols.cell_mean)
    known.emplace_back("cell_mean");
  for (const Function &function : functions)
    known.emplace_back(function.name);
  if (const auto guess = nearest(name, known))
    return fmt::format("Did you mean '{}'?", *guess);
  return fmt::format("The functions are: {}.", fmt::join(known, ", "));
}
} // namespace relaxrd::internal::formula

bool relaxrd::internal::is_reserved_name(std::string_view name)
{
  const formula::Function *function = formula::find_function(name);
  return (function && !function->gives_way) || formula::find_constant(name, {}).has_value();
}
