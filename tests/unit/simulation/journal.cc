// The history: rows from within the steps, the inflows, the integrals and the report's sketch.
#include "support/checks.h"
#include "support/problems.h"

#include <relaxrd/internal/output/charts.h>
#include <relaxrd/internal/simulation/journal.h>

#include <numbers>

using namespace relaxrd;
using namespace relaxrd::internal;
using namespace relaxrd::testing;
using std::numbers::pi;

namespace
{
/// A problem solved to its end, with a journal.
struct Recorded : Solution
{
  explicit Recorded(const Keys &keys) : Solution(Keys{"Formats = none"} + keys)
  {
    for (const double t : settings.output.times)
    {
      for (; stepper().time() < t; journal.note_work())
        engine->step(t, &journal);
      journal.add_snapshot();
    }
  }

  std::vector<double> column(const std::string &name) const
  {
    const Series &series = journal.history().series;
    const std::size_t c = std::ranges::find(series.columns, name) - series.columns.begin();
    BOOST_TEST_REQUIRE(c < series.columns.size(), name);
    return series.column(c);
  }

  /// The largest difference of a column from a function of t.
  double error(const std::string &name, const std::function<double(double)> &exact) const
  {
    std::vector<double> wanted = column("time");
    std::ranges::transform(wanted, wanted.begin(), exact);
    return distance(column(name), wanted);
  }

  /// The most by which the inflows miss the change of u's mass.
  double imbalance() const
  {
    std::vector<double> sums(column("time").size(), column("u_mass")[0]);
    for (const std::string &name : journal.history().series.columns)
      if (name.starts_with("u_inflow"))
        std::ranges::transform(sums, column(name), sums.begin(), std::plus());
    return distance(sums, column("u_mass"));
  }

  Journal journal{settings, *engine};
};

const Keys cooling = cube(1, "0", "1", 40) + solved_by("exp(-pi^2*t)*sin(pi*x)") +
                     Keys{"All = dirichlet: 0", "End = 0.2", "History interval = 0.001"};

void check_rows_leave_steps_alone(const Keys &keys)
{
  const Recorded fine(keys + Keys{"Formats = png"}), plain(keys + Keys{"History interval ="});
  BOOST_TEST(
      (fine.values() == plain.values() && fine.stepper().evaluations() == plain.stepper().evaluations()),
      keys.back());
}
} // namespace

BOOST_AUTO_TEST_CASE(rows_within_steps_are_as_accurate_as_the_steps_and_change_none)
{
  for (const std::string &integrator : all_integrators)
  {
    const Keys keys = cooling + Keys{"Integrator = " + integrator};
    const Recorded run(keys);
    BOOST_TEST(run.column("time").size() == 201);
    const double at_ends = std::ranges::max(Recorded(keys + Keys{"History interval ="}).column("u_linf"));
    BOOST_TEST(std::ranges::max(run.column("u_linf")) < 2 * at_ends + 1e-6, integrator);
    BOOST_TEST(run.error("u_inflow_xmin", [](double t) { return std::expm1(-pi * pi * t) / pi; }) < 3e-4,
               integrator);
    BOOST_TEST(run.imbalance() < 1e-13, integrator << ": " << run.imbalance());
    check_rows_leave_steps_alone(keys);
  }
}

BOOST_AUTO_TEST_CASE(rows_follow_exponential_steps_over_which_waves_die)
{
  const Keys keys =
      cube(1, "0", "1", 32) + solved_by("1/(1 + t) + exp(-9*pi^2*t)*cos(3*pi*x)") +
      Keys{"Reaction = -1/(1 + t)^2", "Integrator = exponential", "End = 1", "History interval = 0.002"};
  const Recorded run(keys);
  BOOST_TEST(run.stepper().counts().steps < 100);
  BOOST_TEST(std::ranges::max(run.column("u_linf")) < 1e-5);
  check_rows_leave_steps_alone(keys);
}

BOOST_AUTO_TEST_CASE(rows_follow_a_stiff_species_within_long_steps)
{
  for (const std::string integrator : {"imex", "implicit"})
  {
    const Keys keys = cube(1, "0", "1", 24) + solved_by("sin(t)*cos(pi*x)") +
                      Keys{"Reaction = 1e6*(sin(t)*cos(pi*x) - u) + (cos(t) + pi^2*sin(t))*cos(pi*x)",
                           "End = 10", "History interval = 0.01", "Integrator = " + integrator};
    BOOST_TEST(std::ranges::max(Recorded(keys).column("u_linf")) < 1e-5, integrator);
    check_rows_leave_steps_alone(keys);
  }
}

