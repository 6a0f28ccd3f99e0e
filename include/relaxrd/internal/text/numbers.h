#pragma once

#include <charconv>
#include <string_view>

namespace relaxrd::internal
{
/// Reads the number at the start of a text as std::from_chars does, which some libraries lack for doubles.
std::from_chars_result read_double(std::string_view text, double &value);

/// The same through the C library, whatever the locale.
std::from_chars_result read_double_by_strtod(std::string_view text, double &value);
} // namespace relaxrd::internal
