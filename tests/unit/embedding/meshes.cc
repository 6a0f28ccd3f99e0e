// Hosts whose mesh is not the grid: orders, laws and fields. Run on one rank, and on several.
#include "fe_host.h"

#include <deal.II/base/parameter_handler.h>
#include <deal.II/fe/fe_dgp.h>
#include <deal.II/fe/fe_q_hierarchical.h>
#include <deal.II/fe/fe_raviart_thomas.h>
#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_tools.h>
#ifndef RELAXRD_NO_EPETRA
#include <deal.II/lac/trilinos_vector.h>
#endif

#include <fmt/core.h>

using namespace relaxrd;
using namespace dealii;
using namespace relaxrd::testing;

namespace
{
/// A solution of the heat equation that suits no wall of any mesh.
std::string wave(int dim, const std::string &t)
{
  return "2 + exp(-" + std::to_string(4 * dim) + "*" + t + ")*cos(2*x + 0.3)" +
         (dim > 1 ? "*cos(2*y - 0.4)" : "") + (dim > 2 ? "*cos(2*z + 0.5)" : "");
}

Problem held_at(const std::string &datum)
{
  Problem problem;
  problem.species[0].edge = {BoundaryKind::dirichlet, datum};
  problem.species[0].boundary.fill(problem.species[0].edge);
  problem.stepping.tolerance = 1e-8;
  return problem;
}

/// The largest error at the nodes. The constraints must hold too.
template <int dim>
double wave_error(const FeHost<dim> &host)
{
  Values u = host.values(wave(dim, "0"));
  host.solver(held_at(wave(dim, "t"))).advance(u, 0, 0.05);
  BOOST_TEST(host.distance(u, host.constrained(u)) < 1e-14);
  return host.error(u, wave(dim, "0.05"));
}

/// Halves the cells once.
template <int dim>
void check_order(const std::string &name, FeHost<dim> &&host, double order, double most_error)
{
  const double coarse = wave_error(host);
  host.adapt("1");
  const double fine = wave_error(host);
  BOOST_TEST_MESSAGE(
      fmt::format("| {} | {} | {:.1e} | {:.1f} |", name, host.dofs.n_dofs(), fine, std::log2(coarse / fine)));
  BOOST_TEST(std::log2(coarse / fine) > order, name << " has order " << std::log2(coarse / fine));
  BOOST_TEST(fine < most_error, name << " has the error " << fine);
}

template <int dim>
FeHost<dim> &&adapted(FeHost<dim> &&host, const std::string &where)
{
  host.adapt(where);
  return std::move(host);
}

template <int dim>
FeHost<dim> &&mapped(FeHost<dim> &&host, const Mapping<dim> &mapping)
{
  host.mapping = &mapping;
  return std::move(host);
}

/// Gives an id to the boundary faces at whose centres a condition holds.
template <int dim>
void mark(Triangulation<dim> &mesh, const std::string &condition, types::boundary_id id)
{
  const FunctionParser<dim> holds(condition);
  for (const auto &face : mesh.active_face_iterators())
    if (face->at_boundary() && holds.value(face->center()) != 0)
      face->set_boundary_id(id);
}

} // namespace

BOOST_AUTO_TEST_SUITE(meshes)

BOOST_AUTO_TEST_CASE(elements_keep_their_order_in_a_box)
{
  check_order<1>("Q1 in 1D", {unit_box<1>, 5, FE_Q<1>(1)}, 1.9, 1e-4);
  check_order<1>("Q3 in 1D", {unit_box<1>, 3, FE_Q<1>(3)}, 3.5, 1e-6);
  check_order<2>("Q1", {unit_box<2>, 4, FE_Q<2>(1)}, 1.9, 1e-3);
  check_order<2>("Q2", {unit_box<2>, 3, FE_Q<2>(2)}, 2.9, 1e-5);
  check_order<2>("DGQ1", {unit_box<2>, 4, FE_DGQ<2>(1)}, 1.9, 1e-3);
  check_order<3>("Q1 in 3D", {unit_box<3>, 3, FE_Q<3>(1)}, 1.8, 3e-3);
  check_order<2>("P1", {[](auto &mesh) { simplices(mesh, 16); }, 0, FE_SimplexP<2>(1)}, 1.8, 1e-3);
  check_order<2>("P2", {[](auto &mesh) { simplices(mesh, 8); }, 0, FE_SimplexP<2>(2)}, 2.7, 1e-4);
  BOOST_TEST(wave_error<3>({[](auto &mesh) { simplices(mesh, 6); }, 0, FE_SimplexP<3>(2)}) < 2e-3);
}

