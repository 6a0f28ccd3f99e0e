// The Equation and Boundary sections.
#include <relaxrd/internal/grid/names.h>
#include <relaxrd/internal/parameters/interpreter.h>
#include <relaxrd/internal/parameters/syntax.h>
#include <relaxrd/internal/text/spelling.h>
#include <relaxrd/internal/text/strings.h>

#include <cmath>

namespace relaxrd::internal
{
namespace
{
/// Of all species' expressions together, since one entry may serve many.
constexpr std::size_t most_characters = 8 * Expression::max_length;

bool is_periodic(const BoundarySettings &wall)
{
  return std::ranges::count(wall.laws, BoundaryKind::periodic, &LawSettings::kind) > 0;
}

bool moves(const SpeciesSettings &s)
{
  return s.diffuses() || s.drifts() || !std::ranges::all_of(s.velocity, &WrittenFormula::is_zero) ||
         !std::ranges::all_of(s.convective_flux, &WrittenFormula::is_zero);
}

class SpeciesReader
{
public:
  SpeciesReader(const Interpreter &file, const Grid &grid)
    : file(file), grid(grid), of_everything(file.words.of_everything()),
      of_place_and_time(file.words.of_place_and_time())
  {
    for (const std::string &name : file.species)
      all.emplace_back().name = name;
  }

  std::vector<SpeciesSettings> read() &&
  {
    for_each_entry("Equation/Diffusivity", [&](auto &s, const WrittenFormula &f) {
      s.diffusivities = parsed(split_diagonal(f.text, grid.dim, of_everything), f.origin);
    });
    read_term("Equation/Nonlinearity", &SpeciesSettings::nonlinearity, of_everything);
    read_term("Equation/Reaction", &SpeciesSettings::reaction, of_everything);
    read_term("Equation/Capacity", &SpeciesSettings::capacity, file.words.of_place());
    read_transport();
    read_initial_values();
    for_each_entry("Equation/Exact solution", [&](auto &s, const WrittenFormula &f) {
      if (folded(f.text) != "none")
        s.exact_solution = parsed(f.text, of_place_and_time, f.origin);
    });
    for_each_entry("Equation/Lower bound",
                   [&](auto &s, const WrittenFormula &f) { s.lower_bound = bound(f.text, true); });
    for_each_entry("Equation/Upper bound", [&](auto &s, const WrittenFormula &f) {
      s.upper_bound = bound(f.text, false);
      if (s.lower_bound.kind == Bound::Kind::fixed && s.upper_bound.kind == Bound::Kind::fixed &&
          s.upper_bound.value <= s.lower_bound.value)
        refuse("it must be above Equation/Lower bound.");
    });
    read_boundary();
    return std::move(all);
  }

private:
  std::vector<std::string_view> entries_of(const std::string &path) const
  {
    std::vector<std::string_view> entries = split_list(file.values.text(path), ";");
    if (entries.size() == all.size() + 1 && entries.back().empty())
      entries.pop_back();
    return entries;
  }

  /// Calls use(species, its entry) if the key is given.
  template <typename Use>
  void for_each_entry(const std::string &path, const Use &use)
  {
    const std::vector<std::string_view> entries = entries_of(path);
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
      blaming(origin, [&] { use(all[s], WrittenFormula{{}, std::string(entry), origin}); });
    }
  }

  WrittenFormula parsed(std::string_view text, const Symbols &symbols, const std::string &origin) const
  {
    WrittenFormula formula = file.words.parse(text, symbols, origin);
    if (!std::isfinite(formula.expression.constant().value_or(0)))
      refuse("{} is not finite.", excerpt(text));
    return formula;
  }

  std::vector<WrittenFormula> parsed(const std::vector<std::string_view> &texts,
                                     const std::string &origin) const
  {
    std::vector<WrittenFormula> formulas(texts.size());
    std::ranges::transform(texts, formulas.begin(),
                           [&](std::string_view text) { return parsed(text, of_everything, origin); });
    return formulas;
  }

  /// If the key is empty, the term is the species itself.
  void read_term(const std::string &path, WrittenFormula SpeciesSettings::*term, const Symbols &symbols)
  {
    if (!file.is_given(path))
      for (SpeciesSettings &s : all)
        s.*term = parsed(s.name, symbols, file.values.origin(path));
    for_each_entry(path,
                   [&](auto &s, const WrittenFormula &f) { s.*term = parsed(f.text, symbols, f.origin); });
  }

