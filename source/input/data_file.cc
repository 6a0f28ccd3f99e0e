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

  bool is_finer_than(const Grid &grid) const
  {
    return std::ranges::any_of(samples.axes, [&](const SampleAxis &along) {
      return least_gap(along, grid) < (1 - same_point) * grid.spacing(along.axis);
    });
  }

  Grid finest_grid(const Grid &grid, Index most_cells)
  {
    return blaming(chosen.path.string(), [&] { return own_grid(samples.axes, grid, most_cells); });
  }

  std::string describe(const Grid &grid) const
  {
    return fmt::format("{}; {} in {}", describe_axes(samples.axes, grid), samples.part,
                       chosen.path.filename().string());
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
    blaming(chosen.path.string(), [&] { stream = resample(std::move(samples), grid, keeps_labels); });
    return order + std::string("012").substr(grid.dim);
  }

  std::vector<double> read(Index count)
  {
    std::vector<double> values(count);
    blaming(chosen.path.string(), [&] { stream->read(values); });
    return values;
  }

  bool keeps_labels = false; ///< As resample() does.

private:
  Samples read_samples(const Grid &grid)
  {
    const Wanted &wanted = chosen.wanted;
    file = chosen.open();
    const FileKind kind = chosen.kind();
    if (is_raster(kind) && wanted.is_explicit)
      refuse("a picture or a raster has no columns or datasets. Remove '#{}'.", wanted.name);
    return kind == FileKind::png    ? read_png(file, grid)
           : kind == FileKind::esri ? read_esri_grid(file, grid)
           : kind == FileKind::text ? read_table(file, wanted, grid)
                                    : read_array(chosen.arrays(kind), wanted, grid);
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

bool read_initial_field(const fs::path &path, const std::string &species, const Partition &partition,
                        std::span<double> field, const std::function<bool(const Place &)> &is_inside)
{
  const Communicator &ranks = partition.communicator();
  const bool may_have_holes = !partition.inside().is_full() || is_inside;
  std::optional<DataFile> file;
  bool is_finer = false;
  ranks.on_root([&] {
    file.emplace(path, species, partition.grid(), may_have_holes).refuse_holes_in(partition, is_inside);
    is_finer = file->is_finer_than(partition.grid());
  });
  for_each_piece(file, partition.grid(), ranks, [&](const Box &box, const std::vector<double> &values) {
    partition.scatter(values, box, field);
  });
  ranks.together([&] {
    if (const auto hole = std::ranges::find_if(field, [](double v) { return std::isnan(v); });
        hole != field.end())
      refuse("{}: there are only holes round {}, where the problem is solved. Fill some in.", path.string(),
             partition.grid().describe(partition.stored().cell(hole - field.begin())));
  });
  return ranks.any(is_finer);
}

std::string describe_data_file(const fs::path &path, const std::string &name, const Grid &grid)
{
  return DataFile(path, name, grid, true).describe(grid);
}

GridData read_whole_field(const fs::path &path, const std::string &name, const Grid &grid,
                          const Communicator &ranks, bool keeps_labels)
{
  std::optional<DataFile> file;
  GridData data;
  ranks.on_root([&] {
    data.grid =
        file.emplace(path, name, grid, true).finest_grid(grid, std::max(most_whole_values, grid.size()));
    file->keeps_labels = keeps_labels;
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
