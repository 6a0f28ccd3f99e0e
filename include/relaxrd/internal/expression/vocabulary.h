#pragma once

#include <relaxrd/internal/expression/graph.h>

namespace relaxrd::internal::formula
{
/// A function that users can call.
struct Function
{
  /// How a call is made of the operation.
  enum class Form
  {
    plain,       ///< op(arguments)
    reciprocal,  ///< 1 / op(a)
    half_up,     ///< op(a + 1/2)
    conditional, ///< op(a rounds to other than 0, b, c)
    fold,        ///< op(op(a, b), c) and so on, for one argument or more
    mean,        ///< The fold, divided by the number of arguments.
    draw,        ///< op(index, key), with no argument
    seeded_draw, ///< op(index, key + a)
  };

  std::string_view name;
  Op op;
  Form form = Form::plain;
  bool gives_way = false; ///< A species or constant may have its name too.

  /// Empty if any number from one up will do.
  std::optional<int> argument_count() const;

  bool is_random() const { return form == Form::draw || form == Form::seeded_draw; }

  /// Adds a call to the graph. For a random function, the index and the key follow the user's arguments.
  int call(Graph &graph, const std::vector<int> &arguments) const;
};

/// Null if there is none of that name.
const Function *find_function(std::string_view name);

/// The name under which users call an operation; empty if there is none.
std::string_view function_name(Op op);

/// The value of the user's constant of that name, or else of the built-in one.
std::optional<double> find_constant(std::string_view name, const Symbols &symbols);

/// A node that is 0 where the given one rounds to 0, and 1 elsewhere: the truth of `if`, `&` and `|`.
int rounded_truth(Graph &graph, int condition);

/// Sentences that help with an unknown name: the nearest known one, and the variables that are allowed.
std::string advice_on_name(std::string_view name, const Symbols &symbols);

/// The same for an unknown function.
std::string advice_on_function(std::string_view name, const Symbols &symbols);
} // namespace relaxrd::internal::formula
