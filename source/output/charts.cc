#include <relaxrd/internal/output/charts.h>
#include <relaxrd/internal/output/pictures.h>

#include <fmt/core.h>

#include <cmath>

namespace relaxrd::internal
{
namespace
{
/// From so many points on, their dots would touch.
constexpr std::size_t most_dots = 30;

/// Of a picture over x and t: its rows, which are about its pixels, and its height over its width.
constexpr int n_layers = 300;
constexpr double space_time_aspect = 0.75;

std::vector<double> finite_among(std::vector<double> values)
{
  std::erase_if(values, [](double value) { return !std::isfinite(value); });
  return values;
}

bool is_telling(const Sketch &sketch, const Chart &chart)
{
  return std::ranges::any_of(chart.lines, [&](const Chart::Line &line) {
    return is_telling(sketch.series.column(line.column), chart);
  });
}

/// At evenly spaced times, linear between the rows.
std::vector<double> layers_of(const std::vector<std::vector<double>> &rows, const Sketch::Strip &strip)
{
  std::vector<double> values;
  auto later = rows.begin() + 1;
  for (int k = 0; k < n_layers; ++k)
  {
    const double t = std::lerp(rows.front()[0], rows.back()[0], (k + 0.5) / n_layers);
    while (later + 1 < rows.end() && later->front() < t)
      ++later;
    const std::vector<double> &a = later[-1], &b = *later;
    for (std::size_t c = strip.first; c < strip.first + strip.count; ++c)
      values.push_back(std::lerp(a[c], b[c], (t - a[0]) / (b[0] - a[0])));
  }
  return values;
}
} // namespace

bool is_telling(const std::vector<double> &values, const Chart &chart)
{
  const std::vector<double> finite = finite_among(values);
  if (finite.empty())
    return false;
  const auto [least, most] = std::ranges::minmax(finite);
  return most - least > std::max(chart.least_share * std::max(-least, most), chart.noise);
}

Curve make_curve(std::string label, std::vector<double> x, std::vector<double> y)
{
  const bool has_dots = finite_among(y).size() < most_dots;
  return {std::move(label), std::move(x), std::move(y),
          has_dots ? Curve::Style::marked : Curve::Style::solid};
}

Figure chart_figure(const Sketch &sketch)
{
  Figure figure{"", 2};
  for (const Chart &chart : sketch.charts)
    if (is_telling(sketch, chart))
    {
      CurvePlot plot{chart.title, "t", {}};
      for (const Chart::Line &line : chart.lines)
        plot.curves.push_back(
            make_curve(line.label, sketch.series.column(0), sketch.series.column(line.column)));
      figure.plots.emplace_back(std::move(plot));
    }
  return figure;
}

Facts constant_lines(const Sketch &sketch)
{
  Facts facts;
  for (const Chart &chart : sketch.charts)
    for (const Chart::Line &line : is_telling(sketch, chart) ? std::vector<Chart::Line>() : chart.lines)
      if (const std::vector<double> values = finite_among(sketch.series.column(line.column));
          values.size() > 1 && values.size() == sketch.series.rows.size() &&
          !is_telling(values, {.title = "", .noise = chart.noise}))
        facts.emplace_back(chart.title + (line.label.empty() ? "" : ": ") + line.label,
                           fmt::format("{:.7g}", std::abs(values.back()) > chart.noise ? values.back() : 0));
  return facts;
}

Figure space_time_figure(const Sketch &sketch)
{
  Figure figure{"", 2};
  const std::vector<std::vector<double>> &rows = sketch.series.rows;
  for (const Sketch::Strip &strip : rows.size() > 1 ? sketch.strips : std::vector<Sketch::Strip>())
  {
    bool changes = false;
    for (std::size_t c = strip.first; c < strip.first + strip.count && !changes; ++c)
      changes = is_telling(sketch.series.column(c));
    if (changes)
      figure.plots.emplace_back(MapPlot{strip.species,
                                        axis_label(sketch.grid, 0),
                                        "t",
                                        {sketch.grid.lower[0], sketch.grid.upper[0]},
                                        {rows.front()[0], rows.back()[0]},
                                        static_cast<int>(strip.count),
                                        n_layers,
                                        layers_of(rows, strip),
                                        space_time_aspect});
  }
  return figure;
}
} // namespace relaxrd::internal
