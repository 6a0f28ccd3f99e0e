// A finite-element heat solver, coupled both ways to a species that relaxrd advances. On [0, pi]^2, with
// closed walls,
//
//   T_t = Lap T + u                          the population gives off heat,
//   u_t = Lap u^2/2 + T u (1 - u) + f        and grows faster where it is warm.
//
// The source f is chosen so that u = 1/2 + exp(-t) cos(x) cos(y) / 4 and T = u + (1 + t)/2 are the solution.
#include <relaxrd/solver.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/sparse_direct.h>
#include <deal.II/lac/sparse_matrix.h>
#include <deal.II/numerics/matrix_tools.h>
#include <deal.II/numerics/vector_tools_interpolate.h>

#include <iostream>

using namespace dealii;

// The known answer, and the source that makes it so.

double population(double x, double y, double t)
{
  return 0.5 + std::exp(-t) * std::cos(x) * std::cos(y) / 4;
}

double warmth(double x, double y, double t)
{
  return population(x, y, t) + (1 + t) / 2;
}

double source(double x, double y, double t)
{
  const double u = population(x, y, t), wave = u - 0.5;
  const double slope = std::exp(-t) / 4 * std::hypot(std::sin(x) * std::cos(y), std::cos(x) * std::sin(y));
  return -wave - (slope * slope - 2 * u * wave) - warmth(x, y, t) * u * (1 - u);
}

Vector<double> interpolate(const DoFHandler<2> &dofs, double (*function)(double, double, double), double t)
{
  Vector<double> values(dofs.n_dofs());
  VectorTools::interpolate(
      dofs, ScalarFunctionFromFunctionObject<2>([&](const Point<2> &p) { return function(p[0], p[1], t); }),
      values);
  return values;
}

// The host's own physics: quadratic elements and the Crank-Nicolson method. It knows the population only as a
// finite-element function that is constant on each cell.

class Heat
{
public:
  Heat(const Triangulation<2> &mesh, double step) : dofs(mesh), step(step)
  {
    dofs.distribute_dofs(FE_Q<2>(2));
    DynamicSparsityPattern couplings(dofs.n_dofs());
    DoFTools::make_sparsity_pattern(dofs, couplings);
    pattern.copy_from(couplings);

    SparseMatrix<double> stiffness(pattern);
    explicit_half.reinit(pattern);
    MatrixCreator::create_mass_matrix(dofs, quadrature, explicit_half);
    MatrixCreator::create_laplace_matrix(dofs, quadrature, stiffness);
    explicit_half.add(step / 2, stiffness);
    implicit_half.initialize(explicit_half);
    explicit_half.add(-step, stiffness);
    temperature = interpolate(dofs, warmth, 0);
  }

  void advance(const DoFHandler<2> &species_dofs, const Vector<double> &u)
  {
    Vector<double> right(dofs.n_dofs()), local(dofs.get_fe().n_dofs_per_cell()), heating(1);
    explicit_half.vmult(right, temperature);
    FEValues<2> values(dofs.get_fe(), quadrature, update_values | update_JxW_values);
    auto species_cell = species_dofs.begin_active();
    for (const auto &cell : dofs.active_cell_iterators())
    {
      values.reinit(cell);
      (species_cell++)->get_dof_values(u, heating);
      local = 0;
      for (const unsigned int q : values.quadrature_point_indices())
        for (const unsigned int i : values.dof_indices())
          local[i] += step * heating[0] * values.shape_value(i, q) * values.JxW(q);
      cell->distribute_local_to_global(local, right);
    }
    implicit_half.vmult(temperature, right);
  }

  DoFHandler<2> dofs;
  Vector<double> temperature;

private:
  const double step;
  const QGauss<2> quadrature{3};
  SparsityPattern pattern;
  SparseMatrix<double> explicit_half;
  SparseDirectUMFPACK implicit_half;
};

// The coupling. Half a step of heat, a whole one of the species, and half a step of heat is of second order
// in time. Gives the larger of the two errors at t = 1.

double solve(unsigned int cells, unsigned int steps)
{
  Triangulation<2> mesh;
  GridGenerator::subdivided_hyper_cube(mesh, cells, 0, numbers::PI);
  const double dt = 1.0 / steps;
  Heat heat(mesh, dt / 2);

  // The species lives on the same mesh, with one unknown a cell. The temperature is a field that we supply.
  DoFHandler<2> dofs(mesh);
  dofs.distribute_dofs(FE_DGQ<2>(0));
  Vector<double> u = interpolate(dofs, population, 0);

  relaxrd::Problem problem;
  problem.fields = {"T"};
  problem.species[0].nonlinearity = "u^2/2";
  problem.species[0].reaction = [](const auto &species, const relaxrd::Site &at) {
    return at.fields[0] * species[0] * (1.0 - species[0]) + source(at.x, at.y, at.t);
  };
  relaxrd::Solver<2> solver(dofs, problem);

  for (unsigned int k = 0; k < steps; ++k)
  {
    heat.advance(dofs, u);
    solver.set_field("T", heat.dofs, heat.temperature);
    solver.advance(u, k * dt, dt);
    heat.advance(dofs, u);
  }

  u -= interpolate(dofs, population, 1);
  heat.temperature -= interpolate(heat.dofs, warmth, 1);
  std::cout << cells << " x " << cells << " cells: error " << u.linfty_norm() << " in u and "
            << heat.temperature.linfty_norm() << " in T\n";
  return std::max(u.linfty_norm(), heat.temperature.linfty_norm());
}

int main()
{
  const double coarse = solve(16, 10), fine = solve(32, 20);
  return fine < 2e-4 && fine < coarse / 3.5 ? 0 : 1;
}
