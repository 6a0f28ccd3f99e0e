#include <relaxrd/internal/input/data_file.h>
#include <relaxrd/internal/input/holes.h>
#include <relaxrd/internal/input/readers.h>
#include <relaxrd/internal/input/resample.h>

#include <cmath>
#include <cstring>
#include <fstream>

namespace relaxrd::internal
{
namespace fs = std::filesystem;

namespace
{
/// Of a field that every rank holds whole: 134 MB, or a picture of 4096 by 4096.
constexpr Index most_whole_values = Index(1) << 24;

enum class Kind
{
  text,
  hdf5,
  png
};

/// A file's kind by its content, whatever its name.
Kind recognise(std::istream &file)
{
  using namespace std::string_view_literals;
  std::string head(4096 + 8, '\0');
  head.resize(file.read(head.data(), head.size()).gcount());
  file.clear();
  file.seekg(0);
  if (head.starts_with("\x89PNG"))
    return Kind::png;
  for (const std::size_t user_block : {0, 512, 1024, 2048, 4096})
    if (user_block < head.size() && head.compare(user_block, 4, "\x89HDF") == 0)
      return Kind::hdf5;
  for (const auto &[signature, kind] : {std::pair{"PK\3\4"sv, "a workbook or a zip archive"},
                                        {"\xD0\xCF\x11\xE0"sv, "a workbook"},
                                        {"\x1F\x8B"sv, "compressed"},
                                        {"\x93NUMPY"sv, "a binary numpy file"},
                                        {"\xFF\xD8\xFF"sv, "a JPEG picture"},
                                        {"II*\0"sv, "a TIFF picture"},
                                        {"MM\0*"sv, "a TIFF picture"},
                                        {"<?xml"sv, "an XML file"}})
    if (head.starts_with(signature))
      refuse("this is {}. Save the data as CSV, HDF5 or a greyscale PNG.", kind);
  return Kind::text;
}

/// A data file on the root, resampled to a grid.
class DataFile
{
public:
  /// The file must suit the dimension and the domain of `grid`.
  DataFile(const fs::path &named, const std::string &name, const Grid &grid, bool may_have_holes)
    : chosen(named, name)
  {
    chosen.wanted.may_have_holes = may_have_holes;
    blaming(chosen.path.string(), [&] { samples = read_samples(grid); });
  }

  Grid finest_grid(const Grid &grid, Index most_cells) const
  {
    return blaming(chosen.path.string(), [&] { return own_grid(samples.axes, grid, most_cells); });
  }

  void refuse_holes_in(const Partition &partition, const std::function<bool(const Place &)> &is_inside)
  {
    samples = refusing_holes_among(partition.inside(), partition.grid(), std::move(samples), is_inside);
  }

  /// Gives, for each axis of the file from the fastest, the grid's axis: '0' to '2', or 'a' to 'c' if it
  /// runs backwards.
  std::string open(const Grid &grid)
  {
    std::string order;
    for (const SampleAxis &along : samples.axes)
      order += static_cast<char>((along.descending ? 'a' : '0') + along.axis);
    blaming(chosen.path.string(), [&] { stream = resample(std::move(samples), grid); });
    return order + std::string("012").substr(grid.dim);
  }

  std::vector<double> read(Index count)
  {
    std::vector<double> values(count);
    blaming(chosen.path.string(), [&] { stream->read(values); });
    return values;
  }

private:
  Samples read_samples(const Grid &grid)
  {
    const auto &[path, wanted] = chosen;
    file = chosen.open();
    const Kind kind = recognise(file);
    if (kind == Kind::png && wanted.is_explicit)
      refuse("a picture has no columns or datasets. Remove '#{}'.", wanted.name);
    return kind == Kind::png    ? read_png(file, grid)
           : kind == Kind::hdf5 ? read_hdf5(path, wanted, grid)
                                : read_table(file, wanted, grid);
  }

  ChosenData chosen;
  std::ifstream file;
  Samples samples; ///< Until it is open.
  std::unique_ptr<SampleStream> stream;
};

/// Maps the grid's cells as a file lists them, with its fastest axis first, to the grid's own numbering.
class FileOrder
{
public:
  FileOrder(const std::string &order, const Grid &grid)
  {
    for (int k = 0; k < 3; ++k)
    {
      backwards[k] = order[k] >= 'a';
      axis[k] = order[k] - (backwards[k] ? 'a' : '0');
      whole.end[k] = grid.cells[axis[k]];
    }
  }

