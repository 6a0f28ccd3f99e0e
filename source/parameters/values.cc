#include <relaxrd/internal/parameters/values.h>
#include <relaxrd/internal/text/refuse.h>
#include <relaxrd/internal/text/spelling.h>

#include <boost/algorithm/string/replace.hpp>

namespace relaxrd::internal
{
namespace
{
std::string proper_choice(const Key &key, const std::string &text)
{
  const std::string word = folded(text);
  if (key.choices.front() == "true" && (word == "yes" || word == "on"))
    return "true";
  if (key.choices.front() == "true" && (word == "no" || word == "off"))
    return "false";
  if (key.name == "Integrator" && (word == "stabilised" || word == "stabilised4"))
    return word.ends_with('4') ? "stabilized4" : "stabilized";
  return key.choices[choose(text, key.choices)];
}
} // namespace

Values::Values()
{
  for (const Key &key : keys())
    entries[key.path()] = {key.default_value};
}

void Values::set(const Key &key, Value value)
{
  Value &entry = entries.at(key.path()) = std::move(value);
  boost::replace_all(entry.text, spelt_hash, "#");
  if (!key.choices.empty())
    blaming(origin(key.path()), [&] {
      if (entry.text.empty())
        refuse("the value is missing. Give one, or remove the key to get '{}'.", key.default_value);
      entry.text = proper_choice(key, entry.text);
    });
  else if (entry.text.empty() && !key.default_value.empty())
    entry = {key.default_value};
}

std::string Values::origin(const std::string &path) const
{
  const std::string &place = at(path).place;
  if (place.empty() && files.empty())
    return path;
  return fmt::format("{}: {}", place.empty() ? files.front().string() : place, path);
}
} // namespace relaxrd::internal
