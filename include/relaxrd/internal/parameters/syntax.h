#pragma once

#include <relaxrd/internal/parameters/settings.h>

/// How a key's text falls into formulas, names and paths. Errors are InputErrors that leave out the key.
namespace relaxrd::internal
{
/// `name = text, ...`. Commas within parentheses separate nothing.
std::vector<Definition> split_definitions(std::string_view list);

/// The path in `file: PATH`, if the text has that form. A relative one starts from `directory`.
std::optional<std::filesystem::path> file_in(std::string_view text, const std::filesystem::path &directory);

/// `name = file: PATH, ...`. Commas within quotes separate nothing.
std::vector<NamedFile> split_files(std::string_view list, const std::filesystem::path &directory);

/// The reverse, with whole paths or with the files' names only.
std::string join_files(const std::vector<NamedFile> &files, bool whole_paths);

/// Refuses a vector that has not one entry for each axis.
void check_vector_length(std::size_t length, int dim);

/// One entry for each axis, also from a lone `0`.
std::vector<std::string_view> split_vector(std::string_view text, int dim);

/// What is within the brackets, if the whole text is `name(...)` and no table has that name.
std::optional<std::string_view> arguments_of(std::string_view name, std::string_view text,
                                             const Symbols &symbols);

/// The entries of `diag(...)`, or else the text itself.
std::vector<std::string_view> split_diagonal(std::string_view text, int dim, const Symbols &symbols);

struct LawText
{
  BoundaryKind kind;
  std::string_view datum;     ///< Empty if the kind takes none.
  std::string_view condition; ///< Only the last may have none.
};

/// `LAW where CONDITION else LAW ...`
std::vector<LawText> split_laws(std::string_view text);

constexpr bool takes_datum(BoundaryKind kind)
{
  return kind == BoundaryKind::dirichlet || kind == BoundaryKind::neumann || kind == BoundaryKind::flux;
}
} // namespace relaxrd::internal
