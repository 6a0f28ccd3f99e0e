#include <relaxrd/internal/text/strings.h>

#include <boost/beast/core/detail/base64.hpp>
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

namespace relaxrd::internal
{
std::string_view trimmed(std::string_view text)
{
  const auto is_blank = [](char c) { return c == ' ' || c == '\t'; };
  while (!text.empty() && is_blank(text.front()))
    text.remove_prefix(1);
  while (!text.empty() && is_blank(text.back()))
    text.remove_suffix(1);
  return text;
}

std::vector<std::string_view> split_list(std::string_view text, std::string_view separators)
{
  std::vector<std::string_view> parts;
  if (trimmed(text).empty())
    return parts;
  std::size_t start = 0, depth = 0;
  for (std::size_t k = 0; k < text.size(); ++k)
    if (text[k] == '(')
      ++depth;
    else if (text[k] == ')' && depth > 0)
      --depth;
    else if (depth == 0 && separators.find(text[k]) != std::string_view::npos)
    {
      parts.push_back(trimmed(text.substr(start, k - start)));
      start = k + 1;
    }
  parts.push_back(trimmed(text.substr(start)));
  return parts;
}

std::string excerpt(std::string_view text)
{
  std::size_t length = std::min<std::size_t>(text.size(), 40);
  while (length > 0 && length < text.size() && (text[length] & 0xC0) == 0x80) // Keeps UTF-8 whole.
    --length;
  std::string shown(text.substr(0, length));
  std::replace_if(
      shown.begin(), shown.end(), [](unsigned char c) { return c < ' ' || c == 0x7F; }, ' ');
  return fmt::format("'{}{}'", shown, length < text.size() ? "..." : "");
}

std::string excerpts(const std::vector<std::string> &names)
{
  constexpr std::size_t most = 16;
  std::vector<std::string> shown;
  for (std::size_t k = 0; k < std::min(names.size(), most); ++k)
    shown.push_back(excerpt(names[k]));
  return fmt::format("{}{}", fmt::join(shown, ", "), names.size() > most ? ", ..." : "");
}

std::string escaped_markup(std::string_view text)
{
  std::string escaped;
  for (const char c : text)
    if (c == '&' || c == '<' || c == '>' || c == '"' || c == '\'')
      escaped += fmt::format("&#{};", +c);
    else
      escaped += c;
  return escaped;
}

std::string base64(std::string_view bytes)
{
  namespace codec = boost::beast::detail::base64;
  std::string text(codec::encoded_size(bytes.size()), '\0');
  codec::encode(text.data(), bytes.data(), bytes.size());
  return text;
}
} // namespace relaxrd::internal