BOOST_AUTO_TEST_CASE(hanging_nodes_keep_the_order_and_their_constraints)
{
  check_order("Q1, hanging nodes", adapted<2>({unit_box<2>, 3, FE_Q<2>(1)}, "x + y < 0.8"), 1.8, 3e-3);
  check_order("Q2, hanging nodes", adapted<2>({unit_box<2>, 3, FE_Q<2>(2)}, "x + y < 0.8"), 2.8, 1e-5);
  check_order("DGQ0, two levels", adapted<2>({unit_box<2>, 4, FE_DGQ<2>(0)}, "x + y < 0.8"), 1.7, 1e-3);
  check_order("Q2 in 3D, hanging nodes", adapted<3>({unit_box<3>, 1, FE_Q<3>(2)}, "x + y + z < 1"), 2.5,
              1e-3);
}

BOOST_AUTO_TEST_CASE(the_edge_is_of_second_order)
{
  const MappingQ<2> curved(2);
  const MappingQ<3> curved_in_3d(2);
  check_order("Q1 on an L, hanging nodes", adapted<2>({l_shape<2>, 3, FE_Q<2>(1)}, "x^2 + y^2 < 0.2"), 1.7,
              3e-3);
  check_order<2>("Q2 on a turned square", {turned_square, 4, FE_Q<2>(2)}, 1.5, 1e-3);
  check_order<2>("Q1 on a polygon", {unit_ball<2>, 2, FE_Q<2>(1)}, 1.7, 5e-3);
  check_order("Q2 on a mapped disc", mapped<2>({unit_ball<2>, 1, FE_Q<2>(2)}, curved), 1.7, 3e-3);
  check_order<3>("Q1 on an L in 3D", {l_shape<3>, 2, FE_Q<3>(1)}, 1.6, 2e-2);
  BOOST_TEST(wave_error(mapped(adapted<3>({unit_ball<3>, 0, FE_Q<3>(2)}, "x > 0"), curved_in_3d)) < 5e-2);
}

// The mean of what has come in is the perimeter over the area, which is 2 only on the true circle.
BOOST_AUTO_TEST_CASE(a_mapping_gives_the_true_shape)
{
  const MappingQ<2> curved(4);
  FeHost<2> host(unit_ball<2>, 0, FE_Q<2>(4));
  host.mapping = &curved;
  Problem problem;
  problem.species[0].boundary_by_id[0] = {BoundaryKind::flux, 1};
  problem.spacing = 0.04;
  Values u = host.values("(x^2 + y^2)/2");
  host.solver(problem).advance(u, 0, 1);
  BOOST_TEST(host.error(u, "2 + (x^2 + y^2)/2") < 2e-3);
}

// Each law agrees with the solution 1 + x + 2 y only where it is meant to hold.
BOOST_AUTO_TEST_CASE(laws_go_by_id_and_then_by_side_or_edge)
{
  const FeHost<2> host(
      [](auto &mesh) {
        l_shape(mesh);
        mark(mesh, "abs(x) < 0.01", 7);
        mark(mesh, "y < -0.99 & x > 0", 40);
      },
      3, FE_Q<2>(1));
  Problem problem;
  Species &species = problem.species[0];
  species.boundary = {{{BoundaryKind::dirichlet, "2*y"},
                       {BoundaryKind::neumann, 1},
                       {BoundaryKind::dirichlet, "x < 0 ? x - 1 : 9"},
                       {BoundaryKind::flux, 2}}};
  species.edge = {BoundaryKind::neumann, 2};
  species.boundary_by_id = {{7, {BoundaryKind::neumann, 1}}, {40, {BoundaryKind::neumann, -2}}};
  Values u = host.values("0");
  Solver<2> solver = host.solver(problem);
  solver.advance(u, 0, 40);
  BOOST_TEST(host.error(u, "1 + x + 2*y") < 1e-4);
  BOOST_TEST(solver.statistics().warnings.empty());
}

