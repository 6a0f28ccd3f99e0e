#pragma once

#include <relaxrd/internal/parameters/keys.h>

#include <filesystem>
#include <map>

namespace relaxrd::internal
{
/// Stands for `#` in any value. ParameterHandler ends a line at that sign, however it is quoted.
inline constexpr std::string_view spelt_hash = "\\x23";

/// The text that a key was given.
struct Value
{
  std::string text;
  std::string place = {};               ///< As "case.prm:12"; empty for a default.
  std::filesystem::path directory = {}; ///< To which paths in the text are relative.
};

/// The text of every key, by paths such as "Time/End". Each begins as its default.
class Values
{
public:
  Values();

  /// Spells a choice properly, and throws an InputError if it is none. Any other blank means the default.
  void set(const Key &key, Value value);

  const Value &at(const std::string &path) const { return entries.at(path); }
  const std::string &text(const std::string &path) const { return at(path).text; }

  /// Opens a message about a key, as "case.prm:12: Time/End".
  std::string origin(const std::string &path) const;

  /// The files that the values were read from, the main one first.
  std::vector<std::filesystem::path> files;

  /// About how they were written.
  std::vector<std::string> warnings;

private:
  std::map<std::string, Value> entries;
};
} // namespace relaxrd::internal
