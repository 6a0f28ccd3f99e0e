#pragma once

#include <relaxrd/exceptions.h>
#include <relaxrd/problem.h>

#include <deal.II/base/function.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/mapping.h>

#include <boost/serialization/string.hpp>

#include <cstdint>
#include <memory>
#include <sstream>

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
 * The mesh is serial, shared or distributed, and may be adaptively refined, unstructured or curved. Each
 * species is a component of FE_Q, FE_DGQ or FE_SimplexP. The solver lays a uniform grid over the mesh, keeps
 * its own state on that, and takes up what the host changes between calls. If the cells are equal boxes that
 * fill a box, and the species have one unknown a cell, the mesh itself is the grid.
 *
 * `VectorType` is the `Vector` or `BlockVector` of `dealii` or `LinearAlgebra::distributed`, for double or
 * float, or that of `TrilinosWrappers::MPI` or `PETScWrappers::MPI`. Every call is collective on the mesh's
 * communicator, and throws an InputError or a RunError on all ranks or none.
 */
template <int dim>
class Solver
{
public:
  /// The species are the components from `first_component` on. After a change to the mesh, call interpolate()
  /// or make a new solver. A new numbering is followed.
  Solver(const dealii::DoFHandler<dim> &dof_handler, const Problem &problem,
         unsigned int first_component = 0);

  /// The same for curved cells. The mapping must outlive the solver.
  Solver(const dealii::Mapping<dim> &mapping, const dealii::DoFHandler<dim> &dof_handler,
         const Problem &problem, unsigned int first_component = 0);
  Solver(const dealii::Mapping<dim> &&, const dealii::DoFHandler<dim> &, const Problem &,
         unsigned int = 0) = delete;

  Solver(Solver &&) noexcept;
  Solver &operator=(Solver &&) noexcept;
  ~Solver();

  /// Advances u from time t to t + dt, in as many steps as it takes. If this throws, u and the
  /// solver's state are unchanged. A call from the same t as the last, with a u that is nearer to where that
  /// began than to where it ended, takes its place.
  template <typename VectorType>
  void advance(VectorType &u, double t, double dt);

  /// Sets one of Problem::fields to a function's values, which are copied. Each must be set before it is
  /// used.
  void set_field(const std::string &name, const dealii::Function<dim> &function);

  /// The same for a component of any finite-element function on this mesh. `values` must include the ghost
  /// entries.
  template <typename VectorType>
  void set_field(const std::string &name, const dealii::DoFHandler<dim> &dof_handler,
                 const VectorType &values, unsigned int component = 0);

  /// The same for consecutive components, such as those of a velocity.
  template <typename VectorType>
  void set_fields(const std::vector<std::string> &names, const dealii::DoFHandler<dim> &dof_handler,
                  const VectorType &values, unsigned int first_component = 0);

  /// Call this before the mesh changes or moves. It takes up u as it now is.
  template <typename VectorType>
  void prepare_for_coarsening_and_refinement(const VectorType &u);

  /// Call this once the unknowns are distributed anew. The state and the fields move to the new mesh, and the
  /// species' entries of u are set from the state.
  template <typename VectorType>
  void interpolate(VectorType &u);

  /// Writes the state for the host's checkpoint, which must hold u too. Only rank 0 uses its stream, which
  /// should be binary.
  void save(std::ostream &out) const;

  /// Reads a state that was saved on the same mesh, by any number of ranks. It has no fields. Throws an
  /// InputError for one that is damaged, or of other species or another grid.
  void load(std::istream &in);

  /// Those two for a Boost archive. Every rank needs an archive, but only that of rank 0 holds the state.
  template <typename Archive>
  void serialize(Archive &archive, unsigned int /*version*/)
  {
    std::ostringstream out;
    if (Archive::is_saving::value)
      save(out);
    std::string bytes = out.str();
    archive &bytes;
    if (std::istringstream in(bytes); Archive::is_loading::value)
      load(in);
  }

  /// The spatial operator alone, for another integrator: sets the species' entries of `result` to du/dt. The
  /// grid must be nowhere finer than the mesh's nodes.
  template <typename VectorType>
  void rate(double t, const VectorType &u, VectorType &result);

  /// An upper estimate of the spectral radius of rate()'s Jacobian. Forward Euler is stable up to 2 over it.
  template <typename VectorType>
  double spectral_radius(double t, const VectorType &u);

  /// The smallest spacing of the grid.
  double spacing() const;

  Statistics statistics() const;

private:
  class Implementation;
  std::unique_ptr<Implementation> implementation;
};
} // namespace relaxrd
