// From an array's stored numbers to what they mean, by the attributes of NetCDF's and the CF conventions.
#include <relaxrd/internal/grid/partition.h>
#include <relaxrd/internal/input/array_file.h>
#include <relaxrd/internal/input/fields.h>
#include <relaxrd/internal/text/spelling.h>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>
#include <utility>

namespace relaxrd::internal
{
namespace
{
class Packing
{
public:
  explicit Packing(const StoredArray &array)
    : array(array),
      wrap(array.type == StoredArray::Type::signed_integer && folded(array.text("_Unsigned")) == "true"
               ? std::ldexp(1, 8 * static_cast<int>(array.bytes))
               : 0),
      scale(single("scale_factor", 1)), offset(single("add_offset", 0))
  {
    for (const char *name : {"_FillValue", "missing_value"})
      for (const double value : list(name))
        holes.push_back(as_stored(value));
    if (const std::optional<Numeral> written = read_numeral(trimmed(array.text("missing_value"))))
      holes.push_back(as_stored(written->value));
    if (const std::vector<double> ends = list("valid_range"); ends.size() == 2)
    {
      limit("valid_range", 0, ends[0]);
      limit("valid_range", 1, ends[1]);
    }
    for (const int side : {0, 1})
      for (const char *const name = side ? "valid_max" : "valid_min"; const double end : list(name))
        limit(name, side, end);
  }

  /// NaN at a hole.
  double operator()(double stored) const
  {
    const double number = without_sign(stored);
    const bool is_hole = std::ranges::count(holes, number) > 0 || number < valid[0] || number > valid[1];
    return is_hole ? std::nan("") : number * scale + offset;
  }

private:
  std::vector<double> list(const std::string &name) const
  {
    return array.numbers.contains(name) ? array.numbers.at(name).values : std::vector<double>();
  }

  double single(const std::string &name, double otherwise) const
  {
    if (!array.numbers.contains(name))
      return otherwise;
    const std::vector<double> values = list(name);
    if (values.size() != 1 || !std::isfinite(values[0]))
      refuse("the {} of the dataset {} is not one finite number.", name, excerpt(array.path));
    return values[0];
  }

  double without_sign(double stored) const { return stored < 0 ? stored + wrap : stored; }

  /// An attribute may be more precise than the values that it is to match.
  double as_stored(double value) const
  {
    const bool is_single = array.type == StoredArray::Type::real && array.bytes == sizeof(float);
    return is_single && std::abs(value) <= std::numeric_limits<float>::max() ? static_cast<float>(value)
                                                                             : without_sign(value);
  }

  /// A real limit of packed integers is in the units of the unpacked values, and is kept to half a step.
  void limit(const std::string &name, int side, double end)
  {
    if (array.type == StoredArray::Type::real || !array.numbers.at(name).are_real)
      valid[side] = as_stored(end);
    else
      valid[scale < 0 ? 1 - side : side] = std::round((end - offset) / scale);
  }

  const StoredArray &array;
  double wrap, scale, offset;
  std::vector<double> holes;
  std::array<double, 2> valid{-HUGE_VAL, HUGE_VAL};
};

class ArrayStream : public SampleStream
{
public:
  ArrayStream(StoredArray stored, BoxReader reader, bool may_have_holes)
    : array(std::move(stored)), packing(array), reader(std::move(reader)), may_have_holes(may_have_holes),
      long_axes(array.long_dimensions())
  {
    std::ranges::reverse(long_axes);
    Box whole{{0, 0, 0}, {1, 1, 1}};
    for (std::size_t a = 0; a < long_axes.size(); ++a)
      whole.end.at(a) = array.dimensions[long_axes[a]].size;
    pieces = consecutive_pieces(whole);
  }

  void read(std::span<double> values) override
  {
    for (double &value : values)
    {
      if (delivered == std::ssize(buffer))
        load(pieces.at(n_loaded++));
      value = buffer[delivered++];
    }
  }

private:
  std::vector<std::size_t> in_file(const Cell &cell, std::size_t on_short_axes) const
  {
    std::vector<std::size_t> index(array.dimensions.size(), on_short_axes);
    for (std::size_t a = 0; a < long_axes.size(); ++a)
      index[long_axes[a]] = cell[a];
    return index;
  }

  void load(const Box &box)
  {
    buffer.resize(box.size());
    reader(in_file(box.begin, 0), in_file({box.extent(0), box.extent(1), box.extent(2)}, 1), buffer.data());
    for (Index k = 0; k < box.size(); ++k)
    {
      const double stored = std::exchange(buffer[k], packing(buffer[k]));
      if (std::isinf(buffer[k]) || (std::isnan(buffer[k]) && !may_have_holes))
        refuse("the dataset {} has {} at [{}]{}. Every value must be finite.", excerpt(array.path), stored,
               fmt::join(in_file(box.cell(k), 0), ", "),
               std::isfinite(stored) ? ", which it marks as missing" : "");
    }
    delivered = 0;
  }

  const StoredArray array;
  const Packing packing;
  BoxReader reader;
  bool may_have_holes;
  std::vector<std::size_t> long_axes; ///< Fastest first.
  std::vector<Box> pieces;
  std::vector<double> buffer;
  Index n_loaded = 0, delivered = 0;
};
} // namespace

std::unique_ptr<SampleStream> ArrayFile::stream(const StoredArray &array, bool may_have_holes) const
{
  if (std::ranges::count(array.shape(), 0) > 0)
    refuse("the dataset {} is empty.", excerpt(array.path));
  return std::make_unique<ArrayStream>(array, open(array), may_have_holes);
}
} // namespace relaxrd::internal
