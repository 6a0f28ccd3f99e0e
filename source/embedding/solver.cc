#include <relaxrd/internal/embedding/cell_transfer.h>
#include <relaxrd/internal/embedding/host_model.h>
#include <relaxrd/internal/embedding/host_vectors.h>
#include <relaxrd/internal/embedding/triangulation.h>
#include <relaxrd/internal/grid/deal_ii_versions.h>
#include <relaxrd/internal/simulation/fine_data.h>
#include <relaxrd/internal/simulation/maps.h>
#include <relaxrd/internal/text/refuse.h>
#include <relaxrd/solver.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/fe/fe_values.h>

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

template <int dim>
internal::Grid checked_grid(const DoFHandler<dim> &dof_handler, const Problem &problem, MPI_Comm handle)
{
  if (!(problem.stepping.tolerance >= 1e-14 && problem.stepping.tolerance <= 0.1 &&
        problem.stepping.step.value_or(1) > 0))
    refuse("The tolerance must lie between 1e-14 and 0.1, and a fixed step must be positive.");
  if (!(problem.stepping.longest_step.value_or(1) > 0) ||
      !std::ranges::all_of(problem.stepping.break_times, [](double t) { return std::isfinite(t); }))
    refuse("The longest step must be positive, and the break times finite.");
  internal::Grid grid = internal::grid_of(dof_handler.get_triangulation(), internal::Communicator(handle));
  grid.geometry = problem.geometry;
  if (grid.radial_power(0) > 0 && (dim + grid.radial_power(0) > 3 || grid.lower[0] < 0))
    refuse("Cylindrical geometry has one or two dimensions, and spherical geometry one; x is a radius, from "
           "0 up.");
  if (!dof_handler.has_active_dofs() || dof_handler.get_fe_collection().size() != 1)
    refuse("The DoFHandler must have its unknowns distributed, for one finite element.");
  return grid;
}

/// The place among a cell's unknowns of a component's only one.
template <int dim>
unsigned int only_unknown(const dealii::FiniteElement<dim> &element, unsigned int component)
{
  if (component >= element.n_components() ||
      element.base_element(element.component_to_base_index(component).first).n_dofs_per_cell() != 1)
    refuse("Each species needs a component with one unknown a cell, such as FE_DGQ(0), but {} has no such "
           "component {}.",
           element.get_name(), component);
  return element.component_to_system_index(component, 0);
}
} // namespace

template <int dim>
class Solver<dim>::Implementation
{
public:
  Implementation(const DoFHandler<dim> &dof_handler, const Problem &problem, unsigned int first_component)
    : dof_handler(dof_handler), communicator(internal::communicator_of(dof_handler)),
      engine(internal::make_model(problem, dim, internal::Communicator(communicator.handle)),
             internal::Partition(checked_grid(dof_handler, problem, communicator.handle),
                                 internal::Communicator(communicator.handle)),
             problem.scheme, problem.stepping),
      space(engine.space), n_dofs(dof_handler.n_dofs()), dofs(problem.species.size()),
      field_names(problem.fields), is_set(field_names.size())
  {
    std::vector<internal::NamedFile> maps;
    for (const Problem::Map &map : problem.maps)
      maps.push_back({map.name, map.file, "The map " + map.name});
    internal::load_maps(maps, space);

    std::vector<unsigned int> places;
    for (std::size_t s = 0; s < dofs.size(); ++s)
      places.push_back(only_unknown(dof_handler.get_fe(), first_component + s));

    std::vector<internal::Cell> cells;
    internal::Dofs indices(dof_handler.get_fe().n_dofs_per_cell());
    for (const auto &cell : dof_handler.active_cell_iterators())
      if (cell->is_locally_owned())
      {
        cells.push_back(internal::cell_at(space.grid(), cell->center()));
        cell->get_dof_indices(indices);
        for (std::size_t s = 0; s < dofs.size(); ++s)
          dofs[s].push_back(indices[places[s]]);
      }
    transfer.emplace(space.partition, cells);
    values.resize(cells.size());
  }

