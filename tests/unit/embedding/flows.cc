// A host's flow keeps on the grid what it keeps on the mesh. Run on one rank, and on several.
#include "fe_host.h"

#include <deal.II/fe/fe_raviart_thomas.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/lac/full_matrix.h>

using namespace relaxrd;
using namespace dealii;
using namespace relaxrd::testing;

namespace
{
/// The lowest flux of Raviart and Thomas whose flow through each face is the difference of a stream function
/// between its ends, and that of `rest`.
struct MixedFlux
{
  MixedFlux(const FeHost<2> &host, const std::string &stream, const std::string &rest = "0; 0")
    : dofs(*host.mesh)
  {
    dofs.distribute_dofs(FE_RaviartThomas<2>(0));
    values.reinit(dofs.locally_owned_dofs(), DoFTools::extract_locally_relevant_dofs(dofs), MPI_COMM_WORLD);
    const FunctionParser<2> psi(stream, "pi=3.141592653589793"), other(rest);
    FEFaceValues<2> at(dofs.get_fe(), QGauss<1>(1),
                       update_values | update_normal_vectors | update_JxW_values);
    std::vector<types::global_dof_index> indices(4);
    for (const auto &cell : dofs.active_cell_iterators())
      for (unsigned int f = 0; f < 4 && cell->is_locally_owned(); ++f)
      {
        at.reinit(cell, f);
        cell->get_dof_indices(indices);
        const Point<2> a = cell->face(f)->vertex(0), b = cell->face(f)->vertex(1), middle = (a + b) / 2;
        const Tensor<1, 2> normal = at.normal_vector(0),
                           more({other.value(middle, 0), other.value(middle, 1)});
        const double flow = (psi.value(b) - psi.value(a)) * (cross_product_2d(b - a) * normal > 0 ? 1 : -1) +
                            more * normal * at.JxW(0);
        if (values.in_local_range(indices[f]))
          values[indices[f]] = flow / (at[FEValuesExtractors::Vector(0)].value(f, 0) * normal * at.JxW(0));
      }
    values.update_ghost_values();
  }

  DoFHandler<2> dofs;
  Values values;
};

Problem carried()
{
  Problem problem;
  problem.fields = {"vx", "vy"};
  problem.species[0].diffusivity = 1e-4;
  problem.species[0].velocity = {"vx", "vy"};
  return problem;
}

Problem carried_through()
{
  Problem problem = carried();
  problem.species[0].boundary_by_id = {{0, {BoundaryKind::dirichlet, 1}}, {1, {BoundaryKind::outflow}}};
  return problem;
}

/// A channel that widens and bends, between y = x^2/2 and y = 1 + x.
void channel(Triangulation<2> &mesh)
{
  GridGenerator::subdivided_hyper_cube(mesh, 14, 0, 1, true);
  GridTools::transform(
      [](const Point<2> &p) { return Point<2>(p[0], std::lerp(p[0] * p[0] / 2, 1 + p[0], p[1])); }, mesh);
}

/// A stream function that is 0 and 1 on its walls, and rough between them.
const std::string across = "((y - x^2/2)/(1 + x - x^2/2))",
                  rough_stream = across + " + sin(pi*" + across + ")*sin(99*x*y + 37*y)/40";

double after(const FeHost<2> &host, Solver<2> &solver, double t, const std::string &expected = "1")
{
  Values u = host.values("1");
  solver.advance(u, 0, t);
  return host.error(u, expected);
}
} // namespace

BOOST_AUTO_TEST_SUITE(flows)

BOOST_AUTO_TEST_CASE(a_mixed_methods_flux_keeps_a_tracer_uniform)
{
  const FE_DGQ<2> cells(0);
  const FE_Q<2> nodes(2);
  for (const FiniteElement<2> *element : std::initializer_list<const FiniteElement<2> *>{&cells, &nodes})
    for (const bool is_box : {true, false})
    {
      const FeHost<2> host(is_box ? unit_box<2> : channel, is_box ? 4 : 0, *element);
      const MixedFlux flux(host, is_box ? "y + sin(pi*y)*sin(99*x*y + 37*y)/40" : rough_stream);
      Solver<2> solver = host.solver(carried_through());
      solver.set_field("vx", flux.dofs, flux.values, 0);
      solver.set_field("vy", flux.dofs, flux.values, 1);
      BOOST_TEST(after(host, solver, 2) < 1e-8);
    }
}

