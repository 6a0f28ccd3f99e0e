#include <relaxrd/internal/embedding/attachment.h>
#include <relaxrd/internal/embedding/host_model.h>
#include <relaxrd/internal/embedding/triangulation.h>
#include <relaxrd/internal/text/refuse.h>

#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>

namespace relaxrd::internal
{
namespace
{
/// Nodes that are this many spacings apart are as dense as the grid.
constexpr double like_spacing = 1.02;
} // namespace

template <int dim>
Attachment<dim>::Attachment(const dealii::DoFHandler<dim> &dof_handler, const dealii::Mapping<dim> *mapping,
                            const Problem &problem, unsigned int first_component, const Communicator &ranks)
  : dof_handler(dof_handler), ranks(ranks), n_dofs(dof_handler.n_dofs()),
    n_cells(dof_handler.get_triangulation().n_global_active_cells())
{
  if (problem.species.empty())
    refuse("Problem: there are no species.");
  std::vector<HostComponent<dim>> species;
  for (std::size_t s = 0; s < problem.species.size(); ++s)
    if (const auto &added = species.emplace_back(dof_handler, first_component + s); !added.has_nodes())
      refuse("The unknowns of a species must be its values at points, as with FE_Q, FE_DGQ and FE_SimplexP. "
             "Those of component {}, {}, are not.",
             first_component + s, added.name());

  mesh.emplace(dof_handler.get_triangulation(), mapping, ranks);
  core = std::make_unique<Coupling>(problem, lay_grid(problem, species, mapping != nullptr), ranks);
  core->warn(about_spacing);
  const Partition &partition = core->space().partition;
  sampling.emplace(partition, is_grid ? mesh->centres(partition) : mesh->spots(partition));
  link(species);

  auto &signals = dof_handler.get_triangulation().signals;
  for (auto *signal : {&signals.any_change, &signals.post_distributed_repartition})
    watches.emplace_back(signal->connect([this] { has_changed = true; }));
}

template <int dim>
Layout Attachment<dim>::lay_grid(const Problem &problem, const std::vector<HostComponent<dim>> &species,
                                 bool has_mapping)
{
  const bool is_by_cell = std::ranges::all_of(species, [](const auto &one) { return one.n_shapes() == 1; });
  if (is_by_cell && !has_mapping && !problem.spacing)
    if (std::optional<Grid> grid = grid_of(dof_handler.get_triangulation(), ranks))
    {
      is_grid = true;
      grid->geometry = problem.geometry;
      return {*grid, mesh->faces(grid->smallest_spacing()), ids_with_laws(problem), true};
    }

  const auto [least, most] = std::ranges::minmax_element(species, {}, &HostComponent<dim>::degree);
  const MeshSizes sizes = mesh->sizes(std::max(least->degree(), 1), std::max(most->degree(), 1));
  const Spacing spacing(sizes, problem.spacing);
  widest = sizes.widest;
  about_spacing = spacing.warning;
  const std::vector<Face> faces =
      mesh->faces(*std::min_element(spacing.along.begin(), spacing.along.begin() + dim));
  return {Layout::grid_round(faces, dim, spacing.along, problem.geometry), faces, ids_with_laws(problem),
          false};
}

// Neighbours with the same element share their maps.
template <int dim>
void Attachment<dim>::link(const std::vector<HostComponent<dim>> &species)
{
  std::shared_ptr<const Transfer> transfer;
  std::vector<Index> origins;
  for (std::size_t s = 0; s < species.size(); ++s)
  {
    if (s == 0 || !species[s].is_like(species[s - 1]))
      transfer = std::make_shared<const Transfer>(core->space(), *sampling,
                                                  species[s].shape_values(*mesh, sampling->spots()),
                                                  species[s].nodes(*mesh, ranks, origins), is_grid);
    core->link(transfer);
    const Dofs dofs = species[s].dofs_of_cells(*mesh);
    Entries &entries = species_entries.emplace_back();
    for (const Index k : origins)
    {
      entries.global.push_back(dofs[k]);
      entries.local.push_back(dof_handler.locally_owned_dofs().index_within_set(dofs[k]));
    }
  }
}

// A mesh that is the grid may have been refined with no cell flagged.
template <int dim>
void Attachment<dim>::check_mesh() const
{
  if ((has_changed && !is_grid) || dof_handler.n_dofs() != n_dofs ||
      dof_handler.get_triangulation().n_global_active_cells() != n_cells)
    refuse("The mesh or its unknowns have changed. Make a new solver, or call "
           "prepare_for_coarsening_and_refinement() before the change and interpolate() after it.");
}

// Between sparser nodes the grid sees the corners of the elements, and no curvature that it could use.
template <int dim>
void Attachment<dim>::check_resolution() const
{
  for (int axis = 0; axis < dim; ++axis)
    if (const double h = core->space().grid().spacing(axis); widest[axis] > like_spacing * h)
      refuse(
          "rate() needs a grid that is nowhere finer than the mesh's nodes, but its spacing is {:.4g}, and "
          "theirs up to {:.4g}. Set a wider Problem::spacing, or use advance().",
          h, widest[axis]);
}

template <int dim>
void Attachment<dim>::set_field(const std::string &name, const dealii::Function<dim> &function)
{
  check_mesh();
  const std::size_t k = core->find_field(name);
  std::vector<double> values;
  ranks.together([&] {
    for (const Spot &spot : sampling->spots())
      if (!std::isfinite(values.emplace_back(function.value(to_point<dim>(spot.place)))))
        refuse("The field '{}' is not finite at {}.", name, describe(spot.place, dim));
  });
  if (!function_map)
    function_map = sampling->make_map(std::ssize(values), [](Index spot, SparseMap::Row &row) {
      row.push_back({spot, 1});
    });
  Buffer field;
  sampling->apply(*function_map, values.data(), field);
  core->set_field(k, field);
}

template <int dim>
Buffer Attachment<dim>::sample(const std::string &name, const dealii::DoFHandler<dim> &field_dofs,
                               unsigned int component, const Fetch &fetch)
{
  const HostComponent<dim> part(field_dofs, component);
  const Dofs dofs = part.dofs_of_cells(*mesh);
  std::vector<double> values(dofs.size());
  ranks.together([&] {
    fetch(dofs, values);
    for (std::size_t k = 0; k < values.size(); ++k)
      if (!std::isfinite(values[k]))
        refuse("The field '{}' is not finite at {}.", name,
               describe(to_place(mesh->cells()[k / part.n_shapes()]->center()), dim));
  });

  const auto [entry, is_new] = field_maps.try_emplace({field_dofs.get_fe().get_name(), component});
  if (is_new)
    entry->second =
        sampling->make_map(std::ssize(values), part.shape_values(*mesh, sampling->spots()), std::identity());
  Buffer field;
  sampling->apply(entry->second, values.data(), field);
  return field;
}

template <int dim>
void Attachment<dim>::set_fields(const std::vector<std::string> &names,
                                 const dealii::DoFHandler<dim> &field_dofs, unsigned int first_component,
                                 const Fetch &fetch)
{
  check_mesh();
  std::map<std::size_t, Buffer> fields;
  for (std::size_t k = 0; k < names.size(); ++k)
  {
    if (&field_dofs.get_triangulation() != &dof_handler.get_triangulation())
      refuse("The field '{}' must be given on the solver's own mesh.", names[k]);
    Buffer &field = fields[core->find_field(names[k])];
    field = sample(names[k], field_dofs, first_component + k, fetch);
  }
  for (const auto &[k, field] : fields)
    core->set_field(k, field);
}

template class Attachment<1>;
template class Attachment<2>;
template class Attachment<3>;
} // namespace relaxrd::internal
