#pragma once

#include <optional>
#include <string_view>
#include <vector>

/// The fields of a line of a table, and the numbers in them.
namespace relaxrd::internal
{
using TextFields = std::vector<std::string_view>;

/// The line without a comment, from `#` or `%`. A spreadsheet's `#N/A` or `#DIV/0!` starts no comment.
std::string_view without_comment(std::string_view line);

/// Cuts a line at each `separator` outside quotes; ' ' stands for any run of blanks. The fields lose their
/// quotes and outer blanks, and empty ones at the end are dropped.
void split_fields(std::string_view line, char separator, TextFields &fields);

struct Numeral
{
  double value = 0;
  char mark = 0;          ///< The decimal point or comma, if there is one.
  bool may_group = false; ///< The mark could separate thousands, as in 1,234.
};

/// Reads the whole field, if it is a finite number.
std::optional<Numeral> read_numeral(std::string_view field);

/// Whether a field stands in a number's place, though it may be `nan`, `N/A`, `#REF!` or `1.2.3`.
bool is_meant_as_number(std::string_view field);

/// Whether a field says that there is no number, as `nan` and `N/A` do.
bool marks_a_hole(std::string_view field);

/// A column's title up to a bracket or a slash.
std::string_view without_unit(std::string_view title);

/// Whether a column's title, such as `X (mm)`, gives this name, apart from letter case and a unit.
bool is_title_of(std::string_view title, std::string_view name);
} // namespace relaxrd::internal
