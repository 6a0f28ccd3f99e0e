// Coefficients and domains that a host's mesh resolves, and its grid does not. Run on one rank, and on
// several.
#include "fe_host.h"

#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/manifold_lib.h>

#include <fmt/core.h>

using namespace relaxrd;
using namespace dealii;
using namespace relaxrd::testing;

namespace
{
/// A strip of length 1 with a layer across its middle, at an angle to the axes.
template <int dim>
struct Laminate
{
  Laminate(double thickness, double angle, int n_bulk = 10)
    : thickness(thickness), angle(angle),
      host(
          [&](Triangulation<dim> &mesh) {
            std::vector<std::vector<double>> widths(dim, std::vector(3, 0.1));
            widths[0].assign(2 * n_bulk + 1, (1 - thickness) / (2 * n_bulk));
            widths[0][n_bulk] = thickness;
            Point<dim> corner;
            for (int axis = 0; axis < dim; ++axis)
              corner[axis] = axis == 0 ? 1 : 0.3;
            GridGenerator::subdivided_hyper_rectangle(mesh, widths, Point<dim>(), corner, true);
            GridTools::transform(
                [=](Point<dim> p) {
                  std::tie(p[0], p[1]) = std::pair(p[0] * std::cos(angle) - p[1] * std::sin(angle),
                                                   p[0] * std::sin(angle) + p[1] * std::cos(angle));
                  return p;
                },
                mesh);
          },
          0, FE_Q<dim>(1))
  {
    host.paint(in_layer);
    problem.species[0].boundary_by_id = {{0, {BoundaryKind::dirichlet, 1}},
                                         {1, {BoundaryKind::dirichlet, 0}}};
    problem.spacing = 1.0 / 47;
  }

  bool holds(const Site &at) const
  {
    return std::abs(at.x * std::cos(angle) + at.y * std::sin(angle) - 0.5) < thickness / 2;
  }

  /// In the steady state, if the layer resists as much as the rest.
  double error(
      Solver<dim> solver, const std::function<void(Solver<dim> &)> &fill = [](Solver<dim> &) {}) const
  {
    fill(solver);
    Values u = host.values("0");
    solver.advance(u, 0, 10);
    u -= host.values(fmt::format("{0} < 0.5 ? 1 - {0}/{1} : (1 - {0})/{1}", along, 2 - thickness));
    u.scale(host.values(fmt::format("abs({} - 0.5) > {}", along, margin)));
    return u.linfty_norm();
  }

  double thickness, angle;
  double margin = 0; ///< Round the layer, within which the error does not count.
  std::string along = fmt::format("(x*cos({0}) + y*sin({0}))", angle),
              in_layer = fmt::format("abs({} - 0.5) < {}", along, thickness / 2);
  FeHost<dim> host;
  Problem problem;
};

/// The level at which a closed domain ends.
template <int dim>
double last_level(const FeHost<dim> &host, Solver<dim> solver, const std::string &start, double t = 0)
{
  Values u = host.values(start);
  solver.advance(u, 0, 1);
  solver.advance(u, 1, t);
  return u.mean_value();
}
} // namespace

BOOST_AUTO_TEST_SUITE(materials)

