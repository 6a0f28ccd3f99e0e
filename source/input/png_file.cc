#include <relaxrd/internal/input/readers.h>

#include <png.h>

#include <csetjmp>
#include <cstdio>

namespace relaxrd::internal
{
namespace
{
/// An interlaced picture cannot be read row by row.
constexpr std::size_t most_interlaced_bytes = 1 << 28;

/// libpng's state, with its errors as exceptions.
class Decoder
{
public:
  explicit Decoder(std::istream &bytes)
    : png(png_create_read_struct(PNG_LIBPNG_VER_STRING, this, fail, [](png_structp, const char *) {})),
      info(png_create_info_struct(png))
  {
    if (!info)
    {
      png_destroy_read_struct(&png, nullptr, nullptr);
      throw std::bad_alloc();
    }
    png_set_read_fn(png, &bytes, [](png_structp self, png_bytep data, std::size_t count) {
      if (!static_cast<std::istream *>(png_get_io_ptr(self))->read(reinterpret_cast<char *>(data), count))
        png_error(self, "the file is truncated");
    });
  }
  Decoder(const Decoder &) = delete;
  Decoder &operator=(const Decoder &) = delete;
  ~Decoder() { png_destroy_read_struct(&png, &info, nullptr); }

  /// libpng jumps out of `calls` on an error, so they must own nothing.
  template <typename Calls>
  void run(const Calls &calls)
  {
    if (setjmp(png_jmpbuf(png)))
      refuse("cannot read the picture: {}.", cause.data());
    calls();
  }

  std::array<char, 200> cause{};
  png_structp png;
  png_infop info;

private:
  static void fail(png_structp self, const char *message)
  {
    auto &cause = static_cast<Decoder *>(png_get_error_ptr(self))->cause;
    std::snprintf(cause.data(), cause.size(), "%s", message);
    png_longjmp(self, 1);
  }
};

class Picture : public SampleStream
{
public:
  explicit Picture(std::istream &bytes) : decoder(bytes)
  {
    decoder.run([&] {
      png_set_user_limits(decoder.png, 1 << 24, 1 << 24);
      png_set_keep_unknown_chunks(decoder.png, PNG_HANDLE_CHUNK_NEVER, nullptr, -1); // Texts and profiles.
      png_read_info(decoder.png, decoder.info);
    });
    width = png_get_image_width(decoder.png, decoder.info);
    height = png_get_image_height(decoder.png, decoder.info);
  }

  void read(std::span<double> values) override
  {
    for (double &value : values)
    {
      if (pixel % width == 0)
        next_row();
      value = grey(row + 2 * channels * (pixel % width));
      ++pixel;
    }
  }

  Index width, height;

private:
  /// Widening to 16 bits multiplies each level by 257, which keeps level / 255 exactly.
  void begin()
  {
    decoder.run([&] {
      png_set_expand_16(decoder.png);
      interlaced = png_set_interlace_handling(decoder.png) > 1;
      png_read_update_info(decoder.png, decoder.info);
    });
    channels = png_get_channels(decoder.png, decoder.info);
    const std::size_t n_bytes = 2 * channels * width * (interlaced ? height : 1);
    if (n_bytes > most_interlaced_bytes)
      refuse("the picture is too large to be read interlaced. Save it without interlacing.");
    buffer.resize(n_bytes);
    for (int pass = 0; interlaced && pass < PNG_INTERLACE_ADAM7_PASSES; ++pass)
      for (Index j = 0; j < height; ++j)
        decoder.run([&] { png_read_row(decoder.png, &buffer[2 * channels * width * j], nullptr); });
  }

  void next_row()
  {
    if (pixel == 0)
      begin();
    row = &buffer[interlaced ? 2 * channels * pixel : 0];
    if (!interlaced)
      decoder.run([&] { png_read_row(decoder.png, buffer.data(), nullptr); });
  }

  double grey(const png_byte *bytes) const
  {
    constexpr int full = 65535;
    const auto level = [&](Index channel) { return 256 * bytes[2 * channel] + bytes[2 * channel + 1]; };
    const bool coloured = channels >= 3 && (level(0) != level(1) || level(0) != level(2));
    if (coloured || (channels % 2 == 0 && level(channels - 1) != full))
      refuse("the pixel in row {}, column {} is {}, and so has no one value. Save the picture as opaque "
             "greyscale.",
             pixel / width + 1, pixel % width + 1, coloured ? "coloured" : "transparent");
    return static_cast<double>(level(0)) / full;
  }

  Decoder decoder;
  bool interlaced = false;
  Index channels = 0;
  Index pixel = 0;
  std::vector<png_byte> buffer;
  const png_byte *row = nullptr;
};
} // namespace

Samples read_png(std::istream &bytes, const Grid &grid)
{
  auto picture = std::make_unique<Picture>(bytes);
  const Index width = picture->width, height = picture->height;
  if (grid.dim != (height == 1 ? 1 : 2) || width == 1)
    refuse("a picture of {} x {} pixels does not suit a {}D grid.", width, height, grid.dim);
  check_limits(grid, std::max(width, height), width * height);
  std::vector<SampleAxis> axes{{0, width}, {1, height, {}, true}};
  axes.resize(grid.dim);
  return {std::move(axes), std::move(picture), "picture"};
}
} // namespace relaxrd::internal
