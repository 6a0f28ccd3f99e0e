#pragma once

#include <relaxrd/exceptions.h>
#include <relaxrd/problem.h>

#include <deal.II/base/function.h>
#include <deal.II/dofs/dof_handler.h>

#include <cstdint>
#include <memory>

namespace relaxrd
{
/// The work of a Solver so far.
struct Statistics
{
  std::int64_t steps = 0;
  std::int64_t rejected_steps = 0;
  std::int64_t evaluations = 0;      ///< Of the spatial operator.
  std::vector<std::string> warnings; ///< Such as a bound that had to be given up.
};

/**
 * Solves a Problem on a host code's mesh and vectors. It prints nothing, and shares nothing with other
 * solvers.
 *
 * The mesh is serial, shared or distributed, and its active cells are equal boxes that fill a box. Each
 * species is a component with one unknown a cell, such as `FE_DGQ<dim>(0)`, which is its value at the cell's
 * centre.
 *
 * `VectorType` is `Vector<double>`, `LinearAlgebra::distributed::Vector<double>` or
 * `TrilinosWrappers::MPI::Vector`. Every call is collective on the mesh's communicator, and throws an
 * InputError or a RunError on all ranks or none.
 */
template <int dim>
class Solver
{
public:
  /// The species are the components from `first_component` on. After a change to the mesh or to the numbering
  /// of the unknowns, make a new solver.
  Solver(const dealii::DoFHandler<dim> &dof_handler, const Problem &problem,
         unsigned int first_component = 0);
  Solver(Solver &&) noexcept;
  Solver &operator=(Solver &&) noexcept;
  ~Solver();

  /// Advances u from time t to t + dt, in as many steps as it takes. If this throws, u is unchanged.
  template <typename VectorType>
  void advance(VectorType &u, double t, double dt);

  /// Sets one of Problem::fields to a function's values at the cells' centres. Each must be set before it is
  /// used.
  void set_field(const std::string &name, const dealii::Function<dim> &function);

  /// The same for a component of any finite-element function on this mesh. `values` must include the ghost
  /// entries.
  template <typename VectorType>
  void set_field(const std::string &name, const dealii::DoFHandler<dim> &dof_handler,
                 const VectorType &values, unsigned int component = 0);

  /// The spatial operator alone, for another integrator: sets the species' entries of `result` to du/dt.
  template <typename VectorType>
  void rate(double t, const VectorType &u, VectorType &result);

  /// An upper estimate of the spectral radius of rate()'s Jacobian. Forward Euler is stable up to 2 over it.
  template <typename VectorType>
  double spectral_radius(double t, const VectorType &u);

  Statistics statistics() const;

private:
  class Implementation;
  std::unique_ptr<Implementation> implementation;
};
} // namespace relaxrd
