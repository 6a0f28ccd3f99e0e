#include <relaxrd/internal/grid/names.h>
#include <relaxrd/internal/simulation/domain.h>
#include <relaxrd/internal/simulation/measurements.h>
#include <relaxrd/internal/simulation/probe_warnings.h>
#include <relaxrd/internal/simulation/setup.h>
#include <relaxrd/internal/simulation/watch.h>

#include <fmt/core.h>

namespace relaxrd::internal
{
namespace
{
/// A look costs a few evaluations on all cells. So many of those lie between two looks.
constexpr double work_between_looks = 128;

/// Diffusion smooths any data in under 2 h^2/D, and their differences fall by a factor of up to e^7
/// meanwhile. A front changes them at twice the rate at which it crosses cells. Roughness that outlives this
/// many of either time scale is kept up by the equation.
constexpr double lasting = 16;

/// Roughness also lasts if it fills this share of the run. Meanwhile it is looked at so many times as often,
/// and at least so many times within that share.
constexpr double lasting_share = 0.2, looks_while_rough = 4;

/// A species has features if its span is this share of all that it has spanned.
constexpr double least_features = 1e-3;

/// A span below this share of the values is round-off, which is as rough as can be.
constexpr double round_off = 1e-10;

/// A flow leaves ripples on a uniform state, by the error of its divergence. They span less than this share
/// of it.
constexpr double flow_ripples = 1e-3;

/// Below this share of its peak a species is dying out, and must pass through features of any smallness.
constexpr double dying = 0.05;

/// A wall is clear of a species that is below `absent` of its size over this share of the axis. A mere zero
/// at the wall, as a sine has, is no front. It is reached when the species there is above `present`.
constexpr double clear_share = 0.05, absent = 1e-4, present = 1e-2;

/// What a source spreads is a front if a wall stays clear of it for this share of the run.
constexpr double least_wait = 0.1;
} // namespace

Watch::Watch(const Settings &settings, Engine &engine)
  : settings(settings), engine(engine), clear(engine.space)
{
  for (int s = 0; s < engine.space.model.size(); ++s)
  {
    if (!engine.space.model.species[s].is_mobile())
      continue;
    Findings &found = findings.emplace_back(Findings{s, Roughness(engine.space, clear, s)});
    for (int face = 0; face < 2 * settings.grid.dim; ++face)
      if (settings.species[s].boundary[face].is_default &&
          (!engine.space.region || engine.space.region->has_wall(face)))
      {
        const Index layers = std::ceil(clear_share * settings.grid.cells[face / 2]);
        found.faces.push_back({face, layer(face, 0), layer(face, layers - 1)});
      }
  }
}

void Watch::begin()
{
  about_data = fine_data_warnings(settings, engine);
  about_probes = probe_warnings(engine, settings);
  find_empty_faces();
}

std::vector<Index> Watch::layer(int face, Index depth) const
{
  const CellSet &stored = engine.space.partition.stored();
  const Index j = face % 2 ? settings.grid.cells[face / 2] - 1 - depth : depth;
  std::vector<Index> offsets;
  stored.for_each_cell(stored.box().with(face / 2, j, j + 1),
                       [&](const Cell &, Index i) { offsets.push_back(i); });
  return offsets;
}

bool Watch::has_features(int s) const
{
  const ErrorNorm &scales = engine.stepper.scales();
  const double span = engine.stepper.range(s).width();
  return span > least_features * scales.history()[s].width() && span > round_off * scales.size(s) &&
         scales.noise(s) == 0;
}

/// On this rank, a share of the species' size.
bool Watch::exceeds(int s, const std::vector<Index> &cells, double share) const
{
  const double level = share * engine.stepper.scales().size(s), *const u = engine.field(s).data();
  return std::ranges::any_of(cells, [&](Index i) { return std::abs(u[i]) > level; });
}

void Watch::find_empty_faces()
{
  are_occupied.clear();
  for (const Findings &found : findings)
    for (const Face &face : found.faces)
      if (!face.was_empty)
        are_occupied.push_back(!has_features(found.s) || exceeds(found.s, face.inner_cells, absent) ||
                               exceeds(found.s, face.cells, absent));
  if (are_occupied.empty())
    return;
  engine.space.ranks().max(are_occupied);

  const double t = engine.stepper.time(), wait = least_wait * (settings.time.end - settings.time.start);
  auto is_occupied = are_occupied.begin();
  for (Findings &found : findings)
    for (Face &face : found.faces)
      if (!face.was_empty)
      {
        face.clear_since = *is_occupied++ > 0 ? infinity : std::min(face.clear_since, t);
        face.was_empty = face.clear_since <= (engine.stepper.counts().steps == 0 ? t : t - wait);
      }
}

void Watch::find_reached_faces(Findings &found)
{
  for (Face &face : found.faces)
    if (face.was_empty && face.reached == infinity &&
        engine.space.ranks().any(exceeds(found.s, face.cells, present)))
      face.reached = engine.stepper.time();
}

void Watch::note_roughness(Findings &found) const
{
  found.rough = engine.stepper.time();
  found.rough_span = engine.stepper.range(found.s).width();
}

// From rest, a species begins in the cells next to its source, on any grid.
void Watch::review_roughness(Findings &found) const
{
  if (found.rough_span < least_features * engine.stepper.scales().history()[found.s].width())
    found.rough = found.last_rough = found.rough_span = infinity;
}

Roughness::Verdict Watch::judge(const Findings &found) const
{
  const Stepper &stepper = engine.stepper;
  const Range &values = stepper.range(found.s);
  const bool is_level =
      engine.space.model.species[found.s].is_carried() && values.width() < flow_ripples * values.magnitude();
  if (found.rough < infinity || !has_features(found.s) || is_level || stepper.counts().steps == 0 ||
      !(stepper.scales().size(found.s) > dying * stepper.scales().peak(found.s)))
    return {false, 1, 0};
  return found.roughness.judge(stepper.time(), stepper.state().data(),
                               stepper.counts().steps > steps_before ? stepper.current_rate().data()
                                                                     : nullptr);
}

// The rates are those at the end of the time since the last look, when roughness that passes is at its
// slowest.
void Watch::follow_roughness(Findings &found, const Roughness::Verdict &verdict)
{
  const Stepper &stepper = engine.stepper;
  const double t = stepper.time();
  if (verdict.is_rough && found.last_rough < infinity)
    found.age += (t - found.last_rough) *
                 std::max({verdict.diffusion_rate,
                           lasting / (lasting_share * (settings.time.end - settings.time.start)),
                           found.roughness.pace(stepper.state().data(), stepper.current_rate().data())});
  else
    found.age = 0;
  found.last_rough = verdict.is_rough ? t : infinity;
  if (found.age > lasting)
    note_roughness(found);
}

// Evaluations cost little where most cells rest. But those may wake, so the work at most doubles between
// looks.
void Watch::follow()
{
  find_empty_faces();
  const std::int64_t work = engine.stepper.evaluations();
  const double wait = lasting_share / looks_while_rough * (settings.time.end - settings.time.start);
  const auto is_due = [&](const Findings &found) { return found.last_rough + wait <= engine.stepper.time(); };
  if (work < next_look && std::ranges::none_of(findings, is_due))
    return;
  double busy_share = 0;
  for (Findings &found : findings)
  {
    find_reached_faces(found);
    review_roughness(found);
    const Roughness::Verdict verdict = judge(found);
    follow_roughness(found, verdict);
    busy_share = std::max(busy_share, verdict.busy_share * (verdict.is_rough ? looks_while_rough : 1));
  }
  next_look = work + std::llround(work_between_looks /
                                  std::max(busy_share, std::min(work_between_looks / work, 1.0)));
}

void Watch::inspect()
{
  find_empty_faces();
  for (Findings &found : findings)
  {
    find_reached_faces(found);
    review_roughness(found);
    if (judge(found).is_rough)
      note_roughness(found);
  }
}

std::vector<std::string> Watch::warnings() const
{
  std::vector<std::string> texts = settings.warnings;
  for (const std::vector<std::string> &more :
       {region_warnings(settings, engine.space.region.get()), about_data, about_probes, engine.warnings()})
    texts.insert(texts.end(), more.begin(), more.end());
  for (const Findings &found : findings)
  {
    const ModelSpecies &species = engine.space.model.species[found.s];
    if (found.rough < infinity)
      texts.push_back(
          fmt::format("The grid does not resolve {} at t = {:.6g}: it varies within a few cells. Raise "
                      "Domain/Cells, and compare.",
                      species.name, found.rough));
    if (const auto first = std::ranges::min_element(found.faces, {}, &Face::reached);
        first != found.faces.end() && first->reached < infinity)
      texts.push_back(
          fmt::format("By t = {:.6g} the front of {} has reached the face {}, which was left at its default "
                      "of no flux. Enlarge the domain, {}or set Boundary/All if a wall is meant.",
                      first->reached, species.name, face_names[first->number],
                      species.is_carried(first->number / 2)
                          ? "give that face the law `outflow` if what is carried there should leave, "
                          : ""));
  }
  return texts;
}

void Watch::exchange(Archive &archive)
{
  if (archive.is_loading())
    steps_before = engine.stepper.counts().steps;
  archive("next look", next_look);
  for (Findings &found : findings)
  {
    archive("rough at", found.s, found.rough);
    archive("span when rough", found.s, found.rough_span);
    archive("last rough at", found.s, found.last_rough);
    archive("age of roughness", found.s, found.age);
    for (Face &face : found.faces)
    {
      archive(fmt::format("{} was empty", face_names[face.number]), found.s, face.was_empty);
      archive(fmt::format("{} clear since", face_names[face.number]), found.s, face.clear_since);
      archive(fmt::format("{} reached at", face_names[face.number]), found.s, face.reached);
    }
  }
}
} // namespace relaxrd::internal
