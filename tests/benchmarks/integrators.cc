// Work against precision for each integrator, and the automatic choice against the best one by hand.
#include "benchmarks/benchmarks.h"

#include <relaxrd/internal/grid/names.h>

namespace relaxrd::benchmarks
{
namespace
{
struct Timed
{
  std::unique_ptr<Solution> solution;
  double seconds; ///< Infinite if the run was given up.
};

/// Gives a run up once it has taken `patience` seconds.
Timed solve(const Keys &keys, const std::string &name, double patience = 30)
{
  using Clock = std::chrono::steady_clock;
  Timed result{nullptr, HUGE_VAL};
  least_seconds(
      [&] {
        result.solution = std::make_unique<Solution>(keys, name);
        internal::Stepper &stepper = result.solution->engine->stepper;
        const Clock::time_point start = Clock::now();
        const auto elapsed = [&] { return std::chrono::duration<double>(Clock::now() - start).count(); };
        for (const double target : result.solution->settings.output.times)
          while (stepper.time() < target)
          {
            stepper.step(target);
            if (elapsed() > patience)
              return;
          }
        result.seconds = std::min(result.seconds, elapsed());
      },
      0.3);
  return result;
}

void work_precision(const std::string &title, const Keys &keys, const std::string &name,
                    const std::vector<Keys> &settings)
{
  const bool has_exact = Solution(keys, name).settings.species[0].exact_solution.has_value();
  const std::vector<double> reference =
      has_exact ? std::vector<double>() : Solution(keys + Keys{"Tolerance = 1e-8"}, name).finish().values();
  for (const Keys &setting : settings)
  {
    const auto [solution, seconds] = solve(keys + setting, name);
    std::string label =
        setting[0].substr(setting[0].find('=') + 2) + (setting.size() > 1 ? ", " + setting[1] : "");
    if (seconds == HUGE_VAL)
      fmt::print("| {} | {} | | | | over 30 |\n", title, label);
    else
      fmt::print("| {} | {} | {:.2e} | {} | {} | {:.3g} |\n", title, label,
                 has_exact ? (*solution)["u_l1"] : distance(solution->values(), reference),
                 solution->stepper().counts().steps, solution->stepper().evaluations(), seconds);
  }
}
} // namespace

void integrators()
{
  const std::vector<Keys> each{{"Integrator = rk3"},         {"Integrator = stabilized"},
                               {"Integrator = stabilized4"}, {"Integrator = imex"},
                               {"Integrator = implicit"},    {"Integrator = auto"}};
  const Keys long_run{"Lower corner = -4, -4",
                      "Upper corner = 4, 4",
                      "Cells = 128, 128",
                      "Diffusivity = 1 + 0.5*sin(x)*cos(y)",
                      "Nonlinearity = u^2",
                      "Reaction = 1e-4*u*(1 - u)",
                      "Initial value = max(0, 1 - (x^2 + y^2)/4)",
                      "End = 1e5",
                      "Times = 1e5",
                      "Tolerance = 1e-5"};
  print_header({"Problem", "Integrator", "Error", "Steps", "Evaluations", "Seconds"});
  work_precision("Barenblatt",
                 {"Lower corner = -6", "Upper corner = 6", "Cells = 640", "Nonlinearity = u^2", "Start = 1",
                  "End = 2", "Times = 2", "Initial value = max(0, 1 - x^2/12)",
                  "Exact solution = max(0, 1 - x^2/(12*t^(2/3)))/t^(1/3)"},
                 "", {each[0], each[1], each[1] + Keys{"Step = 1/256"}, each[2], each[3], each[4], each[5]});
  work_precision("Oregonator", {"End = 2", "Times = 2"}, "examples/oregonator-spiral", each);
  work_precision("long 2D", long_run, "", each);

  print_header({"Cells", "Newton iterations a step", "Krylov iterations for each"});
  for (const int n : {128, 256, 512})
  {
    Solution solution(long_run + Keys{fmt::format("Cells = {0}, {0}", n), "Integrator = implicit",
                                      "Step = 0.5", "End = 2",
                                      "Initial value = 1 + 0.5*cos(pi*x/4)*cos(pi*y/2)"});
    const internal::StepCounts &counts = solution.finish().stepper().counts();
    fmt::print("| {}^2 | {:.1f} | {:.1f} |\n", n,
               1.0 * counts.solver.newton / (counts.steps + counts.rejected),
               1.0 * counts.solver.krylov / counts.solver.newton);
  }
}

void automatic_choice()
{
  print_header({"File", "auto, s", "Best by hand", "s", "Ratio"});
  for (const std::string &name : shipped_names())
  {
    const auto time = [&](std::string_view integrator, double patience) {
      // Stop rules belong to the program, so the runs that have one end near where it would be met.
      const std::map<std::string, std::string> ends{{"paper/absorption-cross", "0.27"},
                                                    {"paper/perturbed-ring", "0.29"},
                                                    {"examples/groundwater", "2500"}};
      const Keys keys{"Step = auto", fmt::format("Integrator = {}", integrator)};
      return solve(ends.contains(name) ? keys + Keys{"End = " + ends.at(name)} : keys, name, patience)
          .seconds;
    };
    const double automatic = time("auto", 60);
    std::pair<double, std::string_view> best{HUGE_VAL, "none within 3 times"};
    for (const std::string_view integrator : std::span(internal::integrator_names).subspan(1))
      if (integrator != "exponential" || Solution({}, name).engine->system->parts().modes)
        best = std::min(best, {time(integrator, 3 * automatic), integrator});
    fmt::print("| {} | {:.3g} | {} | {:.3g} | {:.2f} |\n", name, automatic, best.second, best.first,
               automatic / best.first);
  }
}
} // namespace relaxrd::benchmarks
