#pragma once

#include <cstddef>
#include <istream>
#include <optional>
#include <string>
#include <string_view>

namespace relaxrd::internal
{
/// With ordinary spaces and minus signs for typographic ones, and without invisible characters. Bytes that
/// are not UTF-8 are taken for Windows-1252.
std::string plain_text(std::string_view bytes);

/// The lines of a text in UTF-8, UTF-16, UTF-32 or a legacy code page, with any line ends, as plain_text().
class Lines
{
public:
  /// A line of more than `longest` bytes is refused.
  explicit Lines(std::istream &bytes, std::size_t longest = 1 << 28);

  /// Valid until the next call. Throws an InputError if the file is not text.
  std::optional<std::string_view> next();

  /// Of the last line, from 1.
  std::ptrdiff_t number() const { return count; }

  void rewind();

private:
  /// The next byte or UTF-16 or UTF-32 unit; negative at the end.
  long next_unit();

  std::streambuf &source;
  std::size_t longest;
  int unit_size = 1;
  bool is_big_endian = false;
  bool follows_return = false;
  std::ptrdiff_t count = 0;
  std::string line;
};
} // namespace relaxrd::internal
