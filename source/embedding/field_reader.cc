#include <relaxrd/internal/embedding/field_reader.h>
#include <relaxrd/internal/embedding/function_snapshot.h>
#include <relaxrd/internal/space/subgrid/fine_cells.h>
#include <relaxrd/internal/text/refuse.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_nothing.h>
#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>

namespace relaxrd::internal
{
namespace
{
/// A field is rough if it changes within a cell of the grid by this share of its span or, if it resists, this
/// ratio.
constexpr double rough_share = 0.1, rough_ratio = 1.5;
/// A smooth field on a coarse mesh does so everywhere. So that must also be this many times the mean change,
/// or this share of the span, or that ratio squared.
constexpr double outstanding = 4, stark_share = 0.25;
/// In spacings. The centres follow a continuous field whose nodes are further apart.
constexpr double dense_nodes = 0.75;
/// Of a spacing. A cell of the mesh that reaches no further into one of the grid only touches it.
constexpr double touch = 1e-4;
/// The search of a Function has so many points for each cell, within these limits, and later the last number.
/// It may be slow to evaluate.
constexpr Index points_a_cell = 160, least_points = 1 << 16, most_points = 1 << 19, later_points_a_cell = 20;
/// A flux below this share of the largest is round-off.
constexpr double round_off = 1e-11;

/// Its products with the volume element are one constant if they agree to this share.
constexpr double same_flow = 1e-6;

/// Of the way to a cell's middle. A Function is looked at from so far within its corners.
constexpr double corner_inset = 0.04;

Interval span_of(std::span<const double> values)
{
  const Range found = range(std::ssize(values), values.data());
  return {found.least, found.most};
}

/// The span of a field, and its largest difference between neighbours.
std::pair<Interval, double> span_and_step(const Partition &partition, const Buffer &field)
{
  const Range all = joined(partition.communicator(), range(partition.stored().size(), field.data()));
  double step = 0;
  partition.stored().for_each_cell(partition.owned(), [&](const Cell &cell, Index i) {
    for (int axis = 0; axis < partition.grid().dim; ++axis)
      if (const Index next = partition.stored().offset(shifted(cell, axis, 1)); next >= 0)
        step = std::max(step, std::abs(field[next] - field[i]));
  });
  return {{all.least, all.most}, partition.communicator().max(step)};
}

/// As a threshold on a level set does.
bool hides_band(const FieldUse &use, const Partition &partition, const Buffer &field)
{
  if (use.profiles.empty())
    return false;
  const auto [span, step] = span_and_step(partition, field);
  return span.width() > 0 && use.hides_band(span, step);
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
    has_centred_nodes(has_centred_nodes), sources(fields.size())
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
bool FieldReader<dim>::has_kinks(const FieldUse &use, const Buffer &centres) const
{
  if (has_centred_nodes || !use.shapes_species)
    return false;
  const auto [span, step] = span_and_step(partition, centres);
  return step > stark_share * span.width();
}

template <int dim>
dealii::FE_Nothing<dim> FieldReader<dim>::nothing() const
{
  return dealii::FE_Nothing<dim>(mesh.is_of_simplices() ? dealii::ReferenceCells::get_simplex<dim>()
                                                        : dealii::ReferenceCells::get_hypercube<dim>());
}

template <int dim>
void FieldReader<dim>::find_overlaps()
{
  const Grid &grid = cells.grid;
  for (const auto &cell : mesh.cells())
  {
    const dealii::BoundingBox<dim> box = mesh.box_of(cell);
    Box met = grid.box();
    for (int axis = 0; axis < dim; ++axis)
    {
      const auto position = [&](double x) { return (x - grid.lower[axis]) / grid.spacing(axis); };
      const Interval span =
          Interval{position(box.lower_bound(axis)), position(box.upper_bound(axis))}.narrowed(touch);
      met = met.with(axis, std::floor(span.lower), std::floor(span.upper) + 1);
    }
    thicknesses.push_back(mesh.thickness(std::ssize(first_overlaps), grid));
    first_overlaps.push_back(std::ssize(overlaps));
    partition.inside().for_each_cell(
        met, [&](const Cell &one, Index) { overlaps.push_back(partition.number(one)); });
    // A cell at the edge may hold no centre.
    if (std::ssize(overlaps) == first_overlaps.back())
      partition.inside().for_each_cell(box_round(met.begin, 1), [&](const Cell &one, Index) {
        overlaps.push_back(partition.number(one));
      });
  }
  first_overlaps.push_back(std::ssize(overlaps));
  slots.emplace(partition, overlaps);
  for (Index &overlap : overlaps)
    overlap = slots->slot(overlap);
}

template <int dim>
bool FieldReader<dim>::is_rough(const std::vector<Interval> &spans, int degree, bool is_continuous,
                                bool resists)
{
  if (!fits)
    fits = mesh.fits(cells.grid);
  if (*fits && (degree == 0 || is_continuous))
    return false;
  if (!slots)
    find_overlaps();

  // The least values, and the least of their negatives.
  std::vector lows(slots->exchange().size(), HUGE_VAL);
  std::vector highs = lows;
  Interval all{HUGE_VAL, -HUGE_VAL};
  for (std::size_t c = 0; c < spans.size(); ++c)
  {
    all = hull(all, spans[c]);
    const bool is_thin = thicknesses[c] < dense_nodes * std::max(degree, 1);
    const Interval span = is_thin ? spans[c] : Interval::point(spans[c].middle());
    for (Index j = first_overlaps[c]; j < first_overlaps[c + 1] && (is_thin || !is_continuous); ++j)
    {
      lows[overlaps[j]] = std::min(lows[overlaps[j]], span.lower);
      highs[overlaps[j]] = std::min(highs[overlaps[j]], -span.upper);
    }
  }
  slots->exchange().lower_owners(lows.data());
  slots->exchange().lower_owners(highs.data());
  const double least = ranks().min(all.lower), width = ranks().max(all.upper) - least;
  double sum = 0;
  for (Index i = 0; i < partition.stored().size(); ++i)
    sum += std::max(-highs[i] - lows[i], 0.0);
  const double usual = outstanding * ranks().sum(sum) / partition.inside().size();
  bool is_found = false;
  for (Index i = 0; i < partition.stored().size(); ++i)
  {
    const double change = -highs[i] - lows[i],
                 ratio = resists && least >= 0 && change >= 0 ? -highs[i] / lows[i] : 1;
    is_found = is_found || change > stark_share * width || ratio > rough_ratio * rough_ratio ||
               (change > usual && (change > rough_share * width || ratio > rough_ratio));
  }
  return ranks().any(is_found);
}

template <int dim>
void FieldReader<dim>::visit(const dealii::FiniteElement<dim> &element, dealii::UpdateFlags flags, int degree,
                             const std::function<void(Index, const dealii::FEValues<dim> &)> &visitor) const
{
  mesh.visit(
      element, flags, [&](Index cell) { return mesh.parts_of(cell, cells.grid, degree); },
      [&](const Cell &parts) {
        std::vector<dealii::Point<dim>> points;
        std::ranges::transform(Subdivision(dim, mesh.is_of_simplices(), parts).points,
                               std::back_inserter(points), to_point<dim>);
        return dealii::Quadrature<dim>(points, std::vector(points.size(), 1.0));
      },
      [&](Index cell, const Cell &, const dealii::FEValues<dim> &values) { visitor(cell, values); });
}

// Each rank sends the parts of its cells, and their points.
template <int dim>
std::shared_ptr<const Simplices> FieldReader<dim>::simplices(int degree)
{
  std::shared_ptr<const Simplices> &found = meshes[degree];
  if (found)
    return found;
  std::vector<double> counts, coordinates;
  visit(nothing(), dealii::update_quadrature_points, degree,
        [&](Index cell, const dealii::FEValues<dim> &values) {
          std::ranges::copy(mesh.parts_of(cell, cells.grid, degree), std::back_inserter(counts));
          for (const dealii::Point<dim> &point : values.get_quadrature_points())
            std::ranges::copy(to_place(point), std::back_inserter(coordinates));
        });
  counts = join_lists(ranks(), counts);
  coordinates = join_lists(ranks(), coordinates);

  std::vector<Place> points;
  for (std::size_t k = 0; k < coordinates.size(); k += 3)
    points.push_back({coordinates[k], coordinates[k + 1], coordinates[k + 2]});
  std::vector<Subdivision::Corners> corners;
  std::map<Cell, Subdivision> known;
  for (std::size_t k = 0, first = 0; k < counts.size(); k += 3)
  {
    const Cell parts{std::lround(counts[k]), std::lround(counts[k + 1]), std::lround(counts[k + 2])};
    const Subdivision &cell = known.try_emplace(parts, dim, mesh.is_of_simplices(), parts).first->second;
    cell.add_to(corners, first);
    first += cell.points.size();
  }
  return found = std::make_shared<const Simplices>(cells.grid, std::move(points), std::move(corners));
}

template <int dim>
std::shared_ptr<MeshData> FieldReader<dim>::by_cells(const std::vector<double> &values)
{
  std::vector<double> at_points;
  std::map<Cell, Subdivision> known;
  for (Index cell = 0; cell < std::ssize(values); ++cell)
  {
    const Cell parts = mesh.parts_of(cell, cells.grid, 0);
    at_points.insert(at_points.end(),
                     known.try_emplace(parts, dim, mesh.is_of_simplices(), parts).first->second.points.size(),
                     values[cell]);
  }
  const std::shared_ptr<const Simplices> all = simplices(0);
  return std::make_shared<MeshData>(all, join_lists(ranks(), at_points));
}

template <int dim>
std::shared_ptr<const FlowBalance>
FieldReader<dim>::balance_of(const dealii::FiniteElement<dim> &element, const HostComponent<dim> &part,
                             unsigned int first_component, const std::vector<double> &values)
{
  const dealii::FEValuesExtractors::Vector flow(first_component);
  const auto sum = [&](Index cell, const auto &term) {
    decltype(term(0)) total{};
    for (Index j = 0; j < part.n_shapes(); ++j)
      total += values[cell * part.n_shapes() + j] * term(part.shape_numbers()[j]);
    return total;
  };
  std::vector<double> divergences, of_cells;
  bool is_by_cell = true;
  double fastest = 0;
  visit(element, dealii::update_values | dealii::update_gradients | dealii::update_JxW_values, part.degree(),
        [&](Index cell, const dealii::FEValues<dim> &at) {
          const double width = mesh.cells()[cell]->minimum_vertex_distance();
          for (const unsigned int q : at.quadrature_point_indices())
          {
            const double speed = sum(cell, [&](unsigned int i) { return at[flow].value(i, q); }).norm(),
                         divergence = sum(cell, [&](unsigned int i) { return at[flow].divergence(i, q); });
            divergences.push_back(std::abs(divergence) * width > round_off * speed ? divergence : 0);
            fastest = std::max(fastest, speed);
          }
          // The lowest order has the divergence of a constant source only in the mean, unless the cell is
          // affine.
          const std::span own = std::span(divergences).last(at.n_quadrature_points);
          const double flow_out = own[0] * at.JxW(0);
          if (flow_out != 0 &&
              std::ranges::equal(own, at.get_JxW_values(), [=](double divergence, double size) {
                return std::abs(divergence * size - flow_out) <= same_flow * std::abs(flow_out);
              }))
            std::ranges::fill(own, flow_out / mesh.measure(cell));
          of_cells.push_back(own[0]);
          is_by_cell = is_by_cell && span_of(own).is_point();
        });
  fastest = ranks().max(fastest);

  dealii::FEFaceValues<dim> on_face(mesh.mapping(), element, dealii::QGauss<dim - 1>(part.degree()),
                                    dealii::update_values | dealii::update_normal_vectors);
  const auto is_tight = [&](Index cell, unsigned int face) {
    on_face.reinit(mesh.cells()[cell], face);
    for (const unsigned int q : on_face.quadrature_point_indices())
      if (std::abs(sum(cell, [&](unsigned int i) { return on_face[flow].value(i, q); }) *
                   on_face.normal_vector(q)) > round_off * fastest)
        return 0U;
    return 1U;
  };
  const Grid &grid = cells.grid;
  const auto boundary = std::make_shared<const FaceTree>(mesh.faces(grid.smallest_spacing(), is_tight), dim);
  std::shared_ptr<const MeshData> divergence;
  if (ranks().any(!is_by_cell))
  {
    const std::shared_ptr<const Simplices> all = simplices(part.degree());
    divergence = std::make_shared<const MeshData>(all, join_lists(ranks(), divergences));
  }
  else
    divergence = by_cells(of_cells);
  return std::make_shared<const FlowBalance>(
      FlowBalance{divergence, [boundary, reach = Place{grid.spacing(0), grid.spacing(1), grid.spacing(2)}](
                                  const Place &place) { return boundary->label_near(place, reach) == 1U; }});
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
    visit(element, dealii::update_values, degree, [&](Index cell, const dealii::FEValues<dim> &at) {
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
      balance = balance_of(element, part, component - *axis, values);
  }
  if (use.is_projected || balance ||
      (use.is_used && !is_uniform &&
       (needs_faces(k, part.is_continuous()) || (!is_by_cell && hides_band(use, partition, found.centres)) ||
        is_rough(spans, degree, part.is_continuous(), use.resists) ||
        (is_by_cell && has_kinks(use, found.centres)))))
  {
    if (part.has_nodes() && !is_by_cell)
      evaluate();
    const std::shared_ptr<const Simplices> geometry = simplices(degree);
    const std::shared_ptr<MeshData> data =
        is_by_cell ? by_cells(values) : std::make_shared<MeshData>(geometry, join_lists(ranks(), at_points));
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
    take_centres(*(found.data = by_cells(ids)), partition, found.centres);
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
      nothing(), dealii::update_quadrature_points,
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
  const std::shared_ptr<const MeshData> data =
      ranks().any(last.by_cells != source.by_cells) ? by_cells(source.by_cells) : last.snapshot;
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
