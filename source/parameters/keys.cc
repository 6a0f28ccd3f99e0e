#include <relaxrd/internal/grid/names.h>
#include <relaxrd/internal/parameters/keys.h>
#include <relaxrd/internal/text/refuse.h>
#include <relaxrd/internal/text/spelling.h>
#include <relaxrd/internal/text/strings.h>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <utility>

namespace relaxrd::internal
{
namespace
{
std::vector<Key> declare()
{
  constexpr int required = Key::required, embedded = Key::embedded, each = Key::per_species | Key::embedded;
  // clang-format off
  std::vector<Key> table{
    {"Domain", "Lower corner", "", required, "One coordinate for each axis."},
    {"Domain", "Upper corner", "", required, "One coordinate for each axis."},
    {"Domain", "Cells", "", required, "The number of cells on each axis. One to three entries set the dimension."},
    {"Domain", "Geometry", "cartesian", 0,
     "With `cylindrical` (1D, 2D) and `spherical` (1D), x is the radius. In 2D, y is the cylinder's axis.",
     as_choices(geometry_names)},
    {"Domain", "Region", "", 0,
     "A condition on x, y, z and the maps, such as `x^2 + y^2 < 1`. The problem is solved where it holds. If empty, "
     "in the whole box."},

    {"Equation", "Species", "u", embedded, "The names of the unknowns, separated by commas."},
    {"Equation", "Constants", "", embedded,
     "`name = expression, ...`. Each may use earlier ones, and every other key may use them."},
    {"Equation", "Definitions", "", embedded,
     "`name = formula, ...`. Each may use anything, earlier definitions too, and may stand wherever all that it uses may, but for Constants."},
    {"Equation", "Maps", "", embedded,
     "`name = file: PATH, ...`: functions of the place, from any file that Initial value reads. The place is x, y, z, "
     "the maps and `cell_mean(...)`."},
    {"Equation", "Tables", "", embedded,
     "`name = file: PATH, ...`: arguments and values, as text or in any array file, called as `name(a)`. Linear between the "
     "rows, and constant past the ends."},
    {"Equation", "Capacity", "1", each,
     "c > 0 in c u_t + div(b u + f - m grad psi) = div(D grad p) + g, a function of the place."},
    {"Equation", "Diffusivity", "1", each,
     "D >= 0, a function of the place, t and the species, or `diag(Dx, Dy, Dz)` with one for each axis."},
    {"Equation", "Nonlinearity", "", each,
     "p, a function of the species, the place and t that does not decrease in its own species. If empty, the species itself."},
    {"Equation", "Reaction", "0", each, "g, a function of the species, the place and t."},
    {"Equation", "Velocity", "0", each,
     "b: for each axis a function of the place, t and the species, separated by commas. A lone `0` serves for all axes. "
     "`divergence_free(a, b)` is the nearest flow that has no divergence on the grid and crosses no closed wall."},
    {"Equation", "Convective flux", "0", each, "f, a vector like Velocity, such as `u^2/2`."},
    {"Equation", "Drift potential", "0", each,
     "psi, a function of the place, t and the species. The species moves down it, so chemotaxis is `-chi*v`."},
    {"Equation", "Drift mobility", "", each,
     "m, a function of the same, for a Drift potential. If empty, the species itself."},
    {"Equation", "Initial value", "", required | Key::per_species,
     "A function of the place, t, `rand()` and `randn()`, or `file: PATH` for a CSV, ESRI, NetCDF, HDF5, MATLAB or PNG "
     "file. `file: PATH#NAME` picks a column or dataset."},
    {"Equation", "Exact solution", "", Key::per_species,
     "A function of the place and t, or `none`. If given, errors are reported."},
    {"Equation", "Lower bound", "auto", each,
     "A value that diffusion must not cross, `none`, or `auto` for 0 if the initial values are not negative."},
    {"Equation", "Upper bound", "none", each, "A value that diffusion must not cross, or `none`."},
    {"Equation", "Random seed", "0", 0, "A whole number, for `rand()` and `randn()`."},

    {"Boundary", "All", "no flux", each,
     "`no flux`, `periodic`, `dirichlet: E` (u = E), `neumann: E` (outward du/dn = E), `flux: E` (the whole inflow is "
     "E) or `outflow` (only what is carried crosses). E is a function of the place, t and the species, but a Dirichlet "
     "datum not of its own. `LAW where CONDITION else LAW` divides a face by a condition on the place and t; without "
     "`else` the rest has no flux."}};
  for (const std::string_view face : face_names)
    table.push_back({"Boundary", std::string(face), "", each, "The law on this face. If empty, as `All`."});
  table.insert(table.end(), {
    {"Boundary", "Region", "", each,
     "The law on the region's edge, which cannot be periodic. If empty, as `All`, or no flux if that is periodic."},

    {"Scheme", "Reconstruction", "auto", embedded,
     "`auto` is a limited central flux of order 8, and the fastest. The others give the paper's relaxed scheme.",
     as_choices(reconstruction_names)},
    {"Scheme", "Gradient order", "auto", embedded,
     "Of the central flux, or of the paper's difference for v. `auto` matches the reconstruction, and "
     "allows the exact diffusion of `exponential`.", {"auto", "2", "4", "6", "8"}},
    {"Scheme", "Relaxation speed", "auto", embedded,
     "The paper's phi > 0, a function of the smallest spacing h. The central flux has none, so with Reconstruction "
     "at `auto` a value selects `weno7`."},
    {"Scheme", "Relaxation time", "0", embedded,
     "epsilon. 0 is the relaxed scheme. Above 0 the hyperbolic system is solved, for a constant D on a Cartesian "
     "grid with periodic or no-flux faces."},
    {"Scheme", "Limiter", "true", embedded,
     "Keeps the bounds, and fronts free of oscillations. `false` gives the unlimited scheme.", {"true", "false"}},
    {"Scheme", "Fronts", "captured", embedded,
     "`tracked` places a sharp front within its cell, to high order, wherever the grid resolves it. Mass is then "
     "kept to the scheme's accuracy, and not to round-off.", as_choices(fronts_names)},

    {"Time", "Start", "0", 0, "The time of the initial values."},
    {"Time", "End", "", required, "The last time."},
    {"Time", "Integrator", "auto", embedded, "`auto` picks the cheapest, and changes as the run goes.",
     as_choices(integrator_names)},
    {"Time", "Step", "auto", embedded,
     "A fixed step, as a function of the smallest spacing h such as `0.1*h^2`. `auto` follows the tolerance."},
    {"Time", "Tolerance", "1e-6", embedded,
     "The error of a step, as a root mean square relative to how much each species varies. From 1e-14 to 0.1."},
    {"Time", "Stop when", "", 0, "Any of `extinction` and `steady state`, separated by commas."},

    {"Output", "Directory", "", 0, "Relative to the working directory. If empty, `output/` and the file's stem."},
    {"Output", "Interval", "", 0, "The time between snapshots. If this and Times are empty, a tenth of the run."},
    {"Output", "Times", "", 0, "Times of snapshots, separated by commas. The first and last time always have one."},
    {"Output", "Formats", "vtu, png", 0, fmt::format("Any of `{}`; or `none`.", fmt::join(format_names(), "`, `"))},
    {"Output", "Checkpoint interval", "600", 0,
     "Seconds of wall time between checkpoints. One is also written at the end, and on an interruption."},
    {"Output", "Probes", "", 0, "Points whose values go into history.csv, as in `0, 0; 0.5, 1`."},
    {"Output", "Front level", "", 0,
     "The value that marks the front in history.csv. If empty, the front is the edge of the support."},
    {"Output", "History interval", "", 0,
     "The time between rows of history.csv, which leaves the steps as they are. Each snapshot has a row in any case."},
    {"Output", "Integrals", "", 0,
     "`name = formula, ...`, of the species, the place and t. Each is integrated over the domain, into a column of history.csv."}});
  // clang-format on
  return table;
}

/// The key of this name in a section, or else all those in other sections.
std::vector<const Key *> spelt(std::string_view section, std::string_view name)
{
  const std::string letters = folded(name);
  std::vector<const Key *> found;
  for (const Key &key : keys())
    if (folded(key.name) == letters)
    {
      if (key.section == section)
        return {&key};
      found.push_back(&key);
    }
  return found;
}
} // namespace

const std::vector<Key> &keys()
{
  static const std::vector<Key> table = declare();
  return table;
}

const std::vector<std::string> &format_names()
{
  static const std::vector<std::string> names{
      "vtu", "png", "csv",     "hdf5", "gnuplot", "vtk",    "dx",
      "ucd", "gmv", "tecplot", "eps",  "svg",     "povray", "deal.ii intermediate"};
  return names;
}

std::string find_section(std::string_view name)
{
  std::vector<std::string> sections;
  for (const Key &key : keys())
    if (sections.empty() || sections.back() != key.section)
      sections.push_back(key.section);
  return blaming("subsection", [&] { return sections[choose(name, sections)]; });
}

const Key &find_key(std::string_view section, std::string_view name)
{
  if (const std::vector<const Key *> found = spelt(section, name); !found.empty())
  {
    if (found[0]->section == section)
      return *found[0];
    std::vector<std::string> homes(found.size());
    std::ranges::transform(found, homes.begin(), &Key::section);
    refuse("the key '{}' belongs in subsection {}. Move it there.", found[0]->name, fmt::join(homes, " or "));
  }

  std::vector<std::string> all, here;
  for (const Key &key : keys())
  {
    all.push_back(key.name);
    if (key.section == section)
      here.push_back(key.name);
  }
  for (const std::vector<std::string> &names : {here, all})
    if (const std::optional<std::string> guess = nearest(name, names))
      refuse("there is no key {}. Did you mean '{}'?", excerpt(name), spelt(section, *guess)[0]->path());
  refuse("there is no key {}. {}", excerpt(name),
         here.empty() ? "`relaxrd --print-parameters` lists the subsections and their keys."
                      : fmt::format("{} has {}.", section, excerpts(here)));
}

std::string parameter_reference()
{
  std::string page =
      "# Parameters\n\n"
      "`relaxrd --print-parameters markdown` writes this page from the declarations.\n\n"
      "Wherever a number is expected, a constant [expression](expressions.md) such as `2*pi` will do. A key "
      "marked "
      "(s) takes\none entry for each species, separated by `;`, or one entry for all. [files.md](files.md) "
      "describes the file's syntax.\n";
  std::string section;
  for (const Key &key : keys())
  {
    if (std::exchange(section, key.section) != key.section)
      page += fmt::format("\n## {}\n\n| Key | Default | Meaning |\n|---|---|---|\n", section);
    const std::string shown = key.default_value.empty() ? "" : '`' + key.default_value + '`';
    page +=
        fmt::format("| {}{} | {} | {}{} |\n", key.name, key.is(Key::per_species) ? " (s)" : "",
                    key.is(Key::required) ? "required" : shown,
                    key.choices.empty() ? "" : fmt::format("One of `{}`. ", fmt::join(key.choices, "`, `")),
                    key.description);
  }
  return page;
}
} // namespace relaxrd::internal