BOOST_AUTO_TEST_CASE(a_layer_resists_however_thin_and_however_it_is_given)
{
  for (const double angle : {0.0, 0.3})
    for (const double thickness : {1e-3, 1e-6})
      BOOST_TEST_CONTEXT(angle << ' ' << thickness)
      {
        const double allowed = angle == 0 ? 1e-4 : 0.01;
        Laminate<2> strip(thickness, angle);
        Problem problem = strip.problem;
        problem.species[0].diffusivity = fmt::format("material_id == 1 ? {} : 1", thickness);
        BOOST_TEST(strip.error(strip.host.solver(problem)) < allowed);
        problem.species[0].diffusivity = [=](const Site &at) { return at.material_id == 1 ? thickness : 1; };
        BOOST_TEST(strip.error(strip.host.solver(problem)) < allowed);

        const std::string formula = fmt::format("{} ? {} : 1", strip.in_layer, thickness);
        problem.fields = {"k"};
        problem.species[0].diffusivity = "k";
        BOOST_TEST(strip.error(strip.host.solver(problem), [&](Solver<2> &solver) {
          strip.host.set_fields(solver, {"k"}, FE_DGQ<2>(0), formula);
        }) < allowed);
        if (thickness < 1e-3)
          continue;
        BOOST_TEST(strip.error(strip.host.solver(problem), [&](Solver<2> &solver) {
          solver.set_field("k", FunctionParser<2>(formula));
        }) < allowed);
        problem = strip.problem;
        problem.species[0].diffusivity = [&](const Site &at) { return strip.holds(at) ? thickness : 1; };
        BOOST_TEST(strip.error(strip.host.solver(problem)) < allowed);
        problem.species[0].diffusivity = [&](const auto &u, const Site &at) {
          return 0.0 * u[0] + (strip.holds(at) ? thickness : 1);
        };
        // That has harmonic means over the cells, which spread a tilted layer.
        strip.margin = angle == 0 ? 0 : 0.04;
        BOOST_TEST(strip.error(strip.host.solver(problem)) < 5 * allowed);
      }
}

BOOST_AUTO_TEST_CASE(so_it_does_in_three_dimensions)
{
  Laminate<3> strip(1e-4, 0.3, 5);
  strip.problem.spacing = 1.0 / 31;
  strip.problem.species[0].diffusivity = "material_id == 1 ? 1e-4 : 1";
  BOOST_TEST(strip.error(strip.host.solver(strip.problem)) < 0.05);
}

// A layer of a fifth of the strip, with a hundred times the solubility. The fits at the edge reach far for
// it.
BOOST_AUTO_TEST_CASE(no_node_beside_a_tilted_store_sees_its_level)
{
  for (const int n_bulk : {5, 6, 8})
    for (const double spacing : {0.025, 0.03})
    {
      Laminate<2> strip(0.2, 0.4, n_bulk);
      Problem problem;
      problem.spacing = spacing;
      problem.species[0].nonlinearity = "u/(material_id == 1 ? 100 : 1)";
      Values u = strip.host.values("1");
      strip.host.solver(problem).advance(u, 0, 200);
      u *= 0.8 + 0.2 * 100;
      u.add(-1);
      u.scale(strip.host.values(fmt::format("abs({} - 0.5) > 0.11", strip.along)));
      BOOST_TEST(u.linfty_norm() < 0.01);
    }
}

// Between the radii 1 and 2, with a skin at 1.5 whose resistance equals that of the rest.
BOOST_AUTO_TEST_CASE(a_curved_skin_resists)
{
  const MappingQ<2> curved(3);
  FeHost<2> host(
      [](auto &mesh) {
        GridGenerator::subdivided_hyper_rectangle(
            mesh, {{0.25, 0.2499, 2e-4, 0.2499, 0.25}, std::vector(8, numbers::PI / 16)}, Point<2>(1, 0),
            Point<2>(2, numbers::PI / 2), true);
        GridTools::transform(
            [](const Point<2> &p) { return p[0] * Point<2>(std::cos(p[1]), std::sin(p[1])); }, mesh);
        mesh.set_all_manifold_ids(1);
        mesh.set_manifold(1, PolarManifold<2>());
      },
      0, FE_Q<2>(2));
  host.mapping = &curved;
  for (const auto &cell : host.mesh->active_cell_iterators())
    cell->set_material_id(cell->minimum_vertex_distance() < 1e-3);
  Problem problem;
  problem.spacing = 0.03;
  problem.species[0].diffusivity = "material_id == 1 ? 2e-4/1.5/log(2) : 1";
  problem.species[0].boundary_by_id = {{0, {BoundaryKind::dirichlet, 1}}, {1, {BoundaryKind::dirichlet, 0}}};
  Values u = host.values("0");
  host.solver(problem).advance(u, 0, 20);
  u -= host.values("(x^2 + y^2 < 2.25 ? 1 : 0.5) - log(x^2 + y^2)/4/log(2)");
  u.scale(host.values("abs(sqrt(x^2 + y^2) - 1.5) > 1e-5"));
  BOOST_TEST(u.linfty_norm() < 0.01);
}

