#include <relaxrd/exceptions.h>
#include <relaxrd/internal/grid/deal_ii_versions.h>
#include <relaxrd/internal/output/atomic_file.h>
#include <relaxrd/internal/output/data_out.h>
#include <relaxrd/internal/output/file_names.h>
#include <relaxrd/internal/output/nodes.h>
#include <relaxrd/internal/text/strings.h>

#include <deal.II/base/data_out_base.h>
#include <deal.II/base/utilities.h>

#include <fmt/core.h>
#include <zlib.h>

#include <sstream>

namespace relaxrd::internal
{
namespace
{
namespace base = dealii::DataOutBase;

/// Patches on cubes of nodes, filled directly: a Triangulation would cost a kilobyte for each cell.
template <int dim>
class Patches : public dealii::DataOutInterface<dim, dim>
{
public:
  explicit Patches(std::vector<std::string> field_names) : names(std::move(field_names)) {}

  /// `values` holds the fields on the cube, one after another.
  void add(const Grid &grid, const Cube &cube, const std::vector<float> &values)
  {
    base::Patch<dim> &patch = patches.emplace_back();
    patch.patch_index = patches.size() - 1;
    patch.reference_cell = dealii::ReferenceCells::get_hypercube<dim>();
    patch.n_subdivisions = cube.nodes.extent(0) - 1;
    patch.points_are_available = true; // The nodes on the walls are only half a cell away.
    patch.data.reinit(names.size() + dim, cube.nodes.size());
    std::copy(values.begin(), values.end(), &patch.data(0, 0));
    for (int a = 0; a < dim; ++a)
    {
      for (unsigned v = 0; v < 1U << dim; ++v)
        patch.vertices[v][a] =
            cube.coordinate(grid, a, (v >> a & 1) ? cube.nodes.end[a] - 1 : cube.nodes.begin[a]);
      float *coordinate = &patch.data(names.size() + a, 0);
      for_each_cell(cube.nodes, [&](const Cell &node) { *coordinate++ = cube.coordinate(grid, a, node[a]); });
    }
  }

  const std::vector<base::Patch<dim>> &get_patches() const override { return patches; }
  std::vector<std::string> get_dataset_names() const override { return names; }

private:
  std::vector<std::string> names;
  std::vector<base::Patch<dim>> patches;
};

/// Calls f(patches) with an empty set of patches of the right dimension.
template <typename F>
void with_patches(int dim, const std::vector<std::string> &names, const F &f)
{
  if (dim == 1)
    f(Patches<1>(names));
  else if (dim == 2)
    f(Patches<2>(names));
  else
    f(Patches<3>(names));
}

/// A stream into an AtomicFile, which lets the file's errors through.
class FileStream : private std::streambuf, public std::ostream
{
public:
  explicit FileStream(AtomicFile &file) : std::ostream(this), target(file)
  {
    exceptions(badbit);
    std::ostream::imbue(std::locale::classic());
  }

private:
  std::streamsize xsputn(const char *bytes, std::streamsize count) override
  {
    target.write({bytes, static_cast<std::size_t>(count)});
    return count;
  }

  int overflow(int c) override
  {
    if (c != EOF)
      target.write(std::string(1, static_cast<char>(c)));
    return 0;
  }

