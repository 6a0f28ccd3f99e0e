// Draws the five figures of Cavalli and Semplice's paper from prm/paper, into the directory that is named.
#include "support/merging.h"
#include "support/solution.h"

#include <relaxrd/internal/output/atomic_file.h>
#include <relaxrd/internal/output/pictures.h>

#include <fmt/core.h>

using namespace relaxrd::internal;
using namespace relaxrd::testing;

namespace
{
/// The plot that the program itself would make.
template <typename Plot>
Plot plot_of(const Solution &solution, const std::string &title)
{
  const std::vector<std::string> species{title};
  return std::get<Plot>(
      snapshot_figure({solution.engine->space.partition, species, 0, 0, solution.stepper().state()})
          .plots[0]);
}

/// Adds the solution at time t between two places, and a dashed reference where that is finite.
void add_profile(CurvePlot &plot, Solution &solution, double t, Interval window,
                 const std::function<double(double)> &reference)
{
  const Curve whole = plot_of<CurvePlot>(solution.advance(t), "").curves[0];
  Curve computed{fmt::format("t = {}", t), {}, {}}, dashed{"", {}, {}, Curve::Style::dashed};
  for (std::size_t j = 0; j < whole.x.size(); ++j)
    if (const double x = whole.x[j]; x == window.clamp(x))
    {
      computed.x.push_back(x);
      computed.y.push_back(whole.y[j]);
      dashed.y.push_back(reference(x));
    }
  dashed.x = computed.x;
  plot.curves.insert(plot.curves.end(), {computed, dashed});
}

Solution fisher_wave(int c)
{
  return Solution({fmt::format("Constants = c = {}", c)}, "paper/fisher-waves");
}

Figure travelling_waves()
{
  Figure figure{"Fisher waves, and their expansion in 1/c (dashed)"};
  for (const int c : {2, 10})
  {
    Solution wave = fisher_wave(c);
    CurvePlot plot{fmt::format("c = {}", c), "x", {}};
    for (int t = 0; t <= 10; t += 2)
      add_profile(plot, wave, t, {-5.0 * c, 16.0 * c}, [=](double x) {
        const double e = std::exp(x / c - t), bell = e / ((1 + e) * (1 + e));
        return 1 / (1 + e) + bell * std::log(4 * bell) / (c * c);
      });
    figure.plots.emplace_back(plot);
  }
  return figure;
}

Figure slopes()
{
  CurvePlot plot{"", "t", {}};
  for (int c = 2; c <= 10; c += 2)
  {
    Solution wave = fisher_wave(c);
    Curve measured{fmt::format("c = {}", c), {}, {}, Curve::Style::marked};
    for (int t = 0; t <= 10; ++t)
    {
      measured.x.push_back(t);
      measured.y.push_back(wave.advance(t)["u_slope"]);
    }
    plot.curves.insert(plot.curves.end(),
                       {measured, {"", {0, 10}, {0.25 / c, 0.25 / c}, Curve::Style::dashed}});
  }
  return {"The steepest slope of Fisher waves, and 1/(4c) (dashed)", 1, {plot}};
}

Figure merging_waves()
{
  Solution waves({}, "paper/merging-waves");
  CurvePlot plot{"all times, and the exact waves before contact", "x", {}};
  for (const double t : {0.0, 0.7, 1.4, 1.6, 2.0, 2.5, 3.0, 6.0})
    add_profile(plot, waves, t, {-6, 6}, [=](double x) {
      return t > std::sqrt(2) ? NAN : std::max(1 - std::exp((1 - std::abs(x)) / std::sqrt(2) - t / 2), 0.0);
    });

  Solution close({"Lower corner = -4", "Upper corner = 4", "Cells = 800"}, "paper/merging-waves");
  CurvePlot inner{"just after contact, and the inner solution", "x", {}};
  for (const double t : {1.44, 1.48, 1.52})
    add_profile(inner, close, t, {-0.2, 0.2}, [=](double x) { return inner_solution(x, t); });
  return {"Merging porous-Fisher waves, and what theory gives (dashed)", 2, {plot, inner}};
}

Figure cross()
{
  Solution solution({"Lower corner = -1.5, -1.5", "Upper corner = 1.5, 1.5", "Cells = 280, 280"},
                    "paper/absorption-cross");
  Figure figure{"A cross spreads and is absorbed", 4};
  for (const double t : {0.0, 0.05, 0.12, 0.22})
    figure.plots.emplace_back(plot_of<MapPlot>(solution.advance(t), fmt::format("u at t = {}", t)));
  return figure;
}

Figure ring()
{
  Solution solution({}, "paper/perturbed-ring");
  Figure figure{"A ring with a bump, and its support", 3, {plot_of<MapPlot>(solution, "u at t = 0")}};
  for (const double t : {0.1, 0.2, 0.26, 0.275, 0.281})
  {
    auto support = plot_of<MapPlot>(solution.advance(t), fmt::format("u > 0 at t = {}", t));
    for (double &value : support.values)
      value = value > 1e-6 * solution.stepper().scales().size(0) ? 1 : 0;
    figure.plots.emplace_back(support);
  }
  return figure;
}
} // namespace

int main(int argc, char **argv)
{
  const std::filesystem::path directory = argc > 1 ? argv[1] : ".";
  std::filesystem::create_directories(directory);
  for (const auto &[name, draw] : {std::pair{"fisher-waves", &travelling_waves},
                                   {"fisher-slopes", &slopes},
                                   {"merging-waves", &merging_waves},
                                   {"absorption-cross", &cross},
                                   {"perturbed-ring", &ring}})
  {
    const std::filesystem::path path = directory / (std::string(name) + ".png");
    write_file(path, render_png(draw()));
    fmt::print("{}\n", path.string());
  }
}
