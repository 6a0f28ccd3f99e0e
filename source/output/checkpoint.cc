#include <relaxrd/exceptions.h>
#include <relaxrd/internal/grid/names.h>
#include <relaxrd/internal/input/hdf5_box.h>
#include <relaxrd/internal/output/checkpoint.h>
#include <relaxrd/internal/output/checkpoint_seal.h>
#include <relaxrd/internal/output/hdf5_writer.h>
#include <relaxrd/internal/output/streaming.h>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>
#include <cstring>
#include <optional>

namespace relaxrd::internal
{
namespace
{
using hdf5::Handle;
using Identity = std::map<std::string, std::string>;

/// Everything but the state, by the names of the datasets.
struct Arrays
{
  std::map<std::string, std::vector<double>> numbers{
      {"time", {}},           {"grid/cells", {}},   {"grid/lower", {}},        {"grid/upper", {}},
      {"numbers/values", {}}, {"history/rows", {}}, {"history/snapshots", {}}, {"sketch/rows", {}}};
  std::map<std::string, std::vector<std::string>> texts{{"grid/geometry", {}},   {"numbers/keys", {}},
                                                        {"identity/keys", {}},   {"identity/values", {}},
                                                        {"history/columns", {}}, {"sketch/columns", {}}};

  void add(const std::string &group, const Series &series)
  {
    texts[group + "/columns"] = series.columns;
    std::vector<double> &rows = numbers[group + "/rows"];
    for (const std::vector<double> &row : series.rows)
      rows.insert(rows.end(), row.begin(), row.end());
  }

  Series series(const std::string &group) const
  {
    Series found{texts.at(group + "/columns"), {}};
    const std::vector<double> &rows = numbers.at(group + "/rows");
    const Index width = std::ssize(found.columns);
    for (auto row = rows.begin(); width > 0 && rows.end() - row >= width; row += width)
      found.rows.emplace_back(row, row + width);
    return found;
  }
};

std::string field_name(int f)
{
  return fmt::format("state/{}", f);
}

Arrays to_arrays(const Grid &grid, const Checkpoint &checkpoint)
{
  Arrays arrays;
  auto &[numbers, texts] = arrays;
  numbers["time"] = {checkpoint.time};
  numbers["grid/cells"].assign(grid.cells.begin(), grid.cells.begin() + grid.dim);
  numbers["grid/lower"].assign(grid.lower.begin(), grid.lower.begin() + grid.dim);
  numbers["grid/upper"].assign(grid.upper.begin(), grid.upper.begin() + grid.dim);
  texts["grid/geometry"].emplace_back(name(grid.geometry));
  for (const auto &[key, value] : checkpoint.numbers)
  {
    texts["numbers/keys"].push_back(key);
    numbers["numbers/values"].push_back(value);
  }
  for (const auto &[key, value] : checkpoint.identity)
  {
    texts["identity/keys"].push_back(key);
    texts["identity/values"].push_back(value);
  }
  arrays.add("history", checkpoint.history.series);
  arrays.add("sketch", checkpoint.history.sketch.series);
  numbers["history/snapshots"] = checkpoint.history.snapshot_times;
  return arrays;
}

template <typename Value>
std::map<std::string, Value> zip(const std::vector<std::string> &keys, const std::vector<Value> &values)
{
  std::map<std::string, Value> map;
  for (std::size_t k = 0; k < keys.size(); ++k)
    map[keys[k]] = values.at(k);
  return map;
}

Identity identity_in(const Arrays &arrays)
{
  return zip(arrays.texts.at("identity/keys"), arrays.texts.at("identity/values"));
}

Checkpoint from_arrays(const Arrays &arrays)
{
  const auto &[numbers, texts] = arrays;
  return {numbers.at("time").at(0),
          zip(texts.at("numbers/keys"), numbers.at("numbers/values")),
          identity_in(arrays),
          {arrays.series("history"), numbers.at("history/snapshots"), {arrays.series("sketch")}}};
}

void begin_file(std::optional<Hdf5Writer> &writer, AtomicFile &file, const Arrays &arrays, const Grid &grid,
                int n_fields)
{
  std::uint64_t payload = sizeof(double) * n_fields * grid.size();
  std::size_t n_objects = n_fields;
  for (const auto &[name, values] : arrays.numbers)
    payload += sizeof(double) * values.size();
  for (const auto &[name, texts] : arrays.texts)
    for (const std::string &text : texts)
    {
      payload += 2 * text.size(); // Texts go into heaps that double.
      ++n_objects;
    }

  writer.emplace(file, payload, n_objects, seal_size);
  for (const auto &[name, values] : arrays.numbers)
  {
    const std::string group = name.substr(0, name.find('/'));
    if (const std::size_t width = name == group + "/rows" ? arrays.texts.at(group + "/columns").size() : 0;
        width > 0)
      writer->add_numbers(name, values, {values.size() / width, width});
    else
      writer->add_numbers(name, values);
  }
  for (const auto &[name, texts] : arrays.texts)
    writer->add_texts(name, texts);
  for (int f = 0; f < n_fields; ++f)
    writer->add_field(field_name(f), grid.cells, grid.dim);
}

/// A checkpoint that has passed its checksum, open on one rank.
class Reader
{
public:
  explicit Reader(std::filesystem::path file_path)
    : path(std::move(file_path)), version(verify_checkpoint(path))
  {
    file = hdf5::open_file(path.c_str(), H5F_ACC_RDONLY);
    check(file);
  }