  template <typename VectorType>
  void check(const VectorType &vector) const
  {
    check_mesh();
    const bool fits =
        vector.size() == n_dofs && (std::is_same_v<VectorType, dealii::Vector<double>> ||
                                    vector.locally_owned_elements() == dof_handler.locally_owned_dofs());
    if (space.ranks().any(!fits))
      refuse("The vector must have the DoFHandler's {} entries, owned by the same ranks.", n_dofs);
  }

  template <typename VectorType>
  void read(const VectorType &u)
  {
    check(u);
    if (const auto unset = std::find(is_set.begin(), is_set.end(), false); unset != is_set.end())
      refuse("The field '{}' has no values yet. Call set_field() first.",
             field_names[unset - is_set.begin()]);
    for (int s = 0; s < space.model.size(); ++s)
    {
      u.extract_subvector_to(dofs[s], values);
      transfer->to_grid(values, engine.field(s));
    }
  }

  template <typename VectorType>
  void write(std::span<const double> state, VectorType &result)
  {
    for (int s = 0; s < space.model.size(); ++s)
    {
      transfer->from_grid(state.subspan(s * space.n_points, space.n_points), values);
      internal::write_entries(dofs[s], values, space.ranks(), result);
    }
  }

  /// Sets a field to value(cell) for the cells of `cells_of`.
  template <typename Value>
  void set_field(const std::string &name, const DoFHandler<dim> &cells_of, const Value &value)
  {
    check_mesh();
    const std::size_t k = std::find(field_names.begin(), field_names.end(), name) - field_names.begin();
    if (k == field_names.size())
      refuse("There is no field '{}'. Add it to Problem::fields.", name);
    if (&cells_of.get_triangulation() != &dof_handler.get_triangulation())
      refuse("The field '{}' must be given on the solver's own mesh.", name);
    space.ranks().together([&] {
      auto next = values.begin();
      for (const auto &cell : cells_of.active_cell_iterators())
        if (cell->is_locally_owned() && !std::isfinite(*next++ = value(cell)))
          refuse("The field '{}' is not finite at {}.", name,
                 space.grid().describe(internal::cell_at(space.grid(), cell->center())));
    });
    transfer->to_grid(values, space.fields[k]);
    is_set[k] = true;
  }

  const DoFHandler<dim> &dof_handler;
  OwnCommunicator communicator;
  internal::Engine engine;
  internal::Discretization &space;
  internal::Buffer rate;
  std::int64_t n_rates = 0;
  std::optional<std::vector<std::string>> about_data; ///< Warnings, found at the first call.

private:
  void check_mesh() const
  {
    if (dof_handler.n_dofs() != n_dofs ||
        static_cast<internal::Index>(dof_handler.get_triangulation().n_global_active_cells()) !=
            space.grid().size())
      refuse("The mesh or its unknowns have changed since the solver was made. Make a new solver.");
  }

  dealii::types::global_dof_index n_dofs;
  std::vector<internal::Dofs> dofs; ///< For each species, of this rank's cells in the mesh.
  std::vector<double> values;       ///< Of those cells.
  std::optional<internal::CellTransfer> transfer;
  std::vector<std::string> field_names;
  std::vector<bool> is_set;
};

template <int dim>
Solver<dim>::Solver(const DoFHandler<dim> &dof_handler, const Problem &problem, unsigned int first_component)
  : implementation(std::make_unique<Implementation>(dof_handler, problem, first_component))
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
  internal::Engine &engine = implementation->engine;
  implementation->read(u);
  engine.start(t);
  if (!implementation->about_data && dt > 0)
    implementation->about_data = internal::fine_data_warnings(engine, {t, t + dt});
  while (engine.stepper.time() < t + dt)
    engine.step(t + dt);
  implementation->write(engine.stepper.state(), u);
}

template <int dim>
void Solver<dim>::set_field(const std::string &name, const dealii::Function<dim> &function)
{
  implementation->set_field(name, implementation->dof_handler,
                            [&](const auto &cell) { return function.value(cell->center()); });
}

