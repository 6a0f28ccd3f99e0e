#pragma once

#include <relaxrd/internal/expression/graph.h>

namespace relaxrd::internal::formula
{
/// The formula that the text stands for. Throws an InputError that gives the column, and what to do.
std::vector<Node> parse(std::string_view text, const Symbols &symbols);
} // namespace relaxrd::internal::formula
