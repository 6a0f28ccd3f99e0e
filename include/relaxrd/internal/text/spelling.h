#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace relaxrd::internal
{
/// What remains of a name without its letter case, blanks, hyphens and underscores.
std::string folded(std::string_view name);

/// The known name that a misspelt one most likely stands for, if any is close.
std::optional<std::string> nearest(std::string_view name, const std::vector<std::string> &known);

/// The place of a word among `choices`, however it is cased and spaced. Throws an InputError with the
/// nearest.
std::size_t choose(std::string_view word, const std::vector<std::string> &choices);
} // namespace relaxrd::internal