// A sheet along the strip conducts as much as the rest, and so halves the rise under a given inflow.
BOOST_AUTO_TEST_CASE(a_thin_sheet_conducts)
{
  for (const double angle : {0.0, 0.4})
  {
    const FeHost<2> host(
        [=](auto &mesh) {
          GridGenerator::subdivided_hyper_rectangle(mesh, {std::vector(10, 0.1), {0.043, 1e-4, 0.0569}},
                                                    Point<2>(), Point<2>(1, 0.1), true);
          for (const auto &cell : mesh.active_cell_iterators())
            cell->set_material_id(cell->minimum_vertex_distance() < 1e-3);
          GridTools::rotate(angle, mesh);
        },
        0, FE_Q<2>(1));
    Problem problem;
    problem.spacing = 0.02;
    problem.species[0].diffusivity = "material_id == 1 ? 1001 : 1";
    problem.species[0].reaction = 24;
    problem.species[0].boundary_by_id = {{0, {BoundaryKind::dirichlet, 0}},
                                         {1, {BoundaryKind::dirichlet, 0}}};
    Values u = host.values("0");
    host.solver(problem).advance(u, 0, 3);
    CHECK_NEAR(u.linfty_norm(), 1.5, 0.1);
  }
}

// Rayleigh's square array of cylinders conducts 1 + 2 f/(1/b - f - 0.3058 b f^4), with b = (k - 1)/(k + 1).
BOOST_AUTO_TEST_CASE(a_round_inclusion_conducts_as_rayleigh_found)
{
  const FeHost<2> host(unit_box<2>, 5, FE_Q<2>(1));
  for (const double k : {100.0, 0.01})
  {
    Problem problem;
    problem.species[0].diffusivity = fmt::format("(x - 0.5)^2 + (y - 0.5)^2 < 0.09 ? {} : 1", k);
    problem.species[0].boundary_by_id = {{0, {BoundaryKind::dirichlet, 0}},
                                         {1, {BoundaryKind::dirichlet, 1}}};
    Values u = host.values("x");
    host.solver(problem).advance(u, 0, 50);
    u.scale(host.values("abs(x - 1/32) < 1e-6"));
    const double f = 0.09 * numbers::PI, b = (k - 1) / (k + 1);
    CHECK_NEAR(host.integral(u) * 32 * 32 / (1 + 2 * f / (1 / b - f - 0.3058 * b * std::pow(f, 4))), 1,
               k > 1 ? 0.003 : 0.03);
  }
}

BOOST_AUTO_TEST_CASE(a_film_on_a_dirichlet_wall_and_one_on_a_level_set_resist)
{
  const FeHost<2> host(
      [](auto &mesh) {
        GridGenerator::subdivided_hyper_rectangle(mesh, {{1e-3, 0.499, 0.5}, {0.2}}, Point<2>(),
                                                  Point<2>(1, 0.2), true);
      },
      1, FE_Q<2>(1));
  host.paint("x < 1e-3");
  Problem problem;
  problem.spacing = 0.04;
  problem.fields = {"phi"};
  problem.species[0].diffusivity = "material_id == 1 ? 1e-3 : abs(phi) < 0.005 ? 0.01 : 1";
  problem.species[0].boundary_by_id = {{0, {BoundaryKind::dirichlet, 0}},
                                       {1, {BoundaryKind::dirichlet, 2.989}}};
  Solver<2> solver = host.solver(problem);
  host.set_fields(solver, {"phi"}, FE_Q<2>(1), "x - 0.61");
  Values u = host.values("0");
  solver.advance(u, 0, 30);
  u -= host.values("x < 1e-3 ? 1000*x : x + (x < 0.61 ? 0.999 : 1.989)");
  u.scale(host.values("abs(x - 5e-4) > 1e-4"));
  BOOST_TEST(u.linfty_norm() < 0.02);
}

