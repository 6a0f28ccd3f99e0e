#include <relaxrd/internal/picture/axis.h>
#include <relaxrd/internal/picture/canvas.h>
#include <relaxrd/internal/picture/figure.h>

#include <algorithm>
#include <cmath>
#include <numbers>

namespace relaxrd::internal
{
namespace
{
constexpr int heading_height = 30;
constexpr std::array<Colour, 8> curve_colours{0x0B69B7, 0xD9590B, 0x128A5E, 0xB5338A,
                                              0x8A6D0B, 0x35A9D6, 0x6A4BC4, 0x777777};

struct Frame
{
  double left, top, width, height;

  double x(double share) const { return left + width * std::clamp(share, -1.0, 2.0); }
  double y(double share) const { return top + height * (1 - std::clamp(share, -1.0, 2.0)); }
};

/// The span of the values that an axis can show.
struct Span
{
  double least = HUGE_VAL, most = -HUGE_VAL;

  void include(const std::vector<double> &values, bool is_logarithmic = false)
  {
    for (const double value : values)
      if (std::isfinite(value) && (value > 0 || !is_logarithmic))
      {
        least = std::min(least, value);
        most = std::max(most, value);
      }
  }
};

void draw_line(const Canvas &canvas, Colour colour, double x, double y, double dx, double dy)
{
  canvas.set_colour(colour);
  cairo_rectangle(canvas, std::floor(x), std::floor(y), std::max(dx, 1.0), std::max(dy, 1.0));
  cairo_fill(canvas);
}

void draw_axes(const Canvas &canvas, const Frame &frame, const Axis &x, const Axis &y, bool with_grid)
{
  constexpr Colour ink = 0x444444, faint = 0xE6E6E6;
  for (const Axis::Tick &tick : x.ticks(std::clamp<int>(frame.width / 55, 3, 9)))
  {
    if (with_grid)
      draw_line(canvas, faint, frame.x(x.share(tick.value)), frame.top, 0, frame.height);
    draw_line(canvas, ink, frame.x(x.share(tick.value)), frame.y(0), 0, 5);
    canvas.write(tick.label, frame.x(x.share(tick.value)), frame.y(0) + 15, 0.5);
  }
  for (const Axis::Tick &tick : y.ticks(std::clamp<int>(frame.height / 28, 5, 9)))
  {
    if (with_grid)
      draw_line(canvas, faint, frame.left, frame.y(y.share(tick.value)), frame.width, 0);
    draw_line(canvas, ink, frame.left - 5, frame.y(y.share(tick.value)), 5, 0);
    canvas.write(tick.label, frame.left - 8, frame.y(y.share(tick.value)), 1);
  }
  draw_line(canvas, ink, frame.left - 1, frame.top, 0, frame.height);
  draw_line(canvas, ink, frame.left - 1, frame.y(0), frame.width + 1, 0);
}

void draw_titles(const Canvas &canvas, const Frame &frame, const std::string &title,
                 const std::string &x_label)
{
  canvas.write(title, frame.x(0.5), frame.top - 14, 0.5, 14);
  canvas.write(x_label, frame.x(0.5), frame.y(0) + 33, 0.5, 13);
}

void stroke(const Canvas &canvas, const Curve &curve, Colour colour)
{
  constexpr std::array<double, 2> dashes{5, 4};
  const bool is_dashed = curve.style == Curve::Style::dashed;
  canvas.set_colour(colour);
  cairo_set_dash(canvas, dashes.data(), is_dashed ? 2 : 0, 0);
  cairo_set_line_width(canvas, is_dashed ? 1.2 : 2);
  cairo_stroke(canvas);
}

void draw_curve(const Canvas &canvas, const Frame &frame, const Axis &x, const Axis &y, const Curve &curve,
                Colour colour)
{
  for (std::size_t i = 0; i < curve.x.size(); ++i)
    if (const double across = x.share(curve.x[i]), up = y.share(curve.y[i]); std::isfinite(across + up))
      cairo_line_to(canvas, frame.x(across), frame.y(up));
    else
      cairo_new_sub_path(canvas);
  stroke(canvas, curve, colour);
  for (std::size_t i = 0; i < curve.x.size() && curve.style == Curve::Style::marked; ++i)
    if (const double across = x.share(curve.x[i]), up = y.share(curve.y[i]); std::isfinite(across + up))
    {
      cairo_arc(canvas, frame.x(across), frame.y(up), 3, 0, 2 * std::numbers::pi);
      cairo_fill(canvas);
    }
}

void draw(const Canvas &canvas, const Frame &cell, const CurvePlot &plot)
{
  Span across, up;
  std::size_t longest_label = 0;
  for (const Curve &curve : plot.curves)
  {
    across.include(curve.x, plot.is_logarithmic);
    up.include(curve.y, plot.is_logarithmic);
    longest_label = std::max(longest_label, std::min<std::size_t>(curve.label.size(), 22));
  }
  const double legend_width = longest_label > 0 ? 22 + 7.0 * longest_label : 0;
  const Frame frame{cell.left + 76, cell.top + 28, cell.width - 102 - legend_width, cell.height - 76};
  const Axis x(across.least, across.most, plot.is_logarithmic, plot.is_logarithmic ? 0.05 : 0.02);
  const Axis y(up.least, up.most, plot.is_logarithmic, 0.05);
  draw_axes(canvas, frame, x, y, true);
  draw_titles(canvas, frame, plot.title, plot.x_label);

  std::size_t n_coloured = 0;
  double legend_y = frame.top - 8;
  for (const Curve &curve : plot.curves)
  {
    const Colour colour =
        curve.style == Curve::Style::dashed ? 0 : curve_colours[n_coloured++ % curve_colours.size()];
    draw_curve(canvas, frame, x, y, curve, colour);
    if (curve.label.empty() || (legend_y += 18) > frame.y(0))
      continue;
    cairo_move_to(canvas, frame.x(1) + 10, legend_y);
    cairo_rel_line_to(canvas, 20, 0);
    stroke(canvas, curve, colour);
    canvas.write(curve.label, frame.x(1) + 35, legend_y, 0);
  }
}

/// Fills a frame with equal cells, the first row at the bottom.
void draw_cells(const Canvas &canvas, const Frame &frame, int width, int height, std::vector<Colour> colours)
{
  cairo_surface_t *image = cairo_image_surface_create_for_data(
      reinterpret_cast<unsigned char *>(colours.data()), CAIRO_FORMAT_RGB24, width, height, 4 * width);
  cairo_save(canvas);
  cairo_translate(canvas, frame.left, frame.y(0));
  cairo_scale(canvas, frame.width / width, -frame.height / height);
  cairo_set_source_surface(canvas, image, 0, 0);
  cairo_pattern_set_filter(cairo_get_source(canvas), CAIRO_FILTER_NEAREST);
  cairo_paint(canvas);
  cairo_restore(canvas);
  cairo_surface_destroy(image);
}

/// Height over width: the true one, unless the domain is a thin strip.
double aspect_of(const MapPlot &plot)
{
  return plot.aspect.value_or(
      std::clamp((plot.y_range[1] - plot.y_range[0]) / (plot.x_range[1] - plot.x_range[0]), 0.125, 4.0));
}

void draw(const Canvas &canvas, const Frame &cell, const MapPlot &plot)
{
  const double aspect = aspect_of(plot);
  const double width = std::floor(std::min(cell.width - 164, (cell.height - 76) / aspect));
  const double height = std::floor(width * aspect);
  const Frame frame{cell.left + 64 + std::floor((cell.width - 164 - width) / 2),
                    cell.top + 28 + std::floor((cell.height - 76 - height) / 2), width, height};

  Span span;
  span.include(plot.values);
  const Axis scale(span.least, span.most);
  std::vector<Colour> colours(plot.values.size()), bar(256);
  std::transform(plot.values.begin(), plot.values.end(), colours.begin(),
                 [&](double value) { return colour_scale(scale.share(value)); });
  draw_cells(canvas, frame, plot.width, plot.height, std::move(colours));
  draw_axes(canvas, frame, {plot.x_range[0], plot.x_range[1]}, {plot.y_range[0], plot.y_range[1]}, false);
  draw_titles(canvas, frame, plot.title, plot.x_label);
  canvas.write(plot.y_label, frame.left - 52, frame.y(0.5) - 12, 0.5, 13);

  const Frame bar_frame{frame.x(1) + 14, frame.top, 14, frame.height};
  for (int i = 0; i < 256; ++i)
    bar[i] = colour_scale(i / 255.0);
  draw_cells(canvas, bar_frame, 1, 256, std::move(bar));
  for (const Axis::Tick &tick : scale.ticks(std::clamp<int>(frame.height / 28, 5, 9)))
  {
    draw_line(canvas, 0x444444, bar_frame.x(1), frame.y(scale.share(tick.value)), 4, 0);
    canvas.write(tick.label, bar_frame.x(1) + 7, frame.y(scale.share(tick.value)), 0);
  }
}

/// The number of columns, and the width and height of each plot's cell.
std::array<int, 3> lay_out(const Figure &figure)
{
  const int n = std::ssize(figure.plots), columns = std::max(std::min(figure.columns, n), 1);
  const MapPlot *const map = n > 0 ? std::get_if<MapPlot>(&figure.plots.front()) : nullptr;
  if (!map)
    return {columns, columns == 1 ? 720 : 540, n == 1 ? 400 : 300};
  if (map->aspect)
    return {columns, 540, 76 + static_cast<int>((540 - 164) * *map->aspect)};
  if (aspect_of(*map) < 0.4 && n <= 3)
    return {1, 964, 76 + static_cast<int>(800 * aspect_of(*map))};
  return {columns, n == 1 ? 564 : 444, n == 1 ? 476 : 356};
}
} // namespace

std::string render_png(const Figure &figure)
{
  const int n = std::ssize(figure.plots);
  const auto [columns, width, height] = lay_out(figure);
  const Canvas canvas(columns * width, heading_height + (n + columns - 1) / columns * height);
  canvas.write(figure.title, columns * width / 2.0, 17, 0.5, 15);
  for (int k = 0; k < n; ++k)
  {
    const int row = k / columns;
    const Frame cell{1.0 * (k % columns) * width, 1.0 * heading_height + row * height, 1.0 * width,
                     1.0 * height};
    std::visit([&](const auto &plot) { draw(canvas, cell, plot); }, figure.plots[k]);
  }
  return canvas.png();
}
} // namespace relaxrd::internal
