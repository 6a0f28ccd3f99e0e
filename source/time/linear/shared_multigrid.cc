#include <relaxrd/internal/time/linear/shared_multigrid.h>

#include <deal.II/lac/trilinos_precondition.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_sparsity_pattern.h>
#include <deal.II/lac/trilinos_vector.h>

#include <Epetra_MultiVector.h>
#include <Teuchos_ParameterList.hpp>

namespace relaxrd::internal
{
namespace
{
namespace Trilinos = dealii::TrilinosWrappers;

class SharedMultigrid : public LinearSolver
{
public:
  explicit SharedMultigrid(const System::Shape &shape)
    : shape(shape), owned(shape.global_points * shape.fields)
  {
    owned.add_range(first_row(), first_row() + shape.size());
    owned.compress();
    for (Trilinos::MPI::Vector *v : {&source, &result})
      v->reinit(owned, shape.ranks.handle());
  }

  void prepare(const SparseMatrix &rows) override
  {
    if (!has_pattern)
      make_pattern(rows);
    for_each_row(rows, [&](auto row, auto length, const auto *columns, const double *values) {
      matrix.set(row, length, columns, values, false);
    });
    matrix.compress(dealii::VectorOperation::insert);
    multigrid.initialize(matrix, settings);
  }

  void solve(const double *right, double *x) override
  {
    std::copy_n(right, shape.size(), source.begin());
    multigrid.vmult(result, source);
    std::copy_n(result.begin(), shape.size(), x);
  }

private:
  Index first_row() const { return shape.first_point * shape.fields; }

  /// Gives the columns as deal.II's indices, which may be wider than ours.
  template <typename F>
  void for_each_row(const SparseMatrix &rows, const F &f) const
  {
    std::vector<dealii::types::global_dof_index> columns;
    for (Index row = 0; row < shape.size(); ++row)
    {
      const Index start = rows.starts[row];
      columns.assign(rows.columns.begin() + start, rows.columns.begin() + rows.starts[row + 1]);
      f(first_row() + row, columns.size(), columns.data(), &rows.values[start]);
    }
  }

  void make_pattern(const SparseMatrix &rows)
  {
    // deal.II takes any row length on a rank without rows for an overflow.
    Trilinos::SparsityPattern pattern(owned, shape.ranks.handle(), shape.size() > 0 ? 6 + shape.fields : 0);
    for_each_row(rows, [&](auto row, auto length, const auto *columns, const double *) {
      pattern.add_entries(row, columns, columns + length);
    });
    pattern.compress();
    matrix.reinit(pattern);
    has_pattern = true;

    Trilinos::PreconditionAMG::AdditionalData choices;
    constexpr double weak_coupling = 0.02; // Of the diagonal. Aggregates then end where D jumps.
    choices.aggregation_threshold = weak_coupling;
    choices.smoother_sweeps = 1;
    choices.smoother_type = shape.fields == 1 ? "symmetric Gauss-Seidel" : "ILU";
    std::unique_ptr<Epetra_MultiVector> no_modes;
    choices.set_parameters(settings, no_modes, matrix);
    settings.set("PDE equations", shape.fields);
  }

  const System::Shape &shape;
  dealii::IndexSet owned;
  bool has_pattern = false;
  Trilinos::SparseMatrix matrix;
  Teuchos::ParameterList settings;
  Trilinos::PreconditionAMG multigrid;
  Trilinos::MPI::Vector source, result;
};
} // namespace

std::unique_ptr<LinearSolver> make_shared_multigrid(const System::Shape &shape)
{
  return std::make_unique<SharedMultigrid>(shape);
}
} // namespace relaxrd::internal
