#pragma once

#include <relaxrd/internal/parameters/values.h>

/// From text as people write it to Values. Each mistake is an InputError with its file, line and remedy.
namespace relaxrd::internal
{
/// Reads a .prm, .json or .xml file, as its content shows it to be, and all that it includes.
Values read_parameter_file(const std::filesystem::path &path);

/// Applies an assignment such as "Time/End=2".
void apply_override(std::string_view assignment, Values &values);

/// Reads the JSON or XML that ParameterHandler writes, in its long or its short form.
void read_tree(const std::string &text, const std::filesystem::path &path, Values &values);
} // namespace relaxrd::internal
