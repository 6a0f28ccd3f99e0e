// The format, version 2. Each word has 8 bytes, the lowest first; a text is its length and its characters.
//
//   the signature, the version, the length of the body, the body, and the CRC-32 of the body
//
// The body has a text that names the grid and the species; the grid's corners; the number of fields; whether
// the engine has started; the time; the count of the engine's numbers, each with its name; and then the
// fields and what was last seen of each species, at the cells of the region with x fastest. Each of the
// latter is followed by its shortfall; see Seen. That is NaN if there is none.
//
// Version 1 has no shortfalls.
#include <relaxrd/internal/embedding/saved_state.h>
#include <relaxrd/internal/grid/names.h>
#include <relaxrd/internal/text/refuse.h>

#include <boost/crc.hpp>

#include <bit>
#include <sstream>

namespace relaxrd::internal
{
namespace
{
constexpr std::string_view signature = "relaxrd solver\r\n";
constexpr std::uint64_t version = 2;
constexpr std::size_t word_size = 8, head_size = signature.size() + 2 * word_size;

/// The corners of two grids are the same if they agree to this share of a spacing.
constexpr double slack = 1e-6;

[[noreturn]] void refuse_damage()
{
  refuse("The solver's saved state is damaged or cut short.");
}

struct Writer
{
  void word(std::uint64_t value)
  {
    for (std::size_t k = 0; k < word_size; ++k, value >>= 8)
      bytes.push_back(static_cast<char>(value & 0xff));
  }
  void real(double value) { word(std::bit_cast<std::uint64_t>(value)); }
  void text(std::string_view value)
  {
    word(value.size());
    bytes += value;
  }

  std::string bytes;
};

struct Reader
{
  std::string_view take(std::size_t n)
  {
    if (n > bytes.size())
      refuse_damage();
    const std::string_view taken = bytes.substr(0, n);
    bytes.remove_prefix(n);
    return taken;
  }
  std::uint64_t word()
  {
    const std::string_view part = take(word_size);
    std::uint64_t value = 0;
    for (std::size_t k = word_size; k-- > 0;)
      value = value << 8 | static_cast<unsigned char>(part[k]);
    return value;
  }
  double real() { return std::bit_cast<double>(word()); }
  std::string_view text() { return take(word()); }