BOOST_AUTO_TEST_CASE(rows_at_a_sharp_front_keep_the_bound_and_the_mass)
{
  const Keys keys = barenblatt(2, 90) + Keys{"History interval = 0.003"};
  const Recorded captured(keys), tracked(keys + Keys{"Fronts = tracked"});
  BOOST_TEST(std::ranges::min(captured.column("u_min")) == 0);
  BOOST_TEST(captured.imbalance() < 1e-13);
  BOOST_TEST(tracked.error("u_front", [](double t) { return std::sqrt(12) * std::cbrt(t); }) < 1e-4);
  BOOST_TEST(tracked.imbalance() < 1e-4);
  for (const std::string more : {"Fronts = tracked", "Reaction = -sqrt(u)", "Relaxation time = 0.01"})
    check_rows_leave_steps_alone(keys + Keys{more});
}

BOOST_AUTO_TEST_CASE(each_wall_has_its_own_amount_in_any_geometry)
{
  const Keys common{"Initial value = 0", "End = 0.1", "History interval = 0.007", "Capacity = 2 + x"};
  for (const auto &[keys, column, area] : std::vector<std::tuple<Keys, std::string, double>>{
           {cube(1, "0", "2", 20) + Keys{"Geometry = spherical", "x max = flux: t"}, "u_inflow_xmax",
            16 * pi},
           {cube(2, "1", "2", 20) + Keys{"Geometry = cylindrical", "y min = flux: t", "x max = dirichlet: y"},
            "u_inflow_ymin", 3 * pi},
           {cube(3, "0", "2", 12) +
                Keys{"All = flux: 1 - u", "z max = flux: t*x", "Diffusivity = diag(1, 2, 3)"},
            "u_inflow_zmax", 4},
           {cube(2, "0", "1.1", 44) + Keys{"Region = x^2 + y^2 < 1", "All = dirichlet: x",
                                           "Boundary/Region = flux: t", "Velocity = 1, 0"},
            "u_inflow_region", pi / 2}})
  {
    const Recorded run(common + keys);
    BOOST_TEST(run.error(column, [area = area](double t) { return area * t * t / 2; }) < 2e-6 * area, column);
    BOOST_TEST(run.imbalance() < 1e-13, column);
  }
}

// Rows are balanced on purpose, but explicit steps are not. So this checks the meters.
BOOST_AUTO_TEST_CASE(the_inflows_balance_the_mass_with_a_reaction_too)
{
  for (const Keys &keys :
       {cube(1, "0", "1", 30) + Keys{"x min = dirichlet: 1", "x max = outflow", "Velocity = 3"},
        cube(2, "-1.1", "1.1", 30) + Keys{"Region = x^2 + y^2 < 1",
                                          "All = dirichlet: 1 where x > 0 else neumann: 1",
                                          "Nonlinearity = u^2", "Drift potential = y"}})
    for (const std::string integrator : {"rk3", "stabilized", "stabilized4", "imex"})
    {
      const Recorded run(keys + Keys{"Initial value = 0.5", "Reaction = 2", "End = 0.02",
                                     "Integrals = volume = 1", "Integrator = " + integrator});
      CHECK_NEAR(run.imbalance(), 2 * 0.02 * run.column("volume")[0], 1e-13);
    }
}

BOOST_AUTO_TEST_CASE(a_flow_counts_where_the_cells_at_its_walls_rest)
{
  const Recorded run(cube(1, "0", "8", 800) + Keys{"Diffusivity = 0", "Velocity = 2",
                                                   "Initial value = 3 + max(0, 1 - 9*(x - 3)^2)^4",
                                                   "x min = dirichlet: 3", "x max = outflow", "End = 0.5"});
  BOOST_TEST(run.error("u_inflow_xmin", [](double t) { return 6 * t; }) < 1e-12);
  BOOST_TEST(run.error("u_inflow_xmax", [](double t) { return -6 * t; }) < 1e-12);
}

BOOST_AUTO_TEST_CASE(what_flows_through_a_state_that_follows_its_walls_is_found_accurately)
{
  const Recorded run(cube(1, "0", "1", 40) + Keys{"Initial value = 0", "x min = dirichlet: sin(t/1e6)",
                                                  "x max = dirichlet: 0", "End = 1e7",
                                                  "History interval = 1e5"});
  BOOST_TEST(run.error("u_inflow_xmax", [](double t) { return 1e6 * (std::cos(t / 1e6) - 1); }) < 1e-3 * 2e6);
  BOOST_TEST(run.stepper().counts().steps < 1000);
}

