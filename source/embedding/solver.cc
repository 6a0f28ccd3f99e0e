#include <relaxrd/internal/embedding/attachment.h>
#include <relaxrd/internal/embedding/host_model.h>
#include <relaxrd/internal/grid/deal_ii_versions.h>
#include <relaxrd/internal/text/refuse.h>
#include <relaxrd/solver.h>

#include <deal.II/lac/block_vector.h>
#include <deal.II/lac/la_parallel_block_vector.h>
#include <deal.II/lac/petsc_block_vector.h>
#ifndef RELAXRD_NO_EPETRA
#include <deal.II/lac/trilinos_parallel_block_vector.h>
#endif

namespace relaxrd
{
using dealii::DoFHandler;
using internal::refuse;

namespace
{
/// A copy of the host's communicator, so that our messages cannot meet the host's.
class OwnCommunicator
{
public:
  explicit OwnCommunicator(MPI_Comm host) : handle(host), is_copy(internal::Communicator(host).size() > 1)
  {
    if (is_copy)
      MPI_Comm_dup(host, &handle);
  }
  OwnCommunicator(const OwnCommunicator &) = delete;
  OwnCommunicator &operator=(const OwnCommunicator &) = delete;
  ~OwnCommunicator()
  {
    if (int has_ended = 0; is_copy && MPI_Finalized(&has_ended) == MPI_SUCCESS && has_ended == 0)
      MPI_Comm_free(&handle);
  }

  MPI_Comm handle;

private:
  bool is_copy;
};

const Problem &checked(const Problem &problem)
{
  if (!(problem.stepping.tolerance >= 1e-14 && problem.stepping.tolerance <= 0.1 &&
        problem.stepping.step.value_or(1) > 0))
    refuse("The tolerance must lie between 1e-14 and 0.1, and a fixed step must be positive.");
  if (!(problem.stepping.longest_step.value_or(1) > 0) ||
      !std::ranges::all_of(problem.stepping.break_times, [](double t) { return std::isfinite(t); }))
    refuse("The longest step must be positive, and the break times finite.");
  return problem;
}
} // namespace

template <int dim>
class Solver<dim>::Implementation
{
public:
  using Attachment = internal::Attachment<dim>;

  Implementation(const dealii::Mapping<dim> *mapping, const DoFHandler<dim> &dof_handler,
                 const Problem &problem, unsigned int first_component)
    : mapping(mapping), dof_handler(dof_handler), problem(checked(problem)), first_component(first_component),
      communicator(internal::communicator_of(dof_handler)), ranks(communicator.handle), host(attach())
  {}

  std::unique_ptr<Attachment> attach(const std::optional<internal::Grid> &stored = {}) const
  {
    return std::make_unique<Attachment>(dof_handler, mapping, problem, first_component, ranks, stored);
  }

  /// Takes up a state of version 1 whose grid missed a narrow part of the mesh. False for any other.
  bool migrate(const std::string &bytes)
  {
    const internal::Grid &grid = host->coupling().cells().grid;
    const std::optional stored = internal::grid_of_first_version(bytes, grid, ranks);
    if (!stored || stored->cells == grid.cells)
      return false;
    const std::unique_ptr<Attachment> old = attach(stored);
    if (old->resolves_mesh())
      return false;
    old->coupling().load(bytes);
    host->coupling().inherit(old->coupling(), [](int, std::span<const double>) {});
    return true;
  }

  template <typename VectorType>
  void check(const VectorType &vector) const
  {
    const bool fits = vector.size() == dof_handler.n_dofs() &&
                      (dealii::is_serial_vector<VectorType>::value ||
                       vector.locally_owned_elements() == dof_handler.locally_owned_dofs());
    if (ranks.any(!fits))
      refuse("The vector must have the DoFHandler's {} entries, owned by the same ranks.",
             dof_handler.n_dofs());
  }

  template <typename VectorType>
  internal::Coupling::Read reader(const VectorType &u) const
  {
    host->follow_host();
    check(u);
    return {[&](int s, std::span<double> values) { internal::read_entries(host->entries(s), u, values); },
            std::is_same_v<typename VectorType::value_type, float>};
  }

