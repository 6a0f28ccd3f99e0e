#include <relaxrd/exceptions.h>
#include <relaxrd/internal/expression/lexer.h>
#include <relaxrd/internal/text/numbers.h>

#include <fmt/core.h>

#include <algorithm>
#include <utility>

namespace relaxrd::internal::formula
{
namespace
{
/// Each comes before the symbols that it starts with.
constexpr std::string_view symbols[] = {"**", "<=", ">=", "==", "!=", "&&", "||", "+", "-", "*", "/",
                                        "^",  "<",  ">",  "&",  "|",  "?",  ":",  "(", ")", ","};

/// What people type or paste, and what to write for it.
constexpr std::pair<std::string_view, std::string_view> replacements[] = {
    {"=", "'==' to compare, and give only the right-hand side of a definition"},
    {"!", "'!=' for \"not equal\", or 'a == 0' for \"not a\""},
    {"[", "'('"},
    {"{", "'('"},
    {"]", "')'"},
    {"}", "')'"},
    {"%", "'a - b*floor(a/b)' for a remainder"},
    {".", "a digit beside a decimal point, and '*', '/' and '^' without a dot"},
    {"\u2212", "'-'"},
    {"\u2013", "'-'"},
    {"\u00d7", "'*'"},
    {"\u00b7", "'*'"},
    {"\u22c5", "'*'"},
    {"\u00f7", "'/'"},
    {"\u00b2", "'^2'"},
    {"\u00b3", "'^3'"},
    {"\u2264", "'<='"},
    {"\u2265", "'>='"},
    {"\u2260", "'!='"},
    {"\u03c0", "'pi'"},
    {"\u221a", "'sqrt(...)'"},
    {"\u00a0", "an ordinary space"}};

bool is_digit(char c)
{
  return c >= '0' && c <= '9';
}

bool is_name_character(char c)
{
  return is_digit(c) || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_';
}

/// What to say of the character at the start of the text, which begins no token.
std::string complaint(std::string_view text)
{
  for (const auto &[wrong, right] : replacements)
    if (text.starts_with(wrong))
      return fmt::format("'{}' cannot be used here. Write {}.", wrong, right);
  const auto byte = static_cast<unsigned char>(text.front());
  if (byte > 127)
    return "this character is not ASCII. Retype it, and spell names with a to z, digits and '_'.";
  if (byte < ' ' || byte == 127)
    return fmt::format("there is an invisible control character (code {}). Remove it.", byte);
  return fmt::format("'{}' has no meaning in an expression. Remove it.", text.front());
}

Token scan_number(std::string_view text, std::size_t column)
{
  Token token{Token::Kind::number, {}, column};
  const auto [end, error] = read_double(text, token.value);
  token.text = text.substr(0, end - text.data());
  if (error != std::errc())
    refuse(token, fmt::format("the number {} is out of range. Keep its size between 1e-308 and 1e308.",
                              quoted(token)));
  if (text.substr(token.text.size()).starts_with('.'))
    refuse(token, fmt::format("the number {} is followed by a stray '.'. Write it as in 1.5 or 1.5e-3.",
                              quoted(token)));
  return token;
}

/// The token at the start of the text.
Token first_token(std::string_view text, std::size_t column)
{
  if (text.empty())
    return {Token::Kind::end, text, column};
  if (is_digit(text[0]) || (text[0] == '.' && text.size() > 1 && is_digit(text[1])))
    return scan_number(text, column);
  if (const auto length = std::find_if_not(text.begin(), text.end(), is_name_character) - text.begin())
    return {Token::Kind::name, text.substr(0, length), column};
  for (const std::string_view symbol : symbols)
    if (text.starts_with(symbol))
      return {Token::Kind::symbol, symbol, column};
  refuse({Token::Kind::symbol, text, column}, complaint(text));
}
} // namespace

std::string quoted(const Token &token)
{
  constexpr std::size_t longest = 40;
  return fmt::format("'{}{}'", token.text.substr(0, longest), token.text.size() > longest ? "..." : "");
}

void refuse(const Token &token, std::string_view message)
{
  throw InputError(fmt::format("column {}: {}", token.column, message));
}

Lexer::Lexer(std::string_view text) : text(text), next(scan()) {}

Token Lexer::take()
{
  return std::exchange(next, scan());
}

bool Lexer::accept(std::string_view symbol)
{
  if (next.text != symbol)
    return false;
  take();
  return true;
}

Token Lexer::scan()
{
  position = std::min(text.find_first_not_of(" \t\n\r\v\f", position), text.size());
  const Token token = first_token(text.substr(position), position + 1);
  position += token.text.size();
  return token;
}
} // namespace relaxrd::internal::formula
