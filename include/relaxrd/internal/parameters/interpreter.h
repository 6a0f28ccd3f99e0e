#pragma once

#include <relaxrd/internal/parameters/values.h>
#include <relaxrd/internal/parameters/vocabulary.h>
#include <relaxrd/internal/text/refuse.h>

namespace relaxrd::internal
{
/// Reads the numbers and lists in keys' texts, with the names that the file gives. Errors name the key.
class Interpreter
{
public:
  /// Reads the keys that give names, and the tables' files.
  Interpreter(const Values &values, int dim, const std::vector<std::string> &host_fields = {});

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
  std::vector<std::pair<std::string, double>> constants; ///< In the file's order, as are the next.
  std::vector<std::string> species;
  std::vector<Definition> definitions;
  std::vector<NamedFile> maps, tables;
  std::uint64_t seed = 0;
  Vocabulary words;
  Symbols symbols; ///< Of constant expressions.

private:
  std::vector<NamedFile> files(const std::string &path) const;
  void read_definitions();
};

/// Parses a user's expression. An error quotes its start.
Expression parse_expression(std::string_view text, const Symbols &symbols);

/// Of a constant expression. Throws an InputError if it is not finite.
double finite_value(std::string_view text, const Symbols &symbols);

/// Throws an InputError unless users may give this name to something.
void check_name(std::string_view name, int dim);

/// Throws an InputError that names the file. See read_two_columns().
std::shared_ptr<const LookupTable> read_lookup_table(const std::filesystem::path &path,
                                                     const std::string &name);

/// The Equation and Boundary sections. Initial values and exact solutions are read only if they are given.
std::vector<SpeciesSettings> read_species(const Interpreter &file, const Grid &grid);

SchemeOptions read_scheme(const Interpreter &file, const Grid &grid);
StepOptions read_stepping(const Interpreter &file, const Grid &grid);

/// Output/Directory, or its default.
std::filesystem::path output_directory(const Values &values);

/// The file's stem.
std::string title_of(const Values &values);

/// The settings must have their title, grid and times. It may add to their warnings.
OutputSettings read_output(const Interpreter &file, Settings &settings);

/// All sections, on a grid with `refinement` times the cells on each axis. It reads the tables, so it may
/// fail on one rank only.
Settings read_settings(const Values &values, int refinement = 1);

/// The values that repeat a run from any directory.
Values values_used(Values values, const Settings &settings);
} // namespace relaxrd::internal