  Arrays arrays() const
  {
    Arrays arrays;
    for (auto &[name, values] : arrays.numbers)
      values = read_all<double>(name, H5T_NATIVE_DOUBLE);
    for (auto &[name, texts] : arrays.texts)
      for (char *const text : read_all<char *>(name, hdf5::text_type()))
      {
        texts.emplace_back(text ? text : "");
        H5free_memory(text);
      }
    // In version 1 each row is that of a snapshot.
    if (version == 1)
      arrays.numbers["history/snapshots"] = arrays.series("history").column(0);
    return arrays;
  }

  int n_fields() const
  {
    int count = 0;
    while (H5Lexists(file, field_name(count).c_str(), H5P_DEFAULT) > 0)
      ++count;
    return count;
  }

  std::vector<double> values(int field, const Box &box) const
  {
    const Handle dataset = open(field_name(field));
    const hdf5::Selection selection(dataset, box);
    std::vector<double> values(box.size());
    check(H5Dread(dataset, H5T_NATIVE_DOUBLE, selection.in_memory, selection.in_file, H5P_DEFAULT,
                  values.data()));
    return values;
  }

private:
  void check(hid_t result) const
  {
    if (result < 0)
      throw InputError(fmt::format("Cannot read the checkpoint {}: {}.", path.string(), hdf5::last_error()));
  }

  Handle open(const std::string &name) const
  {
    Handle dataset(H5Dopen2(file, name.c_str(), H5P_DEFAULT));
    check(dataset);
    return dataset;
  }

  template <typename Value>
  std::vector<Value> read_all(const std::string &name, hid_t type) const
  {
    if (version == 1 && (name == "history/snapshots" || name.starts_with("sketch/")))
      return {};
    const Handle dataset = open(name);
    std::vector<Value> values(H5Sget_simple_extent_npoints(Handle(H5Dget_space(dataset))));
    if (!values.empty())
      check(H5Dread(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values.data()));
    return values;
  }

