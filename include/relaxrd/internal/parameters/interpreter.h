#pragma once

#include <relaxrd/internal/parameters/settings.h>
#include <relaxrd/internal/parameters/values.h>
#include <relaxrd/internal/text/refuse.h>

namespace relaxrd::internal
{
/// Reads the numbers and lists in keys' texts, with the constants of the file. Errors name the key.
class Interpreter
{
public:
  explicit Interpreter(const Values &values);

  bool is_given(const std::string &path) const { return !values.text(path).empty(); }

  /// Does work(text of the key), and names the key in any error.
  template <typename Work>
  auto read(const std::string &path, const Work &work) const
  {
    return blaming(values.origin(path), [&] { return work(std::string_view(values.text(path))); });
  }

  /// The finite value of a constant expression.
  double evaluate(std::string_view text) const;

  double number(const std::string &path) const;
  std::vector<double> numbers(const std::string &path) const;

  /// The value of an expression in the spacing h, which must be positive; nothing for `auto`.
  std::optional<double> positive_in_h(const std::string &path, double h) const;

  /// The place of a key's value among its choices, as an enumeration's value.
  template <typename Enumeration, typename Names>
  Enumeration choice(const std::string &path, const Names &names) const
  {
    return static_cast<Enumeration>(std::find(names.begin(), names.end(), values.text(path)) - names.begin());
  }

  /// Throws an InputError about a key, unless the condition holds.
  void require(bool condition, const std::string &path, std::string_view complaint) const;

  const Values &values;
  Symbols symbols;                                       ///< The constants.
  std::vector<std::pair<std::string, double>> constants; ///< In the file's order.
};

/// Parses a user's expression. An error quotes its start.
Expression parse_expression(std::string_view text, const Symbols &symbols);

/// Throws an InputError unless a species, field or constant may have this name.
void check_name(std::string_view name, int dim);

/// The Equation and Boundary sections. Initial values and exact solutions are read only if they are given.
std::vector<SpeciesSettings> read_species(const Interpreter &file, const Grid &grid,
                                          const std::vector<std::string> &host_fields = {});

SchemeOptions read_scheme(const Interpreter &file, const Grid &grid);
StepOptions read_stepping(const Interpreter &file, const Grid &grid);

/// All sections, on a grid with `refinement` times the cells on each axis.
Settings read_settings(const Values &values, int refinement = 1);

/// The values that repeat a run from any directory.
Values values_used(Values values, const Settings &settings);
} // namespace relaxrd::internal
