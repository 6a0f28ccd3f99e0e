#include <relaxrd/internal/embedding/coupling.h>
#include <relaxrd/internal/embedding/host_model.h>
#include <relaxrd/internal/embedding/regridding.h>
#include <relaxrd/internal/simulation/fine_data.h>
#include <relaxrd/internal/simulation/maps.h>
#include <relaxrd/internal/text/refuse.h>

namespace relaxrd::internal
{
namespace
{
/// exp(-x) beyond this is far below round-off, and is taken for 0 before it is denormal.
constexpr double fully_faded = 100;

/// How fast a species loses what is too fine for the grid: as fast as the finest that the grid holds.
double fading_rate(const Model &model, int s, const Stiffness &stiffness)
{
  if (model.species[s].is_mobile())
    return stiffness.total();
  return model.species[s].reaction.depends_on(slot::species(s)) ? stiffness.reaction : 0;
}

/// One of the numbers that an engine has saved.
double number(const Archive::Numbers &numbers, const std::string &name)
{
  const auto found = numbers.find(name);
  return found == numbers.end() ? 0 : found->second;
}
} // namespace

Coupling::Coupling(const Problem &problem, const Layout &layout, const Communicator &ranks)
  : field_names(problem.fields), is_set(field_names.size()), about_grid(layout.warnings())
{
  Model model = make_model(problem, layout, ranks);
  std::shared_ptr<const Region> region;
  ranks.together([&] { region = layout.make_region(model.periodic_axes(layout.grid().dim)); });
  std::vector<NamedFile> maps;
  maps.reserve(problem.maps.size());
  for (const Problem::Map &map : problem.maps)
    maps.push_back({map.name, map.file, "The map " + map.name});
  const Subgrid subgrid = read_rasters(maps, model, layout.grid(), ranks);
  engine = std::make_unique<Engine>(std::move(model),
                                    Partition(layout.grid(), ranks, region ? &region->cells() : nullptr),
                                    problem.scheme, problem.stepping, region, subgrid);
  warn(idle_law_warning(problem, layout));
  if (region)
    for (const std::string &warning : region->warnings())
      warn(warning);

  load_maps(maps, engine->space);
}

void Coupling::link(const std::shared_ptr<const Transfer> &transfer)
{
  links.emplace_back(space(), std::ssize(links), transfer);
  warn(transfer->warning());
}

void Coupling::warn(const std::string &warning)
{
  if (!warning.empty() && std::ranges::count(about_grid, warning) == 0)
    about_grid.push_back(warning);
}

std::size_t Coupling::find_field(const std::string &name) const
{
  const std::size_t k = std::ranges::find(field_names, name) - field_names.begin();
  if (k == field_names.size())
    refuse("There is no field '{}'. Add it to Problem::fields.", name);
  return k;
}

void Coupling::set_field(std::size_t k, const Buffer &values)
{
  std::copy_n(values.begin(), space().n_points, engine->space.fields[k].begin());
  is_set[k] = true;
}

void Coupling::check_fields() const
{
  if (const auto unset = std::find(is_set.begin(), is_set.end(), false); unset != is_set.end())
    refuse("The field '{}' has no values yet. Call set_field() first.", field_names[unset - is_set.begin()]);
}

const double *Coupling::field_of(const KeptState &state, int f) const
{
  return state.values.data() + f * space().n_points;
}

void Coupling::read_all(const Read &read)
{
  for (int s = 0; s < std::ssize(links); ++s)
    read(s, links[s].incoming());
}

std::vector<const double *> Coupling::take(const KeptState &from)
{
  std::vector<const double *> begins;
  for (int s = 0; s < std::ssize(links); ++s)
  {
    const std::optional field = from.n_fields > 0 ? std::optional(field_of(from, s)) : std::nullopt;
    begins.push_back(&from == &earlier ? links[s].take_again(field.value_or(nullptr)) : links[s].take(field));
    std::copy_n(begins[s], space().n_points, engine->field(s).begin());
  }
  for (int f = std::ssize(links); f < from.n_fields; ++f)
    std::copy_n(field_of(from, f), space().n_points, engine->field(f).begin());
  return begins;
}

void Coupling::start(const KeptState &from, double t)
{
  check_fields();
  if (!kept.numbers.empty())
  {
    Archive archive(kept.numbers, Archive::Direction::load);
    engine->resume(t, archive);
    kept.numbers.clear();
  }
  if (from.has_started)
    engine->start_after(t, from.values.data());
  else
    engine->start_anew(t);
  for (const Link &link : links)
    link.check_bounds();
}

void Coupling::keep_state(bool has_started)
{
  kept.has_started = has_started;
  kept.n_fields = has_started ? engine->system->shape().fields : std::ssize(links);
  kept.values.assign(engine->stepper.state().begin(),
                     engine->stepper.state().begin() + kept.n_fields * space().n_points);
}

void Coupling::advance(const Read &read, const Write &write, double t, double dt)
{
  read_all(read);
  const bool is_repeated =
      t == earlier_time && !space().ranks().any(!std::ranges::all_of(links, &Link::is_as_before));
  const KeptState &from = is_repeated ? earlier : kept;
  const std::vector<const double *> begins = take(from);
  start(from, t);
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

  for (int s = 0; s < std::ssize(links); ++s)
    if (t + dt > t)
      write(s, links[s].give(begins[s], engine->field(s).data(), stepper.range(s),
                             fading[s] < fully_faded ? std::exp(-fading[s]) : 0));
    else
      links[s].keep(begins[s]);
  if (!is_repeated)
    std::swap(earlier, kept);
  earlier_time = t;
  kept.time = t + dt;
  keep_state(true);
}

void Coupling::prepare_operator(const Read &read, double t)
{
  check_fields();
  read_all(read);
  for (int s = 0; s < std::ssize(links); ++s)
    std::copy_n(links[s].take(std::nullopt), space().n_points, engine->field(s).begin());
  engine->prepare_operator(t);
}

void Coupling::rate(const Read &read, const Write &write, double t)
{
  prepare_operator(read, t);
  rates.resize(engine->stepper.state().size());
  engine->system->evaluate(t, engine->stepper.state().data(), {rates.data()});
  ++n_rates;
  if (const std::string failure = space().ranks().first(space().model.take_failure()); !failure.empty())
    throw RunError(failure);
  for (int s = 0; s < std::ssize(links); ++s)
    write(s, links[s].interpolate(rates.data() + s * space().n_points));
}

double Coupling::spectral_radius(const Read &read, double t)
{
  prepare_operator(read, t);
  const std::vector<double> no_margins(links.size());
  return engine->system->stiffness(t, engine->stepper.state().data(), no_margins, true).total();
}

void Coupling::catch_up(const Read &read)
{
  read_all(read);
  const std::vector<const double *> begins = take(kept);
  if (kept.n_fields > std::ssize(links))
    start(kept, kept.time);
  for (int s = 0; s < std::ssize(links); ++s)
    if (!space().range_of(begins[s]).all_finite)
      refuse("The state is not finite for {}.", space().model.species[s].name);
  for (int s = 0; s < std::ssize(links); ++s)
    links[s].keep(begins[s]);
  keep_state(kept.has_started);
}

Archive::Numbers Coupling::numbers()
{
  Archive::Numbers all = kept.numbers;
  if (Archive archive(all, Archive::Direction::save); all.empty() && kept.has_started)
    engine->save(archive);
  return all;
}

void Coupling::inherit(Coupling &old, const Write &write)
{
  Regridding regridding(old.space(), space());
  is_set = old.is_set;
  n_rates = old.n_rates;
  for (std::size_t k = 0; k < is_set.size(); ++k)
    regridding.move_field(old.space().fields[k].data(), engine->space.fields[k].data());
  // Capacities may depend on the fields. Until those are set, the amounts cannot be weighed with them.
  const bool has_capacities = std::ranges::count(is_set, false) == 0;
  if (has_capacities)
    for (Engine *one : {old.engine.get(), engine.get()})
      one->space.update_media();

  kept = {Buffer(old.kept.n_fields * space().n_points), old.kept.n_fields, old.kept.has_started,
          old.kept.time, old.numbers()};
  for (int f = 0; f < kept.n_fields; ++f)
  {
    double *const field = kept.values.data() + f * space().n_points;
    if (f < std::ssize(links))
      write(f, links[f].give(field,
                             regridding.move_species(f, old.field_of(old.kept, f), field, has_capacities)));
    else
      regridding.move_relaxed(f, old.field_of(old.kept, f), field);
  }
}

std::string Coupling::save()
{
  SavedState saved{kept, {}};
  saved.kept.numbers = numbers();
  for (int s = 0; s < std::ssize(links) && kept.n_fields > 0; ++s)
    saved.last_seen.push_back(links[s].last_seen());
  return to_bytes(saved, space());
}

void Coupling::load(const std::string &bytes)
{
  SavedState saved = from_bytes(bytes, space());
  kept = std::move(saved.kept);
  earlier_time.reset();
  for (int s = 0; s < std::ssize(saved.last_seen); ++s)
    links[s].restore(field_of(kept, s), std::move(saved.last_seen[s]));
}

Coupling::Work Coupling::work() const
{
  const Stepper &stepper = engine->stepper;
  if (kept.numbers.empty())
    return {stepper.counts().steps, stepper.counts().rejected, stepper.evaluations() + n_rates};
  const auto count = [&](const char *name) { return static_cast<std::int64_t>(number(kept.numbers, name)); };
  return {count("steps"), count("rejected steps"), count("evaluations") + n_rates};
}

std::vector<std::string> Coupling::warnings() const
{
  std::vector<std::string> all = about_grid;
  if (about_data)
    std::ranges::copy(*about_data, std::back_inserter(all));
  std::ranges::move(engine->warnings(), std::back_inserter(all));
  return all;
}
} // namespace relaxrd::internal
