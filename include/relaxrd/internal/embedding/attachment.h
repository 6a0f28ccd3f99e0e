#pragma once

#include <relaxrd/internal/embedding/coupling.h>
#include <relaxrd/internal/embedding/field_reader.h>
#include <relaxrd/internal/embedding/host_vectors.h>
#include <relaxrd/internal/embedding/mesh_watch.h>
#include <relaxrd/problem.h>

namespace relaxrd::internal
{
/// A Coupling on one state of a host's mesh. Every call is collective.
template <int dim>
class Attachment
{
public:
  /// The mapping may be null. A `stored` grid is taken as it is. Throws an InputError.
  Attachment(const dealii::DoFHandler<dim> &dof_handler, const dealii::Mapping<dim> *mapping,
             const Problem &problem, unsigned int first_component, const Communicator &ranks,
             const std::optional<Grid> &stored = {});
  Attachment(const Attachment &) = delete;
  Attachment &operator=(const Attachment &) = delete;

  Coupling &coupling() { return *core; }
  /// False for a stored grid that misses a narrow part of the mesh.
  bool resolves_mesh() const { return is_resolving; }

  /// Of a species' owned nodes.
  const Entries &entries(int s) const { return numberings[s].entries; }

  /// Follows a new numbering and new material ids. Throws an InputError if the mesh has changed otherwise.
  void follow_host();
  /// Throws an InputError if the grid is finer than some of the mesh's nodes.
  void check_resolution() const;

  void set_field(const std::string &name, const dealii::Function<dim> &function);

  /// From consecutive components. If this throws, no field is changed.
  void set_fields(const std::vector<std::string> &names, const dealii::DoFHandler<dim> &field_dofs,
                  unsigned int first_field_component, const typename FieldReader<dim>::Fetch &fetch);

private:
  /// Where a species is in the host's vectors.
  struct Numbering
  {
    std::shared_ptr<const std::vector<Index>> origins; ///< See HostComponent::nodes().
    Entries entries = {};
  };

  Layout lay_grid(const Problem &problem, const std::vector<HostComponent<dim>> &species,
                  const std::optional<Grid> &stored);
  void link(const std::vector<HostComponent<dim>> &species);
  /// The unknowns of some cells, which hardly any renumbering leaves alone.
  Dofs find_witnesses() const;
  void number();
  std::size_t find_field(const std::string &name) const;

  const dealii::DoFHandler<dim> &dof_handler;
  unsigned int first_component;
  Communicator ranks;
  std::size_t n_host_fields;
  bool is_grid = false, is_resolving = true;

  std::optional<HostMesh<dim>> mesh;
  std::optional<MeshWatch<dim>> watch;
  Place widest{}; ///< See MeshSizes.
  std::string about_spacing;
  std::optional<Sampling> sampling;
  std::unique_ptr<Coupling> core;
  std::optional<FieldReader<dim>> reader;
  std::string element;
  Dofs witnesses;
  std::vector<Numbering> numberings;
};
} // namespace relaxrd::internal