BOOST_AUTO_TEST_CASE(very_long_implicit_steps_give_right_inflows_or_a_warning)
{
  const Keys rod = cube(1, "0", "1", 100) + Keys{"Initial value = 1"};
  for (const double end : {1e6, 1e13})
  {
    const Recorded run(rod + Keys{"Diffusivity = 1 + u", "Reaction = -1e-30*u",
                                  fmt::format("x min = dirichlet: 1 + t/{}", end),
                                  fmt::format("End = {}", end)});
    BOOST_TEST(run.journal.warnings().size() == (end > 1e10 ? 1 : 0));
    BOOST_TEST((end > 1e10 || run.imbalance() < 1e-5), run.imbalance());
  }
  const Recorded fed(
      rod + Keys{"Diffusivity = 1e9", "x min = flux: cos(t/10)", "x max = dirichlet: 1", "End = 100"});
  BOOST_TEST(fed.error("u_inflow_xmin", [](double t) { return 10 * std::sin(t / 10); }) < 1e-2);
  for (const std::string start : {"0", "1"})
    CHECK_NEAR(Recorded(rod + Keys{"Initial value = " + start, "x min = flux: t^2", "Integrator = implicit",
                                   "End = 1"})
                   .column("u_inflow_xmin")
                   .back(),
               1.0 / 3, 1e-4);
}

BOOST_AUTO_TEST_CASE(only_open_walls_have_columns_and_those_come_last)
{
  const Recorded run(cube(2, "0", "1", 12) + Keys{"Species = u, v", "Diffusivity = 1; 0", "Initial value = x",
                                                  "All = periodic", "x min = flux: 0", "x max = dirichlet: 1",
                                                  "End = 1e-3", "Integrals = a = u*v"});
  const std::vector<std::string> &columns = run.journal.history().series.columns;
  BOOST_TEST(std::vector(columns.end() - 3, columns.end()) == (Keys{"v_slope", "u_inflow_xmax", "a"}),
             boost::test_tools::per_element());
}

BOOST_AUTO_TEST_CASE(an_integral_may_use_anything_and_says_when_it_has_no_value)
{
  const Recorded run(cooling +
                     Keys{"Definitions = twice = 2*u",
                          "Integrals = energy = twice*u, part = t*cell_mean(x < 0.313), bad = log(0.5 - u)"});
  BOOST_TEST(run.error("energy", [](double t) { return std::exp(-2 * pi * pi * t); }) < 1e-5);
  BOOST_TEST(run.error("part", [](double t) { return 0.313 * t; }) < 1e-5);
  BOOST_TEST((std::isnan(run.column("bad").front()) && std::isfinite(run.column("bad").back())));
  CHECK_CONTAINS(run.journal.warnings().at(0), "bad has no value at t = 0:");
  for (const std::string taken : {"time = u", "u_inflow_xmin = u", "a = u, a = x"})
    CHECK_CONTAINS(message_of<InputError>([&] { Recorded(cooling + Keys{"Integrals = " + taken}); }),
                   "already");
}

BOOST_AUTO_TEST_CASE(the_sketch_is_fine_wherever_the_run_may_end)
{
  Solution problem(cooling + Keys{"End = 1e6", "History interval =", "Integrator = rk3"});
  Journal journal(problem.settings, *problem.engine);
  for (journal.add_snapshot(); problem.stepper().time() < 0.3; journal.note_work())
    problem.engine->step(1e5, &journal);
  const std::vector<double> times = journal.history().sketch.series.column(0);
  BOOST_TEST((times.size() > 200 && times.size() < 1100 && times.back() > 0.297), times.size());
}

BOOST_AUTO_TEST_CASE(the_sketch_resolves_an_oscillation_and_leaves_out_what_is_constant)
{
  const Recorded run(cube(1, "0", "1", 16) + Keys{"Species = u, v, w", "Reaction = v; -u; 0",
                                                  "Initial value = 0; 1; 4", "End = 100", "Formats = png"});
  const Sketch &sketch = run.journal.history().sketch;
  std::string titles;
  for (const auto &plot : chart_figure(sketch).plots)
  {
    const auto &curves = std::get<CurvePlot>(plot);
    titles += curves.title + ';';
    const Curve &curve = curves.curves.at(0);
    BOOST_TEST(curve.x.size() > 450);
    for (std::size_t k = 0; k < curve.x.size() && curves.title == "mass of u"; ++k)
      CHECK_NEAR(curve.y[k], std::sin(curve.x[k]), 1e-3);
  }
  CHECK_CONTAINS(titles, "mass of u;");
  BOOST_TEST(titles.find('w') == std::string::npos, titles);
  BOOST_TEST(space_time_figure(sketch).plots.size() == 2);
  BOOST_TEST(std::ranges::count(constant_lines(sketch), Facts::value_type("mass of w", "4")) == 1);
}