  hdf5::Turn turn;
  std::filesystem::path path;
  int version;
  Handle file;
};

/// Numbers are printed so that they round-trip: equal texts mean equal grids.
std::string describe_grid(const Arrays &arrays)
{
  return fmt::format("{} cells from ({}) to ({}), {}", fmt::join(arrays.numbers.at("grid/cells"), " x "),
                     fmt::join(arrays.numbers.at("grid/lower"), ", "),
                     fmt::join(arrays.numbers.at("grid/upper"), ", "),
                     fmt::join(arrays.texts.at("grid/geometry"), ""));
}

void check_same(const std::filesystem::path &path, std::string_view what, const std::string &stored,
                const std::string &wanted)
{
  if (stored != wanted)
    throw InputError(
        fmt::format("The checkpoint {} belongs to another problem: {} was {}, and is now {}. Undo "
                    "the change, or run without --resume to start again.",
                    path.string(), what, stored, wanted));
}

void check_identity(const std::filesystem::path &path, const Identity &stored, const Identity &wanted,
                    const std::vector<std::string_view> &may_be_new)
{
  const auto entry = [](const Identity &identity, const std::string &key) {
    return identity.contains(key) ? fmt::format("'{}'", identity.at(key)) : "not set";
  };
  const auto opens = [](const std::string &key, std::string_view start) { return key.starts_with(start); };
  for (const Identity *identity : {&wanted, &stored})
    for (const auto &[key, value] : *identity)
      if (stored.contains(key) || std::ranges::none_of(may_be_new, std::bind_front(opens, key)))
        check_same(path, key, entry(stored, key), entry(wanted, key));
}

/// The same condition may put a centre on the other side of the edge, on another machine.
void check_region(const std::filesystem::path &path, const Partition &partition, const Box &box,
                  const std::vector<double> &values)
{
  if (!partition.inside().is_full())
    partition.inside().for_each_cell(box, [&](const Cell &cell, Index) {
      if (std::isnan(values[box.offset(cell)]))
        check_same(path, "the cell at " + partition.grid().describe(cell), "outside the region", "inside");
    });
}

void broadcast(const Communicator &ranks, Arrays &arrays)
{
  for (auto &[name, values] : arrays.numbers)
  {
    const std::string bytes =
        ranks.broadcast({reinterpret_cast<const char *>(values.data()), values.size() * sizeof(double)});
    values.resize(bytes.size() / sizeof(double));
    std::copy(bytes.begin(), bytes.end(), reinterpret_cast<char *>(values.data()));
  }
  for (auto &[name, texts] : arrays.texts)
  {
    texts.resize(static_cast<std::size_t>(ranks.max(texts.size())));
    for (std::string &text : texts)
      text = ranks.broadcast(text);
  }
}
} // namespace

void write_checkpoint(const std::filesystem::path &path, const Partition &partition,
                      const Checkpoint &checkpoint, int n_fields, std::span<const double> state)
{
  const Grid &grid = partition.grid();
  std::optional<AtomicFile> file;
  std::optional<Hdf5Writer> writer;
  partition.communicator().on_root(
      [&] { begin_file(writer, file.emplace(path), to_arrays(grid, checkpoint), grid, n_fields); });
  for (int f = 0; f < n_fields; ++f)
    stream_to_root(partition, 1, field_of(partition, state, f), [&](const Box &box, const auto &fields) {
      writer->set_box(field_name(f), box, fields[0]);
    });
  partition.communicator().on_root([&] {
    writer->close();
    seal_checkpoint(*file);
    file->commit_durably();
  });
}

Checkpoint read_checkpoint(const std::filesystem::path &path, const Partition &partition,
                           const Identity &identity, int n_fields, std::span<double> state,
                           const std::vector<std::string_view> &may_be_new)
{
  const Communicator &ranks = partition.communicator();
  std::optional<Reader> reader;
  Arrays arrays;
  ranks.on_root([&] {
    arrays = reader.emplace(path).arrays();
    check_same(path, "the grid", describe_grid(arrays), describe_grid(to_arrays(partition.grid(), {})));
    check_identity(path, identity_in(arrays), identity, may_be_new);
    check_same(path, "the number of fields (species and their relaxation variables)",
               std::to_string(reader->n_fields()), std::to_string(n_fields));
  });
  broadcast(ranks, arrays);

  for (int f = 0; f < n_fields; ++f)
    for (const Box &piece : consecutive_pieces(partition.grid().box()))
    {
      std::vector<double> values;
      ranks.on_root([&] {
        values = reader->values(f, piece);
        check_region(path, partition, piece, values);
      });
      partition.scatter(values, piece, field_of(partition, state, f));
    }
  return from_arrays(arrays);
}
} // namespace relaxrd::internal