  template <typename VectorType>
  internal::Coupling::Write writer(const Attachment &to, VectorType &u) const
  {
    check(u);
    return [&](int s, std::span<const double> values) {
      internal::write_entries(to.entries(s), values, ranks, u);
    };
  }

  const dealii::Mapping<dim> *const mapping;
  const DoFHandler<dim> &dof_handler;
  const Problem problem;
  const unsigned int first_component;
  const OwnCommunicator communicator;
  const internal::Communicator ranks;
  std::unique_ptr<Attachment> host;
  bool is_prepared = false; ///< For a change of the mesh.
};

template <int dim>
Solver<dim>::Solver(const DoFHandler<dim> &dof_handler, const Problem &problem, unsigned int first_component)
  : implementation(std::make_unique<Implementation>(nullptr, dof_handler, problem, first_component))
{}

template <int dim>
Solver<dim>::Solver(const dealii::Mapping<dim> &mapping, const DoFHandler<dim> &dof_handler,
                    const Problem &problem, unsigned int first_component)
  : implementation(std::make_unique<Implementation>(&mapping, dof_handler, problem, first_component))
{}

template <int dim>
Solver<dim>::Solver(Solver &&) noexcept = default;

template <int dim>
Solver<dim> &Solver<dim>::operator=(Solver &&) noexcept = default;

template <int dim>
Solver<dim>::~Solver() = default;

template <int dim>
template <typename VectorType>
void Solver<dim>::advance(VectorType &u, double t, double dt)
{
  if (!(dt >= 0 && std::isfinite(t + dt)))
    refuse("advance() needs a finite time and a step that is not negative, not {} and {}.", t, dt);
  Implementation &self = *implementation;
  const internal::Coupling::Read read = self.reader(u);
  try
  {
    self.host->coupling().advance(read, self.writer(*self.host, u), t, dt);
  }
  catch (const RunError &error)
  {
    throw RunError(internal::in_hosts_words(error.what()));
  }
  self.is_prepared = false;
}

template <int dim>
void Solver<dim>::set_field(const std::string &name, const dealii::Function<dim> &function)
{
  implementation->host->set_field(name, function);
}

template <int dim>
template <typename VectorType>
void Solver<dim>::set_field(const std::string &name, const DoFHandler<dim> &dof_handler,
                            const VectorType &values, unsigned int component)
{
  set_fields({name}, dof_handler, values, component);
}

template <int dim>
template <typename VectorType>
void Solver<dim>::set_fields(const std::vector<std::string> &names, const DoFHandler<dim> &dof_handler,
                             const VectorType &values, unsigned int first_component)
{
  if (names.empty())
    refuse("set_fields() needs the name of a field.");
  if (!dof_handler.has_active_dofs() || values.size() != dof_handler.n_dofs() ||
      first_component + names.size() > dof_handler.get_fe().n_components())
    refuse("The vector or the component of the field '{}' does not suit its DoFHandler.", names.back());
  const internal::Communicator &ranks = implementation->ranks;
  if (ranks.size() > 1 && !dealii::is_serial_vector<VectorType>::value &&
      dof_handler.get_fe().n_dofs_per_face() > 0 && !ranks.any(values.has_ghost_elements()))
    refuse("The vector of the field '{}' needs its ghost entries.", names.front());
  implementation->host->set_fields(names, dof_handler, first_component,
                                   [&](const internal::Dofs &dofs, std::vector<double> &entries) {
                                     values.extract_subvector_to(dofs, entries);
                                   });
}

template <int dim>
template <typename VectorType>
void Solver<dim>::prepare_for_coarsening_and_refinement(const VectorType &u)
{
  implementation->host->coupling().catch_up(implementation->reader(u));
  implementation->is_prepared = true;
}

template <int dim>
template <typename VectorType>
void Solver<dim>::interpolate(VectorType &u)
{
  Implementation &self = *implementation;
  if (!self.is_prepared)
    refuse("interpolate() needs a call of prepare_for_coarsening_and_refinement() before the mesh changes.");
  std::unique_ptr<internal::Attachment<dim>> host = self.attach();
  host->coupling().inherit(self.host->coupling(), self.writer(*host, u));
  self.host = std::move(host);
  self.is_prepared = false;
}

template <int dim>
void Solver<dim>::save(std::ostream &out) const
{
  implementation->host->follow_host();
  const std::string bytes = implementation->host->coupling().save();
  implementation->ranks.on_root([&] {
    if (!out.write(bytes.data(), std::ssize(bytes)).flush())
      throw RunError("The solver's state could not be written to the stream.");
  });
}

template <int dim>
void Solver<dim>::load(std::istream &in)
{
  implementation->host->follow_host();
  std::string bytes;
  implementation->ranks.on_root([&] { bytes = internal::read_bytes(in); });
  if (!implementation->migrate(bytes))
    implementation->host->coupling().load(bytes);
  implementation->is_prepared = false;
}

template <int dim>
template <typename VectorType>
void Solver<dim>::rate(double t, const VectorType &u, VectorType &result)
{
  Implementation &self = *implementation;
  const internal::Coupling::Read read = self.reader(u);
  self.host->check_resolution();
  self.host->coupling().rate(read, self.writer(*self.host, result), t);
}

template <int dim>
template <typename VectorType>
double Solver<dim>::spectral_radius(double t, const VectorType &u)
{
  return implementation->host->coupling().spectral_radius(implementation->reader(u), t);
}

template <int dim>
double Solver<dim>::spacing() const
{
  return implementation->host->coupling().space().grid().smallest_spacing();
}

template <int dim>
Statistics Solver<dim>::statistics() const
{
  const internal::Coupling &coupling = implementation->host->coupling();
  const auto [steps, rejected, evaluations] = coupling.work();
  return {steps, rejected, evaluations, coupling.warnings()};
}

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are types.
#define RELAXRD_INSTANTIATE_FOR(dim, VectorType)                                                             \
  template void Solver<dim>::advance(VectorType &, double, double);                                          \
  template void Solver<dim>::set_field(const std::string &, const DoFHandler<dim> &, const VectorType &,     \
                                       unsigned int);                                                        \
  template void Solver<dim>::set_fields(const std::vector<std::string> &, const DoFHandler<dim> &,           \
                                        const VectorType &, unsigned int);                                   \
  template void Solver<dim>::prepare_for_coarsening_and_refinement(const VectorType &);                      \
  template void Solver<dim>::interpolate(VectorType &);                                                      \
  template void Solver<dim>::rate(double, const VectorType &, VectorType &);                                 \
  template double Solver<dim>::spectral_radius(double, const VectorType &);

#define RELAXRD_INSTANTIATE(VectorType)                                                                      \
  RELAXRD_INSTANTIATE_FOR(1, VectorType)                                                                     \
  RELAXRD_INSTANTIATE_FOR(2, VectorType)                                                                     \
  RELAXRD_INSTANTIATE_FOR(3, VectorType)
// NOLINTEND(bugprone-macro-parentheses)

template class Solver<1>;
template class Solver<2>;
template class Solver<3>;

RELAXRD_INSTANTIATE(dealii::Vector<double>)
RELAXRD_INSTANTIATE(dealii::Vector<float>)
RELAXRD_INSTANTIATE(dealii::BlockVector<double>)
RELAXRD_INSTANTIATE(dealii::BlockVector<float>)
RELAXRD_INSTANTIATE(dealii::LinearAlgebra::distributed::Vector<double>)
RELAXRD_INSTANTIATE(dealii::LinearAlgebra::distributed::Vector<float>)
RELAXRD_INSTANTIATE(dealii::LinearAlgebra::distributed::BlockVector<double>)
RELAXRD_INSTANTIATE(dealii::LinearAlgebra::distributed::BlockVector<float>)
#ifndef RELAXRD_NO_EPETRA
RELAXRD_INSTANTIATE(dealii::TrilinosWrappers::MPI::Vector)
RELAXRD_INSTANTIATE(dealii::TrilinosWrappers::MPI::BlockVector)
#endif
#ifdef RELAXRD_HAS_PETSC
RELAXRD_INSTANTIATE(dealii::PETScWrappers::MPI::Vector)
RELAXRD_INSTANTIATE(dealii::PETScWrappers::MPI::BlockVector)
#endif
} // namespace relaxrd
