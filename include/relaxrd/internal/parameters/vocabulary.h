#pragma once

#include <relaxrd/internal/parameters/settings.h>

#include <set>

namespace relaxrd::internal
{
/**
 * The names of a problem, with the slots of grid/slots.h, and which of them each kind of function may use.
 * Add the species, then the fields and tables, and then the definitions. Each call throws an InputError for a
 * name that is unfit, or has two meanings.
 */
class Vocabulary
{
public:
  static constexpr std::size_t most_species = 256;

  Vocabulary(int dim, const Symbols::Names<double> &constants);

  void add_species(const std::vector<std::string> &names);

  /// A host's field, or after those a map.
  void add_field(const std::string &name);
  /// The same for fields that no formula may name.
  void reserve_fields(int n) { n_fields += n; }

  void add_table(const std::string &name, std::shared_ptr<const LookupTable> table);

  /// Call it once, even for none. Each definition draws its own random numbers, the same wherever it is used.
  void define(const std::vector<Definition> &definitions, std::uint64_t seed, const std::string &origin);

  Symbols of_nothing() const;
  Symbols of_place() const;  ///< The place includes the fields.
  Symbols of_region() const; ///< The place without cell means.
  Symbols of_place_and_time() const;
  Symbols of_everything() const;
  Symbols of_initial_value(int s, std::uint64_t seed) const;
  Symbols of_datum(BoundaryKind kind, int s) const;

  /// Parses with one of those. Throws an InputError that leaves naming `origin` to the caller.
  WrittenFormula parse(std::string_view text, const Symbols &symbols, const std::string &origin) const;

  /// The arguments of the distinct calls of cell_mean() so far, in the order of their slots.
  const std::vector<WrittenFormula> &cell_means() const;

  /// What the parsed expressions refer to.
  std::vector<std::shared_ptr<const void>> tables() const;

private:
  struct Ledger;

  void claim(const std::string &name);
  bool is_species(int place) const;

  /// Without the variables whose slots are not allowed, and the definitions that use them.
  Symbols restricted(const std::function<bool(int)> &is_allowed) const;

  int dim;
  int n_species = 0, n_fields = 0;
  Symbols all;
  std::set<std::string> taken;
  std::shared_ptr<Ledger> ledger; ///< Of what parsing has used up. The symbols share it.
};
} // namespace relaxrd::internal
