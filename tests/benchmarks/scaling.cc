// Threads, ranks, halo traffic and memory, from runs of the program itself.
#include "benchmarks/benchmarks.h"
#include "support/problems.h"

namespace relaxrd::benchmarks
{
namespace
{
Keys smooth_problem(int dim, int n, int steps)
{
  return cube(dim, "0", std::to_string(n), n) + Keys{"Reaction = 0.01*u*(1 - u)",
                                                     "Initial value = 0.5 + 0.2*cos(x/5) + 0.1*cos(y/7)",
                                                     "Integrator = stabilized",
                                                     "Step = 10",
                                                     fmt::format("End = {}", 10 * steps),
                                                     fmt::format("Times = {}", 10 * steps),
                                                     "Formats = none"};
}

double solve_seconds(const Folder &folder, int threads, int ranks)
{
  double least = HUGE_VAL;
  for (int k = 0; k < 5; ++k)
    least = std::min(
        least, ProgramRun(folder, {"--threads", std::to_string(threads)}, ranks).figure("solve_seconds"));
  return least;
}

double peak_bytes(const Keys &keys)
{
  const Folder folder;
  write_case(folder, keys + Keys{"Formats = vtu, png"});
  return ProgramRun(folder).peak_bytes;
}
} // namespace

void scaling()
{
  print_header({"Grid", "One thread, s", "Gain of two threads", "Gain of two ranks"});
  for (const auto &[n, steps] : {std::pair{32, 4000}, {128, 1000}, {256, 400}, {1024, 50}, {2048, 20}})
  {
    const Folder folder;
    write_case(folder, smooth_problem(2, n, steps));
    const double alone = solve_seconds(folder, 1, 0);
    fmt::print("| {}^2 | {:.3g} | {:.2f} | {:.2f} |\n", n, alone, alone / solve_seconds(folder, 2, 0),
               alone / solve_seconds(folder, 1, 2));
  }

  print_header({"Ranks", "Halo values of the busiest rank, 1024^2", "128^3"});
  for (int ranks = 1; ranks <= 4; ++ranks)
  {
    const auto traffic = [&](int dim, int n) {
      const Folder folder;
      write_case(folder, smooth_problem(dim, n, 1));
      return ProgramRun(folder, {}, ranks).figure("halo_values_per_exchange");
    };
    fmt::print("| {} | {} | {} |\n", ranks, traffic(2, 1024), traffic(3, 128));
  }

  const double footprint = peak_bytes(smooth_problem(2, 8, 1));
  print_header({"Grid", "Integrator", fmt::format("Bytes a point, above {:.0f} MB", footprint / 1e6)});
  for (const auto &[dim, n] : {std::pair{2, 1024}, {2, 4096}, {3, 256}})
    for (const Keys &method : {Keys{"Integrator = stabilized"},
                               Keys{"Integrator = rk4", "Step = 0.1", "End = 0.2", "Times = 0.2"}})
      fmt::print("| {}^{} | {} | {:.0f} |\n", n, dim, method[0].substr(method[0].find('=') + 2),
                 (peak_bytes(smooth_problem(dim, n, 1) + method) - footprint) / std::pow(n, dim));
}
} // namespace relaxrd::benchmarks
