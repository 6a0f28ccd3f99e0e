#include <relaxrd/internal/output/patches.h>
#include <relaxrd/internal/output/vtu.h>
#include <relaxrd/internal/text/strings.h>

#include <boost/algorithm/string/replace.hpp>
#include <fmt/core.h>
#include <zlib.h>

#include <sstream>

namespace relaxrd::internal
{
namespace
{
/// deal.II needs about 200 bytes for each node of a piece.
constexpr Index most_nodes_for_deal_ii = 1 << 17;

/// An array as VTK stores it: the sizes of some blocks, and then those blocks, each packed by zlib.
template <typename Number>
class PackedArray
{
public:
  /// Smooth values barely shrink. Unless they `are_regular`, a block is deflated only if it is mostly zeros.
  explicit PackedArray(bool are_regular) : are_regular(are_regular) {}

  void add(Number value)
  {
    if (block.size() == block_size)
      pack();
    block.push_back(value);
  }

  /// Calls put(text) for the parts of the element. There must be some values.
  template <typename Put>
  void write(std::string_view attributes, const Put &put)
  {
    const auto last_bytes = static_cast<std::uint32_t>(block.size() * sizeof(Number));
    pack();
    const auto n_blocks = static_cast<std::uint32_t>(sizes.size());
    sizes.insert(sizes.begin(), {n_blocks, n_blocks > 1 ? block_bytes : last_bytes, last_bytes});
    put(fmt::format("<DataArray type=\"{}{}\" {} format=\"binary\">\n",
                    std::is_floating_point_v<Number> ? "Float"
                    : std::is_signed_v<Number>       ? "Int"
                                                     : "UInt",
                    8 * sizeof(Number), attributes));
    put(base64({reinterpret_cast<const char *>(sizes.data()), sizes.size() * sizeof(sizes[0])}));
    constexpr std::size_t whole_triples = 3 << 18;
    for (std::size_t first = 0; first < packed.size(); first += whole_triples)
      put(base64(std::string_view(packed).substr(first, whole_triples)));
    put("\n</DataArray>\n");
    packed = std::string();
  }

private:
  static constexpr std::uint32_t block_bytes = 1 << 20;
  static constexpr std::size_t block_size = block_bytes / sizeof(Number);

  void pack()
  {
    const bool shrinks = are_regular || 10 * std::ranges::count(block, 0) > 9 * std::ssize(block);
    const std::size_t start = packed.size(), n_bytes = block.size() * sizeof(Number);
    uLongf n_packed = compressBound(n_bytes);
    packed.resize(start + n_packed);
    if (compress2(reinterpret_cast<Bytef *>(&packed[start]), &n_packed,
                  reinterpret_cast<const Bytef *>(block.data()), n_bytes,
                  shrinks ? Z_BEST_SPEED : Z_NO_COMPRESSION) != Z_OK)
      throw std::bad_alloc();
    packed.resize(start + n_packed);
    sizes.push_back(n_packed);
    block.clear();
  }

