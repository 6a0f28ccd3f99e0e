#pragma once

#include <array>
#include <optional>
#include <string>
#include <variant>
#include <vector>

namespace relaxrd::internal
{
/// Values that are not finite leave gaps.
struct Curve
{
  enum class Style
  {
    solid,
    dashed, ///< In black, for a reference.
    marked  ///< With a dot at each point.
  };

  std::string label; ///< If empty, the curve has no entry in the legend.
  std::vector<double> x, y;
  Style style = Style::solid;
};

struct CurvePlot
{
  std::string title, x_label;
  std::vector<Curve> curves;
  bool is_logarithmic = false; ///< On both axes.
};

/// A colour map of values on equal cells, x fastest.
struct MapPlot
{
  std::string title, x_label, y_label;
  std::array<double, 2> x_range, y_range;
  int width, height;
  std::vector<double> values;
  std::optional<double> aspect = {}; ///< Height over width, if the axes have different units.
};

/// Plots side by side, in rows.
struct Figure
{
  std::string title;
  int columns = 1;
  std::vector<std::variant<CurvePlot, MapPlot>> plots = {};
};

/// The bytes of a PNG file.
std::string render_png(const Figure &figure);
} // namespace relaxrd::internal
