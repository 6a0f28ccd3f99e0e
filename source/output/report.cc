#include <relaxrd/internal/output/file_names.h>
#include <relaxrd/internal/output/report.h>
#include <relaxrd/internal/picture/figure.h>
#include <relaxrd/internal/text/lines.h>
#include <relaxrd/internal/text/strings.h>

#include <fmt/core.h>

#include <cmath>
#include <fstream>
#include <sstream>

namespace relaxrd::internal
{
namespace
{
constexpr std::size_t most_frames = 101, most_curves = 12;

constexpr std::string_view style = R"(
body { font: 16px/1.5 system-ui, sans-serif; color: #222; max-width: 70em; margin: 2em auto; padding: 0 1em }
h2 { margin-top: 1.6em; border-bottom: 1px solid #ddd }
th { text-align: left; vertical-align: top; font-weight: normal; color: #555; padding-right: 2em }
td { font-family: ui-monospace, monospace; overflow-wrap: anywhere }
img { max-width: 100% }
input { width: min(30em, 60%); vertical-align: middle; margin: 0 1em }
.warning { background: #fff4d6; border-left: 4px solid #d9a400; padding: 0.5em 1em }
)";

constexpr std::string_view script = R"(
const frames = document.querySelectorAll('#frames img'), slider = document.getElementById('slider');
slider.oninput = () => {
  frames.forEach((frame, k) => frame.hidden = k != slider.value);
  document.getElementById('time').textContent = frames[slider.value].alt;
};
slider.oninput();
)";

std::string as_text(std::string_view text)
{
  return escaped_markup(plain_text(text));
}

std::string image(std::string_view png, std::string_view description)
{
  return fmt::format("<img alt=\"{}\" src=\"data:image/png;base64,{}\">\n", as_text(description),
                     base64(png));
}

std::string table(std::string_view heading, const Facts &facts)
{
  std::string html = fmt::format("<h2>{}</h2>\n<table>\n", heading);
  for (const auto &[label, text] : facts)
    html += fmt::format("<tr><th>{}</th><td>{}</td></tr>\n", as_text(label), as_text(text));
  return html + "</table>\n";
}

std::string slider(const std::filesystem::path &directory, const History &history, bool ends_empty)
{
  const std::size_t n = std::min(history.rows.size(), most_frames);
  std::string frames;
  int n_found = 0;
  for (std::size_t k = 0; k < n; ++k)
  {
    const std::size_t number = n > 1 ? k * (history.rows.size() - 1) / (n - 1) : 0;
    const std::ifstream file(directory / file_names::snapshot(number, "png"), std::ios::binary);
    if (std::ostringstream bytes; file && bytes << file.rdbuf())
    {
      frames += image(bytes.view(), fmt::format("t = {:.6g}", history.rows[number].front()));
      ++n_found;
    }
  }
  if (n_found == 0)
    return {};
  return fmt::format(
      "<h2>Solution</h2>\n<p><label>Time<input id=\"slider\" type=\"range\" min=\"0\" max=\"{0}\" "
      "value=\"{3}\"></label><output id=\"time\"></output></p>\n<div id=\"frames\">\n{1}</div>\n"
      "<script>{2}</script>\n",
      n_found - 1, frames, script, ends_empty ? n_found / 4 : n_found - 1);
}

/// A plot for each kind of measurement, with a curve for each column of that kind.
Figure history_figure(const History &history)
{
  const std::vector<std::pair<std::string, std::vector<std::string>>> kinds{
      {"mass", {"mass"}},
      {"least and greatest value", {"min", "max"}},
      {"size of the support", {"support"}},
      {"position of the front", {"front"}},
      {"probes", {"probe"}},
      {"error", {"l1", "l2", "linf"}}};
  const auto column = [&](std::size_t c) {
    std::vector<double> values;
    values.reserve(history.rows.size());
    for (const std::vector<double> &row : history.rows)
      values.push_back(row[c]);
    return values;
  };

  Figure figure{"", 2};
  for (const auto &[title, endings] : kinds)
  {
    CurvePlot plot{title, "t", {}};
    for (std::size_t c = 1; c < history.columns.size() && plot.curves.size() < most_curves; ++c)
    {
      const std::string &name = history.columns[c];
      const std::string_view ending = std::string_view(name).substr(name.rfind('_') + 1);
      const std::vector<double> values = column(c);
      if (std::ranges::any_of(endings, [&](const std::string &start) { return ending.starts_with(start); }) &&
          std::ranges::any_of(values, [](double value) { return std::isfinite(value); }))
        plot.curves.push_back(
            {name, column(0), values, values.size() < 30 ? Curve::Style::marked : Curve::Style::solid});
    }
    if (!plot.curves.empty())
      figure.plots.emplace_back(std::move(plot));
  }
  return figure;
}
} // namespace

std::string describe(const AccuracyReached &accuracy)
{
  if (!std::isfinite(accuracy.error))
    return fmt::format("An error of {:g} was asked for, but the runs allow no estimate.", accuracy.wanted);
  return fmt::format("The estimated error at the end is {:.2g} of the solution's size: {:.2g} in space and "
                     "{:.2g} in time. {:g} was asked for.",
                     accuracy.error, accuracy.in_space, accuracy.in_time, accuracy.wanted);
}

std::string report_html(const std::filesystem::path &directory, const Description &description,
                        const Summary &summary, const History &history)
{
  std::string html = fmt::format("<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n"
                                 "<meta name=\"viewport\" content=\"width=device-width\">\n"
                                 "<title>{0}</title>\n<style>{1}</style>\n<h1>{0}</h1>\n",
                                 as_text(description.title), style);
  html += fmt::format(
      "<p id=\"status\">Status: {}, at t = {:.8g}, after {} steps ({} rejected), {} evaluations and "
      "{:.3g} s of solving by relaxrd {}.</p>\n",
      summary.status, summary.time, summary.steps, summary.rejected_steps, summary.evaluations,
      summary.solve_seconds, RELAXRD_VERSION);
  if (summary.accuracy)
    html += fmt::format("<p id=\"accuracy\">{}</p>\n", as_text(describe(*summary.accuracy)));
  std::vector<std::string> notes = summary.warnings;
  if (!summary.message.empty())
    notes.insert(notes.begin(), summary.message);
  for (const std::string &note : notes)
    html += fmt::format("<p class=\"warning\">{}</p>\n", as_text(note));

  html += table("Problem", description.problem) + slider(directory, history, summary.status == "extinction");
  html += "<h2>History</h2>\n" +
          image(render_png(history_figure(history)), "The columns of history.csv against time");
  return html + table("Choices", summary.choices) + "</html>\n";
}
} // namespace relaxrd::internal
