#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace relaxrd::internal
{
/// Without spaces and tabs at the ends.
std::string_view trimmed(std::string_view text);

/// The trimmed parts between those separators that are outside parentheses. A blank text has none.
std::vector<std::string_view> split_list(std::string_view text, std::string_view separators);

/// A user's text, made short and printable, in quotes.
std::string excerpt(std::string_view text);

/// The first few of `names`, for a message.
std::string excerpts(const std::vector<std::string> &names);

/// As text within an XML or HTML element or attribute.
std::string escaped_markup(std::string_view text);

std::string base64(std::string_view bytes);
} // namespace relaxrd::internal
