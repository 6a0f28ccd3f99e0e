#include <relaxrd/internal/time/methods/linearization.h>
#include <relaxrd/internal/time/methods/newton_krylov.h>
#include <relaxrd/options.h>

#include <deal.II/lac/solver_gmres.h>
#include <deal.II/lac/trilinos_precondition.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_sparsity_pattern.h>
#include <deal.II/lac/trilinos_vector.h>

#include <Epetra_MultiVector.h>
#include <Teuchos_ParameterList.hpp>

namespace relaxrd::internal
{
namespace Trilinos = dealii::TrilinosWrappers;

/// Trilinos' vectors hold changes of u in units of the accuracy, in the order of SparseRows.
class NewtonKrylov::Implementation
{
  using Vector = Trilinos::MPI::Vector;

public:
  explicit Implementation(Workspace &work)
    : work(work), shape(work.system.shape()), counts(work.counts), owned(shape.global_points * shape.fields),
      rate(work.size()), trial(work.size()), scratch(work.size()), is_dormant(work.size())
  {
    owned.add_range(first_row(), first_row() + work.size());
    owned.compress();
    for (Vector *v : {&residual, &correction, &scaled})
      v->reinit(owned, shape.ranks.handle());
  }

  void prepare(double t, double new_gamma, const double *u, const double *first_rate, Accuracy accuracy)
  {
    gamma = new_gamma;
    // A field that is still zero takes its unit from the change that it is about to make, or else from the
    // others.
    const double tolerance = StepOptions().tolerance;
    units.assign(accuracy.begin(), accuracy.end());
    for (int f = 0; f < shape.fields; ++f)
      if (units[f] == 0)
        units[f] =
            tolerance * gamma *
            shape.ranks.max(range(shape.local_points, first_rate + f * shape.local_points).magnitude());
    const double largest = *std::max_element(units.begin(), units.end());
    std::replace(units.begin(), units.end(), 0.0, largest > 0 ? largest : tolerance * tolerance);

    // The probe is a tenth of the accuracy, and so nearly linear, but must leave half the digits of every
    // field.
    probe_units = infinity;
    for (int f = 0; f < shape.fields; ++f)
    {
      const double size = shape.ranks.max(range(shape.local_points, u + f * shape.local_points).magnitude());
      probe_units =
          std::min(probe_units, size > 0 ? std::max(0.1, std::sqrt(epsilon) * size / units[f]) : infinity);
    }
    probe_units = probe_units < infinity ? probe_units : 0.1;

    work.parts.linearization->approximate_jacobian(t, gamma, u, units, rows);
    if (!has_pattern)
      make_pattern();
    for_each_row([&](auto row, auto length, const auto *columns, const double *values) {
      matrix.set(row, length, columns, values, false);
    });
    matrix.compress(dealii::VectorOperation::insert);
    multigrid.initialize(matrix, settings);
  }

  bool solve(double t, const double *right, double *u)
  {
    constexpr int most_iterations = 8;
    double last_change = infinity;
    for (int iteration = 0; iteration < most_iterations; ++iteration)
    {
      ++counts.newton;
      work.evaluate(t, u, {scratch.data(), gamma, {{1, right}, {-1, u}}, rate.data()});
      find_dormant(u, scratch.data());
      to_trilinos(scratch.data(), residual);
      if (!std::isfinite(residual.l2_norm()) || !solve_linear(t, u))
        return false;
      from_trilinos(correction, scratch.data());
      combine(work.size(), {{1, u}, {1, scratch.data()}}, u);

      // What is left of the error, judging by how fast the changes shrink.
      const double change = root_mean_square(correction), ratio = std::min(change / last_change, 0.9);
      if (change * (iteration == 0 ? 1 : ratio / (1 - ratio)) < 0.1)
        return true;
      if (!(change < 2 * last_change))
        return false;
      last_change = change;
    }
    return false;
  }

  void damp(double *v)
  {
    to_trilinos(v, residual);
    precondition(correction, residual);
    from_trilinos(correction, v);
  }

private:
  template <typename Apply>
  struct Operator
  {
    Apply apply;
    void vmult(Vector &result, const Vector &v) const { apply(result, v); }
  };

  Index first_row() const { return shape.first_point * shape.fields; }

  double root_mean_square(const Vector &v) const { return v.l2_norm() / std::sqrt(owned.size()); }

  /// Gives the columns as deal.II's indices, which may be wider than ours.
  template <typename F>
  void for_each_row(F &&f) const
  {
    std::vector<dealii::types::global_dof_index> columns;
    for (Index row = 0; row < work.size(); ++row)
    {
      const Index start = rows.starts[row];
      columns.assign(rows.columns.begin() + start, rows.columns.begin() + rows.starts[row + 1]);
      f(first_row() + row, columns.size(), columns.data(), &rows.values[start]);
    }
  }