  AtomicFile &target;
};

base::VtkFlags vtk_flags()
{
  base::VtkFlags flags;
  flags.print_date_and_time = false;
  flags.compression_level = quickest_compression<base::VtkFlags>;
  return flags;
}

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

std::filesystem::path own_file(const std::filesystem::path &directory, const Snapshot &snapshot,
                               std::string_view extension)
{
  const Communicator &ranks = snapshot.partition.communicator();
  return directory / file_names::snapshot(snapshot.number, extension,
                                          ranks.size() > 1 ? std::optional(ranks.rank()) : std::nullopt);
}

/// An array as VTK stores it: the block sizes, then one zlib block. Smooth data barely shrink, so the block
/// is deflated only if it is mostly zeros.
void write_array(std::ostream &out, const std::string &name, const std::vector<float> &values)
{
  const std::uint32_t n_bytes = values.size() * sizeof(float);
  const bool sparse = 10 * std::count(values.begin(), values.end(), 0.0F) > 9 * std::ssize(values);
  uLongf n_packed = compressBound(n_bytes);
  std::vector<unsigned char> packed(n_packed);
  if (compress2(packed.data(), &n_packed, reinterpret_cast<const Bytef *>(values.data()), n_bytes,
                sparse ? Z_BEST_SPEED : Z_NO_COMPRESSION) != Z_OK)
    throw std::bad_alloc();
  packed.resize(n_packed);

  const std::array<std::uint32_t, 4> sizes{1, n_bytes, n_bytes, static_cast<std::uint32_t>(n_packed)};
  const auto *const header = reinterpret_cast<const unsigned char *>(sizes.data());
  out << "<DataArray type=\"Float32\" Name=\"" << escaped_markup(name) << "\" format=\"binary\">\n"
      << dealii::Utilities::encode_base64({header, header + sizeof sizes})
      << dealii::Utilities::encode_base64(packed) << "\n</DataArray>\n";
}

void write_point_data(std::ostream &out, const std::vector<std::string> &species, const NodeValues &nodes,
                      const std::vector<Cube> &cubes)
{
  out << "<PointData Scalars=\"" << escaped_markup(species.front()) << "\">\n";
  for (std::size_t s = 0; s < species.size(); ++s)
  {
    std::vector<float> values;
    for (const Cube &cube : cubes)
      nodes.append(s, cube, values);
    write_array(out, species[s], values);
  }
  out << "</PointData>\n";
}

void write_pvtu(const std::filesystem::path &path, const Snapshot &snapshot)
{
  std::vector<std::string> pieces, names(snapshot.species.size());
  for (int r = 0; r < snapshot.partition.communicator().size(); ++r)
    if (has_mesh(snapshot.partition, r))
      pieces.push_back(file_names::snapshot(snapshot.number, "vtu", r));
  std::transform(snapshot.species.begin(), snapshot.species.end(), names.begin(), escaped_markup);
  std::ostringstream text;
  base::write_pvtu_record(text, pieces, names, {}, vtk_flags());
  write_file(path, text.str());
}
} // namespace

/// The text of a piece up to its values.
std::string VtuWriter::mesh(const Partition &partition, std::size_t piece, const std::vector<Cube> &cubes)
{
  if (piece < kept_meshes.size())
    return kept_meshes[piece];

  std::ostringstream out;
  out.imbue(std::locale::classic());
  with_patches(partition.grid().dim, {}, [&](auto patches) {
    for (const Cube &cube : cubes)
      patches.add(partition.grid(), cube, {});
    base::write_vtu_main(patches.get_patches(), {}, {}, vtk_flags(), out);
  });
  std::string text = out.str();
  text.resize(text.rfind("<PointData"));

  const std::size_t budget = std::max<Index>(16 << 20, 16 * partition.stored().size());
  if (piece == kept_meshes.size() && kept_bytes + text.size() <= budget)
  {
    kept_bytes += text.size();
    kept_meshes.push_back(text);
  }
  return text;
}

std::string VtuWriter::write(const std::filesystem::path &directory, const Snapshot &snapshot)
{
  const Partition &partition = snapshot.partition;
  const NodeValues nodes(snapshot);
  partition.communicator().together([&] {
    if (!has_mesh(partition, partition.communicator().rank()))
      return;
    AtomicFile file(own_file(directory, snapshot, "vtu"));
    FileStream out(file);
    base::write_vtu_header(out, vtk_flags());
    out << fmt::format("<FieldData>\n<DataArray type=\"Float64\" Name=\"TIME\" NumberOfTuples=\"1\" "
                       "format=\"ascii\">{}</DataArray>\n</FieldData>\n",
                       snapshot.time);
    std::size_t piece = 0;
    for_each_batch_of_cubes(partition, [&](const std::vector<Cube> &cubes) {
      out << mesh(partition, piece++, cubes);
      write_point_data(out, snapshot.species, nodes, cubes);
      out << "</Piece>\n";
    });
    base::write_vtu_footer(out);
    file.commit();
  });

  if (partition.communicator().size() == 1)
    return file_names::snapshot(snapshot.number, "vtu");
  std::string name = file_names::snapshot(snapshot.number, "pvtu");
  partition.communicator().on_root([&] { write_pvtu(directory / name, snapshot); });
  return name;
}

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
  const auto write = [&](auto patches) {
    for_each_batch_of_cubes(partition, [&](const std::vector<Cube> &cubes) {
      for (const Cube &cube : cubes)
      {
        std::vector<float> values;
        for (std::size_t s = 0; s < snapshot.species.size(); ++s)
          nodes.append(s, cube, values);
        patches.add(partition.grid(), cube, values);
      }
    });
    base::VtkFlags flags = vtk_flags();
    flags.time = snapshot.time;
    patches.set_flags(flags);

    AtomicFile file(own_file(directory, snapshot, base::default_suffix(code).substr(1)));
    FileStream out(file);
    out.precision(std::numeric_limits<float>::max_digits10);
    patches.write(out, code);
    file.commit();
  };
  partition.communicator().together([&] {
    if (has_mesh(partition, partition.communicator().rank()))
      with_patches(partition.grid().dim, snapshot.species, write);
  });
}
} // namespace relaxrd::internal