BOOST_AUTO_TEST_CASE(a_source_that_the_host_switches_on_is_found)
{
  const FeHost<2> host(unit_box<2>, 4, FE_Q<2>(1));
  double strength = 0;
  // The disc holds a corner of the grid, and no centre.
  const auto source = [&](const Point<2> &p) {
    return p.distance({0.51, 0.48}) < 0.025 ? strength / (6.25e-4 * numbers::PI) : 0;
  };
  Problem problem;
  problem.fields = {"g"};
  problem.species[0].reaction = [&](const Site &at) { return at.fields[0] + source({at.x, at.y}); };
  Solver<2> solver = host.solver(problem);
  Values u = host.values("0");
  for (int k = 0; k < 12; ++k)
  {
    strength = k == 5;
    solver.set_field("g", ScalarFunctionFromFunctionObject<2>(source));
    solver.advance(u, k, 1);
  }
  BOOST_TEST(host.error(u, "2") < 0.02);
}

BOOST_AUTO_TEST_CASE(a_thin_layer_makes_and_holds_its_share)
{
  for (const double angle : {0.0, 0.3})
  {
    const Laminate<2> strip(1e-3, angle);
    Problem problem;
    problem.spacing = 1.0 / 47;
    problem.stepping.break_times = {1};
    problem.species[0].reaction = "material_id == 1 && t < 1 ? 1000 : 0";
    CHECK_NEAR(last_level(strip.host, strip.host.solver(problem), "0", 9), 1, 1e-4);
    problem.species[0].reaction = [&](const Site &at) { return strip.holds(at) && at.t < 1 ? 1000 : 0; };
    CHECK_NEAR(last_level(strip.host, strip.host.solver(problem), "0", 9), 1, 5e-3);
    problem.species[0].capacity = [](const Site &at) { return at.material_id == 1 ? 1001 : 1; };
    CHECK_NEAR(last_level(strip.host, strip.host.solver(problem), "0", 9), 0.5, 5e-3);
  }
}

BOOST_AUTO_TEST_CASE(a_layer_that_dissolves_more_gives_the_host_its_own_values)
{
  for (const int degree : {0, 1})
  {
    Laminate<2> strip(1e-3, 0.3);
    strip.host.element = FE_DGQ<2>(degree).clone();
    strip.host.dofs.distribute_dofs(*strip.host.element);
    Problem problem;
    problem.species[0].nonlinearity = "material_id == 1 ? u/1000 : u";
    Values u = strip.host.values("1.999");
    strip.host.solver(problem).advance(u, 0, 10);
    CHECK_NEAR(strip.host.integral(u, {1, 0}) / (0.999 * 0.3), 1, 2e-3);
    CHECK_NEAR(strip.host.integral(u, {0, 1}) / 0.3, 1, 2e-3);
  }
}

BOOST_AUTO_TEST_CASE(a_narrow_callable_source_has_its_strength_wherever_and_whenever_it_is)
{
  const FeHost<2> host(unit_box<2>, 4, FE_Q<2>(1));
  double place = 0.4;
  Problem problem;
  problem.stepping.break_times = {2, 3, 4};
  problem.species[0].reaction = [&](const Site &at) {
    return at.t > 2 && at.t < 4 ? std::exp(-(std::pow(at.x - place, 2) + std::pow(at.y - 0.53, 2)) / 1e-4) /
                                      (1e-4 * numbers::PI)
                                : 0;
  };
  Solver<2> solver = host.solver(problem);
  Values u = host.values("0");
  for (int k = 0; k < 10; ++k)
  {
    place = k < 3 ? 0.4 : 0.77;
    solver.advance(u, k, 1);
  }
  BOOST_TEST(host.error(u, "2") < 0.01);
}

BOOST_AUTO_TEST_CASE(so_has_a_narrow_callable_inflow)
{
  Problem problem;
  problem.stepping.break_times = {1};
  problem.species[0].edge = {BoundaryKind::flux, [](const Site &at) {
                               return at.t < 1 && std::abs(at.x - 0.41) < 0.005 && at.y < 0.5 ? 100 : 0;
                             }};
  problem.species[0].boundary[2] = problem.species[0].edge;
  const FeHost<2> box(unit_box<2>, 4, FE_Q<2>(1));
  CHECK_NEAR(last_level(box, box.solver(problem), "0", 9), 1, 1e-3);
  const FeHost<2> turned(turned_square, 4, FE_Q<2>(1));
  CHECK_NEAR(last_level(turned, turned.solver(problem), "0", 9), 1 / std::cos(0.4), 0.05);
}

