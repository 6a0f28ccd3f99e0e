#include "support/checks.h"

#include <relaxrd/exceptions.h>
#include <relaxrd/internal/text/lines.h>
#include <relaxrd/internal/text/numbers.h>
#include <relaxrd/internal/text/spelling.h>
#include <relaxrd/internal/text/strings.h>

#include <sstream>

using namespace relaxrd;
using namespace relaxrd::internal;
using namespace relaxrd::testing;

namespace
{
std::string read_all(const std::string &bytes)
{
  std::istringstream stream(bytes);
  std::string text;
  for (Lines lines(stream, 100); const auto line = lines.next();)
    text.append(*line) += '|';
  return text;
}

template <typename Unit>
std::string encoded(std::basic_string_view<Unit> text, bool is_big_endian)
{
  std::string bytes;
  for (const Unit unit : text)
    for (std::size_t k = 0; k < sizeof(Unit); ++k)
      bytes += static_cast<char>(unit >> 8 * (is_big_endian ? sizeof(Unit) - 1 - k : k));
  return bytes;
}
} // namespace

BOOST_AUTO_TEST_CASE(every_encoding_gives_the_same_lines)
{
  const std::string wanted = "a \u00e9|\U0001F600|";
  BOOST_TEST(read_all("\uFEFFa \u00e9\n\U0001F600") == wanted);
  for (const bool is_big_endian : {false, true})
    for (const std::size_t without_mark : {0, 1})
    {
      BOOST_TEST(
          read_all(encoded(std::u16string_view(u"\uFEFFa \u00e9\r\n\U0001F600\r\n").substr(without_mark),
                           is_big_endian)) == wanted);
      BOOST_TEST(read_all(encoded(std::u32string_view(U"\uFEFFa \u00e9\n\U0001F600").substr(without_mark),
                                  is_big_endian)) == wanted);
    }
  BOOST_TEST(read_all("caf\xE9 \x80") == "caf\u00e9 \u20ac|");
}

BOOST_AUTO_TEST_CASE(line_ends_and_typography_are_made_plain)
{
  BOOST_TEST(read_all("a\rb\r\n\nc\r\r") == "a|b||c||");
  BOOST_TEST(read_all("x\u00a0=\u2009\u22121\u200b") == "x = -1|");
  BOOST_TEST(read_all("").empty());
}

BOOST_AUTO_TEST_CASE(what_is_not_text_is_refused)
{
  CHECK_CONTAINS(message_of<InputError>([] { read_all(std::string("abcd\n\0", 6)); }), "line 2");
  CHECK_CONTAINS(message_of<InputError>([] { read_all(std::string(101, 'a')); }), "limit");
  CHECK_CONTAINS(message_of<InputError>([] { read_all(std::string("\xFF\xFEx\0y", 5)); }), "cut short");
}

BOOST_AUTO_TEST_CASE(misspellings_find_their_name)
{
  const std::vector<std::string> known{"Diffusivity", "Reaction", "End", "Initial value"};
  for (const auto &[typed, meant] : {std::pair{"difusivity", "Diffusivity"},
                                     {"Diffusion", "Diffusivity"},
                                     {"Raection", "Reaction"},
                                     {"End time", "End"},
                                     {"initial_values", "Initial value"},
                                     {"Colour", ""}})
    BOOST_TEST(nearest(typed, known).value_or("") == meant);
  BOOST_TEST(choose("INITIAL-value", known) == 3U);
}

BOOST_AUTO_TEST_CASE(lists_part_outside_parentheses_only)
{
  BOOST_TEST((split_list(" max(a, b) ,c;", ",;") == std::vector<std::string_view>{"max(a, b)", "c", ""}));
  BOOST_TEST(split_list(" \t", ",").empty());
}

BOOST_AUTO_TEST_CASE(text_stays_text)
{
  BOOST_TEST(escaped_markup("<a b=\"&\">") == "&#60;a b=&#34;&#38;&#34;&#62;");
  BOOST_TEST(excerpt("\033[2J") == "' [2J'");
  BOOST_TEST(base64("foob") == "Zm9vYg==");
}

BOOST_AUTO_TEST_CASE(both_ways_of_reading_a_double_agree)
{
  for (const std::string_view text : {"0",       "-0.1",
                                      "1.5e-3x", "2.",
                                      ".5",      "1e",
                                      "1e+",     "1e+5",
                                      "1,5",     "1.2.3",
                                      "0x10",    "+1",
                                      " 1",      "-",
                                      "",        "e5",
                                      "1e999",   "1e-999",
                                      "5e-324",  "0e-999",
                                      "-inf",    "9007199254740993"})
  {
    double wanted = 7, value = 7;
    const auto [wanted_end, wanted_error] = read_double(text, wanted);
    const auto [end, error] = read_double_by_strtod(text, value);
    BOOST_TEST((value == wanted && end == wanted_end && error == wanted_error), "'" << text << "'");
  }
}
