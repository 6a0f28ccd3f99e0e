#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace relaxrd::internal
{
/// A key of the parameter file.
struct Key
{
  enum Trait
  {
    required = 1,
    per_species = 2,
    embedded = 4 ///< Also declared in a host's ParameterHandler.
  };

  std::string section;
  std::string name;
  std::string default_value;
  int traits;
  std::string description;
  std::vector<std::string> choices = {}; ///< If not empty, the value is one of these.

  std::string path() const { return section + '/' + name; }
  bool is(Trait trait) const { return (traits & trait) != 0; }
};

/// All keys, section by section. The parser, the defaults and the reference all come from this table.
const std::vector<Key> &keys();

/// The values of Output/Formats, but for `none`.
const std::vector<std::string> &format_names();

/// The proper spelling of a section's name. Throws an InputError with the nearest.
std::string find_section(std::string_view name);

/// The key of this name, however it is cased and spaced. Throws an InputError with the nearest.
const Key &find_key(std::string_view section, std::string_view name);

/// The table as a page of the manual.
std::string parameter_reference();

/// A table of grid/names.h as choices.
template <typename Names>
std::vector<std::string> as_choices(const Names &names)
{
  return {names.begin(), names.end()};
}
} // namespace relaxrd::internal
