#pragma once

#include <relaxrd/internal/input/samples.h>

#include <optional>

/// What the lines before a table's numbers say about those. A title says nothing.
namespace relaxrd::internal
{
struct PreambleLine
{
  Index number;
  std::string text; ///< Without the mark of a comment.
  bool is_comment;
};

using Preamble = std::vector<PreambleLine>;

/// A word or two and the numbers that follow, as in `cell size = 5`.
struct Statement
{
  Index line;
  std::string key; ///< In small letters.
  std::vector<double> numbers;
};

/// Refuses, by its name, a format whose numbers could be mistaken for a table.
void refuse_foreign_format(const Preamble &preamble);

/// The name that this line gives to a variable, if it is the comment with which Octave opens one.
std::optional<std::string_view> octave_variable(std::string_view comment);

/// The number that is said to stand for a missing value.
std::optional<Statement> mark_of_holes(const Preamble &preamble);

/// For a plain matrix: refuses a header that gives its size or place. Only a comment, or a title with `4 x
/// 3`, may state the size, and it must agree with `n_rows` and the `axes` that the matrix was given.
void check_header_of_matrix(const Preamble &preamble, Index n_rows, const std::vector<SampleAxis> &axes);
} // namespace relaxrd::internal
