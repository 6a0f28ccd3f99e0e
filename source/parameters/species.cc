// The Equation and Boundary sections.
#include <relaxrd/internal/grid/names.h>
#include <relaxrd/internal/grid/slots.h>
#include <relaxrd/internal/parameters/interpreter.h>
#include <relaxrd/internal/parameters/vocabulary.h>
#include <relaxrd/internal/text/spelling.h>
#include <relaxrd/internal/text/strings.h>

#include <cmath>

namespace relaxrd::internal
{
namespace
{
/// Of all species' expressions together, since one entry may serve many.
constexpr std::size_t most_characters = 8 * Expression::max_length;

/// "word: rest" as its two parts.
std::pair<std::string_view, std::string_view> split_at_colon(std::string_view text)
{
  const std::size_t colon = std::min(text.find(':'), text.size());
  return {trimmed(text.substr(0, colon)), trimmed(text.substr(std::min(colon + 1, text.size())))};
}

class SpeciesReader
{
public:
  SpeciesReader(const Interpreter &file, const Grid &grid, const std::vector<std::string> &host_fields)
    : file(file), grid(grid), words(file.read("Equation/Species", [&](std::string_view list) {
        std::vector<std::string> names;
        for (const std::string_view name : split_list(list, ",;"))
          names.emplace_back(name);
        Vocabulary vocabulary(grid.dim, names, host_fields, file.symbols);
        for (const std::string &name : names)
          all.emplace_back().name = name;
        return vocabulary;
      }))
  {}

  std::vector<SpeciesSettings> read() &&
  {
    for_each_entry("Equation/Diffusivity",
                   [&](auto &s, const Formula &f) { s.diffusivity = parsed(f, words.diffusivity); });
    for (SpeciesSettings &s : all)
      s.nonlinearity = parsed({{}, s.name, file.values.origin("Equation/Nonlinearity")}, words.nonlinearity);
    for_each_entry("Equation/Nonlinearity",
                   [&](auto &s, const Formula &f) { s.nonlinearity = parsed(f, words.nonlinearity); });
    for_each_entry("Equation/Reaction",
                   [&](auto &s, const Formula &f) { s.reaction = parsed(f, words.reaction); });
    read_initial_values();
    for_each_entry("Equation/Exact solution", [&](auto &s, const Formula &f) {
      if (folded(f.text) != "none")
        s.exact_solution = parsed(f, words.data);
    });
    for_each_entry("Equation/Lower bound",
                   [&](auto &s, const Formula &f) { s.lower_bound = bound(f.text, true); });
    for_each_entry("Equation/Upper bound", [&](auto &s, const Formula &f) {
      s.upper_bound = bound(f.text, false);
      if (s.lower_bound.kind == Bound::Kind::fixed && s.upper_bound.kind == Bound::Kind::fixed &&
          s.upper_bound.value <= s.lower_bound.value)
        refuse("it must be above Equation/Lower bound.");
    });
    read_boundary();
    return std::move(all);
  }

private:
  /// Calls use(species, its entry) if the key is given.
  template <typename Use>
  void for_each_entry(const std::string &path, const Use &use)
  {
    std::vector<std::string_view> entries = split_list(file.values.text(path), ";");
    if (entries.size() == all.size() + 1 && entries.back().empty())
      entries.pop_back();
    file.require(
        entries.size() <= 1 || entries.size() == all.size(), path,
        fmt::format("there are {} entries, but Equation/Species has {}. Give one for all species, or one "
                    "for each, separated by ';'.",
                    entries.size(), all.size()));
    for (std::size_t s = 0; s < all.size() && !entries.empty(); ++s)
    {
      const std::string_view entry = entries[entries.size() > 1 ? s : 0];
      file.require(
          (n_characters += entry.size()) <= most_characters, path,
          fmt::format("the species' expressions pass the limit of {} characters in all.", most_characters));
      const std::string origin = file.values.origin(path) + (all.size() > 1 ? " of " + all[s].name : "");
      blaming(origin, [&] { use(all[s], Formula{{}, std::string(entry), origin}); });
    }
  }

  static Formula parsed(Formula formula, const Symbols &symbols)
  {
    formula.expression = parse_expression(formula.text, symbols);
    if (!std::isfinite(formula.expression.constant().value_or(0)))
      refuse("{} is not finite.", excerpt(formula.text));
    return formula;
  }

  Bound bound(const std::string &text, bool may_be_automatic) const
  {
    if (folded(text) == "none")
      return {Bound::Kind::none};
    if (folded(text) == "auto" && may_be_automatic)
      return {Bound::Kind::automatic};
    return {Bound::Kind::fixed, file.evaluate(text)};
  }

  void read_initial_values()
  {
    const double seed = file.number("Equation/Random seed");
    file.require(seed == std::floor(seed) && std::abs(seed) <= 0x1p53, "Equation/Random seed",
                 "it must be a whole number of at most 15 digits.");
    Symbols symbols = words.data;
    for_each_entry("Equation/Initial value", [&](SpeciesSettings &s, const Formula &f) {
      symbols.random = {static_cast<std::uint64_t>(static_cast<std::int64_t>(seed)),
                        static_cast<std::uint64_t>(&s - all.data()), slot::cell_index};
      auto [word, path] = split_at_colon(f.text);
      const bool is_file = folded(word) == "file" && word.size() < f.text.size();
      s.initial_value = is_file ? f : parsed(f, symbols);
      if (path.size() > 1 && path.front() == '"' && path.back() == '"')
        path = path.substr(1, path.size() - 2);
      if (is_file)
        s.initial_file =
            std::filesystem::current_path() / file.values.at("Equation/Initial value").directory / path;
    });
  }

  BoundarySettings law(const Formula &entry) const
  {
    const auto [word, datum] = split_at_colon(entry.text);
    const auto kind = static_cast<BoundaryKind>(choose(word, as_choices(boundary_names)));
    const bool takes_datum = kind != BoundaryKind::no_flux && kind != BoundaryKind::periodic;
    if (takes_datum == datum.empty())
      refuse("write '{}{}'.", name(kind), takes_datum ? ": EXPRESSION" : "");
    const Formula formula{{}, std::string(datum), entry.origin};
    return {kind,
            takes_datum ? parsed(formula, kind == BoundaryKind::flux ? words.flux_law : words.data) : formula,
            false};
  }

  void read_boundary()
  {
    for_each_entry("Boundary/All", [&](SpeciesSettings &s, const Formula &f) {
      BoundarySettings everywhere = law(f);
      everywhere.is_default = file.values.at("Boundary/All").place.empty();
      for (int face = 0; face < 2 * grid.dim; ++face)
        s.boundary[face] =
            grid.is_axis(face) ? BoundarySettings{BoundaryKind::no_flux, {}, false} : everywhere;
    });
    for (int face = 0; face < 6; ++face)
      for_each_entry(fmt::format("Boundary/{}", face_names[face]), [&](SpeciesSettings &s, const Formula &f) {
        if (face >= 2 * grid.dim)
          refuse("a {}D domain has no such face. Remove the key.", grid.dim);
        s.boundary[face] = law(f);
      });
  }

  const Interpreter &file;
  const Grid &grid;
  std::vector<SpeciesSettings> all;
  Vocabulary words;
  std::size_t n_characters = 0;
};
} // namespace

std::vector<SpeciesSettings> read_species(const Interpreter &file, const Grid &grid,
                                          const std::vector<std::string> &host_fields)
{
  return SpeciesReader(file, grid, host_fields).read();
}
} // namespace relaxrd::internal
