#include <relaxrd/exceptions.h>
#include <relaxrd/internal/expression/lexer.h>
#include <relaxrd/internal/expression/lookup_table.h>
#include <relaxrd/internal/expression/parser.h>
#include <relaxrd/internal/expression/vocabulary.h>

#include <fmt/core.h>

namespace relaxrd::internal::formula
{
namespace
{
/// Each cell_mean() walks over the whole formula so far, so their number bounds the cost.
constexpr int most_cell_means = 1000;

/// How tightly an operator binds, as in muParser.
enum Level
{
  disjunction,
  conjunction,
  comparison,
  sum,
  product,
  power
};

struct Infix
{
  std::string_view symbol;
  Level level;
  Op op;
};

constexpr Infix infixes[] = {{"||", disjunction, Op::logical_or},
                             {"|", disjunction, Op::logical_or},
                             {"&&", conjunction, Op::logical_and},
                             {"&", conjunction, Op::logical_and},
                             {"<", comparison, Op::less},
                             {">", comparison, Op::less},
                             {"<=", comparison, Op::less_equal},
                             {">=", comparison, Op::less_equal},
                             {"==", comparison, Op::equal},
                             {"!=", comparison, Op::not_equal},
                             {"+", sum, Op::add},
                             {"-", sum, Op::subtract},
                             {"*", product, Op::multiply},
                             {"/", product, Op::divide},
                             {"^", power, Op::power},
                             {"**", power, Op::power}};

const Infix *find_infix(const Token &token)
{
  for (const Infix &infix : infixes)
    if (infix.symbol == token.text)
      return &infix;
  return nullptr;
}

/// Whether two operators in a row look like a range, as in `1 < x < 2`. `a < b == 0` means what it says.
bool is_chain(const Infix &first, const Infix &second)
{
  const auto is_ordering = [](const Infix &infix) {
    return infix.op == Op::less || infix.op == Op::less_equal;
  };
  return first.level == comparison && second.level == comparison &&
         (is_ordering(second) || !is_ordering(first));
}

/// Refuses a token that follows a complete value, but neither continues nor ends it.
[[noreturn]] void refuse_leftover(const Token &token)
{
  if (token.text == ",")
    refuse(token,
           "a comma only separates the arguments of a function. Write decimals with a point, as in 0.5.");
  if (token.text == ")")
    refuse(token, "this ')' has no matching '('. Remove it, or add the '('.");
  if (token.text == ":")
    refuse(token, "this ':' has no matching '?'. Write 'condition ? a : b'.");
  refuse(token,
         fmt::format("an operator is missing before {}. Write products with '*', as in 2*x.", quoted(token)));
}

void check_argument_count(const Token &name, std::optional<int> wanted, std::ptrdiff_t given)
{
  if (!wanted && given == 0)
    refuse(name, fmt::format("{} takes at least 1 argument, but has none.", quoted(name)));
  if (wanted && given != *wanted)
    refuse(name, fmt::format("{} takes {} argument{}, but has {}.{}", quoted(name), *wanted,
                             *wanted == 1 ? "" : "s", given,
                             given > *wanted && given > 1 ? " Write decimals with a point, as in 0.5." : ""));
}

/// Recursive descent, with precedence climbing for the infix operators. Each step returns a node of the
/// graph.
class Parser
{
public:
  Parser(std::string_view text, const Symbols &symbols) : source(text), lexer(text), symbols(symbols) {}

  std::vector<Node> whole()
  {
    if (lexer.peek().kind == Token::Kind::end)
      refuse(lexer.peek(), "the expression is empty. Write a number or a formula.");
    const int root = conditional();
    if (lexer.peek().kind != Token::Kind::end)
      refuse_leftover(lexer.peek());
    return graph.extract(root);
  }

private:
  /// Every cycle of the recursion passes through here, which bounds the stack.
  template <typename Step>
  int nested(const Step &step)
  {
    if (++depth > Expression::max_nesting)
      refuse(lexer.peek(),
             fmt::format("the expression is nested more than {} levels deep. Write it more flatly.",
                         Expression::max_nesting));
    const int result = step();
    --depth;
    return result;
  }

  int nested_conditional()
  {
    return nested([this] { return conditional(); });
  }

  /// An exponent, or what follows a sign: `-a^b^c` is `-(a^(b^c))`.
  int nested_power()
  {
    return nested([this] { return operators(power); });
  }

  int conditional()
  {
    const int condition = operators(disjunction);
    const Token question = lexer.peek();
    if (!lexer.accept("?"))
      return condition;
    const int if_true = nested_conditional();
    expect(":", question);
    return graph.apply(Op::select, condition, if_true, nested_conditional());
  }

  /// A run of operands, joined by operators of this level or a tighter one.
  int operators(int level)
  {
    int left = operand();
    const Infix *previous = nullptr;
    for (const Infix *infix = nullptr; (infix = find_infix(lexer.peek())) && infix->level >= level;
         previous = infix)
    {
      const Token token = lexer.take();
      if (previous && is_chain(*previous, *infix))
        refuse(token, "comparisons cannot be chained. Write '1 < x && x < 2' for '1 < x < 2'.");
      left = join(*infix, left, infix->level == power ? nested_power() : operators(infix->level + 1));
    }
    return left;
  }

  int join(const Infix &infix, int left, int right)
  {
    if (infix.symbol == "&" || infix.symbol == "|")
    {
      left = rounded_truth(graph, left);
      right = rounded_truth(graph, right);
    }
    return infix.symbol.starts_with('>') ? graph.apply(infix.op, right, left)
                                         : graph.apply(infix.op, left, right);
  }

