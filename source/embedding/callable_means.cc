#include <relaxrd/internal/embedding/callable_means.h>
#include <relaxrd/internal/space/subgrid/law_means.h>
#include <relaxrd/internal/text/refuse.h>

#include <cmath>
#include <numeric>

namespace relaxrd::internal
{
namespace
{
/// The first search has so many points for each cell, within limits that take a hundredth and a tenth of a
/// second. Later ones have this share of them.
constexpr Index points_a_cell = 160, least_points = 1 << 18, most_points = 1 << 21, later_share = 8;
/// A glance has so many points for each cell, which meet a spot of a third of one.
constexpr Index glancing_points = 20;
/// Values at the same places that differ by this share of the largest, once they are scaled, have moved.
constexpr double moving_share = 0.05;
/// A search is repeated once the run is this many times as long as it was.
constexpr double search_ratio = 4;
/// A call is looked at in at most so many moments.
constexpr std::size_t most_moments = 6;
/// So many cells tell what a callable depends on, whether it has changed, and whether it hides something.
constexpr Index n_telling = 64;
/// The points across a piece of the edge, by the dimension. They find a patch's area to 1 % of a piece.
constexpr std::array<Index, 4> points_across{0, 1, 128, 12};
/// A piece whose mean misses its middle by less than this share of the largest is resolved.
constexpr double resolved_miss = 0.02;

bool sees_place(const Function &function)
{
  return !function.expression() && function.depends_on(0);
}

/// The species take turns at a value that they have, and one that they may reach.
std::vector<Moment> moments_of(const Function &callable, const CallableMeans::Outlook &outlook,
                               std::span<const double> break_times, int first_field)
{
  const auto [begin, end] = outlook.times;
  std::vector times{std::lerp(begin, end, generic_share)};
  if (callable.depends_on(slot::time))
  {
    times.insert(times.end(), {begin, end});
    for (std::size_t k = 1; k < break_times.size() && times.size() < most_moments; ++k)
      if (const double between = std::midpoint(break_times[k - 1], break_times[k]);
          outlook.times.contains(between))
        times.push_back(between);
  }
  const bool sees_species = std::ranges::any_of(
      callable.slots(), [=](int used) { return used > slot::time && used < first_field; });
  times.resize(std::max<std::size_t>(times.size(), sees_species ? 2 : 1), times[0]);

  std::vector<Moment> moments;
  for (const double t : times)
  {
    Moment &moment = moments.emplace_back();
    for (const Interval &span : outlook.spans)
      moment.push_back(std::ssize(moment) < first_field && moments.size() % 2 == 0
                           ? span.upper + generic_share * (span.magnitude() > 0 ? span.magnitude() : 1)
                           : std::lerp(span.lower, span.upper, generic_share));
    moment[slot::time] = t;
  }
  return moments;
}

std::vector<double> values_at(const Sampled &function, std::span<const Place> places)
{
  std::vector<double> values(places.size());
  function(places, values);
  return values;
}

/// A function that jumps wherever one of these does.
Sampled blend_of(const std::vector<Sampled> &functions)
{
  return [&](std::span<const Place> places, std::span<double> sums) {
    std::ranges::fill(sums, 0);
    for (const Sampled &function : functions)
      std::ranges::transform(sums, values_at(function, places), sums.begin(), [](double sum, double value) {
        return generic_share * sum + (std::isfinite(value) ? value : 0);
      });
  };
}

bool are_same(const std::vector<double> &a, const std::vector<double> &b)
{
  return std::ranges::equal(a, b,
                            [](double x, double y) { return x == y || (std::isnan(x) && std::isnan(y)); });
}

/// Spread over the domain.
std::vector<Place> telling_centres(const SearchedCells &cells)
{
  const CellSet inside = cells.region ? cells.region->cells().within(cells.box) : CellSet(cells.box);
  std::vector<Place> places;
  for (Index k = 1; k <= n_telling && !inside.empty(); ++k)
    places.push_back(middle_of(
        cells.place_of(inside.cell(static_cast<Index>(std::fmod(k * generic_share, 1) * inside.size())))));
  return places;
}
} // namespace

CallableMeans::CallableMeans(Model &model, int first_spare, const SearchedCells &cells,
                             std::vector<double> times, const Communicator &ranks)
  : cells(cells), first_field(model.field_slot(0)), break_times(std::move(times)), ranks(ranks)
{
  using enum Entry::Use;
  std::ranges::sort(break_times);
  int spare = model.field_slot(first_spare);
  for (int s = 0; s < model.size(); ++s)
  {
    const auto add = [&](Function &function, Entry::Use use, int wall = -1) {
      if (!sees_place(function))
        return false;
      entries.push_back(
          {.callable = function, .use = use, .s = s, .wall = wall, .rules = PointRules(cells.grid)});
      if (use != other)
        function = entries.back().rules.applied_to(function, use == medium);
      return true;
    };
    ModelSpecies &species = model.species[s];
    add(species.reaction, amount);
    add(species.capacity, amount);
    for (int axis = 0; axis < std::ssize(species.diffusivities); ++axis)
      if (add(species.diffusivities[axis], medium) && model.is_steady(species.diffusivities[axis]))
      {
        entries.back().axis = axis;
        entries.back().spare = spare++;
      }
    for (Function *function : {&species.nonlinearity, &species.drift_potential, &species.drift_mobility})
      add(*function, other);
    for (PerAxis *functions : {&species.velocity, &species.convective_flux})
      for (Function &function : *functions)
        if (add(function, other))
          entries.back().carries = true;
    for (int wall = 0; wall < species.n_walls() && cells.grid.dim > 1; ++wall)
      if (ModelLaw &law =
              wall < first_edge_wall ? species.boundary[wall] : species.edge[wall - first_edge_wall];
          takes_means(law, wall) && add(law.datum, amount, wall) && law.is_mixed())
        law = {BoundaryKind::flux, law.datum};
  }
}

SearchedCells CallableMeans::cells_of(const Entry &entry) const
{
  return {cells.grid, cells.region, cells.shape,
          entry.wall >= 0 && entry.wall < first_edge_wall ? std::optional(entry.wall) : std::nullopt};
}

std::vector<double> CallableMeans::testimony_of(const Entry &entry, const Subgrid &fields) const
{
  std::vector<double> all;
  for (const Moment &moment : entry.moments)
    std::ranges::copy(values_at(sampled_at(entry.callable, moment, fields), entry.witnesses),
                      std::back_inserter(all));
  return all;
}

// The host's own variables may have changed it, where it was fine or anywhere else.
bool CallableMeans::has_changed(const Entry &entry, const Outlook &outlook, const Subgrid &fields) const
{
  if (entry.moments.empty() || entry.fields != fields.data ||
      ranks.any(!are_same(entry.testimony, testimony_of(entry, fields))))
    return true;
  if (outlook.times.is_point() || entry.wall >= first_edge_wall || entry.moves)
    return false;
  const std::vector<Moment> moments = moments_of(entry.callable, outlook, {}, first_field);
  const SearchedCells where = cells_of(entry);
  const std::set<Cell> found =
      FineSearch{glancing_points * where.box.size(), entry.use == Entry::Use::medium, {}, false}.run(
          sampled_at(entry.callable, moments[std::min<std::size_t>(moments.size() - 1, 1)], fields), where,
          ranks);
  entry.callable.take_failure();
  return !std::ranges::includes(entry.fine, found);
}

bool CallableMeans::has_moved(const Entry &entry, double t, const Subgrid &fields) const
{
  if (entry.witnesses.empty() || !entry.callable.depends_on(slot::time))
    return false;
  Moment moment = entry.moments[0];
  moment[slot::time] = t;
  const std::vector<double> values = values_at(sampled_at(entry.callable, moment, fields), entry.witnesses);
  const Index n = std::ssize(values);
  const double size = range(n, values.data()).magnitude(),
               old_size = range(n, entry.testimony.data()).magnitude();
  return size > 0 && old_size > 0 &&
         largest_magnitude(n, {{1 / size, values.data()}, {-1 / old_size, entry.testimony.data()}}) >
             moving_share;
}

bool CallableMeans::is_due(Entry &entry, const Outlook &outlook, const Subgrid &fields) const
{
  // The rules of one that moves are for one call, and do not depend on the earlier ones.
  if (entry.moves &&
      (outlook.times.lower != entry.last_times.lower || outlook.times.upper != entry.last_times.upper))
    entry.fine.clear();
  else if (!has_changed(entry, outlook, fields) && !ranks.any(has_moved(entry, outlook.times.upper, fields) &&
                                                              outlook.times.upper != entry.last_times.upper))
  {
    const auto [first, last] = entry.searched;
    const double end = outlook.times.upper;
    return first > last || (end > last && (end - first > search_ratio * (last - first) ||
                                           std::ranges::any_of(break_times, [&, since = last](double t) {
                                             return t >= since && t < end;
                                           })));
  }
  entry.rules.clear();
  return true;
}

std::optional<SampledData::Parts> CallableMeans::parts_of(const Entry &entry, const Outlook &outlook,
                                                          const Subgrid &fields, bool needs_all) const
{
  const std::vector<Place> places = telling_centres(cells_of(entry));
  SampledData::Parts parts;
  for (int slot = first_field; slot < std::ssize(outlook.spans); ++slot)
  {
    if (!entry.callable.depends_on(slot) || outlook.spans[slot].is_point())
      continue;
    Subgrid others = fields;
    const auto own = others.data.extract(slot);
    std::vector<double> levels = own ? own.mapped()->levels() : std::vector<double>();
    levels.insert(levels.end(), {outlook.spans[slot].lower, outlook.spans[slot].upper});
    const auto tells = [&](Moment moment) {
      const auto at = [&](double level) {
        moment[slot] = level;
        return values_at(sampled_at(entry.callable, moment, others), places);
      };
      return std::ranges::any_of(
          levels, [&, first = at(levels[0])](double level) { return !are_same(first, at(level)); });
    };
    if (!ranks.any(std::ranges::any_of(entry.moments, tells)))
      continue;
    if (const auto part = std::dynamic_pointer_cast<const UnstructuredData>(own ? own.mapped() : nullptr))
      parts.push_back(part);
    else if (needs_all && !own)
      return {};
  }
  return parts;
}

std::vector<Sampled> CallableMeans::search(Entry &entry, const Outlook &outlook, const Subgrid &fields)
{
  const bool is_first = entry.n_searches++ == 0;
  entry.last_times = outlook.times;
  entry.moments = moments_of(entry.callable, outlook, break_times, first_field);
  entry.searched = hull(entry.searched, outlook.times);
  entry.fields = fields.data;
  std::vector<Sampled> moments;
  moments.reserve(entry.moments.size());
  for (const Moment &moment : entry.moments)
    moments.push_back(sampled_at(entry.callable, moment, fields));
  if (entry.wall >= first_edge_wall)
    return moments;

  const SearchedCells where = cells_of(entry);
  const FineSearch fine_search{std::clamp(points_a_cell * where.box.size(), least_points, most_points) /
                                   std::ssize(moments) / (is_first ? 1 : later_share),
                               entry.use == Entry::Use::medium, std::exchange(entry.fine, {})};
  std::size_t most_at_once = 0;
  for (const Sampled &moment : moments)
  {
    std::set<Cell> found = fine_search.run(moment, where, ranks);
    most_at_once = std::max(most_at_once, found.size());
    entry.fine.merge(found);
  }
  // Chance finds a few cells more or less at the ends of a feature.
  constexpr double chance = 1.5;
  entry.moves = entry.fine.size() > chance * most_at_once;
  for (const auto &part : parts_of(entry, outlook, fields, false).value_or(SampledData::Parts()))
    for_each_cell(where.box, [&](const Cell &cell) {
      if (where.is_near(cell) && part->is_fine_in(where.place_of(cell)))
        entry.fine.insert(cell);
    });
  return moments;
}

void CallableMeans::find_media(const Outlook &outlook, const Subgrid &fields)
{
  for (Entry &entry : entries)
  {
    if (entry.spare < 0)
      continue;
    if (!entry.data && !entry.fine.empty() && entry.fields == fields.data)
      continue;
    if (!has_changed(entry, outlook, fields) && (!entry.data || parts_of(entry, outlook, fields, true)))
      continue;
    const Sampled function = search(entry, outlook, fields).front();
    entry.rules.clear();
    const std::optional<SampledData::Parts> parts = parts_of(entry, outlook, fields, true);
    entry.data.reset();
    entry.witnesses = telling_centres(cells);
    if (parts && !entry.fine.empty())
    {
      entry.data = std::make_shared<const SampledData>(function, cells, entry.fine, *parts);
      // Each layer on the diagonals of some fine cells is a witness.
      std::vector<UnstructuredData::Sample> samples;
      Index k = 0;
      for (const Cell &cell : entry.fine)
        if (const Extent box = cells.place_of(cell); k++ % (std::ssize(entry.fine) / n_telling + 1) == 0)
        {
          entry.data->cover({box[0].lower, box[1].lower, box[2].lower},
                            {box[0].upper, box[1].upper, box[2].upper}, samples);
          for (std::size_t j = 0; j < samples.size(); j += samples.size() / n_telling + 1)
            entry.witnesses.push_back(samples[j].place);
        }
    }
    else if (!entry.fine.empty())
      entry.searched = {HUGE_VAL, -HUGE_VAL};
    entry.testimony = testimony_of(entry, fields);
    entry.callable.take_failure();
  }
}

void CallableMeans::describe(Subgrid &subgrid) const
{
  for (const Entry &entry : entries)
    if (entry.data)
      subgrid.data[entry.spare] = entry.data;
}

std::shared_ptr<const PlaceData> CallableMeans::medium_of(int s) const
{
  const auto found = std::ranges::find_if(
      entries, [=](const Entry &entry) { return entry.s == s && entry.snapshot && !entry.data; });
  return found == entries.end() ? nullptr : found->snapshot;
}

Model CallableMeans::with_media(Model model) const
{
  for (const Entry &entry : entries)
    if (entry.data)
      model.species[entry.s].diffusivities[entry.axis] = {Expression::variable(entry.spare),
                                                          entry.callable.origin()};
  return model;
}

void CallableMeans::make_cell_rules(Entry &entry, const std::vector<Sampled> &moments,
                                    const SampledData &data, const Subgrid &fields,
                                    const Discretization &space) const
{
  const SearchedCells where = cells_of(entry);
  const bool is_harmonic = entry.use == Entry::Use::medium;
  const CellEdges edges = is_harmonic ? CellEdges(cells.grid) : space.edges[entry.s];
  std::vector<UnstructuredData::Sample> all, some;
  const auto add = [&](const Cell &cell) {
    Extent box = edges.place_of(cell);
    if (where.side)
      box[*where.side / 2] = where.place_of(cell)[*where.side / 2];
    data.cover(box, some);
    for (UnstructuredData::Sample sample : some)
    {
      sample.weight *= is_harmonic ? 1 : std::pow(sample.place[0], cells.grid.radial_power(0));
      all.push_back(sample);
    }
  };
  const auto finish = [&](const Cell &cell) {
    entry.rules.set(middle_of(where.place_of(cell)), all, moments, fields, is_harmonic);
    all.clear();
  };
  for (const Cell &cell : entry.fine)
    if (where.side || where.is_whole(cell))
    {
      add(cell);
      finish(cell);
    }
  if (!cells.region || where.side)
    return;
  for (const ControlVolume &volume : cells.region->cut_volumes())
    if (std::ranges::any_of(volume.parts, [&](const ControlVolume::Part &part) {
          return entry.fine.contains(cells.region->cell_of(volume, part));
        }))
    {
      for (const ControlVolume::Part &part : volume.parts)
        add(cells.region->cell_of(volume, part));
      finish(volume.cell);
    }
}

void CallableMeans::make_edge_rules(Entry &entry, const std::vector<Sampled> &moments,
                                    const Subgrid &fields) const
{
  std::vector<std::pair<double, std::vector<Place>>>
      pieces; // Their misses, and their points with the middle last.
  double largest = 0;
  for (const ControlVolume &volume : cells.region->cut_volumes())
    for (const Facet &facet : volume.facets)
      if (facet.wall == entry.wall)
      {
        const Place middle = middle_of(cells.grid, volume, facet);
        auto &[miss, points] =
            pieces.emplace_back(0, points_on(facet, middle, cells.grid.dim, points_across[cells.grid.dim]));
        points.push_back(middle);
        for (const Sampled &moment : moments)
        {
          const std::vector<double> values = values_at(moment, points);
          const double mean = std::accumulate(values.begin(), values.end() - 1, 0.0) / (values.size() - 1);
          miss = std::max(miss, std::abs(mean - values.back()));
          largest = std::max(largest, std::abs(mean));
        }
      }
  std::vector<UnstructuredData::Sample> samples;
  for (const auto &[miss, points] : pieces)
    if (miss > resolved_miss * largest)
    {
      samples.clear();
      for (const Place &place : std::span(points).first(points.size() - 1))
        samples.push_back({place, 1, 0});
      entry.rules.set(points.back(), samples, moments, fields, false);
    }
}

// A feature is hidden if it stands out from the centres round it by more than they differ.
bool CallableMeans::hides_feature(const Entry &entry, const std::vector<Sampled> &moments) const
{
  const SearchedCells where = cells_of(entry);
  const auto span_of = [](const std::vector<double> &values) {
    Interval span{HUGE_VAL, -HUGE_VAL};
    for (const double value : values)
      span = std::isfinite(value) ? hull(span, Interval::point(value)) : span;
    return span;
  };
  for (const Sampled &moment : moments)
  {
    Interval all{HUGE_VAL, -HUGE_VAL};
    double excess = 0;
    for (const Cell &cell : entry.fine)
    {
      if (!where.is_whole(cell))
        continue;
      std::vector<Place> centres;
      for_each_cell(intersection(where.box, box_round(cell, 1)),
                    [&](const Cell &near) { centres.push_back(middle_of(where.place_of(near))); });
      const Interval seen = span_of(values_at(confined_to(cells.shape, moment), centres)),
                     whole = hull(seen, span_of(values_at(moment, fill(where.place_of(cell), n_telling))));
      all = hull(all, whole);
      excess = std::max(excess, whole.width() - 2 * seen.width());
    }
    if (excess > std::max(resolved_miss * all.width(), 0.0))
      return true;
  }
  return false;
}

void CallableMeans::find_means(const Outlook &outlook, const Subgrid &fields, const Discretization &space)
{
  for (Entry &entry : entries)
  {
    if (entry.data || (entry.spare >= 0 && entry.fine.empty()) || !is_due(entry, outlook, fields))
      continue;
    const std::vector<Sampled> moments = search(entry, outlook, fields);
    const std::string &origin = entry.callable.origin();
    const SampledData::Parts parts = parts_of(entry, outlook, fields, false).value_or(SampledData::Parts());
    entry.snapshot.reset();
    if (entry.use == Entry::Use::medium && !entry.fine.empty())
      entry.snapshot = std::make_shared<const SampledData>(moments.back(), cells, entry.fine, parts);
    if (entry.carries &&
        std::ranges::any_of(parts, [](const auto &part) { return part->balance != nullptr; }))
    {
      entry.searched = {HUGE_VAL, -HUGE_VAL};
      refuse("{} is a callable of a mixed method's flux, which only text can take through the grid's faces. "
             "Write it as the names of the fields.",
             origin);
    }
    if (entry.wall >= first_edge_wall)
      make_edge_rules(entry, moments, fields);
    else if (entry.use != Entry::Use::other && !entry.fine.empty())
    {
      make_cell_rules(entry, moments,
                      {blend_of(moments), cells_of(entry), entry.fine, parts, entry.n_searches > 1}, fields,
                      space);
      if (entry.moves && hides_feature(entry, moments))
        doubts.insert(origin + " is narrower than the cells, and moves, so no mean can stand for it. Set a "
                               "finer Problem::spacing.");
    }
    else if (!entry.fine.empty() && hides_feature(entry, moments))
    {
      entry.searched = {HUGE_VAL, -HUGE_VAL};
      refuse("{} is a callable with a feature that is narrower than the grid's cells. Write it as an "
             "expression, whose means are known, or set a Problem::spacing below the feature's width.",
             origin);
    }
    else if (!entry.fine.empty())
      doubts.insert(origin + " is a callable that jumps within the grid's cells, and so is taken at their "
                             "centres. An expression would have its means.");
    if (entry.spare < 0)
      entry.witnesses.clear();
    std::ranges::copy(entry.rules.some_points(), std::back_inserter(entry.witnesses));
    entry.testimony = testimony_of(entry, fields);
    entry.callable.take_failure();
  }
}
} // namespace relaxrd::internal
