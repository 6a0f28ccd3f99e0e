#include <relaxrd/internal/embedding/field_reader.h>
#include <relaxrd/internal/embedding/function_snapshot.h>
#include <relaxrd/internal/space/subgrid/fine_cells.h>
#include <relaxrd/internal/text/refuse.h>

#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>

namespace relaxrd::internal
{
namespace
{
/// The search of a Function has so many points for each cell, within these limits, and later the last number.
/// It may be slow to evaluate.
constexpr Index points_a_cell = 160, least_points = 1 << 16, most_points = 1 << 19, later_points_a_cell = 20;
/// A field that varies by less than this share of its size is uniform.
constexpr double round_off = 1e-11;

/// Of the way to a cell's middle. A Function is looked at from so far within its corners.
constexpr double corner_inset = 0.04;

Interval span_of(std::span<const double> values)
{
  const Range found = range(std::ssize(values), values.data());
  return {found.least, found.most};
}

bool varies(const Communicator &ranks, std::span<const double> values)
{
  return joined(ranks, range(std::ssize(values), values.data())).width() > 0;
}
} // namespace

template <int dim>
FieldReader<dim>::FieldReader(const HostMesh<dim> &mesh, const Sampling &sampling, const SearchedCells &cells,
                              Partition partition, const HostFields &fields, bool has_centred_nodes)
  : mesh(mesh), sampling(sampling), cells(cells), partition(std::move(partition)), fields(fields),
    has_centred_nodes(has_centred_nodes), sources(fields.size()), parts(mesh, cells.grid, ranks())
{}

template <int dim>
bool FieldReader<dim>::is_as_before(std::size_t k, const std::string &kind,
                                    const std::vector<double> &values) const
{
  return !ranks().any(sources[k].kind != kind || sources[k].values != values);
}

// As for formulas: only a smooth flow in a box is left to the centres.
template <int dim>
bool FieldReader<dim>::needs_faces(std::size_t k, bool is_continuous) const
{
  return fields.use(k).carries && (!is_continuous || cells.region);
}

template <int dim>
bool FieldReader<dim>::is_rough(const std::vector<Interval> &spans, int degree, bool is_continuous,
                                bool resists)
{
  if (!fits)
    fits = mesh.fits(cells.grid);
  if (*fits && (degree == 0 || is_continuous))
    return false;
  if (!roughness)
  {
    std::vector<Extent> boxes;
    std::vector<double> thicknesses;
    for (const auto &cell : mesh.cells())
    {
      const auto [lower, upper] = mesh.box_of(cell).get_boundary_points();
      thicknesses.push_back(mesh.thickness(std::ssize(boxes), cells.grid));
      boxes.push_back(hull(extent_of(to_place(lower)), extent_of(to_place(upper))));
    }
    roughness.emplace(partition, boxes, std::move(thicknesses));
  }
  return roughness->is_rough(spans, degree, is_continuous, resists);
}

template <int dim>
bool FieldReader<dim>::has_kinks(const FieldUse &use, const Buffer &centres) const
{
  return !has_centred_nodes && use.shapes_species && has_stark_jump(partition, centres);
}

template <int dim>
typename FieldReader<dim>::Result FieldReader<dim>::read(std::size_t k,
                                                         const dealii::DoFHandler<dim> &dof_handler,
                                                         unsigned int component, const Fetch &fetch)
{
  const HostComponent<dim> part(dof_handler, component);
  const Index n_shapes = part.n_shapes();
  const Dofs dofs = part.dofs_of_cells(mesh);
  std::vector<double> values(dofs.size());
  ranks().together([&] {
    fetch(dofs, values);
    for (std::size_t i = 0; i < values.size(); ++i)
      if (!std::isfinite(values[i]))
        refuse("The field '{}' is not finite at {}.", fields.name(k),
               describe(to_place(mesh.cells()[i / n_shapes]->center()), dim));
  });
  const dealii::FiniteElement<dim> &element = dof_handler.get_fe();
  const std::string kind = fmt::format("{} {}", component, element.get_name());
  if (is_as_before(k, kind, values))
    return {};

  const auto [map, is_new] = maps.try_emplace(kind);
  if (is_new)
    map->second =
        sampling.make_map(std::ssize(values), part.shape_values(mesh, sampling.spots()), std::identity());
  HostFields::Values found;
  sampling.apply(map->second, values.data(), found.centres);

  const bool is_by_cell = part.has_nodes() && n_shapes == 1;
  const int degree = is_by_cell ? 0 : std::max(part.degree(), 1);
  std::vector<double> at_points;
  std::vector<Interval> spans;
  const auto evaluate = [&] {
    spans.clear();
    parts.visit(element, dealii::update_values, degree, [&](Index cell, const dealii::FEValues<dim> &at) {
      for (const unsigned int q : at.quadrature_point_indices())
      {
        double &value = at_points.emplace_back();
        for (Index j = 0; j < n_shapes; ++j)
          value +=
              values[cell * n_shapes + j] * at.shape_value_component(part.shape_numbers()[j], q, component);
      }
      spans.push_back(span_of(std::span(at_points).last(at.n_quadrature_points)));
    });
  };
  const FieldUse &use = fields.use(k);
  if (!part.has_nodes() && use.is_used)
    evaluate();
  else
    for (std::size_t i = 0; i < values.size(); i += n_shapes)
      spans.push_back({*std::min_element(&values[i], &values[i] + n_shapes),
                       *std::max_element(&values[i], &values[i] + n_shapes)});

  const Range all = joined(ranks(), range(std::ssize(part.has_nodes() ? values : at_points),
                                          (part.has_nodes() ? values : at_points).data()));
  const bool is_uniform = all.width() <= round_off * all.magnitude();
  const std::optional<unsigned int> axis =
      use.may_carry && dim > 1 && !mesh.is_of_simplices() && cells.grid.geometry == Geometry::cartesian
          ? part.flux_axis()
          : std::nullopt;
  std::shared_ptr<const FlowBalance> balance;
  if (axis)
  {
    // The components of one flow have the same unknowns.
    for (std::size_t other = 0; other < sources.size() && !balance; ++other)
      if (sources[other].balance && !ranks().any(sources[other].values != values))
        balance = sources[other].balance;
    if (!balance)
      balance = parts.balance_of(element, part, component - *axis, values);
  }
  if (use.is_projected || balance ||
      (use.is_used && !is_uniform &&
       (needs_faces(k, part.is_continuous()) || (!is_by_cell && hides_band(use, partition, found.centres)) ||
        is_rough(spans, degree, part.is_continuous(), use.resists) ||
        (is_by_cell && has_kinks(use, found.centres)))))
  {
    if (part.has_nodes() && !is_by_cell)
      evaluate();
    const std::shared_ptr<MeshData> data =
        is_by_cell ? parts.by_cells(values) : parts.by_points(degree, at_points);
    data->balance = balance;
    data->flow_axis = axis.value_or(0);
    // A centre on a face has the mean of two cells, which may be no label.
    if (is_by_cell)
      take_centres(*data, partition, found.centres);
    found.data = data;
  }
  sources[k] = {.kind = kind, .values = std::move(values), .balance = balance};
  return found;
}

template <int dim>
typename FieldReader<dim>::Result FieldReader<dim>::read_materials(std::size_t k)
{
  std::vector<double> ids;
  if (fields.use(k).is_used)
    for (const auto &cell : mesh.cells())
      ids.push_back(cell->material_id());
  if (is_as_before(k, "materials", ids))
    return {};
  const Range all = joined(ranks(), range(std::ssize(ids), ids.data()));
  HostFields::Values found{Buffer(partition.stored().size(), std::max(all.most, 0.0))};
  if (all.width() > 0 || fields.use(k).is_projected)
    take_centres(*(found.data = parts.by_cells(ids)), partition, found.centres);
  sources[k] = {"materials", std::move(ids)};
  return found;
}

template <int dim>
std::shared_ptr<const MeshData> FieldReader<dim>::as_materials(const Sampled &function, Source &source,
                                                               const Source &last, const FieldUse &use,
                                                               const Buffer &centres)
{
  std::vector<dealii::Point<dim>> units{mesh.unit_centre()};
  for (const Place &corner : Subdivision(dim, mesh.is_of_simplices(), {1, 1, 1}).points)
    units.push_back(to_point<dim>(moved(corner, corner_inset, to_place(units[0]) - corner)));
  bool is_level = true;
  std::vector<Place> places(units.size());
  std::vector<double> values(units.size());
  std::vector<Interval> spans;
  mesh.visit(
      parts.nothing(), dealii::update_quadrature_points,
      [&](Index) { return is_level ? std::optional(Cell{}) : std::nullopt; },
      [&](const Cell &) { return dealii::Quadrature<dim>(units, std::vector(units.size(), 1.0)); },
      [&](Index, const Cell &, const dealii::FEValues<dim> &at) {
        std::ranges::transform(at.get_quadrature_points(), places.begin(), to_place<dim>);
        function(places, values);
        is_level = std::ranges::count(values, values[0]) == std::ssize(values);
        spans.push_back(Interval::point(source.by_cells.emplace_back(values[0])));
      });
  if (ranks().any(!is_level) || !varies(ranks(), source.by_cells) ||
      (source.fine.empty() && !is_rough(spans, 0, false, use.resists) && !has_kinks(use, centres)))
  {
    source.by_cells.clear();
    return nullptr;
  }
  std::shared_ptr<const MeshData> data =
      ranks().any(last.by_cells != source.by_cells) ? parts.by_cells(source.by_cells) : last.snapshot;
  const CellEdges edges(cells.grid);
  const auto is_explained = [&](const Cell &cell) {
    return data->is_fine_in(edges.place_of(intersection(cells.box, box_round(cell, 2))));
  };
  if (!ranks().any(!std::ranges::all_of(source.fine, is_explained)))
    return data;
  source.by_cells.clear();
  return nullptr;
}

template <int dim>
typename FieldReader<dim>::Result FieldReader<dim>::read(std::size_t k, const dealii::Function<dim> &function)
{
  std::vector<double> values;
  ranks().together([&] {
    for (const Spot &spot : sampling.spots())
      if (!std::isfinite(values.emplace_back(function.value(to_point<dim>(spot.place)))))
        refuse("The field '{}' is not finite at {}.", fields.name(k), describe(spot.place, dim));
  });
  if (!function_map)
    function_map = sampling.make_map(std::ssize(values), [](Index spot, SparseMap::Row &row) {
      row.push_back({spot, 1});
    });
  HostFields::Values found;
  sampling.apply(*function_map, values.data(), found.centres);

  // It may be known only on this rank's cells.
  const Sampled sampled = [&](std::span<const Place> places, std::span<double> results) {
    std::ranges::transform(places, results.begin(), [&](const Place &place) {
      try
      {
        return function.value(to_point<dim>(place));
      }
      catch (const std::exception &)
      {
        return std::nan("");
      }
    });
  };
  const FieldUse &use = fields.use(k);
  Source source{.kind = "function", .values = std::move(values)};
  const Source &last = sources[k];
  const bool is_first = last.kind != source.kind;
  if (use.is_used)
    source.fine =
        FineSearch{is_first ? std::clamp(points_a_cell * cells.box.size(), least_points, most_points)
                            : later_points_a_cell * cells.box.size(),
                   use.resists, last.fine}
            .run(sampled, cells, ranks());
  if (use.is_used)
    source.snapshot = as_materials(sampled, source, last, use, found.centres);
  if (!source.snapshot &&
      (!source.fine.empty() || use.is_projected || (needs_faces(k, true) && varies(ranks(), source.values)) ||
       hides_band(use, partition, found.centres)))
    if (source.snapshot = take_snapshot(sampled, cells, source.fine, last.snapshot);
        ranks().any(!source.snapshot))
      source.snapshot.reset();
  if (is_as_before(k, source.kind, source.values) && !ranks().any(source.snapshot != last.snapshot))
    return {};
  if (found.data = source.snapshot; found.data && found.data->is_mosaic())
    take_centres(*found.data, partition, found.centres);
  sources[k] = std::move(source);
  return found;
}

template class FieldReader<1>;
template class FieldReader<2>;
template class FieldReader<3>;
} // namespace relaxrd::internal
