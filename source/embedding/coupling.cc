#include <relaxrd/internal/embedding/coupling.h>
#include <relaxrd/internal/embedding/host_model.h>
#include <relaxrd/internal/embedding/mass_fixer.h>
#include <relaxrd/internal/simulation/fine_data.h>
#include <relaxrd/internal/simulation/maps.h>
#include <relaxrd/internal/text/refuse.h>

namespace relaxrd::internal
{
namespace
{
/// exp(-x) beyond this is far below round-off, and is taken for 0 before it is denormal.
constexpr double fully_faded = 100;

/// Times that differ by less than this share are one that the host has rounded in another way.
constexpr double same_time = 1e-6;

/// How fast a species loses what is too fine for the grid: as fast as the finest that the grid holds.
double fading_rate(const Model &model, int s, const Stiffness &stiffness)
{
  if (model.species[s].is_mobile())
    return stiffness.total();
  return model.species[s].reaction.depends_on(slot::species(s)) ? stiffness.reaction : 0;
}

Coupling::Work work_in(const Archive::Numbers &numbers)
{
  const auto count = [&](const char *name) {
    const auto found = numbers.find(name);
    return found == numbers.end() ? 0 : static_cast<std::int64_t>(found->second);
  };
  return {count("steps"), count("rejected steps"), count("evaluations")};
}

void add(Coupling::Work &sum, int factor, const Coupling::Work &part)
{
  sum = {sum.steps + factor * part.steps, sum.rejected + factor * part.rejected,
         sum.evaluations + factor * part.evaluations};
}

std::shared_ptr<const Shape> make_shape(const Layout &layout, const Model &model, const Communicator &ranks)
{
  std::shared_ptr<const Shape> shape;
  ranks.together([&] { shape = layout.make_shape(model.periodic_axes(layout.grid().dim)); });
  return shape;
}

std::shared_ptr<const Region> make_region(const Grid &grid, const Model &model, const Shape *shape)
{
  return shape ? std::make_shared<const Region>(grid, model.periodic_axes(grid.dim), *shape, "The mesh",
                                                "set a finer Problem::spacing")
               : nullptr;
}
} // namespace

Coupling::Coupling(const Problem &problem, const Layout &layout, const Communicator &ranks)
  : scheme(problem.scheme), stepping(problem.stepping), model(make_model(problem, layout, ranks)),
    shape(make_shape(layout, model, ranks)), region(make_region(layout.grid(), model, shape.get())),
    partition(layout.grid(), ranks, region ? &region->cells() : nullptr),
    searched(layout.grid(), region.get(), shape.get()),
    host_fields(with_material_field(problem.fields), model),
    callables(model, static_cast<int>(host_fields.size()), searched, stepping.break_times, ranks),
    about_grid(layout.warnings())
{
  std::vector<NamedFile> files;
  files.reserve(problem.maps.size());
  for (const Problem::Map &map : problem.maps)
    files.push_back({map.name, map.file, "The map " + map.name});
  maps = read_rasters(files, model, layout.grid(), ranks);

  // A flow cannot be projected before its fields are set.
  Model without_fields = model;
  for (ModelSpecies &species : without_fields.species)
    for (std::size_t k = 0; k < host_fields.size(); ++k)
      if (std::ranges::any_of(species.velocity, [&](const Function &b) {
            return b.expression() && b.depends_on(model.field_slot(k));
          }))
        species.is_divergence_free = false;
  build(std::move(without_fields), maps);
  kept.numbers = numbers();
  load_maps(files, engine->space);

  warn(idle_law_warning(problem, layout));
  if (region)
    for (const std::string &warning : region->warnings())
      warn(warning);
}

void Coupling::build(Model equations, const Subgrid &subgrid)
{
  auto next = std::make_unique<Engine>(std::move(equations), partition, scheme, stepping, region, subgrid);
  if (engine)
  {
    std::swap_ranges(engine->space.fields.begin(), engine->space.fields.begin() + model.n_given_fields,
                     next->space.fields.begin());
    is_engine_at_kept = false;
  }
  engine = std::move(next);
  for (Link &link : links)
    link.attach(space());
}

void Coupling::link(const std::shared_ptr<const Transfer> &transfer)
{
  links.emplace_back(space(), std::ssize(links), transfer);
  capacity_marks.push_back(0);
  read_media.emplace_back();
  warn(transfer->warning());
}

void Coupling::warn(const std::string &warning)
{
  if (!warning.empty() && std::ranges::count(about_grid, warning) == 0)
    about_grid.push_back(warning);
}

void Coupling::set_field(std::size_t k, const HostFields::Values &values)
{
  host_fields.set(k, values, engine->space);
  has_new_fields = true;
}

Subgrid Coupling::data_of_fields() const
{
  Subgrid subgrid = maps;
  host_fields.describe(subgrid);
  return subgrid;
}

void Coupling::update(Interval times)
{
  host_fields.check();
  const Subgrid fields = data_of_fields();
  CallableMeans::Outlook outlook{times, std::vector(model.n_slots(), Interval::point(0))};
  for (int f = 0; f < model.size() + std::ssize(host_fields) && !callables.empty(); ++f)
  {
    const Range range = f < model.size() ? links[f].incoming_range()
                                         : space().range_of(space().fields[f - model.size()].data());
    const auto data = fields.data.find(slot::species(f));
    if (range.all_finite)
      outlook.spans[slot::species(f)] =
          data == fields.data.end() ? Interval{range.least, range.most}
                                    : data->second->over(CellEdges(searched.grid).place_of(searched.box));
  }

  callables.find_media(outlook, fields);
  Subgrid subgrid = fields;
  callables.describe(subgrid);
  const bool is_new = subgrid.data != space().subgrid.data;
  if (is_new)
  {
    build(callables.with_media(model), subgrid);
    for (const auto &[slot, data] : subgrid.data)
      if (!fields.data.contains(slot))
        take_centres(*data, partition, engine->space.fields[slot - model.field_slot(0)]);
    has_new_fields = true;
  }
  callables.find_means(outlook, fields, space());
  if (std::exchange(has_new_fields, false) ||
      std::ranges::any_of(model.species, [](const ModelSpecies &one) { return !one.capacity.expression(); }))
    weigh_links(outlook, fields);
  for (int s = 0; s < model.size(); ++s)
    if (const std::shared_ptr<const PlaceData> medium = callables.medium_of(s);
        std::exchange(read_media[s], medium) != medium || is_new)
      links[s].read_through(medium_of(s, medium));
}

std::optional<PlaceFunction> Coupling::medium_of(int s,
                                                 const std::shared_ptr<const PlaceData> &of_callable) const
{
  if (const int place = slot::species(0); of_callable)
    return PlaceFunction(Expression::variable(place), searched.grid, {{{place, of_callable}}});
  const Subgrid &subgrid = space().subgrid;
  const Model written = callables.with_media(model);
  for (const Function &d : written.species[s].diffusivities)
  {
    if (!d.expression() || !written.uses_place(d))
      continue;
    const std::vector<Product> terms = merged(subgrid.separated(*d.expression()));
    if (const Expression factor =
            terms.size() == 1 ? terms[0].place : subgrid.of_place_alone(*d.expression());
        !factor.constant())
      return PlaceFunction(factor, searched.grid, subgrid);
  }
  return {};
}

void Coupling::weigh_links(const CallableMeans::Outlook &outlook, const Subgrid &fields)
{
  engine->space.update_media();
  Moment moment(outlook.spans.size());
  std::ranges::transform(outlook.spans, moment.begin(), &Interval::middle);
  for (int s = 0; s < model.size(); ++s)
  {
    const Function &capacity = model.species[s].capacity;
    const bool is_known =
        !space().capacities[s].is_uniform() && std::ranges::all_of(capacity.slots(), [&](int slot) {
          return fields.is_place(slot) || (!capacity.expression() && outlook.spans[slot].is_point());
        });
    // This sum changes with any value of the capacity.
    const double mark =
        is_known
            ? MassFixer(space(), s, true).amount([](Index i) { return 1 + std::fmod(i * generic_share, 1); })
            : 0;
    if (std::exchange(capacity_marks[s], mark) != mark)
      links[s].weigh_with(is_known ? sampled_at(capacity, moment, fields) : nullptr);
  }
}

void Coupling::read_all(const Read &read)
{
  for (int s = 0; s < std::ssize(links); ++s)
  {
    read.get(s, links[s].incoming());
    if (read.is_single)
      links[s].undo_rounding();
  }
}

void Coupling::swap_states()
{
  add(other_work, 1, work_in(kept.numbers));
  std::swap(kept, earlier);
  add(other_work, -1, work_in(kept.numbers));
  for (Link &link : links)
    link.swap_memories();
  is_engine_at_kept = false;
}

std::vector<const double *> Coupling::take(double t)
{
  if (!std::exchange(is_engine_at_kept, false))
  {
    const std::span<double> state = engine->stepper.state();
    std::fill(std::ranges::copy(kept.values, state.begin()).out, state.end(), 0);
    Archive archive(kept.numbers, Archive::Direction::load);
    engine->resume(kept.time, archive);
  }
  std::vector<const double *> begins;
  for (int s = 0; s < std::ssize(links); ++s)
  {
    begins.push_back(links[s].take(kept.n_fields > 0 ? std::optional(field_of(s)) : std::nullopt,
                                   kept.time - t > same_time * std::abs(kept.time)));
    std::copy_n(begins[s], space().n_points, engine->field(s).begin());
  }
  return begins;
}

void Coupling::start(double t)
{
  if (kept.has_started)
    engine->start_after(t, kept.values.data());
  else
    engine->start_anew(t);
  for (const Link &link : links)
    link.check_bounds();
}

Archive::Numbers Coupling::numbers()
{
  Archive::Numbers all;
  Archive archive(all, Archive::Direction::save);
  engine->save(archive);
  return all;
}

void Coupling::keep_state(bool has_started)
{
  kept.has_started = has_started;
  kept.n_fields = has_started ? engine->system->shape().fields : std::ssize(links);
  kept.values.assign(engine->stepper.state().begin(),
                     engine->stepper.state().begin() + kept.n_fields * space().n_points);
  kept.numbers = numbers();
  is_engine_at_kept = true;
}

std::vector<double> Coupling::run(double t, double dt)
{
  start(t);
  if (!about_data && dt > 0)
    about_data = fine_data_warnings(*engine, {t, t + dt});
  const Stepper &stepper = engine->stepper;
  std::vector<double> fading(links.size());
  while (stepper.time() < t + dt)
  {
    engine->step(t + dt);
    for (int s = 0; s < std::ssize(links); ++s)
      fading[s] += stepper.last_step() * fading_rate(space().model, s, stepper.stiffness());
  }
  for (double &share : fading)
    share = share < fully_faded ? std::exp(-share) : 0;
  return fading;
}

void Coupling::advance(const Read &read, const Write &write, double t, double dt)
{
  read_all(read);
  update({t, t + dt});
  // Until t has moved on, the host may be one that always passes the same.
  has_time_moved = has_time_moved || (earlier_time && t != earlier_time);
  const auto is_as_before = [&](const Link &link) { return link.is_as_before(has_time_moved); };
  const bool is_repeated = t == earlier_time && std::ranges::all_of(links, is_as_before);
  if (is_repeated)
    swap_states();
  std::vector<const double *> begins;
  std::vector<double> left;
  try
  {
    begins = take(t);
    left = run(t, dt);
  }
  catch (...)
  {
    if (is_repeated)
      swap_states();
    throw;
  }

  const bool has_moved = t + dt > t;
  for (int s = 0; s < std::ssize(links); ++s)
    if (has_moved)
      write(s, links[s].give(begins[s], engine->field(s).data(), engine->stepper.range(s), left[s], t + dt));
    else
      links[s].keep(begins[s]);
  std::swap(earlier, kept);
  earlier_time = has_moved ? std::optional(t) : std::nullopt;
  kept.time = t + dt;
  keep_state(true);
}

// Until the fields are set, the engine cannot start. Nor has it a state then that would have to follow.
void Coupling::catch_up(const Read &read)
{
  read_all(read);
  earlier_time.reset();
  const bool is_relaxing = kept.n_fields > std::ssize(links);
  if (host_fields.are_set() || is_relaxing)
    update(Interval::point(kept.time));
  std::vector<const double *> begins;
  if (is_relaxing)
  {
    begins = take(kept.time);
    start(kept.time);
  }
  for (int s = 0; s < std::ssize(links); ++s)
  {
    if (!is_relaxing)
      begins.push_back(links[s].take(kept.n_fields > 0 ? std::optional(field_of(s)) : std::nullopt, false));
    if (!space().range_of(begins[s]).all_finite)
      refuse("The state is not finite for {}.", space().model.species[s].name);
  }
  Buffer values;
  for (int s = 0; s < std::ssize(links); ++s)
  {
    links[s].keep(begins[s]);
    values.insert(values.end(), begins[s], begins[s] + space().n_points);
  }
  if (is_relaxing)
    return keep_state(true);
  kept.values = std::move(values);
  kept.n_fields = std::ssize(links);
}

void Coupling::inherit(Coupling &old, const Write &write)
{
  host_fields.inherit(old.host_fields, old.space(), engine->space);
  other_work = old.other_work;
  // Capacities may depend on the fields. Until those are set, the amounts cannot be weighed with them.
  const bool has_capacities = host_fields.are_set() && !old.space().capacities.empty();
  if (has_capacities)
    update(Interval::point(old.kept.time));

  Regridding regridding(Centres(old.space()), space());
  kept = {Buffer(old.kept.n_fields * space().n_points), old.kept.n_fields, old.kept.has_started,
          old.kept.time, old.kept.numbers};
  is_engine_at_kept = false;
  earlier_time.reset();
  for (int f = 0; f < kept.n_fields; ++f)
  {
    double *const field = kept.values.data() + f * space().n_points;
    if (f < std::ssize(links))
      write(f, links[f].give(
                   field, regridding.move_species(old.space(), f, old.field_of(f), field, has_capacities)));
    else
      regridding.move_relaxed(f, old.field_of(f), field);
  }
}

std::string Coupling::save()
{
  SavedState saved{kept, {}};
  for (int s = 0; s < std::ssize(links) && kept.n_fields > 0; ++s)
    saved.last_seen.push_back(links[s].last_seen());
  return to_bytes(saved, space());
}

void Coupling::load(const std::string &bytes)
{
  SavedState saved = from_bytes(bytes, space());
  kept = std::move(saved.kept);
  is_engine_at_kept = false;
  earlier_time.reset();
  other_work = {};
  for (int s = 0; s < std::ssize(saved.last_seen); ++s)
    links[s].restore(field_of(s), std::move(saved.last_seen[s]));
}

Coupling::Work Coupling::work() const
{
  Work all = other_work;
  add(all, 1, work_in(kept.numbers));
  // The numbers leave out the evaluation that a call ends with.
  all.evaluations += kept.has_started;
  return all;
}

std::vector<std::string> Coupling::warnings() const
{
  std::vector<std::string> all = about_grid;
  if (about_data)
    std::ranges::copy(*about_data, std::back_inserter(all));
  std::ranges::copy(callables.warnings(), std::back_inserter(all));
  std::ranges::move(engine->warnings(), std::back_inserter(all));
  std::ranges::transform(all, all.begin(), in_hosts_words);
  return all;
}
} // namespace relaxrd::internal
