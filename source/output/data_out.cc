#include <relaxrd/exceptions.h>
#include <relaxrd/internal/output/data_out.h>
#include <relaxrd/internal/output/drawing.h>
#include <relaxrd/internal/output/patches.h>

#include <fmt/core.h>

namespace relaxrd::internal
{
namespace
{
struct Format
{
  std::string_view name;
  base::OutputFormat code;
  bool is_drawing; ///< Of a surface over a plane.
};

const Format &find_format(std::string_view name)
{
  static constexpr std::array<Format, 9> formats{{{"vtk", base::vtk, false},
                                                  {"dx", base::dx, false},
                                                  {"ucd", base::ucd, false},
                                                  {"gmv", base::gmv, false},
                                                  {"tecplot", base::tecplot, false},
                                                  {"deal.ii intermediate", base::deal_II_intermediate, false},
                                                  {"eps", base::eps, true},
                                                  {"povray", base::povray, true},
                                                  {"svg", base::svg, true}}};
  for (const Format &format : formats)
    if (format.name == name)
      return format;
  throw InputError(fmt::format("There is no output format '{}'.", name));
}
} // namespace

void check_data_out_format(const std::string &format, int dim)
{
  if (find_format(format).is_drawing && dim != 2)
    throw InputError(fmt::format("The output format '{}' draws 2D solutions only. Use png or vtu.", format));
}

void write_data_out(const std::filesystem::path &directory, const std::string &format,
                    const Snapshot &snapshot)
{
  const Partition &partition = snapshot.partition;
  const NodeValues nodes(snapshot);
  const base::OutputFormat code = find_format(format).code;
  const Grid &grid = partition.grid();
  const bool is_precise = needs_double_precision(grid);
  const auto write = [&](auto patches) {
    const auto add = [&](const Cube &cube) {
      std::vector<float> values;
      for (std::size_t s = 0; s < snapshot.species.size(); ++s)
        nodes.append(s, cube, values);
      patches.add(grid, cube, values, is_precise);
    };
    for (const Cube &cube : cubes_of(partition))
      is_precise ? for_each_element(cube, grid.dim, add) : add(cube);
    base::VtkFlags flags = vtk_flags();
    flags.time = snapshot.time;
    patches.set_flags(flags);

    AtomicFile file(own_file(directory, snapshot, base::default_suffix(code).substr(1)));
    FileStream out(file);
    out.precision(is_precise ? std::numeric_limits<double>::digits10
                             : std::numeric_limits<float>::max_digits10);
    patches.write(out, code);
    file.commit();
  };
  partition.communicator().together([&] {
    if (!has_mesh(partition, partition.communicator().rank()))
      return;
    if (code == base::eps || code == base::svg)
      write_file(own_file(directory, snapshot, format), drawing(snapshot, nodes, code == base::svg));
    else
      with_patches(grid.dim, snapshot.species, write);
  });
}
} // namespace relaxrd::internal
