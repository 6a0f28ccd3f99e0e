#include <relaxrd/internal/text/lines.h>
#include <relaxrd/internal/text/refuse.h>

#include <boost/locale/utf.hpp>

#include <algorithm>
#include <array>
#include <utility>

namespace relaxrd::internal
{
namespace
{
namespace utf = boost::locale::utf;
using Utf8 = utf::utf_traits<char>;

/// Where Windows-1252 differs from Latin-1: the bytes from 0x80 on.
constexpr std::u32string_view windows_1252 =
    U"\u20ac?\u201a\u0192\u201e\u2026\u2020\u2021\u02c6\u2030\u0160\u2039"
    U"\u0152?\u017d??\u2018\u2019\u201c\u201d\u2022\u2013\u2014\u02dc"
    U"\u2122\u0161\u203a\u0153?\u017e\u0178";

void append_plain(char32_t c, std::string &text)
{
  const bool is_invisible = c == 0xFEFF || c == 0xAD || c == 0x2060 || (c >= 0x200B && c <= 0x200F) ||
                            (c >= 0x202A && c <= 0x202E) || c == 0x1A;
  const bool is_space = c == 0xA0 || (c >= 0x2000 && c <= 0x200A) || c == 0x202F || c == 0x205F ||
                        c == 0x3000 || c == '\f' || c == '\v' || c == '\n' || c == '\r';
  if (!is_invisible)
    Utf8::encode(is_space ? ' ' : c == 0x2212 ? '-' : c, std::back_inserter(text));
}

bool is_plain_ascii(char c)
{
  return (c >= ' ' && c <= '~') || c == '\t';
}
} // namespace

std::string plain_text(std::string_view bytes)
{
  std::string text;
  for (const char *next = bytes.begin(); next != bytes.end();)
  {
    const char *const start = next;
    char32_t c = Utf8::decode(next, bytes.end());
    if (c == utf::illegal || c == utf::incomplete)
    {
      next = start + 1;
      c = static_cast<unsigned char>(*start);
      c = c < 0xA0 ? windows_1252[c - 0x80] : c;
    }
    append_plain(c, text);
  }
  return text;
}

Lines::Lines(std::istream &bytes, std::size_t longest) : source(*bytes.rdbuf()), longest(longest)
{
  // A byte-order mark tells, and so do the zeros of the first character if it is an ASCII one.
  std::array<char, 4> head{1, 1, 1, 1};
  source.sgetn(head.data(), head.size());
  if ((head[0] == 0 && head[1] == 0 && head[3] != 0) || (head[0] != 0 && head[2] == 0 && head[3] == 0))
    unit_size = 4;
  else if ((head[0] == 0) != (head[1] == 0) || std::minmax(head[0], head[1]) == std::minmax('\xFE', '\xFF'))
    unit_size = 2;
  is_big_endian = head[0] == 0 || head[0] == '\xFE';
  rewind();
}

void Lines::rewind()
{
  source.pubseekpos(0, std::ios::in);
  count = 0;
  follows_return = false;
}

long Lines::next_unit()
{
  long unit = 0;
  for (int k = 0; k < unit_size; ++k)
  {
    const long byte = source.sbumpc();
    if (byte < 0 && k > 0)
      refuse("line {}: the file ends within a character. It seems to be cut short.", count + 1);
    if (byte < 0)
      return -1;
    unit |= byte << 8 * (is_big_endian ? unit_size - 1 - k : k);
  }
  return unit;
}

std::optional<std::string_view> Lines::next()
{
  line.clear();
  long unit = next_unit();
  if (follows_return && unit == '\n')
    unit = next_unit();
  if (unit < 0)
    return {};

  for (; unit >= 0 && unit != '\n' && unit != '\r'; unit = next_unit())
  {
    if (unit == 0)
      refuse("line {}: there is a zero byte, so this is not a text file. Save it as UTF-8 text.", count + 1);
    if (line.size() >= longest)
      refuse("line {} is longer than the limit of {} bytes.", count + 1, longest);
    if (unit_size == 2 && unit >= 0xD800 && unit < 0xDC00)
      unit = 0x10000 + ((unit & 0x3FF) << 10 | (next_unit() & 0x3FF));
    if (unit_size == 1)
      line += static_cast<char>(unit);
    else
      Utf8::encode(utf::is_valid_codepoint(unit) ? unit : '?', std::back_inserter(line));
  }
  follows_return = unit == '\r';
  ++count;
  if (!std::all_of(line.begin(), line.end(), is_plain_ascii))
    line = plain_text(line);
  return line;
}
} // namespace relaxrd::internal
