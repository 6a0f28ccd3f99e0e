#pragma once

#include <cairo.h>

#include <cstdint>
#include <memory>
#include <string>

namespace relaxrd::internal
{
/// As 0xRRGGBB.
using Colour = std::uint32_t;

/// A white image to draw on with cairo. y runs downwards.
class Canvas
{
public:
  Canvas(int width, int height);

  operator cairo_t *() const { return context.get(); }

  void set_colour(Colour colour) const;

  /// Writes a line centred on y. `anchor` is the share of its width that lies left of x.
  void write(const std::string &text, double x, double y, double anchor, double size = 12) const;

  std::string png() const;

private:
  std::unique_ptr<cairo_surface_t, void (*)(cairo_surface_t *)> surface;
  std::unique_ptr<cairo_t, void (*)(cairo_t *)> context;
};

/// From dark violet at 0 through green to yellow at 1, evenly in lightness.
Colour colour_scale(double share);
} // namespace relaxrd::internal
