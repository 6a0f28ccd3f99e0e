// What --accuracy estimates and costs, against exact solutions or far finer runs.
#include "benchmarks/benchmarks.h"
#include "support/search.h"

#include <relaxrd/internal/parameters/interpreter.h>
#include <relaxrd/internal/parameters/readers.h>
#include <relaxrd/internal/simulation/setup.h>

#include <fmt/ranges.h>

namespace relaxrd::benchmarks
{
namespace
{
using namespace internal;

/// Of a reference run. The refinement is odd, so that every centre of the search's grid is one of its own.
constexpr Index refinement = 3;
constexpr double tightening = 30;

double error_by_formula(const SearchResult &result, const Settings &settings)
{
  const SpeciesSettings &species = settings.species.front();
  return result.error_of(species.name, [&](std::size_t, double x, double y, double z) {
    return species.exact_solution.value().expression(std::array{x, y, z, result.summary.time});
  });
}

double error_by_finer_run(const SearchResult &result, const Settings &settings, const std::string &name)
{
  const Grid &grid = settings.grid;
  std::vector<Index> cells(grid.cells.begin(), grid.cells.begin() + grid.dim);
  for (Index &n : cells)
    n *= refinement;
  Solution finer({fmt::format("Cells = {}", fmt::join(cells, ", ")),
                  fmt::format("Tolerance = {}", settings.time.stepping.tolerance / tightening)},
                 name);
  finer.advance(result.summary.time);

  double worst = 0;
  for (int s = 0; s < std::ssize(settings.species); ++s)
    worst =
        std::max(worst, result.error_of(settings.species[s].name, [&](std::size_t k, double, double, double) {
          Cell cell = grid.box().cell(k);
          for (int axis = 0; axis < grid.dim; ++axis)
            cell[axis] = refinement * cell[axis] + refinement / 2;
          return finer.engine->field(s)[finer.engine->space.partition.stored().offset(cell)];
        }));
  return worst;
}
} // namespace

void accuracy()
{
  const std::vector<std::pair<std::string, std::vector<double>>> cases{
      {"benchmarks/wave", {1e-3, 1e-7}},
      {"benchmarks/front", {1e-3}},
      {"benchmarks/turing", {1e-2}},
      {"examples/barenblatt-2d", {1e-3, 3e-4}},
      {"examples/barenblatt-3d", {1e-2}},
      {"examples/stefan-melting", {3e-2}},
      {"examples/buckley-leverett", {2e-2}},
      {"examples/groundwater", {1e-6}},
      {"examples/hodgkin-huxley", {1e-3}},
      {"examples/richards-infiltration", {1e-2}},
      {"examples/tracer-breakthrough", {1e-3, 1e-6}},
      {"examples/tumour-spheroid", {1e-2}},
      {"examples/waiting-time", {1e-4}},
      {"paper/merging-waves", {1e-4}}};
  print_header({"File", "Reference", "E", "Cells", "Tolerance", "Estimate", "True error / estimate",
                "Search / final run"});
  for (const auto &[name, goals] : cases)
    for (const double wanted : goals)
    {
      const SearchResult result({wanted}, {}, name);
      if (!result.summary.message.empty())
        throw RunError(result.summary.message);
      const Settings settings = read_settings(read_parameter_file(result.folder / "parameters.prm"));
      const bool is_exact = settings.species.front().exact_solution.has_value();
      const double error =
          is_exact ? error_by_formula(result, settings) : error_by_finer_run(result, settings, name);
      fmt::print("| {} | {} | {:.0e} | {} | {:.1e} | {:.1e} | {:.2f} | {:.1f} |\n",
                 name.substr(name.find('/') + 1), is_exact ? "exact" : "finer run", wanted, result.cells(),
                 settings.time.stepping.tolerance, result.accuracy().error, error / result.accuracy().error,
                 result.accuracy().cost);
    }
}
} // namespace relaxrd::benchmarks
