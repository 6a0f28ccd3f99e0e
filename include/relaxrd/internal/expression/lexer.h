#pragma once

#include <string>
#include <string_view>

namespace relaxrd::internal::formula
{
struct Token
{
  enum class Kind
  {
    number,
    name,
    symbol,
    end
  };

  Kind kind = Kind::end;
  std::string_view text;
  std::size_t column = 1;
  double value = 0; ///< Of a number.
};

/// The token's text in quotes, shortened if it is long.
std::string quoted(const Token &token);

/// Throws an InputError about the token.
[[noreturn]] void refuse(const Token &token, std::string_view message);

/// Cuts an expression into tokens, one at a time, so that the first mistake is the one reported.
class Lexer
{
public:
  explicit Lexer(std::string_view text);

  const Token &peek() const { return next; }
  Token take();

  /// Takes the next token if it is this symbol.
  bool accept(std::string_view symbol);

private:
  Token scan();

  std::string_view text;
  std::size_t position = 0;
  Token next;
};
} // namespace relaxrd::internal::formula
