#pragma once

#include <relaxrd/internal/parameters/keys.h>

#include <filesystem>
#include <map>

namespace relaxrd::internal
{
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

  /// Spells a choice properly. Throws an InputError if it is none, or if a needed value is blank.
  void set(const Key &key, Value value);

  const Value &at(const std::string &path) const { return entries.at(path); }
  const std::string &text(const std::string &path) const { return at(path).text; }

  /// Opens a message about a key, as "case.prm:12: Time/End".
  std::string origin(const std::string &path) const;

  /// The files that the values were read from, the main one first.
  std::vector<std::filesystem::path> files;

private:
  std::map<std::string, Value> entries;
};
} // namespace relaxrd::internal
