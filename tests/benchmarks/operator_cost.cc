// The cost of one stage: an evaluation of the operator with its update.
#include "benchmarks/benchmarks.h"
#include "benchmarks/five_point.h"
#include "support/problems.h"
#include "support/targets.h"

namespace relaxrd::benchmarks
{
namespace
{
/// Of the default 2D operator with a Fisher reaction: 13 for each axis' flux, 9 for the update, 2 for the
/// reaction.
constexpr double operations_per_point = 37;

double nanoseconds_per_point(int dim, int n, const Keys &more = {})
{
  const Solution problem(
      cube(dim, "0", "2*pi", n) +
      Keys{"Reaction = u*(1 - u)", "End = 1",
           std::string("Initial value = 0.5 + 0.2*cos(x) + 0.1*cos(y)") + (dim > 2 ? " + 0.1*cos(z)" : "")} +
      more);
  const std::span<const double> u = problem.stepper().state();
  internal::Buffer result(u.size());
  const auto stage = [&] {
    problem.engine->system->evaluate(0, u.data(), {result.data(), 1e-6, {{1, u.data()}}});
  };
  return 1e9 * least_seconds(stage) / u.size();
}

double five_point_nanoseconds(int n)
{
  const internal::Buffer u((n + 2L) * (n + 2), 0.5);
  internal::Buffer result(u.size() + 72);
  return 1e9 * least_seconds([&] { five_point_step(n, u.data(), result.data() + 72); }) / n / n;
}
} // namespace

void operator_cost()
{
  print_header({"Instruction set", "default, ns", "weno5, ns", "weno5 against scalar"});
  double scalar = 0;
  for_each_target([&](const char *target) {
    const double weno = nanoseconds_per_point(2, 256, {"Reconstruction = weno5"});
    scalar = scalar > 0 ? scalar : weno;
    fmt::print("| {} | {:.2f} | {:.1f} | {:.1f} |\n", target, nanoseconds_per_point(2, 256), weno,
               scalar / weno);
  });

  const double base = nanoseconds_per_point(2, 256);
  print_header({"Grid", "default, ns", "against 256^2", "five-point step, ns", "against that"});
  for (const int n : {256, 1024, 4096})
  {
    const double ours = n == 256 ? base : nanoseconds_per_point(2, n), theirs = five_point_nanoseconds(n);
    fmt::print("| {}^2 | {:.2f} | {:.2f} | {:.2f} | {:.1f} |\n", n, ours, ours / base, theirs, ours / theirs);
  }
  for (const int n : {40, 64, 256})
  {
    const double ours = nanoseconds_per_point(3, n);
    fmt::print("| {}^3 | {:.2f} | {:.2f} | | |\n", n, ours, ours / base);
  }

  print_header(
      {"With", "periodic 256^2, ns", "against none", "periodic 1024^2", "closed 256^2", "closed 1024^2"});
  for (const std::string term :
       {"Velocity = 1, 0.5", "Velocity = sin(y), cos(x)", "Velocity = sin(x)*cos(y), -cos(x)*sin(y)",
        "Velocity = t*sin(y), t*cos(x)", "Convective flux = u^2/2, u^2/2", "Drift potential = cos(x + y)",
        "Diffusivity = 1 + u", "Capacity = 2 + cos(x)"})
  {
    const auto ratio = [&](int n, const std::string &walls) {
      return nanoseconds_per_point(2, n, {term, walls}) / nanoseconds_per_point(2, n, {walls});
    };
    const double ours = nanoseconds_per_point(2, 256, {term, "All = periodic"});
    fmt::print("| `{}` | {:.1f} | {:.1f} | {:.1f} | {:.1f} | {:.1f} |\n", term, ours,
               ours / nanoseconds_per_point(2, 256, {"All = periodic"}), ratio(1024, "All = periodic"),
               ratio(256, "All = no flux"), ratio(1024, "All = no flux"));
  }

  // The last is the disc of the second row, in a box of sixteen times the area.
  print_header({"Region", "ns a cell", "against the box"});
  const std::string disc = "Region = (x - pi)^2 + (y - pi)^2 < 9.5";
  const auto print_region = [&](const std::string &name, int dim, int n, const Keys &keys) {
    const double ours = nanoseconds_per_point(dim, n, keys);
    fmt::print("| {} | {:.2f} | {:.1f} |\n", name, ours, ours / nanoseconds_per_point(dim, n));
  };
  print_region("disc, 256^2", 2, 256, {disc});
  print_region("disc, 1024^2", 2, 1024, {disc});
  print_region("ball, 128^3", 3, 128, {disc + " - (z - pi)^2"});
  print_region("disc in a corner of 4096^2", 2, 1024,
               {disc, "Upper corner = 8*pi, 8*pi", "Cells = 4096, 4096"});

  double operations = 0;
  const double seconds = least_seconds([&] { operations = arithmetic_burst(); }),
               peak = operations / seconds / 1e9;
  fmt::print(
      "\nThe default operator does {:.0f} Gflop/s, {:.0f} % of the {:.0f} that pure multiply-adds reach.\n",
      operations_per_point / base, 100 * operations_per_point / base / peak, peak);
}
} // namespace relaxrd::benchmarks