  void read_transport()
  {
    for_each_entry("Equation/Velocity", [&](auto &s, const WrittenFormula &f) {
      const std::optional<std::string_view> inside = arguments_of("divergence_free", f.text, of_everything);
      s.is_divergence_free = inside.has_value();
      s.velocity = parsed(split_vector(inside.value_or(f.text), grid.dim), f.origin);
    });
    for_each_entry("Equation/Convective flux", [&](auto &s, const WrittenFormula &f) {
      s.convective_flux = parsed(split_vector(f.text, grid.dim), f.origin);
    });
    read_term("Equation/Drift potential", &SpeciesSettings::drift_potential, of_everything);
    read_term("Equation/Drift mobility", &SpeciesSettings::drift_mobility, of_everything);
    file.require(!file.is_given("Equation/Drift mobility") ||
                     std::ranges::any_of(all, [](const auto &s) { return s.drift_potential.text != "0"; }),
                 "Equation/Drift mobility",
                 "it has no effect without Equation/Drift potential. Give that too.");
  }

  Bound bound(const std::string &text, bool may_be_automatic) const
  {
    if (folded(text) == "none")
      return {Bound::Kind::none};
    if (folded(text) == "auto" && may_be_automatic)
      return {Bound::Kind::automatic};
    return {Bound::Kind::fixed, file.evaluate(text)};
  }

  int number_of(const SpeciesSettings &s) const { return static_cast<int>(&s - all.data()); }

  void read_initial_values()
  {
    for_each_entry("Equation/Initial value", [&](SpeciesSettings &s, const WrittenFormula &f) {
      s.initial_file = file_in(f.text, file.values.at("Equation/Initial value").directory);
      s.initial_value =
          s.initial_file ? f : parsed(f.text, file.words.of_initial_value(number_of(s), file.seed), f.origin);
    });
  }

  /// One entry for all species is meant for those that move, if there are any.
  BoundarySettings laws(const SpeciesSettings &s, const std::string &path, const WrittenFormula &entry) const
  {
    BoundarySettings face{{}, false};
    for (const LawText &text : split_laws(entry.text))
    {
      LawSettings &law = face.laws.emplace_back(LawSettings{text.kind, {{}, {}, entry.origin}, {}});
      if (takes_datum(text.kind))
        law.datum = parsed(text.datum, file.words.of_datum(text.kind, number_of(s)), entry.origin);
      if (!text.condition.empty())
        law.condition = parsed(text.condition, of_place_and_time, entry.origin);
    }
    if (!moves(s) && !is_periodic(face) && entries_of(path).size() == 1 && std::ranges::any_of(all, moves))
      face.laws.clear();
    return face;
  }

  void read_boundary()
  {
    for_each_entry("Boundary/All", [&](SpeciesSettings &s, const WrittenFormula &f) {
      BoundarySettings everywhere = laws(s, "Boundary/All", f);
      everywhere.is_default = file.values.at("Boundary/All").place.empty();
      for (int face = 0; face < 2 * grid.dim; ++face)
        s.boundary[face] = grid.is_axis(face) ? BoundarySettings{{}, false} : everywhere;
      if (!is_periodic(everywhere))
        s.edge = everywhere;
    });
    for (int face = 0; face < 6; ++face)
    {
      const std::string path = fmt::format("Boundary/{}", face_names[face]);
      for_each_entry(path, [&](SpeciesSettings &s, const WrittenFormula &f) {
        if (face >= 2 * grid.dim)
          refuse("a {}D domain has no such face. Remove the key.", grid.dim);
        s.boundary[face] = laws(s, path, f);
        s.boundary[face].origin = file.values.origin(path);
      });
    }
    for_each_entry("Boundary/Region", [&](SpeciesSettings &s, const WrittenFormula &f) {
      s.edge = laws(s, "Boundary/Region", f);
      s.edge.origin = file.values.origin("Boundary/Region");
      if (is_periodic(s.edge))
        refuse("the edge of a region cannot be periodic. Only the faces of the box can.");
    });
  }

  const Interpreter &file;
  const Grid &grid;
  std::vector<SpeciesSettings> all;
  const Symbols of_everything, of_place_and_time;
  std::size_t n_characters = 0;
};
} // namespace

std::vector<SpeciesSettings> read_species(const Interpreter &file, const Grid &grid)
{
  return SpeciesReader(file, grid).read();
}
} // namespace relaxrd::internal
