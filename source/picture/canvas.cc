#include <relaxrd/exceptions.h>
#include <relaxrd/internal/picture/canvas.h>
#include <relaxrd/internal/text/lines.h>

#include <png.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

namespace relaxrd::internal
{
Canvas::Canvas(int width, int height)
  : surface(cairo_image_surface_create(CAIRO_FORMAT_RGB24, width, height), cairo_surface_destroy),
    context(cairo_create(surface.get()), cairo_destroy)
{
  set_colour(0xFFFFFF);
  cairo_paint(*this);
  cairo_select_font_face(*this, "DejaVu Sans", CAIRO_FONT_SLANT_NORMAL, CAIRO_FONT_WEIGHT_NORMAL);
  cairo_set_line_join(*this, CAIRO_LINE_JOIN_BEVEL);
}

void Canvas::set_colour(Colour colour) const
{
  cairo_set_source_rgb(*this, (colour >> 16) / 255.0, (colour >> 8 & 255) / 255.0, (colour & 255) / 255.0);
}

void Canvas::write(const std::string &text, double x, double y, double anchor, double size) const
{
  // cairo stops at text that is not UTF-8, and file names need not be.
  const std::string valid = plain_text(text);
  cairo_set_font_size(*this, size);
  cairo_text_extents_t extents;
  cairo_text_extents(*this, valid.c_str(), &extents);
  set_colour(0x222222);
  cairo_move_to(*this, std::round(x - anchor * extents.x_advance), std::round(y + 0.36 * size));
  cairo_show_text(*this, valid.c_str());
  cairo_new_path(*this);
}

// cairo's own writer compresses hard, and takes five times as long.
std::string Canvas::png() const
{
  if (const cairo_status_t status = cairo_status(*this); status != CAIRO_STATUS_SUCCESS)
    throw RunError(std::string("A picture could not be drawn: ") + cairo_status_to_string(status));
  cairo_surface_flush(surface.get());
  png_image image{};
  image.version = PNG_IMAGE_VERSION;
  image.width = cairo_image_surface_get_width(surface.get());
  image.height = cairo_image_surface_get_height(surface.get());
  image.format = PNG_FORMAT_RGB;
  image.flags = PNG_IMAGE_FLAG_FAST;

  const auto *pixels = reinterpret_cast<const Colour *>(cairo_image_surface_get_data(surface.get()));
  std::vector<unsigned char> channels(PNG_IMAGE_SIZE(image));
  for (std::size_t i = 0; i < channels.size() / 3; ++i)
    for (int c = 0; c < 3; ++c)
      channels[3 * i + c] = pixels[i] >> (16 - 8 * c);

  png_alloc_size_t size = PNG_IMAGE_PNG_SIZE_MAX(image);
  std::string bytes(size, '\0');
  if (png_image_write_to_memory(&image, bytes.data(), &size, 0, channels.data(), 0, nullptr) == 0)
    throw RunError(std::string("A picture could not be encoded: ") + image.message);
  bytes.resize(size);
  return bytes;
}

Colour colour_scale(double share)
{
  static const std::array<Colour, 256> table = [] {
    // Points of the viridis map of van der Walt and Smith.
    constexpr std::array<Colour, 9> stops{0x440154, 0x472D7B, 0x3B528B, 0x2C728E, 0x21918C,
                                          0x28AE80, 0x5EC962, 0xADDC30, 0xFDE725};
    std::array<Colour, 256> colours{};
    for (int i = 0; i < 256; ++i)
      for (const int shift : {0, 8, 16})
        colours[i] |= std::lround(std::lerp(stops[i / 32] >> shift & 255, stops[i / 32 + 1] >> shift & 255,
                                            i % 32 / 32.0))
                      << shift;
    return colours;
  }();
  return std::isnan(share) ? 0xFFFFFF : table[static_cast<int>(std::clamp(share * 256, 0.0, 255.0))];
}
} // namespace relaxrd::internal
