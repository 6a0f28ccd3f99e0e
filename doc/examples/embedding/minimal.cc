// The least that works: logistic growth with porous-medium diffusion, on a host's mesh and vector.
#include <relaxrd/solver.h>

#include <deal.II/fe/fe_dgq.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/vector.h>

#include <iostream>

int main()
{
  dealii::Triangulation<2> mesh;
  dealii::GridGenerator::subdivided_hyper_cube(mesh, 32);
  dealii::DoFHandler<2> dof_handler(mesh);
  dof_handler.distribute_dofs(dealii::FE_DGQ<2>(0));

  relaxrd::Problem problem;
  problem.species[0].nonlinearity = "u^2/2";
  problem.species[0].reaction = [](auto u) { return u * (1.0 - u); };
  relaxrd::Solver<2> solver(dof_handler, problem);

  dealii::Vector<double> u(dof_handler.n_dofs());
  u[0] = 1;
  solver.advance(u, 0, 30);

  std::cout << "One cell has filled the square to " << u.mean_value() << '\n';
  return std::abs(u.mean_value() - 1) < 1e-4 ? 0 : 1;
}
