#include <relaxrd/internal/parameters/readers.h>
#include <relaxrd/internal/text/lines.h>
#include <relaxrd/internal/text/refuse.h>
#include <relaxrd/internal/text/strings.h>

#include <boost/algorithm/string/replace.hpp>
// Without this, a header of the JSON parser prints a note on its own placeholders.
#define BOOST_BIND_GLOBAL_PLACEHOLDERS
#include <boost/property_tree/json_parser.hpp>
#include <boost/property_tree/xml_parser.hpp>

#include <set>
#include <sstream>

namespace relaxrd::internal
{
namespace
{
namespace trees = boost::property_tree;

/// The parsers recurse, so this also bounds their depth.
constexpr std::ptrdiff_t most_brackets = 2000;

trees::ptree parse(const std::string &text, const std::string &name)
{
  if (std::count_if(text.begin(), text.end(), [](char c) { return c == '<' || c == '{' || c == '['; }) >
      most_brackets)
    refuse("{}: there are more than {} opening brackets, far more than all keys need.", name, most_brackets);
  std::istringstream stream(text);
  trees::ptree tree;
  try
  {
    if (text[text.find_first_not_of(" \t\n")] == '{')
      trees::read_json(stream, tree);
    else
      trees::read_xml(stream, tree, trees::xml_parser::no_comments);
  }
  catch (const trees::file_parser_error &error)
  {
    refuse("{}:{}: the file is malformed: {}.", name, error.line(), error.message());
  }
  return tree.size() == 1 && tree.front().first == "ParameterHandler" ? tree.front().second : tree;
}

/// ParameterHandler writes a space in a name as _20.
std::string demangled(const std::string &name)
{
  return boost::replace_all_copy(name, "_20", " ");
}

/// The text of a plain value, of the long form's `value`, or of a JSON list.
std::string text_of(const Key &key, const trees::ptree &node)
{
  const trees::ptree &value = node.get_child("value", node);
  std::string text = value.data();
  for (const auto &[name, item] : value)
  {
    if (!name.empty() || !item.empty())
      refuse("{} must be a text, a number or a list of these.", key.path());
    text += (text.empty() ? "" : key.is(Key::per_species) ? "; " : ", ") + item.data();
  }
  return std::string(trimmed(plain_text(text)));
}
} // namespace

void read_tree(const std::string &text, const std::filesystem::path &path, Values &values)
{
  const std::string file = path.string();
  std::set<std::string> seen;
  for (const auto &section : parse(text, file))
  {
    const std::string name = blaming(file, [&] { return find_section(section.first); });
    if (!trimmed(plain_text(section.second.data())).empty())
      refuse("{}: {} is a subsection, and takes keys in place of a value.", file, name);
    for (const auto &entry : section.second)
    {
      const Key &key = *blaming(file, [&] { return &find_key(name, demangled(entry.first)); });
      if (!seen.insert(key.path()).second)
        refuse("{}: {} is set twice. Remove one of the two.", file, key.path());
      values.set(key, {blaming(file, [&] { return text_of(key, entry.second); }), file, path.parent_path()});
    }
  }
}
} // namespace relaxrd::internal