BOOST_AUTO_TEST_CASE(a_callable_that_has_no_means_may_hide_nothing)
{
  const Laminate<2> strip(1e-3, 0);
  Problem problem = strip.problem;
  problem.spacing = 1.0 / 48;
  problem.species[0].drift_potential = [&](const Site &at) { return strip.holds(at) ? 5 : 0; };
  CHECK_CONTAINS(message_of<InputError>([&] { strip.error(strip.host.solver(problem)); }),
                 "Drift potential of u is a callable with a feature");
}

BOOST_AUTO_TEST_CASE(new_material_ids_are_followed)
{
  const FeHost<2> host(unit_box<2>, 3, FE_DGQ<2>(0));
  Problem problem;
  problem.tables = {{"gain", {{0, 1}, {1, 5}, {2, -1}}}};
  problem.species[0].diffusivity = 0;
  problem.species[0].reaction = "gain(material_id)";
  Solver<2> solver = host.solver(problem);
  Values u = host.values("9");
  solver.advance(u, 0, 1);
  host.paint("x < 0.5 ? 1 : 2");
  solver.advance(u, 1, 1);
  BOOST_TEST(host.error(u, "x < 0.5 ? 15 : 9") < 1e-12);
  CHECK_CONTAINS(
      message_of<InputError>([&] { solver.set_field("material_id", Functions::ZeroFunction<2>()); }),
      "taken from the mesh");
}

BOOST_AUTO_TEST_CASE(remeshing_does_not_blur_a_field)
{
  FeHost<2> host(unit_box<2>, 3, FE_Q<2>(1));
  Problem problem;
  problem.fields = {"k"};
  problem.species = {
      {"u", "k", {}, 0, {}, {}, {{{BoundaryKind::dirichlet, 1}, {BoundaryKind::dirichlet, 0}}}}};
  Solver<2> solver = host.solver(problem);
  host.set_fields(solver, {"k"}, FE_DGQ<2>(0), "abs(x - 0.4375) < 0.0625 ? 1/7 : 1");
  Values u = host.values("0");
  for (int k = 0; k < 9; ++k)
  {
    solver.prepare_for_coarsening_and_refinement(u);
    host.adapt(k % 2 ? "-1" : "1");
    u.reinit(host.zeros());
    solver.interpolate(u);
  }
  solver.advance(u, 0, 20);
  BOOST_TEST(host.error(u, "1 - (x + 6*min(max(x - 0.375, 0), 0.125))/1.75") < 1e-4);
}

BOOST_AUTO_TEST_CASE(a_thin_domain_gets_a_grid_that_holds_it_or_names_one)
{
  const auto strip = [](double width) {
    return [=](Triangulation<2> &mesh) {
      GridGenerator::subdivided_hyper_rectangle(mesh, {20, 1}, Point<2>(), Point<2>(1, width), true);
      GridTools::rotate(0.5, mesh);
    };
  };
  const FeHost<2> host(strip(4e-3), 0, FE_Q<2>(1));
  const std::string wave = "cos(pi*(x*cos(0.5) + y*sin(0.5)))";
  Values u = host.values(wave);
  Problem problem;
  host.solver(problem).advance(u, 0, 0.1);
  BOOST_TEST(host.error(u, "exp(-pi^2/10)*" + wave) < 5e-3);

  CHECK_CONTAINS(message_of<InputError>([&] { FeHost<2>(strip(1e-6), 0, FE_Q<2>(1)).solver(problem); }),
                 "Problem::spacing = 5e-07 would");
  problem.spacing = 0.02;
  CHECK_CONTAINS(message_of<InputError>([&] { host.solver(problem); }), "Problem::spacing = 0.002 would");
}

BOOST_AUTO_TEST_SUITE_END()
