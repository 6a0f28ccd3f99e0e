#include "benchmarks/finite_elements.h"

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/precondition.h>
#include <deal.II/lac/solver_cg.h>
#include <deal.II/lac/sparse_matrix.h>

#include <umfpack.h>

namespace relaxrd::benchmarks
{
namespace
{
using Vector = dealii::Vector<double>;
using Matrix = dealii::SparseMatrix<double>;

constexpr int lowest_order = 2, highest_order = 4;

/// (M + implicit dt K) u_new = M sum (state u + reaction dt g(u)), from the newest u to the oldest.
/// Ascher, Ruuth and Wetton (1995).
struct Multistep
{
  double implicit;
  std::array<double, highest_order> state, reaction;
};
constexpr std::array<Multistep, highest_order - lowest_order + 1> multisteps{
    {{2. / 3, {4. / 3, -1. / 3}, {4. / 3, -2. / 3}},
     {6. / 11, {18. / 11, -9. / 11, 2. / 11}, {18. / 11, -18. / 11, 6. / 11}},
     {12. / 25, {48. / 25, -36. / 25, 16. / 25, -3. / 25}, {48. / 25, -72. / 25, 48. / 25, -12. / 25}}}};

/// The method (4, 4, 3) of Ascher, Ruuth and Spiteri (1997), below its diagonal. Column 0 is for the old u.
constexpr int stages = 4;
constexpr double diagonal = 0.5;
using Tableau = std::array<std::array<double, stages>, stages>;
constexpr Tableau implicit_part{{{0}, {0, 1. / 6}, {0, -0.5, 0.5}, {0, 1.5, -1.5, 0.5}}};
constexpr Tableau explicit_part{
    {{0.5}, {11. / 18, 1. / 18}, {5. / 6, -5. / 6, 0.5}, {0.25, 1.75, 0.75, -1.75}}};

/// Adds a u + b g(u) to the sum.
void add_with_reaction(Vector &sum, double a, double b, const Vector &u)
{
  std::transform(u.begin(), u.end(), sum.begin(), sum.begin(),
                 [=](double value, double so_far) { return so_far + value * (a + b * (1 - value)); });
}

/// The factors of a symmetric matrix. SparseDirectUMFPACK refines each solution, at several times the cost.
class Factors
{
public:
  explicit Factors(const Matrix &matrix)
  {
    std::vector<SuiteSparse_long> starts{0}, columns;
    std::vector<double> values;
    std::vector<std::pair<SuiteSparse_long, double>> row;
    for (unsigned int i = 0; i < matrix.m(); ++i)
    {
      row.clear();
      for (auto entry = matrix.begin(i), end = matrix.end(i); entry != end; ++entry)
        row.emplace_back(entry->column(), entry->value());
      // deal.II stores the diagonal first.
      std::rotate(row.begin(), row.begin() + 1, std::lower_bound(row.begin() + 1, row.end(), row.front()));
      for (const auto &[column, value] : row)
      {
        columns.push_back(column);
        values.push_back(value);
      }
      starts.push_back(columns.size());
    }
    umfpack_dl_defaults(control.data());
    control[UMFPACK_STRATEGY] = UMFPACK_STRATEGY_SYMMETRIC;
    control[UMFPACK_IRSTEP] = 0;
    void *symbolic = nullptr;
    umfpack_dl_symbolic(matrix.m(), matrix.m(), starts.data(), columns.data(), values.data(), &symbolic,
                        control.data(), nullptr);
    void *factors = nullptr;
    const auto status = umfpack_dl_numeric(starts.data(), columns.data(), values.data(), symbolic, &factors,
                                           control.data(), nullptr);
    umfpack_dl_free_symbolic(&symbolic);
    numeric.reset(factors);
    if (status != UMFPACK_OK)
      throw std::runtime_error("UMFPACK failed with the status " + std::to_string(status));
  }

  void solve(Vector &u, const Vector &right) const
  {
    umfpack_dl_solve(UMFPACK_A, nullptr, nullptr, nullptr, u.data(), right.data(), numeric.get(),
                     control.data(), nullptr);
  }

private:
  std::array<double, UMFPACK_CONTROL> control{};
  std::unique_ptr<void, void (*)(void *)> numeric{nullptr, [](void *p) { umfpack_dl_free_numeric(&p); }};
};
} // namespace

class FiniteElements::Implementation
{
public:
  Implementation(const dealii::Mapping<2> &mapping, const dealii::DoFHandler<2> &dofs,
                 const Vector &diffusivity, bool absorbs, const Method &method)
    : method(method), multistep(multisteps.at(method.order - lowest_order)), sum(dofs.n_dofs()),
      right(dofs.n_dofs()), next(dofs.n_dofs())
  {
    dealii::DoFTools::make_hanging_node_constraints(dofs, constraints);
    if (absorbs)
      dealii::DoFTools::make_zero_boundary_constraints(dofs, constraints);
    constraints.close();
    dealii::DynamicSparsityPattern couplings(dofs.n_dofs());
    dealii::DoFTools::make_sparsity_pattern(dofs, couplings, constraints, false);
    pattern.copy_from(couplings);
    assemble(mapping, dofs, diffusivity);

    system.reinit(pattern);
    system.copy_from(mass);
    system.add(multistep.implicit * method.step, stiffness);
    if (method.residual)
      ssor.initialize(system);
    else
      factors.emplace(system);
  }

