#include <relaxrd/internal/output/charts.h>
#include <relaxrd/internal/output/file_names.h>
#include <relaxrd/internal/output/html.h>
#include <relaxrd/internal/output/report.h>

#include <fmt/core.h>

#include <cmath>
#include <fstream>
#include <sstream>

namespace relaxrd::internal
{
namespace
{
constexpr std::size_t most_frames = 101;

constexpr std::string_view script = R"(
const frames = document.querySelectorAll('#frames img'), slider = document.getElementById('slider');
slider.oninput = () => {
  frames.forEach((frame, k) => frame.hidden = k != slider.value);
  document.getElementById('time').textContent = frames[slider.value].alt;
};
slider.oninput();

// A film lasts about five seconds, at 4 to 20 pictures in each.
const play = document.getElementById('play'), pause = Math.min(Math.max(5000 / frames.length, 50), 250);
let timer = null;
const show = k => { slider.value = k; slider.oninput(); };
const stop = () => { clearInterval(timer); timer = null; play.textContent = 'Play'; };
slider.onpointerdown = stop;
play.onclick = () => {
  if (timer !== null) return stop();
  if (slider.value == slider.max) show(0);
  play.textContent = 'Pause';
  timer = setInterval(() => { show(+slider.value + 1); if (slider.value == slider.max) stop(); }, pause);
};
)";

std::string slider(const std::filesystem::path &directory, const std::vector<double> &times, bool ends_empty)
{
  const std::size_t n = std::min(times.size(), most_frames);
  std::string frames;
  int n_found = 0;
  for (std::size_t k = 0; k < n; ++k)
  {
    const std::size_t number = n > 1 ? k * (times.size() - 1) / (n - 1) : 0;
    const std::ifstream file(directory / file_names::snapshot(number, "png"), std::ios::binary);
    if (std::ostringstream bytes; file && bytes << file.rdbuf())
    {
      frames += html::image(bytes.view(), fmt::format("t = {:.6g}", times[number]));
      ++n_found;
    }
  }
  if (n_found == 0)
    return {};
  return fmt::format(
      "<h2>Solution</h2>\n<p><button id=\"play\">Play</button><label>Time<input id=\"slider\" type=\"range\" "
      "min=\"0\" max=\"{0}\" "
      "value=\"{3}\"></label><output id=\"time\"></output></p>\n<div id=\"frames\">\n{1}</div>\n"
      "<script>{2}</script>\n",
      n_found - 1, frames, script, ends_empty ? n_found / 4 : n_found - 1);
}

/// Empty if the figure is.
std::string section(std::string_view heading, const Figure &figure, std::string_view description)
{
  return figure.plots.empty()
             ? ""
             : fmt::format("<h2>{}</h2>\n{}", heading, html::image(render_png(figure), description));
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
  std::string page = html::opening(description.title);
  page += fmt::format(
      "<p id=\"status\">Status: {}, at t = {:.8g}, after {} steps ({} rejected), {} evaluations and "
      "{:.3g} s of solving by relaxrd {}.</p>\n",
      summary.status, summary.time, summary.steps, summary.rejected_steps, summary.evaluations,
      summary.solve_seconds, RELAXRD_VERSION);
  if (summary.accuracy)
    page += fmt::format("<p id=\"accuracy\">{}</p>\n", html::text(describe(*summary.accuracy)));
  if (!summary.message.empty())
    page += html::warning(summary.message);
  for (const std::string &warning : summary.warnings)
    page += html::warning(warning);

  page += html::facts("Problem", description.problem);
  page += slider(directory, history.snapshot_times, summary.status == "extinction");
  page += section("Space and time", space_time_figure(history.sketch), "The species over x and t");
  page += section("History", chart_figure(history.sketch), "The measurements against time");
  if (const Facts constants = constant_lines(history.sketch); !constants.empty())
    page += html::facts("Constant throughout", constants);
  return page + html::facts("Choices", summary.choices) + "</html>\n";
}
} // namespace relaxrd::internal