template <int dim>
template <typename VectorType>
void Solver<dim>::set_field(const std::string &name, const DoFHandler<dim> &dof_handler,
                            const VectorType &values, unsigned int component)
{
  const dealii::FiniteElement<dim> &element = dof_handler.get_fe();
  if (component >= element.n_components() || values.size() != dof_handler.n_dofs())
    refuse("The vector or the component of the field '{}' does not suit its DoFHandler.", name);
  if (implementation->space.ranks().size() > 1 && !std::is_same_v<VectorType, dealii::Vector<double>> &&
      element.n_dofs_per_face() > 0 && !implementation->space.ranks().any(values.has_ghost_elements()))
    refuse("The vector of the field '{}' needs its ghost entries.", name);

  dealii::FEValues<dim> at_centre(element, dealii::QMidpoint<dim>(), dealii::update_values);
  std::vector<double> value(1);
  implementation->set_field(name, dof_handler, [&](const auto &cell) {
    at_centre.reinit(cell);
    at_centre[dealii::FEValuesExtractors::Scalar(component)].get_function_values(values, value);
    return value[0];
  });
}

template <int dim>
template <typename VectorType>
void Solver<dim>::rate(double t, const VectorType &u, VectorType &result)
{
  Implementation &self = *implementation;
  self.check(result);
  self.read(u);
  self.engine.prepare_operator(t);
  self.rate.resize(self.engine.stepper.state().size());
  self.engine.system->evaluate(t, self.engine.stepper.state().data(), {self.rate.data()});
  ++self.n_rates;
  if (const std::string failure = self.space.ranks().first(self.space.model.take_failure()); !failure.empty())
    throw RunError(failure);
  self.write(self.rate, result);
}

template <int dim>
template <typename VectorType>
double Solver<dim>::spectral_radius(double t, const VectorType &u)
{
  internal::Engine &engine = implementation->engine;
  implementation->read(u);
  engine.prepare_operator(t);
  const std::vector<double> no_margins(engine.space.model.size());
  return engine.system->stiffness(t, engine.stepper.state().data(), no_margins, true).total();
}

template <int dim>
Statistics Solver<dim>::statistics() const
{
  const internal::Engine &engine = implementation->engine;
  std::vector<std::string> warnings = implementation->about_data.value_or(std::vector<std::string>());
  std::ranges::move(engine.warnings(), std::back_inserter(warnings));
  return {engine.stepper.counts().steps, engine.stepper.counts().rejected,
          engine.stepper.evaluations() + implementation->n_rates, warnings};
}

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are types.
#define RELAXRD_INSTANTIATE_FOR(dim, VectorType)                                                             \
  template void Solver<dim>::advance(VectorType &, double, double);                                          \
  template void Solver<dim>::set_field(const std::string &, const DoFHandler<dim> &, const VectorType &,     \
                                       unsigned int);                                                        \
  template void Solver<dim>::rate(double, const VectorType &, VectorType &);                                 \
  template double Solver<dim>::spectral_radius(double, const VectorType &);

#define RELAXRD_INSTANTIATE(dim)                                                                             \
  template class Solver<dim>;                                                                                \
  RELAXRD_INSTANTIATE_FOR(dim, dealii::Vector<double>)                                                       \
  RELAXRD_INSTANTIATE_FOR(dim, dealii::LinearAlgebra::distributed::Vector<double>)
// NOLINTEND(bugprone-macro-parentheses)

RELAXRD_INSTANTIATE(1)
RELAXRD_INSTANTIATE(2)
RELAXRD_INSTANTIATE(3)

#ifndef RELAXRD_NO_EPETRA
RELAXRD_INSTANTIATE_FOR(1, dealii::TrilinosWrappers::MPI::Vector)
RELAXRD_INSTANTIATE_FOR(2, dealii::TrilinosWrappers::MPI::Vector)
RELAXRD_INSTANTIATE_FOR(3, dealii::TrilinosWrappers::MPI::Vector)
#endif
} // namespace relaxrd