  void make_pattern()
  {
    // deal.II takes any row length on a rank without rows for an overflow.
    Trilinos::SparsityPattern pattern(owned, shape.ranks.handle(), work.size() > 0 ? 6 + shape.fields : 0);
    for_each_row([&](auto row, auto length, const auto *columns, const double *) {
      pattern.add_entries(row, columns, columns + length);
    });
    pattern.compress();
    matrix.reinit(pattern);
    has_pattern = true;

    Trilinos::PreconditionAMG::AdditionalData choices;
    choices.aggregation_threshold = 0.02;
    choices.smoother_sweeps = 1;
    choices.smoother_type = shape.fields == 1 ? "symmetric Gauss-Seidel" : "ILU";
    std::unique_ptr<Epetra_MultiVector> no_modes;
    choices.set_parameters(settings, no_modes, matrix);
    settings.set("PDE equations", shape.fields);
  }

  /// A value that is exactly 0, and that nothing moves, must not be seeded by what multigrid spreads about.
  void find_dormant(const double *u, const double *defect)
  {
    const Index n = shape.local_points;
    for (int f = 0; f < shape.fields; ++f)
    {
      const bool is_absent =
          !shape.ranks.any(range(n, u + f * n).magnitude() > 0 || range(n, defect + f * n).magnitude() > 0);
      for (Index i = 0; i < n; ++i)
        is_dormant[i * shape.fields + f] = is_absent || (rows.is_isolated[i * shape.fields + f] &&
                                                         u[f * n + i] == 0 && defect[f * n + i] == 0);
    }
  }

  void to_trilinos(const double *u, Vector &v) const
  {
    double *const entries = v.begin();
    for (int f = 0; f < shape.fields; ++f)
      for (Index i = 0; i < shape.local_points; ++i)
        entries[i * shape.fields + f] = u[f * shape.local_points + i] / units[f];
  }

  void from_trilinos(const Vector &v, double *u) const
  {
    const double *const entries = v.begin();
    for (int f = 0; f < shape.fields; ++f)
      for (Index i = 0; i < shape.local_points; ++i)
        u[f * shape.local_points + i] = entries[i * shape.fields + f] * units[f];
  }

  void precondition(Vector &result, const Vector &v)
  {
    std::transform(v.begin(), v.end(), rows.row_scale.begin(), scaled.begin(), std::multiplies());
    multigrid.vmult(result, scaled);
    double *const entries = result.begin();
    for (Index row = 0; row < work.size(); ++row)
      entries[row] = is_dormant[row] ? 0 : entries[row] * rows.column_scale[row];
  }

  /// result = (I - gamma J) v.
  void apply_jacobian(double t, const double *u, Vector &result, const Vector &v)
  {
    const double size = v.linfty_norm(), probe = size > 0 ? probe_units / size : 1;
    from_trilinos(v, scratch.data());
    combine(work.size(), {{1, u}, {probe, scratch.data()}}, trial.data());
    work.evaluate(t, trial.data(),
                  {scratch.data(), -gamma / probe, {{gamma / probe, rate.data()}, {1, scratch.data()}}});
    to_trilinos(scratch.data(), result);
  }

  bool solve_linear(double t, const double *u)
  {
    constexpr unsigned int most_iterations = 15;
    const auto jacobian = [&](Vector &result, const Vector &v) { apply_jacobian(t, u, result, v); };
    const auto preconditioner = [&](Vector &result, const Vector &v) { precondition(result, v); };

    dealii::ReductionControl control(most_iterations, 0, 0.01, false, false);
    dealii::SolverGMRES<Vector> gmres(control, memory,
                                      dealii::SolverGMRES<Vector>::AdditionalData(most_iterations + 2));
    correction = 0;
    try
    {
      gmres.solve(Operator<decltype(jacobian)>{jacobian}, correction, residual,
                  Operator<decltype(preconditioner)>{preconditioner});
    }
    catch (const dealii::SolverControl::NoConvergence &)
    {
      // A rough correction still serves Newton's method, if it is a correction at all.
    }
    counts.krylov += control.last_step();
    return control.last_value() <= 0.5 * control.initial_value();
  }

  Workspace &work;
  const System::Shape &shape;
  SolverCounts &counts;
  double gamma = 0, probe_units = 0;
  std::vector<double> units;

  dealii::IndexSet owned;
  SparseRows rows;
  bool has_pattern = false;
  Trilinos::SparseMatrix matrix;
  Teuchos::ParameterList settings;
  Trilinos::PreconditionAMG multigrid;

  // deal.II's shared pool would keep vectors until after MPI has ended.
  dealii::PrimitiveVectorMemory<Vector> memory;
  Vector residual, correction, scaled;
  Buffer rate, trial, scratch;
  std::vector<bool> is_dormant;
};

NewtonKrylov::NewtonKrylov(Workspace &work) : implementation(std::make_unique<Implementation>(work)) {}

NewtonKrylov::~NewtonKrylov() = default;

void NewtonKrylov::prepare(double t, double gamma, const double *u, const double *rate, Accuracy accuracy)
{
  implementation->prepare(t, gamma, u, rate, accuracy);
}

bool NewtonKrylov::solve(double t, const double *right, double *u)
{
  return implementation->solve(t, right, u);
}

void NewtonKrylov::damp(double *v)
{
  implementation->damp(v);
}
} // namespace relaxrd::internal