  bool are_regular;
  std::vector<Number> block;
  std::vector<std::uint32_t> sizes;
  std::string packed;
};

Index count_nodes(const std::vector<Cube> &cubes)
{
  Index count = 0;
  for (const Cube &cube : cubes)
    count += cube.nodes.size();
  return count;
}

std::string mesh_by_deal_ii(const Grid &grid, const std::vector<Cube> &cubes)
{
  std::ostringstream out;
  out.imbue(std::locale::classic());
  with_patches(grid.dim, {}, [&](auto patches) {
    for (const Cube &cube : cubes)
      patches.add(grid, cube, {});
    base::write_vtu_main(patches.get_patches(), {}, {}, vtk_flags(), out);
  });
  std::string text = out.str();
  text.resize(text.rfind("<PointData"));
  return text;
}

/// The same mesh, where it is too large for that, or needs more than single precision.
template <typename Real, typename Integer>
std::string streamed_mesh(const Grid &grid, const std::vector<Cube> &cubes)
{
  // VTK's line, quadrilateral and hexahedron, and the order of their corners.
  constexpr std::array<std::uint8_t, 3> types{3, 9, 12};
  constexpr std::array<int, 8> corners{0, 1, 3, 2, 4, 5, 7, 6};
  PackedArray<Real> points(true);
  PackedArray<Integer> connectivity(true), offsets(true);
  PackedArray<std::uint8_t> kinds(true);
  Index n_nodes = 0, n_elements = 0;
  for (const Cube &cube : cubes)
  {
    for_each_cell(cube.nodes, [&](const Cell &node) {
      for (int a = 0; a < 3; ++a)
        points.add(a < grid.dim ? cube.coordinate(grid, a, node[a]) : 0);
    });
    for_each_cell(cube.elements(grid.dim), [&](const Cell &low) {
      for (const int v : std::span(corners).first(1 << grid.dim))
        connectivity.add(n_nodes +
                         cube.nodes.offset({low[0] + (v & 1), low[1] + (v >> 1 & 1), low[2] + (v >> 2)}));
      offsets.add(++n_elements << grid.dim);
      kinds.add(types[grid.dim - 1]);
    });
    n_nodes += cube.nodes.size();
  }

  std::string text =
      fmt::format("<Piece NumberOfPoints=\"{}\" NumberOfCells=\"{}\">\n<Points>\n", n_nodes, n_elements);
  const auto put = [&](std::string_view part) { text += part; };
  points.write("NumberOfComponents=\"3\"", put);
  put("</Points>\n<Cells>\n");
  connectivity.write("Name=\"connectivity\"", put);
  offsets.write("Name=\"offsets\"", put);
  kinds.write("Name=\"types\"", put);
  put("</Cells>\n");
  text.shrink_to_fit();
  return text;
}

template <typename Real>
std::string streamed_mesh(const Grid &grid, const std::vector<Cube> &cubes)
{
  const bool is_huge = count_nodes(cubes) << grid.dim > std::numeric_limits<std::int32_t>::max();
  return is_huge ? streamed_mesh<Real, std::int64_t>(grid, cubes)
                 : streamed_mesh<Real, std::int32_t>(grid, cubes);
}

std::string make_mesh(const Grid &grid, const std::vector<Cube> &cubes)
{
  if (needs_double_precision(grid))
    return streamed_mesh<double>(grid, cubes);
  return count_nodes(cubes) > most_nodes_for_deal_ii ? streamed_mesh<float>(grid, cubes)
                                                     : mesh_by_deal_ii(grid, cubes);
}

void write_point_data(std::ostream &out, const std::vector<std::string> &species, const NodeValues &nodes,
                      const std::vector<Cube> &cubes)
{
  out << "<PointData Scalars=\"" << escaped_markup(species.front()) << "\">\n";
  std::vector<float> values;
  for (std::size_t s = 0; s < species.size(); ++s)
  {
    PackedArray<float> array(false);
    for (const Cube &cube : cubes)
    {
      values.clear();
      nodes.append(s, cube, values);
      for (const float value : values)
        array.add(value);
    }
    array.write(fmt::format("Name=\"{}\"", escaped_markup(species[s])),
                [&](std::string_view part) { out << part; });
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
  std::ostringstream out;
  base::write_pvtu_record(out, pieces, names, {}, vtk_flags());

  // deal.II names an array `scalars` as the active one, whatever there are, and knows one precision.
  std::string text = out.str();
  boost::replace_first(text, "Scalars=\"scalars\"", fmt::format("Scalars=\"{}\"", names.front()));
  if (needs_double_precision(snapshot.partition.grid()))
    boost::replace_last(text, "type=\"Float32\"", "type=\"Float64\"");
  write_file(path, text);
}
} // namespace

std::string VtuWriter::write(const std::filesystem::path &directory, const Snapshot &snapshot)
{
  const Partition &partition = snapshot.partition;
  const NodeValues nodes(snapshot);
  partition.communicator().together([&] {
    const std::vector<Cube> cubes = cubes_of(partition);
    if (cubes.empty())
      return;
    if (mesh.empty())
      mesh = make_mesh(partition.grid(), cubes);
    AtomicFile file(own_file(directory, snapshot, "vtu"));
    FileStream out(file);
    base::write_vtu_header(out, vtk_flags());
    out << fmt::format("<FieldData>\n<DataArray type=\"Float64\" Name=\"TIME\" NumberOfTuples=\"1\" "
                       "format=\"ascii\">{}</DataArray>\n</FieldData>\n",
                       snapshot.time)
        << mesh;
    write_point_data(out, snapshot.species, nodes, cubes);
    out << "</Piece>\n";
    base::write_vtu_footer(out);
    file.commit();
  });

  if (partition.communicator().size() == 1)
    return file_names::snapshot(snapshot.number, "vtu");
  std::string name = file_names::snapshot(snapshot.number, "pvtu");
  partition.communicator().on_root([&] { write_pvtu(directory / name, snapshot); });
  return name;
}
} // namespace relaxrd::internal