  std::string_view bytes;
  std::uint64_t version = 0; ///< Once the head is read.
};

std::uint32_t checksum(std::string_view bytes)
{
  boost::crc_32_type crc;
  crc.process_bytes(bytes.data(), bytes.size());
  return crc.checksum();
}

/// Leaves the reader at the length of the body.
void check_head(Reader &in)
{
  if (!in.bytes.starts_with(signature))
    refuse("This is not the saved state of a solver.");
  in.take(signature.size());
  if (in.version = in.word(); in.version < 1 || in.version > version)
    refuse("The solver's state was saved in format {}, but this library reads formats 1 to {}.", in.version,
           version);
}

Reader body_of(std::string_view bytes)
{
  Reader in{bytes};
  check_head(in);
  const std::string_view body = in.text();
  if (in.word() != checksum(body))
    refuse_damage();
  return {body, in.version};
}

std::string identity(const Discretization &space)
{
  const Grid &grid = space.grid();
  std::string text = space.scheme.relaxation_time > 0 ? "the relaxing species" : "the species";
  for (const ModelSpecies &species : space.model.species)
    text += ' ' + species.name;
  text += fmt::format(" on a {} grid of {}", name(grid.geometry), grid.cells[0]);
  for (int axis = 1; axis < grid.dim; ++axis)
    text += fmt::format(" x {}", grid.cells[axis]);
  text += " cells";
  if (space.partition.inside().is_full())
    return text;
  Writer cells;
  space.partition.inside().for_each_cell(grid.box(), [&](const Cell &cell, Index) {
    if (!space.partition.inside().contains({cell[0] - 1, cell[1], cell[2]}) ||
        !space.partition.inside().contains({cell[0] + 1, cell[1], cell[2]}))
      cells.word(grid.box().offset(cell));
  });
  return fmt::format("{}, with {} in the shape {:08x}", text, space.partition.inside().size(),
                     checksum(cells.bytes));
}

void write_field(const Partition &partition, const double *field, Writer &out)
{
  for (const Box &piece : consecutive_pieces(partition.grid().box()))
  {
    const std::vector<double> values = partition.gather({field, field + partition.stored().size()}, piece);
    if (partition.communicator().is_root())
      partition.inside().for_each_cell(
          piece, [&](const Cell &cell, Index) { out.real(values[piece.offset(cell)]); });
  }
}

void read_field(const Partition &partition, Reader &in, double *field)
{
  for (const Box &piece : consecutive_pieces(partition.grid().box()))
  {
    std::vector<double> values(partition.communicator().is_root() ? piece.size() : 0);
    if (partition.communicator().is_root())
      partition.inside().for_each_cell(
          piece, [&](const Cell &cell, Index) { values[piece.offset(cell)] = in.real(); });
    partition.scatter(values, piece, {field, field + partition.stored().size()});
  }
}

/// All that comes before the fields. Throws an InputError if it does not suit the solver.
KeptState read_preamble(Reader &in, const Discretization &space)
{
  const Grid &grid = space.grid();
  if (const std::string_view saved = in.text(); saved != identity(space))
    refuse("The saved state is of {}, but the solver has {}.", saved, identity(space));
  for (int axis = 0; axis < grid.dim; ++axis)
    for (const double end : {grid.lower[axis], grid.upper[axis]})
      if (const double saved = in.real(); !(std::abs(saved - end) <= slack * grid.spacing(axis)))
        refuse("The saved state is of a grid that ends at {} = {}, but the solver's ends at {}.",
               axis_names[axis], saved, end);

  const std::uint64_t n_fields = in.word();
  KeptState kept{{}, static_cast<int>(n_fields), in.word() != 0, in.real()};
  const std::uint64_t each = kept.has_started && space.scheme.relaxation_time > 0 ? 2 + grid.dim : 1;
  if (n_fields != each * space.model.size() && (n_fields != 0 || kept.has_started))
    refuse_damage();
  for (std::uint64_t left = in.word(); left > 0; --left)
  {
    const std::string name(in.text());
    kept.numbers[name] = in.real();
  }
  return kept;
}
} // namespace

std::string to_bytes(const SavedState &state, const Discretization &space)
{
  const KeptState &kept = state.kept;
  Writer body;
  body.text(identity(space));
  for (int axis = 0; axis < space.grid().dim; ++axis)
    for (const double end : {space.grid().lower[axis], space.grid().upper[axis]})
      body.real(end);
  body.word(kept.n_fields);
  body.word(kept.has_started);
  body.real(kept.time);
  body.word(kept.numbers.size());
  for (const auto &[name, value] : kept.numbers)
  {
    body.text(name);
    body.real(value);
  }
  for (int f = 0; f < kept.n_fields; ++f)
    write_field(space.partition, kept.values.data() + f * space.n_points, body);
  for (const Seen &seen : state.last_seen)
  {
    write_field(space.partition, seen.field.data(), body);
    body.real(seen.shortfall.value_or(std::nan("")));
  }

  Writer all{std::string(signature)};
  all.word(version);
  all.text(body.bytes);
  all.word(checksum(body.bytes));
  return space.ranks().is_root() ? std::move(all.bytes) : std::string();
}

SavedState from_bytes(const std::string &bytes, const Discretization &space)
{
  Reader in;
  std::string preamble;
  space.ranks().on_root([&] {
    in = body_of(bytes);
    const std::string_view body = in.bytes;
    const int n_fields = read_preamble(in, space).n_fields, n_seen = n_fields > 0 ? space.model.size() : 0;
    if (in.bytes.size() !=
        ((n_fields + n_seen) * space.partition.inside().size() + (in.version > 1 ? n_seen : 0)) * word_size)
      refuse_damage();
    preamble = body.substr(0, body.size() - in.bytes.size());
  });
  preamble = space.ranks().broadcast(preamble);

  Reader shared{preamble};
  SavedState state{read_preamble(shared, space), {}};
  state.kept.values.resize(state.kept.n_fields * space.n_points);
  for (int f = 0; f < state.kept.n_fields; ++f)
    read_field(space.partition, in, state.kept.values.data() + f * space.n_points);
  for (int s = 0; s < space.model.size() && state.kept.n_fields > 0; ++s)
  {
    Seen &seen = state.last_seen.emplace_back(Seen{Buffer(space.n_points), {}});
    read_field(space.partition, in, seen.field.data());
    // Only the root has read the version.
    const double shortfall = space.ranks().sum(in.version > 1    ? in.real()
                                               : in.version == 1 ? std::nan("")
                                                                 : 0);
    if (!std::isnan(shortfall))
      seen.shortfall = shortfall;
  }
  return state;
}

std::optional<Grid> grid_of_first_version(const std::string &bytes, Grid like, const Communicator &ranks)
{
  std::string opening;
  ranks.on_root([&] {
    if (const Reader body = body_of(bytes); body.version == 1)
      opening = body.bytes.substr(0, Reader(body).text().size() + (1 + 2 * like.dim) * word_size);
  });
  if (opening = ranks.broadcast(opening); opening.empty())
    return {};
  Reader in{opening};
  const std::string_view text = in.text();
  std::istringstream counts{std::string(text.substr(std::min(text.rfind(" of "), text.size())))};
  for (int axis = 0; axis < like.dim; ++axis)
  {
    if (std::string word; !(counts >> word >> like.cells[axis]) || like.cells[axis] < 1)
      return {};
    like.lower[axis] = in.real();
    like.upper[axis] = in.real();
  }
  return like;
}

std::string read_bytes(std::istream &in)
{
  // A damaged length must not ask for more memory than the stream has bytes.
  constexpr std::uint64_t most_at_once = 1 << 20;
  std::string bytes;
  const auto read = [&](std::uint64_t n) {
    const std::size_t size = bytes.size();
    bytes.resize(size + n);
    bytes.resize(size + in.read(bytes.data() + size, n).gcount());
    return bytes.size() == size + n;
  };
  read(head_size);
  Reader head{bytes};
  check_head(head);
  for (std::uint64_t left = head.word(); left > 0; left -= std::min(left, most_at_once))
    if (!read(std::min(left, most_at_once)))
      refuse_damage();
  read(word_size);
  return bytes;
}
} // namespace relaxrd::internal
