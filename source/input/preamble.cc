#include <relaxrd/internal/input/fields.h>
#include <relaxrd/internal/input/preamble.h>
#include <relaxrd/internal/text/spelling.h>

#include <algorithm>
#include <functional>
#include <numeric>
#include <regex>
#include <utility>

namespace relaxrd::internal
{
namespace
{
/// Of a line, no more is looked at. A header's lines are short.
constexpr std::size_t longest_line = 256;

constexpr std::string_view remedy =
    "Save the data as an ESRI ASCII grid, as NetCDF, or as a table with columns for the coordinates.";

enum class Topic
{
  rows,
  columns,
  count_along_axis,
  shape,
  place,
  holes,
  none
};

Topic topic_of(const std::string &key)
{
  static const std::array<std::regex, 6> patterns{
      std::regex("(n|num)?rows"),
      std::regex("(n|num)?col(umn)?s"),
      std::regex("n[xyz]"),
      std::regex("by|shape|n?dims?|dimensions?|sizes?"),
      std::regex("[xy](ll|ul)(corner|center|centre)?|(cell|pixel|voxel|grid)(size|width|height)|"
                 "(d|l|min|max|delta)?[xyz]|[xyz](min|max|[01]|range|lo|hi|start|end|step|size|dim|length|"
                 "origin|res|spacing)|(n|zone)[ij]|delta|spacings?|resolution|origin|corner|extent|bounds|"
                 "bbox|domain|"
                 "north|south|east|west|left|right|top|bottom|width|height|lines|samples|(geo)?transform|"
                 "lon(gitude)?|lat(itude)?|easting|northing|multiplier|scalefactor|internal(factor)?|cnstnt|"
                 "addoffset"),
      std::regex("(nodata|missing|fill|null|blank|undef)(values?|data|flag)|nodata|missing|null|undef")};
  const auto matches = [&](const std::regex &pattern) { return std::regex_match(key, pattern); };
  return static_cast<Topic>(std::ranges::find_if(patterns, matches) - patterns.begin());
}

/// Numbers with what lies between them, words, and what parts a word from a later number. A unit in brackets
/// is matched only to be passed over.
std::vector<Statement> statements_in(const PreambleLine &line)
{
  static const std::regex token(R"(([-+]?\.?\d[\d.]*(?:[eE][-+]?\d+)?)( *(?:x|×) *(?=\d))?|)"
                                R"(([A-Za-z_]\w*)|([,.;-] )|[(\[][^\d)\]]*[)\]])");
  std::vector<Statement> found;
  std::string before, word;
  bool follows_number = false;
  const std::string text = line.text.substr(0, longest_line);
  for (std::sregex_iterator match(text.begin(), text.end(), token), end; match != end; ++match)
    if ((*match)[1].matched)
    {
      if (!std::exchange(follows_number, true))
        found.push_back({line.number, topic_of(before + word) == Topic::none ? word : before + word, {}});
      found.back().numbers.push_back(read_numeral(match->str(1)).value_or(Numeral()).value);
      if ((*match)[2].matched && topic_of(found.back().key) == Topic::none)
        found.back().key = "by";
      before = word = "";
    }
    else if (const std::string next = folded(match->str(3));
             follows_number && topic_of(next) <= Topic::columns && topic_of(found.back().key) == Topic::none)
    {
      found.back().key = next; // As in "3 rows".
      follows_number = false;
    }
    else if (!next.empty() && next != "from" && next != "to" && next != "is")
    {
      before = std::exchange(word, next);
      follows_number = false;
    }
    else if ((*match)[4].matched)
      before = word = "";
  return found;
}

bool agrees(const Statement &statement, Index n_rows, const std::vector<SampleAxis> &axes)
{
  double total = 1;
  for (const SampleAxis &along : axes)
    total *= along.size;
  const std::vector<double> &numbers = statement.numbers;
  switch (topic_of(statement.key))
  {
    case Topic::rows:
      return numbers[0] == n_rows;
    case Topic::columns:
      return numbers[0] * n_rows == total;
    case Topic::count_along_axis:
      return std::ranges::any_of(axes, [&](const SampleAxis &along) {
        return along.axis == statement.key[1] - 'x' && along.size == numbers[0];
      });
    case Topic::shape:
      return std::reduce(numbers.begin(), numbers.end(), 1.0, std::multiplies()) == total &&
             std::ranges::count(numbers, axes[0].size) > 0;
    default:
      return false;
  }
}

/// Whether a line is one key and its numbers, in whatever language.
bool is_entry(const PreambleLine &line)
{
  static const std::regex entry(
      R"([^\d]+[ \t:=,;][-+]?\d[\d.]*([eE][-+]?\d+)?([ \t,;]+[-+]?\d[\d.]*)*[ \t,;]*)");
  return !line.is_comment && line.text.size() <= longest_line && std::regex_match(line.text, entry);
}

[[noreturn]] void refuse_header(const PreambleLine &line)
{
  refuse("line {}: {} seems to give the size or the place of the matrix, in a header that is not understood. "
         "{} Delete the header only if the matrix covers the domain, with the least y in its first row.",
         line.number, excerpt(trimmed(line.text)), remedy);
}
} // namespace

void refuse_foreign_format(const Preamble &preamble)
{
  if (preamble.empty())
    return;
  const std::string first = folded(preamble[0].text.substr(0, longest_line));
  for (const auto &[signature, kind] : {std::pair{"dsaa", "a Surfer grid"},
                                        {"north:", "a GRASS raster"},
                                        {"proj:", "a GRASS raster"},
                                        {"matrixmarket", "a Matrix Market file"},
                                        {"vtkdatafile", "a VTK file"},
                                        {"nrrd0", "a NRRD file"},
                                        {"amiramesh", "an Amira file"},
                                        {"object1class", "an OpenDX file"}})
    if (first.starts_with(signature))
      refuse("this is {}, which is not read. {}", kind, remedy);
  if (!preamble[0].is_comment && preamble[0].text.size() == 2 && preamble[0].text >= "P1" &&
      preamble[0].text <= "P3")
    refuse("this is a Netpbm picture. Save it as a greyscale PNG.");

  // Octave gives the type after the name, and lists anything but a matrix or a number in some other way.
  const auto name = std::find_if(preamble.rbegin(), preamble.rend(), [](const PreambleLine &line) {
    return line.is_comment && octave_variable(line.text);
  });
  if (name == preamble.rend() || !first.starts_with("createdbyoctave"))
    return;
  for (auto line = name.base(); line != preamble.end(); ++line)
    if (const std::string entry = folded(line->text);
        entry.starts_with("ndims:") || (entry.starts_with("type:") && entry != "type:matrix" &&
                                        entry != "type:floatmatrix" && entry != "type:globalmatrix"))
      refuse("line {}: Octave's variable {} has {}, but only a real matrix of rows and columns is read. Save "
             "it with the option -ascii.",
             line->number, excerpt(*octave_variable(name->text)), excerpt(line->text));
}

std::optional<std::string_view> octave_variable(std::string_view comment)
{
  constexpr std::string_view opening = "name: ";
  comment.remove_prefix(std::min(comment.find_first_not_of("#% "), comment.size()));
  return comment.starts_with(opening) ? std::optional(comment.substr(opening.size())) : std::nullopt;
}

std::optional<Statement> mark_of_holes(const Preamble &preamble)
{
  for (const PreambleLine &line : preamble)
    if (line.text.find_first_of("0123456789") != std::string::npos)
      for (const Statement &statement : statements_in(line))
        if (topic_of(statement.key) == Topic::holes)
          return statement;
  return {};
}

void check_header_of_matrix(const Preamble &preamble, Index n_rows, const std::vector<SampleAxis> &axes)
{
  for (const PreambleLine &line : preamble)
    for (const Statement &statement : statements_in(line))
      if (topic_of(statement.key) <= Topic::place &&
          !((line.is_comment || statement.key == "by") && agrees(statement, n_rows, axes)))
        refuse_header(line);
  // One entry may be a title, as "Run 3" is.
  if (std::ranges::count_if(preamble, is_entry) > 1)
    refuse_header(*std::ranges::find_if(preamble, is_entry));
}
} // namespace relaxrd::internal