BOOST_AUTO_TEST_CASE(a_mesh_that_is_the_grid_takes_laws_by_id_too)
{
  const FeHost<3> host(
      [](auto &mesh) {
        unit_box(mesh);
        GridTools::scale(2, mesh);
      },
      3, FE_DGQ<3>(0));
  mark(*host.mesh, "x < 0.01 & y < 1 & z > 0.5", 9);
  Problem problem;
  problem.species[0].boundary[0] = {BoundaryKind::dirichlet, "y < 1 && z > 0.5 ? 9 : 1"};
  problem.species[0].boundary_by_id = {{9, {BoundaryKind::neumann, -1}}, {1, {BoundaryKind::dirichlet, 3}}};
  Values u = host.values("0");
  host.solver(problem).advance(u, 0, 40);
  BOOST_TEST(host.error(u, "1 + x") < 1e-4);
}

BOOST_AUTO_TEST_CASE(the_key_for_the_region_gives_the_law_on_the_edge)
{
  ParameterHandler handler;
  declare_parameters(handler);
  handler.parse_input_from_string("subsection Boundary\nset Region = dirichlet: 3\nend");
  const FeHost<2> host(unit_ball<2>, 1, FE_Q<2>(1));
  Values u = host.values("0");
  host.solver(parse_parameters(handler, 2, 0.1)).advance(u, 0, 10);
  BOOST_TEST(host.error(u, "3") < 1e-4);
}

BOOST_AUTO_TEST_CASE(an_axis_and_a_radius_serve)
{
  const FeHost<2> host([](auto &mesh) { GridGenerator::half_hyper_ball(mesh); }, 4, FE_Q<2>(1));
  Problem problem;
  problem.geometry = Geometry::cylindrical;
  problem.species[0].boundary_by_id[0] = {BoundaryKind::dirichlet, "x^2 + y^2 + 6*t"};
  Values u = host.values("x^2 + y^2");
  host.solver(problem).advance(u, 0, 0.5);
  BOOST_TEST(host.error(u, "x^2 + y^2 + 3") < 2e-3);
}

BOOST_AUTO_TEST_CASE(a_vector_field_carries_a_wave_through_periodic_sides)
{
  const FeHost<2> host(unit_box<2>, 4, FE_Q<2>(2));
  Problem problem;
  problem.fields = {"bx", "by"};
  problem.species[0].diffusivity = 0.01;
  problem.species[0].velocity = {"bx", "by"};
  problem.species[0].boundary.fill({BoundaryKind::periodic});

  const FESystem<2> stokes(FE_Q<2>(1), 1, FESystem<2>(FE_Q<2>(2), 2), 1);
  const FE_RaviartThomas<2> darcy(0);
  for (const auto &[element, flow] :
       {std::pair<const FiniteElement<2> *, std::string>{&stokes, "9; 1; -0.5"}, {&darcy, ""}})
  {
    DoFHandler<2> dofs(*host.mesh);
    dofs.distribute_dofs(*element);
    Values velocity(dofs.locally_owned_dofs(), DoFTools::extract_locally_relevant_dofs(dofs), MPI_COMM_WORLD);
    VectorTools::interpolate(dofs, FunctionParser<2>(flow.empty() ? "1; -0.5" : flow), velocity);
    velocity.update_ghost_values();
    Solver<2> solver = host.solver(problem);
    solver.set_fields({"bx", "by"}, dofs, velocity, element->n_components() - 2);
    Values u = host.values("sin(2*pi*(x + y))");
    solver.advance(u, 0, 0.3);
    BOOST_TEST(host.error(u, "exp(-0.024*pi^2)*sin(2*pi*(x + y - 0.15))") < 2e-3);
  }
}

