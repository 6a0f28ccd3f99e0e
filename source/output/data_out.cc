#include <relaxrd/exceptions.h>
#include <relaxrd/internal/output/data_out.h>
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

/// Drawings have no axes. So the domain becomes 1 wide, and no thinner or taller than a page can show.
Grid as_drawn(Grid grid)
{
  constexpr double most_aspect = 8;
  grid.upper = {1, std::clamp(grid.length(1) / grid.length(0), 1 / most_aspect, most_aspect), 1};
  grid.lower = {};
  return grid;
}

/// deal.II takes a drawing's view and colours from the span of its first field, and needs one above 0. A
/// speck in a corner gives a flat field a span.
template <int dim>
void frame_drawing(Patches<dim> &patches, std::size_t n_fields)
{
  float least = HUGE_VALF, most = -HUGE_VALF;
  for (const base::Patch<dim> &patch : patches.get_patches())
    for (std::size_t node = 0; node < patch.data.n_cols(); ++node)
    {
      least = std::min(least, patch.data(0, node));
      most = std::max(most, patch.data(0, node));
    }
  constexpr float flat_share = 1e-5F, widening = 0.1F, least_size = 1e-30F, speck = 1e-4F, relief = 0.5F;
  if (const float size = std::max(-least, most); most - least <= std::max(flat_share * size, least_size))
  {
    const float margin = size > least_size / flat_share ? widening * size : 1;
    least -= margin;
    most += margin;
    std::vector<float> values(4 * n_fields, least);
    values[1] = values[3] = most;
    patches.add({2, {}, {speck, speck, 1}, {2, 2, 1}}, {{{}, {2, 2, 1}}, {{}, {2, 2, 1}}}, values);
  }
  base::EpsFlags flags;
  flags.z_scaling = relief / (1.0 * most - least);
  patches.set_flags(flags);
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
  const bool is_framed = code == base::eps || code == base::svg;
  const Grid grid = is_framed ? as_drawn(partition.grid()) : partition.grid();
  const bool is_precise = !is_framed && needs_double_precision(grid);
  const auto write = [&](auto patches) {
    const auto add = [&](const Cube &cube) {
      std::vector<float> values;
      for (std::size_t s = 0; s < snapshot.species.size(); ++s)
        nodes.append(s, cube, values);
      patches.add(grid, cube, values, is_precise);
    };
    for (const Cube &cube : cubes_of(partition))
      is_precise ? for_each_element(cube, grid.dim, add) : add(cube);
    if (is_framed)
      frame_drawing(patches, snapshot.species.size());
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
    if (has_mesh(partition, partition.communicator().rank()))
      with_patches(partition.grid().dim, snapshot.species, write);
  });
}
} // namespace relaxrd::internal
