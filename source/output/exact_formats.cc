#include <relaxrd/exceptions.h>
#include <relaxrd/internal/grid/names.h>
#include <relaxrd/internal/output/exact_formats.h>
#include <relaxrd/internal/output/hdf5_writer.h>
#include <relaxrd/internal/output/streaming.h>

#include <fmt/compile.h>
#include <fmt/ranges.h>

#include <cmath>
#include <optional>

namespace relaxrd::internal
{
namespace
{
using Fields = std::vector<std::vector<double>>;

/// The shortest text that reads back as the same double.
void append_number(std::string &text, double value)
{
  std::array<char, 32> digits;
  text.append(digits.data(), fmt::format_to(digits.data(), FMT_COMPILE("{}"), value));
}

std::vector<std::string> column_names(const Snapshot &snapshot)
{
  std::vector<std::string> names(axis_names.begin(), axis_names.begin() + snapshot.partition.grid().dim);
  names.insert(names.end(), snapshot.species.begin(), snapshot.species.end());
  return names;
}

struct TableStyle
{
  std::string header;
  char separator;
  bool in_blocks;           ///< A blank line ends each row of cells, and a second one each plane.
  std::string_view missing; ///< Stands for the value of a cell outside the region.
};

void write_lines(AtomicFile &file, const TableStyle &style, const Grid &grid, const Box &box,
                 const Fields &fields)
{
  // Coordinates repeat, and printing a number is the main cost.
  std::array<std::vector<std::string>, 3> coordinates;
  for (int a = 0; a < grid.dim; ++a)
    for (Index j = box.begin[a]; j < box.end[a]; ++j)
    {
      append_number(coordinates[a].emplace_back(), grid.centre(a, j));
      coordinates[a].back() += style.separator;
    }

  std::string line;
  Index offset = 0;
  for_each_cell(box, [&](const Cell &cell) {
    line.clear();
    for (int a = 0; a < grid.dim; ++a)
      line += coordinates[a][cell[a] - box.begin[a]];
    for (const std::vector<double> &field : fields)
    {
      if (std::isnan(field[offset]))
        line += style.missing;
      else
        append_number(line, field[offset]);
      line += style.separator;
    }
    line.back() = '\n';
    for (int a = 0; style.in_blocks && a + 1 < grid.dim && cell[a] + 1 == grid.cells[a]; ++a)
      line += '\n';
    file.write(line);
    ++offset;
  });
}

void write_table(const std::filesystem::path &path, const Snapshot &snapshot, const TableStyle &style)
{
  const Partition &partition = snapshot.partition;
  std::optional<AtomicFile> file;
  partition.communicator().on_root([&] { file.emplace(path).write(style.header); });
  stream_to_root(partition, snapshot.species.size(), snapshot.state,
                 [&](const Box &box, const Fields &fields) {
                   write_lines(*file, style, partition.grid(), box, fields);
                 });
  partition.communicator().on_root([&] { file->commit(); });
}

void add_axis(Hdf5Writer &writer, const Grid &grid, int axis)
{
  const std::string name(axis_names[axis]);
  const Box whole{{0, 0, 0}, {grid.cells[axis], 1, 1}};
  writer.add_field(name, whole.end, 1);
  for (const Box &piece : consecutive_pieces(whole))
  {
    std::vector<double> centres(piece.size());
    for (Index j = 0; j < piece.size(); ++j)
      centres[j] = grid.centre(axis, piece.begin[0] + j);
    writer.set_box(name, piece, centres);
  }
}

std::uint64_t hdf5_payload(const Snapshot &snapshot)
{
  const Grid &grid = snapshot.partition.grid();
  std::uint64_t bytes = sizeof(double) * (grid.cells[0] + grid.cells[1] + grid.cells[2]);
  for (const std::string &name : snapshot.species)
    bytes += sizeof(double) * grid.size() + 4 * name.size();
  return bytes;
}
} // namespace

std::string csv_header(const std::vector<std::string> &names)
{
  std::string line;
  for (const std::string &name : names)
  {
    const std::string_view quote = name.find_first_of(",\"\r\n") == std::string::npos ? "" : "\"";
    line.append(&name == names.data() ? "" : ",").append(quote);
    for (const char c : name)
      line.append(c == '"' ? 2 : 1, c);
    line += quote;
  }
  return line + '\n';
}

std::string csv_row(std::span<const double> values)
{
  std::string line;
  for (std::size_t k = 0; k < values.size(); ++k)
  {
    if (k > 0)
      line += ',';
    if (!std::isnan(values[k]))
      append_number(line, values[k]);
  }
  return line + '\n';
}

void write_csv(const std::filesystem::path &path, const Snapshot &snapshot)
{
  write_table(path, snapshot, {csv_header(column_names(snapshot)), ',', false, ""});
}

void write_gnuplot(const std::filesystem::path &path, const Snapshot &snapshot)
{
  const std::string header =
      fmt::format("# time = {}\n# {}\n", snapshot.time, fmt::join(column_names(snapshot), " "));
  write_table(path, snapshot, {header, ' ', true, "NaN"});
}

void check_hdf5_names(const std::vector<std::string> &species, int dim)
{
  for (const std::string &name : species)
    if (name.find('/') != std::string::npos ||
        std::count(axis_names.begin(), axis_names.begin() + dim, name) > 0)
      throw InputError(fmt::format("The hdf5 format cannot hold a species named '{}'. Rename it.", name));
}

void write_hdf5(const std::filesystem::path &path, const Snapshot &snapshot)
{
  const Partition &partition = snapshot.partition;
  const Grid &grid = partition.grid();
  std::optional<AtomicFile> file;
  std::optional<Hdf5Writer> writer;
  partition.communicator().on_root([&] {
    writer.emplace(file.emplace(path), hdf5_payload(snapshot), grid.dim + snapshot.species.size());
    writer->set_attribute("time", snapshot.time);
    for (int a = 0; a < grid.dim; ++a)
      add_axis(*writer, grid, a);
    for (const std::string &name : snapshot.species)
      writer->add_field(name, grid.cells, grid.dim);
  });
  for (std::size_t s = 0; s < snapshot.species.size(); ++s)
    stream_to_root(partition, 1, snapshot.field(s), [&](const Box &box, const Fields &fields) {
      writer->set_box(snapshot.species[s], box, fields[0]);
    });
  partition.communicator().on_root([&] {
    writer->close();
    file->commit();
  });
}
} // namespace relaxrd::internal
