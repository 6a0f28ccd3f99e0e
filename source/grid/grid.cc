#include <relaxrd/internal/grid/grid.h>
#include <relaxrd/internal/grid/names.h>

#include <fmt/core.h>

namespace relaxrd::internal
{
std::string Grid::describe(const Cell &cell) const
{
  std::string text;
  for (int a = 0; a < dim; ++a)
    text += fmt::format("{}{} = {:.6g}", a > 0 ? ", " : "", axis_names[a], centre(a, cell[a]));
  return text;
}
} // namespace relaxrd::internal