  int operand()
  {
    const Token token = lexer.take();
    if (token.kind == Token::Kind::number)
      return graph.constant(token.value);
    if (token.kind == Token::Kind::name)
      return named(token);
    if (token.kind == Token::Kind::end)
      refuse(token, "the expression ends too soon. Add the missing value.");
    if (token.text == "+")
      return nested_power();
    if (token.text == "-")
      return graph.apply(Op::negate, nested_power());
    if (token.text != "(")
      refuse(token, fmt::format("a value is missing before {}. Add a number, a name or '('.", quoted(token)));
    const int inside = nested_conditional();
    expect(")", token);
    return inside;
  }

  int named(const Token &name)
  {
    const bool is_call = lexer.peek().text == "(";
    const Function *function = find_function(name.text);
    const auto table = symbols.tables.find(name.text);
    if (table != symbols.tables.end() && is_call)
      return look_up(name, *table->second);
    if (function && is_call)
      return call(name, *function);
    if (name.text == "cell_mean" && is_call)
      return cell_mean(name);
    if (const auto variable = symbols.variables.find(name.text); variable != symbols.variables.end())
      return graph.variable(variable->second);
    if (const auto value = find_constant(name.text, symbols))
      return graph.constant(*value);
    if (const auto definition = symbols.definitions.find(name.text); definition != symbols.definitions.end())
      return defined(definition->second);
    if (const auto reason = symbols.withheld.find(name.text); reason != symbols.withheld.end())
      refuse(name, fmt::format("{} {}", quoted(name), reason->second));
    if (function || table != symbols.tables.end() || name.text == "cell_mean")
      refuse(name,
             fmt::format("{} is a function. Write {}(...), with parentheses.", quoted(name), name.text));
    if (is_call)
      refuse(name,
             fmt::format("unknown function {}. {}", quoted(name), advice_on_function(name.text, symbols)));
    refuse(name, fmt::format("unknown name {}. {}", quoted(name), advice_on_name(name.text, symbols)));
  }

  int defined(const Expression &definition)
  {
    const auto [entry, is_new] = places_of_definitions.try_emplace(&definition);
    if (is_new)
      entry->second = graph.add(definition.nodes());
    return entry->second;
  }

  /// From the '(' to the ')'.
  std::vector<int> argument_list()
  {
    const Token opening = lexer.take();
    std::vector<int> arguments;
    if (lexer.peek().text != ")")
      do
        arguments.push_back(nested_conditional());
      while (lexer.accept(","));
    expect(")", opening);
    return arguments;
  }

  int only_argument(const Token &name)
  {
    const std::vector<int> arguments = argument_list();
    check_argument_count(name, 1, std::ssize(arguments));
    return arguments.front();
  }

  int look_up(const Token &name, const LookupTable &table)
  {
    const int argument = only_argument(name);
    return graph.apply(Op::lookup, argument, graph.constant(table.handle()));
  }

  int cell_mean(const Token &name)
  {
    if (!symbols.cell_mean)
      refuse(name, "'cell_mean' is not allowed here. Use it only where the place is.");
    const int argument = only_argument(name);
    if (graph.value(argument))
      return argument;
    if (++n_cell_means > most_cell_means)
      refuse(name, fmt::format("there are more than the limit of {} calls of cell_mean.", most_cell_means));
    try
    {
      const std::string_view call_text = source.substr(name.column - 1, lexer.peek().column - name.column);
      return graph.add(symbols.cell_mean(Expression(graph.extract(argument)), call_text).nodes());
    }
    catch (const InputError &error)
    {
      refuse(name, error.what());
    }
  }

  int call(const Token &name, const Function &function)
  {
    std::vector<int> arguments = argument_list();
    check_argument_count(name, function.argument_count(), std::ssize(arguments));
    if (function.is_random())
      append_index_and_key(name, arguments);
    return function.call(graph, arguments);
  }

  /// The key counts calls rather than columns, so that spacing does not change the numbers.
  void append_index_and_key(const Token &name, std::vector<int> &arguments)
  {
    if (!symbols.random)
      refuse(name,
             fmt::format("{} is not allowed here. Use random numbers only in initial values.", quoted(name)));
    const std::uint64_t key = mix(mix(symbols.random->seed, symbols.random->stream), draws++);
    arguments.push_back(graph.variable(symbols.random->index_slot));
    arguments.push_back(graph.constant(static_cast<double>(key >> 12))); // 52 bits leave room to add a seed.
  }

  void expect(std::string_view closing, const Token &opening)
  {
    if (lexer.accept(closing))
      return;
    if (lexer.peek().kind == Token::Kind::end || lexer.peek().text == ")")
      refuse(opening, fmt::format("this {} has no matching '{}'. Add one.", quoted(opening), closing));
    refuse_leftover(lexer.peek());
  }

  std::string_view source;
  Lexer lexer;
  const Symbols &symbols;
  Graph graph;
  std::map<const Expression *, int> places_of_definitions;
  int depth = 0, n_cell_means = 0;
  std::uint64_t draws = 0;
};
} // namespace

std::vector<Node> parse(std::string_view text, const Symbols &symbols)
{
  if (text.size() > Expression::max_length)
    refuse(
        {Token::Kind::end, {}, Expression::max_length + 1},
        fmt::format("the expression is longer than {} characters. Shorten it, or read the data from a file.",
                    Expression::max_length));
  return Parser(text, symbols).whole();
}
} // namespace relaxrd::internal::formula
