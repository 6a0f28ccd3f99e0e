#pragma once

#include <relaxrd/internal/embedding/coupling.h>
#include <relaxrd/internal/embedding/host_component.h>
#include <relaxrd/internal/embedding/host_vectors.h>
#include <relaxrd/problem.h>

#include <deal.II/base/function.h>

#include <list>

namespace relaxrd::internal
{
/// A Coupling on one state of a host's mesh and numbering. Every call is collective.
template <int dim>
class Attachment
{
public:
  /// Gets the entries of a host's vector.
  using Fetch = std::function<void(const Dofs &, std::vector<double> &)>;

  /// The mapping may be null. Throws an InputError.
  Attachment(const dealii::DoFHandler<dim> &dof_handler, const dealii::Mapping<dim> *mapping,
             const Problem &problem, unsigned int first_component, const Communicator &ranks);
  Attachment(const Attachment &) = delete;
  Attachment &operator=(const Attachment &) = delete;

  Coupling &coupling() { return *core; }

  /// Of a species' owned nodes.
  const Entries &entries(int s) const { return species_entries[s]; }

  /// They throw an InputError if the mesh has changed since, and if the grid is finer than some of its nodes.
  void check_mesh() const;
  void check_resolution() const;

  void set_field(const std::string &name, const dealii::Function<dim> &function);

  /// From consecutive components. If this throws, no field is changed.
  void set_fields(const std::vector<std::string> &names, const dealii::DoFHandler<dim> &field_dofs,
                  unsigned int first_component, const Fetch &fetch);

private:
  Layout lay_grid(const Problem &problem, const std::vector<HostComponent<dim>> &species, bool has_mapping);
  void link(const std::vector<HostComponent<dim>> &species);
  Buffer sample(const std::string &name, const dealii::DoFHandler<dim> &field_dofs, unsigned int component,
                const Fetch &fetch);

  const dealii::DoFHandler<dim> &dof_handler;
  Communicator ranks;
  dealii::types::global_dof_index n_dofs;
  dealii::types::global_cell_index n_cells;
  bool is_grid = false, has_changed = false;
  std::list<boost::signals2::scoped_connection> watches;

  std::optional<HostMesh<dim>> mesh;
  Place widest{}; ///< See MeshSizes.
  std::string about_spacing;
  std::optional<Sampling> sampling;
  std::unique_ptr<Coupling> core;
  std::vector<Entries> species_entries;
  std::optional<SparseMap> function_map;
  std::map<std::pair<std::string, unsigned int>, SparseMap> field_maps; ///< For each element and component.
};
} // namespace relaxrd::internal
