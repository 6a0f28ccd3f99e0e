// The values of an array, piece by piece.
#include <relaxrd/internal/grid/partition.h>
#include <relaxrd/internal/input/packing.h>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>
#include <utility>

namespace relaxrd::internal
{
namespace
{
class ArrayStream : public SampleStream
{
public:
  /// A value is refused unless it is a hole under all of the `packings`, or under none.
  ArrayStream(StoredArray stored, std::vector<Packing> packings, BoxReader reader, bool may_have_holes)
    : array(std::move(stored)), packings(std::move(packings)), reader(std::move(reader)),
      may_have_holes(may_have_holes), long_axes(array.long_dimensions())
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

  /// Reads on until a value is no hole.
  bool finds_a_value()
  {
    for (const Box &piece : pieces)
      if (load(piece); std::ranges::any_of(buffer, [](double value) { return !std::isnan(value); }))
        return true;
    return false;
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
      const double stored = std::exchange(buffer[k], packings[0](buffer[k]));
      if (packings.size() > 1 && std::isnan(packings[1](stored)) != std::isnan(buffer[k]))
        refuse("the dataset {} has {} at [{}], which is valid or not as valid_range, valid_min and valid_max "
               "refer to the packed or the unpacked values. Give them as packed integers, or delete them.",
               excerpt(array.path), stored, fmt::join(in_file(box.cell(k), 0), ", "));
      if (std::isinf(buffer[k]) || (std::isnan(buffer[k]) && !may_have_holes))
        refuse("the dataset {} has {} at [{}]{}. Every value must be finite.", excerpt(array.path), stored,
               fmt::join(in_file(box.cell(k), 0), ", "),
               std::isfinite(stored) ? ", which it marks as missing" : "");
    }
    delivered = 0;
  }

  const StoredArray array;
  const std::vector<Packing> packings;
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
  std::vector packings{Packing(array, Packing::Limits::stored), Packing(array, Packing::Limits::unpacked)};
  // Limits that would leave no value are in the other units.
  const auto leaves_nothing = [&](const Packing &one) {
    return !ArrayStream(array, {one}, open(array), true).finds_a_value();
  };
  if (packings[0] == packings[1] || leaves_nothing(packings[1]))
    packings.pop_back();
  else if (leaves_nothing(packings[0]))
    packings.erase(packings.begin());
  return std::make_unique<ArrayStream>(array, std::move(packings), open(array), may_have_holes);
}
} // namespace relaxrd::internal
