// What a host pays for a call beyond its steps, in evaluations of the operator on the solver's grid.
#include "benchmarks/benchmarks.h"

#include <relaxrd/internal/embedding/attachment.h>
#include <relaxrd/solver.h>

#include <deal.II/base/function_parser.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/numerics/vector_tools_interpolate.h>

namespace relaxrd::benchmarks
{
namespace
{
/// Each kind of work is timed in turn, so that all meet the same machine.
constexpr int rounds = 25, tries = 6;

/// Lowers `least` to the processor time of work(). The first try warms the caches.
template <typename Work>
void measure(double &least, const Work &work)
{
  for (int k = 0; k < tries; ++k)
  {
    const double start = thread_seconds();
    work();
    least = std::min(least, thread_seconds() - start);
  }
}

template <int dim>
void print_row(const std::string &name, dealii::Triangulation<dim> &mesh, int degree)
{
  dealii::DoFHandler<dim> dofs(mesh);
  dofs.distribute_dofs(dealii::FE_Q<dim>(degree));
  dealii::Vector<double> u(dofs.n_dofs());
  const dealii::FunctionParser<dim> initial("0.5 + 0.2*cos(3*x) + 0.1*cos(4*y)");
  dealii::VectorTools::interpolate(dofs, initial, u);

  // Each call takes one step, as does the bare engine that it is compared with.
  constexpr double dt = 1e-8;
  Problem problem;
  problem.species[0].reaction = "u*(1 - u)";
  problem.stepping = {Integrator::rk1, dt};
  Solver<dim> solver(dofs, problem);
  internal::Attachment<dim> twin(dofs, nullptr, problem, 0, {});
  const internal::Discretization &space = twin.coupling().space();
  internal::Engine engine(space.model, space.partition, problem.scheme, problem.stepping, space.region);
  space.partition.stored().for_each_cell(
      space.grid().box(), [&](const internal::Cell &cell, internal::Index i) {
        engine.field(0)[i] = initial.value(internal::to_point<dim>(space.grid().centre(cell)));
      });
  internal::Buffer result(engine.space.n_points);

  double t = 0;
  double evaluation = HUGE_VAL, bare = HUGE_VAL, unchanged = HUGE_VAL, changed = HUGE_VAL;
  for (int round = 0; round < rounds; ++round)
  {
    const double *const state = engine.stepper.state().data();
    engine.start(0);
    measure(evaluation, [&] { engine.system->evaluate(0, state, {result.data(), dt, {{1, state}}}); });
    measure(bare, [&] {
      engine.start(0);
      engine.step(dt);
    });
    measure(unchanged, [&] { solver.advance(u, t += dt, dt); });
    // One entry that has changed costs as much as all of them.
    measure(changed, [&] {
      u[0] *= 1 + dt;
      solver.advance(u, t += dt, dt);
    });
  }
  fmt::print("| {} | {} | {} | {:.2f} | {:.1f} | {:.1f} |\n", name, dofs.n_dofs(), engine.space.n_points,
             1e9 * evaluation / engine.space.n_points, (unchanged - bare) / evaluation,
             (changed - bare) / evaluation);
}

template <int dim>
void print_rows(const std::string &name, void (*make)(dealii::Triangulation<dim> &), int levels)
{
  for (const int degree : {2, 1})
  {
    dealii::Triangulation<dim> mesh;
    make(mesh);
    mesh.refine_global(levels + 1 - degree);
    print_row(fmt::format("{}, Q{}", name, degree), mesh, degree);
  }
}
} // namespace

void transfer()
{
  using namespace dealii::GridGenerator;
  print_header(
      {"Mesh", "Unknowns", "Cells of the grid", "Evaluation, ns a cell", "u as it was left", "u changed"});
  print_rows<2>(
      "square", [](auto &mesh) { hyper_cube(mesh); }, 8);
  print_rows<2>(
      "square", [](auto &mesh) { hyper_cube(mesh); }, 10);
  print_rows<2>(
      "L", [](auto &mesh) { hyper_L(mesh); }, 7);
  print_rows<2>(
      "disc", [](auto &mesh) { hyper_ball_balanced(mesh); }, 6);
  print_rows<3>(
      "cube", [](auto &mesh) { hyper_cube(mesh); }, 6);
}
} // namespace relaxrd::benchmarks