  Cell on_grid(const Cell &listed) const
  {
    Cell cell{};
    for (int k = 0; k < 3; ++k)
      cell[axis[k]] = backwards[k] ? whole.end[k] - 1 - listed[k] : listed[k];
    return cell;
  }

  Box on_grid(const Box &listed) const
  {
    const Cell first = on_grid(listed.begin), last = on_grid(listed.cell(listed.size() - 1));
    Box box;
    for (int a = 0; a < 3; ++a)
      box = box.with(a, std::min(first[a], last[a]), std::max(first[a], last[a]) + 1);
    return box;
  }

  Box whole;

private:
  std::array<int, 3> axis{};
  std::array<bool, 3> backwards{};
};

/// Calls take(box, its values) for boxes that cover a grid. Only the root has the file, and gets values.
template <typename Take>
void for_each_piece(std::optional<DataFile> &file, const Grid &grid, const Communicator &ranks,
                    const Take &take)
{
  std::string axes;
  ranks.on_root([&] { axes = file->open(grid); });
  const FileOrder order(ranks.broadcast(axes), grid);

  for (const Box &piece : consecutive_pieces(order.whole))
  {
    const Box box = order.on_grid(piece);
    std::vector<double> values;
    ranks.on_root([&] {
      const std::vector<double> listed = file->read(piece.size());
      values.resize(listed.size());
      const double *next = listed.data();
      for_each_cell(piece, [&](const Cell &cell) { values[box.offset(order.on_grid(cell))] = *next++; });
    });
    take(box, values);
  }
}

/// Gives all ranks the root's plain objects.
template <typename Plain>
void broadcast(const Communicator &ranks, std::span<Plain> objects)
{
  const std::string bytes =
      ranks.broadcast({reinterpret_cast<const char *>(objects.data()), objects.size_bytes()});
  std::memcpy(objects.data(), bytes.data(), bytes.size());
}
} // namespace

ChosenData::ChosenData(const fs::path &named, const std::string &name) : path(named), wanted{name}
{
  std::error_code ignored;
  const std::string &full = named.native();
  const std::size_t mark = full.rfind('#');
  if (mark != std::string::npos && !fs::exists(named, ignored) && fs::exists(full.substr(0, mark), ignored))
  {
    path = full.substr(0, mark);
    wanted = {full.substr(mark + 1), true};
  }
}

std::ifstream ChosenData::open() const
{
  std::error_code error;
  if (!fs::is_regular_file(path, error))
    refuse("cannot read the data: {}.", error ? error.message() : "this is not a regular file");
  std::ifstream file(path, std::ios::binary);
  if (!file)
    refuse("cannot read the data: {}.", std::generic_category().message(errno));
  return file;
}

void read_initial_field(const fs::path &path, const std::string &species, const Partition &partition,
                        std::span<double> field, const std::function<bool(const Place &)> &is_inside)
{
  const Communicator &ranks = partition.communicator();
  const bool may_have_holes = !partition.inside().is_full() || is_inside;
  std::optional<DataFile> file;
  ranks.on_root([&] {
    file.emplace(path, species, partition.grid(), may_have_holes);
    if (may_have_holes)
      file->refuse_holes_in(partition, is_inside);
  });
  for_each_piece(file, partition.grid(), ranks, [&](const Box &box, const std::vector<double> &values) {
    partition.scatter(values, box, field);
  });
  if (may_have_holes)
    ranks.together([&] {
      if (const auto hole = std::ranges::find_if(field, [](double v) { return std::isnan(v); });
          hole != field.end())
        refuse("{}: there are only holes round {}, which lies in Domain/Region. Fill some in.", path.string(),
               partition.grid().describe(partition.stored().cell(hole - field.begin())));
    });
}

GridData read_whole_field(const fs::path &path, const std::string &name, const Grid &grid,
                          const Communicator &ranks)
{
  std::optional<DataFile> file;
  GridData data;
  ranks.on_root([&] {
    data.grid =
        file.emplace(path, name, grid, true).finest_grid(grid, std::max(most_whole_values, grid.size()));
  });
  broadcast(ranks, std::span(&data.grid, 1));
  data.values.resize(data.grid.size());
  for_each_piece(file, data.grid, ranks, [&](const Box &box, std::vector<double> &values) {
    values.resize(box.size());
    broadcast(ranks, std::span(values));
    copy_overlap(box, values.data(), data.grid.box(), data.values.data());
  });
  return data;
}
} // namespace relaxrd::internal