BOOST_AUTO_TEST_CASE(species_of_different_elements_share_a_vector_with_the_hosts_own)
{
  const FESystem<2> element(FE_DGQ<2>(0), 1, FE_Q<2>(2), 2, FE_DGQ<2>(1), 1);
  FeHost<2> host(unit_box<2>, 3, element);
  host.adapt("x < 0.4");
  Problem problem;
  problem.fields = {"f", "g"};
  problem.species = {
      {"u", 0, {}, "f", {}, {}, {}}, {"v", 0, {}, "g", {}, {}, {}}, {"w", 0, {}, "f - g", {}, {}, {}}};
  Solver<2> solver = host.solver(problem, 1);
  Values u = host.values("sin(9*x); x*y; y^2; x");
  u.update_ghost_values();
  solver.set_field("f", host.dofs, u, 1);
  solver.set_field("g", FunctionParser<2>("1 - y"));
  solver.advance(u, 0, 2);
  BOOST_TEST(u.has_ghost_elements());
  BOOST_TEST(host.error(u, "sin(9*x); 3*x*y; y^2 + 2 - 2*y; x + 2*(x*y - 1 + y)") < 1e-9);
}

BOOST_AUTO_TEST_CASE(every_kind_of_vector_gives_the_same)
{
  FeHost<2> host([](auto &mesh) { simplices(mesh, 24); }, 0, FE_SimplexP<2>(1));
  const auto advance = [&](auto &u) { host.solver(Problem()).advance(u, 0, 0.01); };
  Values u = host.values(wave(2, "0"));
  Vector<double> whole(u.size());
  VectorTools::interpolate(host.dofs, FunctionParser<2>(wave(2, "0")), whole);
  const IndexSet &owned = host.dofs.locally_owned_dofs();
#ifndef RELAXRD_NO_EPETRA
  TrilinosWrappers::MPI::Vector plain(owned, MPI_COMM_WORLD),
      ghosted(owned, DoFTools::extract_locally_relevant_dofs(host.dofs), MPI_COMM_WORLD);
  std::ranges::copy(u, plain.begin());
  ghosted = plain;
  advance(plain);
  advance(ghosted);
#endif
  advance(u);
  advance(whole);
  double largest = 0;
  for (const auto dof : owned)
  {
    largest = std::max(largest, std::abs(u[dof] - whole[dof]));
#ifndef RELAXRD_NO_EPETRA
    largest =
        std::max({largest, std::abs(u[dof] - plain[dof]), std::abs(u[dof] - std::as_const(ghosted)[dof])});
#endif
  }
  BOOST_TEST(largest < 1e-12);
  BOOST_TEST(host.error(u, wave(2, "0")) > 0.01);
  CHECK_NEAR(whole.l1_norm(), u.l1_norm(), 1e-9);
}

BOOST_AUTO_TEST_CASE(the_operator_alone_serves_where_the_nodes_are_dense_enough)
{
  FeHost<2> host(unit_box<2>, 4, FE_Q<2>(2));
  const auto error_by_euler = [&](const Problem &problem) {
    Solver<2> solver = host.solver(problem);
    Values u = host.values("cos(pi*x)*cos(pi*y)"), rate = u;
    const int steps = std::ceil(0.02 * solver.spectral_radius(0, u) / 2);
    for (int k = 0; k < steps; ++k)
    {
      solver.rate(0, u, rate);
      u.add(0.02 / steps, rate);
    }
    return host.error(u, "exp(-0.04*pi^2)*cos(pi*x)*cos(pi*y)");
  };
  Problem problem;
  BOOST_TEST(error_by_euler(problem) < 1e-3);
  host.adapt("x < 0.3");
  CHECK_CONTAINS(message_of<InputError>([&] { error_by_euler(problem); }), "theirs up to 0.03125");
  problem.spacing = 0.03125;
  BOOST_TEST(error_by_euler(problem) < 1e-3);
}

BOOST_AUTO_TEST_CASE(the_spacing_follows_the_finest_nodes_within_reason)
{
  FeHost<2> host(unit_box<2>, 2, FE_Q<2>(2));
  host.adapt("x + y < 0.3");
  CHECK_NEAR(host.solver(Problem()).spacing(), 1.0 / 16, 1e-12);
  for (double reach = 0.15; reach > 1e-4; reach /= 2)
    host.adapt("x + y < " + std::to_string(reach));
  const Solver<2> capped = host.solver(Problem());
  CHECK_NEAR(capped.spacing(), 1.0 / 256, 1e-12);
  BOOST_TEST(warns_of(capped.statistics(), "as coarse as the mesh's finest cells"));
}