// The flow (x, y)/2 has the divergence 1.
BOOST_AUTO_TEST_CASE(its_sources_dilute_what_it_carries)
{
  const FeHost<2> host(turned_square, 4, FE_Q<2>(1));
  const MixedFlux flux(host, "0", "x/2; y/2");
  Problem problem = carried();
  problem.species[0].edge = {BoundaryKind::outflow};
  Solver<2> solver = host.solver(problem);
  solver.set_fields({"vx", "vy"}, flux.dofs, flux.values);
  BOOST_TEST(after(host, solver, 1, "exp(-1)") < 1e-4);
}

BOOST_AUTO_TEST_CASE(a_new_flux_takes_the_place_of_the_last)
{
  const FeHost<2> host(unit_box<2>, 5, FE_DGQ<2>(0));
  Problem problem = carried();
  problem.species[0].diffusivity = 0;
  Solver<2> solver = host.solver(problem);
  const std::string hill = "exp(-40*(x - 0.4)^2 - 40*(y - 0.5)^2)";
  Values u = host.values(hill);
  for (const int k : {0, 1})
  {
    const MixedFlux flux(host, std::to_string(1 - 2 * k) + "*(sin(pi*x)*sin(pi*y))^2/pi");
    solver.set_fields({"vx", "vy"}, flux.dofs, flux.values);
    solver.advance(u, 0.2 * k, 0.2);
    BOOST_TEST((k == 0 ? host.error(u, hill) > 0.2 : host.error(u, hill) < 0.02));
    CHECK_NEAR(host.integral(u), host.integral(host.values(hill)), 1e-13);
  }
}

BOOST_AUTO_TEST_CASE(any_other_flow_can_be_made_free_of_divergence)
{
  const FeHost<2> host(channel, 0, FE_Q<2>(1));
  Problem problem = carried_through();
  problem.species[0].divergence_free = true;
  const std::string flow = "1 + sin(40*x*y)/3; x/2 + cos(31*x)/5";
  Solver<2> solver = host.solver(problem);
  host.set_fields(solver, {"vx", "vy"}, FESystem<2>(FE_Q<2>(2), 2), flow);
  BOOST_TEST(after(host, solver, 1) < 1e-8);
  host.set_fields(solver, {"vx", "vy"}, FESystem<2>(FE_DGQ<2>(0), 2), flow);
  BOOST_TEST(after(host, solver, 1) < 1e-8);
  solver.set_field("vx", FunctionParser<2>("1 + y"));
  solver.set_field("vy", Functions::ZeroFunction<2>());
  BOOST_TEST(after(host, solver, 1) < 1e-8);
}

BOOST_AUTO_TEST_CASE(a_rotation_turns_a_disc)
{
  const MappingQ<2> curved(3);
  FeHost<2> host(unit_ball<2>, 2, FE_Q<2>(2));
  host.mapping = &curved;
  Solver<2> solver = host.solver(carried());
  host.set_fields(solver, {"vx", "vy"}, FESystem<2>(FE_Q<2>(3), 2), "-y; x");
  Values u = host.values("2 + x");
  solver.advance(u, 0, numbers::PI / 2);
  Problem written = carried();
  written.fields.clear();
  written.species[0].velocity = {"-y", "x"};
  Values v = host.values("2 + x");
  host.solver(written).advance(v, 0, numbers::PI / 2);
  BOOST_TEST(host.error(u, "2 + y") < std::min(1.1 * host.error(v, "2 + y"), 0.1));
}

BOOST_AUTO_TEST_CASE(a_callable_cannot_take_such_a_flux)
{
  const FeHost<2> host(channel, 0, FE_Q<2>(1));
  Problem problem = carried_through();
  problem.species[0].velocity[1] = [](const Site &at) { return at.fields[1]; };
  Solver<2> solver = host.solver(problem);
  const MixedFlux flux(host, rough_stream);
  solver.set_fields({"vx", "vy"}, flux.dofs, flux.values);
  CHECK_CONTAINS(message_of<InputError>([&] { after(host, solver, 1); }),
                 "Write it as the names of the fields");
}

BOOST_AUTO_TEST_SUITE_END()
