#include <relaxrd/internal/embedding/attachment.h>
#include <relaxrd/internal/embedding/host_model.h>
#include <relaxrd/internal/embedding/triangulation.h>
#include <relaxrd/internal/text/refuse.h>

namespace relaxrd::internal
{
namespace
{
/// Nodes that are this many spacings apart are as dense as the grid.
constexpr double like_spacing = 1.02;
/// So many cells tell of a new numbering, in less time than a step of the smallest grid.
constexpr std::size_t n_witnesses = 128;
} // namespace

template <int dim>
Attachment<dim>::Attachment(const dealii::DoFHandler<dim> &dof_handler, const dealii::Mapping<dim> *mapping,
                            const Problem &problem, unsigned int first_component, const Communicator &ranks,
                            const std::optional<Grid> &stored)
  : dof_handler(dof_handler), first_component(first_component), ranks(ranks),
    n_host_fields(problem.fields.size())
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
  watch.emplace(dof_handler, *mesh, ranks);
  core = std::make_unique<Coupling>(problem, lay_grid(problem, species, stored), ranks);
  core->warn(about_spacing);
  const Partition &partition = core->space().partition;
  sampling.emplace(partition, is_grid ? mesh->centres(partition) : mesh->spots(partition));
  link(species);
  reader.emplace(*mesh, *sampling, core->cells(), partition, core->fields(), is_grid);
  follow_host();
}

template <int dim>
Layout Attachment<dim>::lay_grid(const Problem &problem, const std::vector<HostComponent<dim>> &species,
                                 const std::optional<Grid> &stored)
{
  const bool is_by_cell = std::ranges::all_of(species, [](const auto &one) { return one.n_shapes() == 1; });
  if (is_by_cell && !mesh->has_mapping() && !problem.spacing && !stored)
    if (std::optional<Grid> grid = grid_of(dof_handler.get_triangulation(), ranks))
    {
      is_grid = true;
      grid->geometry = problem.geometry;
      return {*grid, mesh->faces(grid->smallest_spacing()), ids_with_laws(problem), true};
    }

  const auto [least, most] = std::ranges::minmax_element(species, {}, &HostComponent<dim>::degree);
  const MeshSizes sizes = mesh->sizes(std::max(least->degree(), 1), std::max(most->degree(), 1));
  Spacing spacing(sizes, problem.spacing);
  widest = sizes.widest;
  about_spacing = spacing.warning;
  const auto lay = [&]() -> Layout {
    const std::vector<Face> faces =
        mesh->faces(stored ? stored->smallest_spacing()
                           : *std::min_element(spacing.along.begin(), spacing.along.begin() + dim));
    return {stored ? *stored : Layout::grid_round(faces, dim, spacing.along, problem.geometry), faces,
            ids_with_laws(problem), false};
  };
  Layout layout = lay();
  const std::vector<Narrow> narrows = layout.narrows(ids_with_laws(problem, BoundaryKind::dirichlet));
  is_resolving = narrows.empty() || !stored;
  if (narrows.empty() || stored)
    return layout;
  spacing.resolve(narrows, sizes, layout.grid());
  return lay();
}

// Neighbours with the same element share their maps.
template <int dim>
void Attachment<dim>::link(const std::vector<HostComponent<dim>> &species)
{
  std::shared_ptr<const Transfer> transfer;
  std::shared_ptr<std::vector<Index>> origins;
  for (std::size_t s = 0; s < species.size(); ++s)
  {
    if (s == 0 || !species[s].is_like(species[s - 1]))
    {
      origins = std::make_shared<std::vector<Index>>();
      const ShapeValues shapes = species[s].shape_values(*mesh, sampling->spots());
      const HostQuadrature quadrature = species[s].quadrature(*mesh, core->cells().grid, is_grid);
      transfer = std::make_shared<const Transfer>(
          core->space(), *sampling, shapes, quadrature,
          species[s].nodes(*mesh, core->cells().grid, ranks, *origins), is_grid);
    }
    core->link(transfer);
    numberings.push_back({origins});
  }
  element = dof_handler.get_fe().get_name();
  number();
}

template <int dim>
Dofs Attachment<dim>::find_witnesses() const
{
  Dofs all, of_cell;
  const auto &cells = mesh->cells();
  // An odd stride meets all children of a cell in turn.
  for (std::size_t k = 0; k < cells.size(); k += cells.size() / n_witnesses | 1)
  {
    get_dofs(dof_handler, cells[k], of_cell);
    all.insert(all.end(), of_cell.begin(), of_cell.end());
  }
  return all;
}

template <int dim>
void Attachment<dim>::number()
{
  const dealii::IndexSet &owned = dof_handler.locally_owned_dofs();
  bool are_owned = true;
  for (std::size_t s = 0; s < numberings.size(); ++s)
  {
    const Dofs dofs = HostComponent<dim>(dof_handler, first_component + s).dofs_of_cells(*mesh);
    Entries &entries = numberings[s].entries = {};
    for (const Index k : *numberings[s].origins)
    {
      are_owned = are_owned && owned.is_element(dofs[k]);
      entries.global.push_back(dofs[k]);
      entries.local.push_back(owned.index_within_set(dofs[k]));
    }
  }
  if (ranks.any(!are_owned))
    refuse("The unknowns have changed their ranks. Call prepare_for_coarsening_and_refinement() before that, "
           "and interpolate() after it.");
  witnesses = find_witnesses();
}

template <int dim>
void Attachment<dim>::follow_host()
{
  watch->check();
  if (dof_handler.get_fe().get_name() != element)
    refuse("The element has changed from {}. Make a new solver.", element);
  if (ranks.any(find_witnesses() != witnesses))
    number();
  if (n_host_fields < core->fields().size())
    if (const auto materials = reader->read_materials(n_host_fields))
      core->set_field(n_host_fields, *materials);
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
std::size_t Attachment<dim>::find_field(const std::string &name) const
{
  const std::size_t k = core->fields().find(name);
  if (k == n_host_fields)
    refuse("'{}' is taken from the mesh. Add it to Problem::fields to set it yourself.", name);
  return k;
}

template <int dim>
void Attachment<dim>::set_field(const std::string &name, const dealii::Function<dim> &function)
{
  watch->check();
  const std::size_t k = find_field(name);
  if (const auto values = reader->read(k, function))
    core->set_field(k, *values);
}

template <int dim>
void Attachment<dim>::set_fields(const std::vector<std::string> &names,
                                 const dealii::DoFHandler<dim> &field_dofs,
                                 unsigned int first_field_component,
                                 const typename FieldReader<dim>::Fetch &fetch)
{
  watch->check();
  if (&field_dofs.get_triangulation() != &dof_handler.get_triangulation())
    refuse("The field '{}' must be given on the solver's own mesh.", names.front());
  std::map<std::size_t, HostFields::Values> fields;
  try
  {
    for (std::size_t j = 0; j < names.size(); ++j)
      if (const std::size_t k = find_field(names[j]);
          auto values = reader->read(k, field_dofs, first_field_component + j, fetch))
        fields[k] = std::move(*values);
  }
  catch (...)
  {
    for (const auto &[k, values] : fields)
      reader->forget(k);
    throw;
  }
  for (const auto &[k, values] : fields)
    core->set_field(k, values);
}

template class Attachment<1>;
template class Attachment<2>;
template class Attachment<3>;
} // namespace relaxrd::internal