BOOST_AUTO_TEST_CASE(only_the_graded_axis_of_a_boundary_layer_is_coarsened)
{
  const FeHost<2> host(unit_box<2>, 5, FE_Q<2>(1));
  GridTools::transform(
      [](const Point<2> &at) { return Point<2>(at[0], std::expm1(12 * at[1]) / std::expm1(12)); },
      *host.mesh);
  Values u = host.values("cos(2*pi*x)");
  host.solver(Problem()).advance(u, 0, 1e-4);
  BOOST_TEST(host.error(u, "exp(-4e-4*pi^2)*cos(2*pi*x)") < 0.01);
}

BOOST_AUTO_TEST_CASE(triangles_may_be_kilometres_wide)
{
  const FeHost<2> host(
      [](auto &mesh) {
        simplices(mesh, 16);
        GridTools::rotate(0.3, mesh);
        GridTools::scale(3e4, mesh);
      },
      0, FE_SimplexP<2>(1));
  Problem problem = held_at("x");
  Values u = host.values("x");
  host.solver(problem).advance(u, 0, 1e7);
  BOOST_TEST(host.error(u, "x") < 1);
}

BOOST_AUTO_TEST_CASE(what_the_grid_misses_gets_a_warning)
{
  Problem problem;
  problem.species[0].boundary[1] = {BoundaryKind::dirichlet, 1};
  BOOST_TEST(warns_of(FeHost<2>(unit_ball<2>, 1, FE_Q<2>(1)).solver(problem).statistics(), "holds nowhere"));

  const FeHost<2> host(unit_box<2>, 5, FE_Q<2>(1));
  mark(*host.mesh, "y < 0.01 & x < 0.03", 8);
  problem.species[0].boundary_by_id[8] = {BoundaryKind::dirichlet, 1};
  problem.spacing = 0.025;
  BOOST_TEST(warns_of(host.solver(problem).statistics(), "changes their width by -20 %"));
  problem.spacing = 0.25;
  CHECK_CONTAINS(message_of<InputError>([&] { host.solver(problem); }), "id 8 is 0.0312 wide");
}

BOOST_AUTO_TEST_CASE(unfit_meshes_elements_and_laws_are_refused_with_the_reason)
{
  const auto refusal = [](
                           const FeHost<2> &host,
                           const std::function<void(Problem &)> &change = [](Problem &) {}) {
    Problem problem;
    change(problem);
    return message_of<InputError>([&] { host.solver(problem); });
  };
  CHECK_CONTAINS(refusal({unit_box<2>, 2, FE_DGP<2>(1)}), "FE_DGP<2>(1), are not");
  CHECK_CONTAINS(refusal({unit_box<2>, 2, FE_Q_Hierarchical<2>(2)}), "values at points");
  for (const int degree : {0, 1})
    CHECK_CONTAINS(refusal({[](auto &mesh) { GridGenerator::hyper_cube_slit(mesh); }, 2, FE_DGQ<2>(degree)}),
                   "slit");

  const FeHost<2> host(l_shape<2>, 2, FE_Q<2>(1));
  CHECK_CONTAINS(refusal(host, [](Problem &p) { p.species[0].boundary_by_id[3] = {}; }),
                 "boundary id 3, but no");
  CHECK_CONTAINS(refusal(host, [](Problem &p) { p.species[0].edge.kind = BoundaryKind::periodic; }),
                 "only the sides");
  CHECK_CONTAINS(refusal(host, [](Problem &p) { p.species[0].boundary.fill({BoundaryKind::periodic}); }),
                 "matching faces");
  CHECK_CONTAINS(refusal(host, [](Problem &p) { p.species.emplace_back().name = "v"; }), "no component 1");
  CHECK_CONTAINS(refusal(host, [](Problem &p) { p.spacing = -1; }), "positive");
  CHECK_CONTAINS(refusal(host, [](Problem &p) { p.spacing = 1e-9; }), "wider Problem::spacing");
  CHECK_CONTAINS(refusal(host, [](Problem &p) { p.geometry = Geometry::cylindrical; }), "radius");
}

BOOST_AUTO_TEST_SUITE_END()