  void advance(Vector &u, int steps)
  {
    // Constrained entries are 0 within the history.
    if (history.empty())
      constraints.set_zero(history.emplace_back(u));
    for (int k = 0; k < steps; ++k)
    {
      if (std::ssize(history) < method.order)
      {
        take_starting_step();
        history.push_back(next);
      }
      else
      {
        take_step();
        history.back().swap(next);
      }
      std::rotate(history.begin(), history.end() - 1, history.end());
    }
    u = history.front();
    constraints.distribute(u);
  }

private:
  void assemble(const dealii::Mapping<2> &mapping, const dealii::DoFHandler<2> &dofs,
                const Vector &diffusivity)
  {
    mass.reinit(pattern);
    stiffness.reinit(pattern);
    dealii::FEValues<2> shapes(mapping, dofs.get_fe(), dealii::QGauss<2>(dofs.get_fe().degree + 1),
                               dealii::update_values | dealii::update_gradients | dealii::update_JxW_values);
    const unsigned int n = shapes.dofs_per_cell;
    dealii::FullMatrix<double> cell_mass(n, n), cell_stiffness(n, n);
    std::vector<dealii::types::global_dof_index> indices(n);
    for (const auto &cell : dofs.active_cell_iterators())
    {
      shapes.reinit(cell);
      for (unsigned int i = 0; i < n; ++i)
        for (unsigned int j = 0; j <= i; ++j)
        {
          double values = 0, gradients = 0;
          for (unsigned int q = 0; q < shapes.n_quadrature_points; ++q)
          {
            values += shapes.shape_value(i, q) * shapes.shape_value(j, q) * shapes.JxW(q);
            gradients += shapes.shape_grad(i, q) * shapes.shape_grad(j, q) * shapes.JxW(q);
          }
          cell_mass(i, j) = cell_mass(j, i) = values;
          cell_stiffness(i, j) = cell_stiffness(j, i) = diffusivity[cell->active_cell_index()] * gradients;
        }
      cell->get_dof_indices(indices);
      constraints.distribute_local_to_global(cell_mass, indices, mass);
      constraints.distribute_local_to_global(cell_stiffness, indices, stiffness);
    }
  }

  void take_step()
  {
    sum = 0;
    for (int k = 0; k < method.order; ++k)
      add_with_reaction(sum, multistep.state[k], multistep.reaction[k] * method.step, history[k]);
    mass.vmult(right, sum);
    if (!factors)
    {
      // The reaction's weights extrapolate, which gives CG its guess.
      next = 0;
      for (int k = 0; k < method.order; ++k)
        next.add(multistep.reaction[k] / multistep.implicit, history[k]);
    }
    solve();
  }

  /// Of order 3. Just so much of the diffusion is implicit that it shares the matrix of the later steps.
  void take_starting_step()
  {
    const double share = multistep.implicit / diagonal;
    std::array<Vector, stages> values;
    Vector diffusing(sum.size());
    next = history.front();
    for (int i = 0; i < stages; ++i)
    {
      values[i] = next;
      sum = history.front();
      diffusing = 0;
      for (int j = 0; j <= i; ++j)
      {
        add_with_reaction(sum, 0, method.step * explicit_part[i][j], values[j]);
        diffusing.add(-method.step * (share * implicit_part[i][j] + (1 - share) * explicit_part[i][j]),
                      values[j]);
      }
      mass.vmult(right, sum);
      stiffness.vmult_add(right, diffusing);
      solve();
    }
  }

  void solve()
  {
    if (factors)
      return factors->solve(next, right);
    dealii::SolverControl control(right.size(), *method.residual * right.l2_norm(), false, false);
    dealii::SolverCG<Vector>(control).solve(system, next, right, ssor);
  }

  Method method;
  Multistep multistep;
  dealii::AffineConstraints<double> constraints;
  dealii::SparsityPattern pattern;
  Matrix mass, stiffness, system;
  std::optional<Factors> factors;
  dealii::PreconditionSSOR<Matrix> ssor;
  std::vector<Vector> history; ///< The newest first.
  Vector sum, right, next;
};

FiniteElements::FiniteElements(const dealii::Mapping<2> &mapping, const dealii::DoFHandler<2> &dofs,
                               const Vector &diffusivity, bool absorbs, const Method &method)
  : implementation(std::make_unique<Implementation>(mapping, dofs, diffusivity, absorbs, method))
{}

FiniteElements::~FiniteElements() = default;

void FiniteElements::advance(Vector &u, int steps)
{
  implementation->advance(u, steps);
}
} // namespace relaxrd::benchmarks
