#include <relaxrd/internal/grid/denormals.h>
#include <relaxrd/internal/space/fronts/tracked_system.h>
#include <relaxrd/internal/time/methods/linearization.h>

namespace relaxrd::internal
{
namespace
{
/// With a lower exponent u vanishes with three derivatives, and the flux is as accurate as the band.
constexpr double least_tracked_exponent = 0.3;

/// Where the band joins a flux of lower order, mass is lost faster than that flux alone would err.
constexpr int band_order = 4;
} // namespace

std::string_view obstacle_to_tracking(const Discretization &space, int s)
{
  const ModelSpecies &species = space.model.species[s];
  if (!species.diffuses())
    return "it does not diffuse";
  const std::optional<Pressure> pressure = Pressure::find(space.model, s);
  if (!pressure)
    return "it has no pressure. For that, D p' must vanish at 0 like a power of the species, and p may "
           "depend on no place and no other species";
  if (pressure->exponent() < least_tracked_exponent)
    return "they are so smooth that the flux has high order there";
  if (species.is_carried())
    return "convection or drift carries it";
  if (space.scheme.relaxation_time > 0)
    return "Scheme/Relaxation time is above 0";
  if (space.scheme.order < band_order)
    return "the flux has an order below 4";
  if (!space.scheme.limiter)
    return "Scheme/Limiter is false";
  return {};
}

/// The matrices of the flux, which are near enough to those of the band. No rate moves a ghost.
class TrackedSystem::Linearized : public Linearization
{
public:
  Linearized(Linearization &plain, const TrackedSystem &system) : plain(plain), system(system) {}

  Sparsity sparsity(Likeness likeness) const override { return plain.sparsity(likeness); }
  std::vector<Index> band_places() const override { return plain.band_places(); }
  void clamp(double *u) const override { plain.clamp(u); }

  int approximate_jacobian(Likeness likeness, double t, double gamma, const double *u, Accuracy units,
                           std::span<const double> sizes, SparseRows &rows) override
  {
    const int evaluations = plain.approximate_jacobian(likeness, t, gamma, u, units, sizes, rows);
    const Shape &shape = system.shape();
    SparseMatrix &matrix = rows.matrix;
    for (const Tracker &tracker : system.trackers)
      for (const Crossing &ghost : tracker.plan.ghosts)
      {
        const Index row = ghost.site.entry * shape.fields + tracker.form.s;
        for (Index e = matrix.starts[row]; e < matrix.starts[row + 1]; ++e)
          if (matrix.columns[e] != shape.first_point * shape.fields + row)
            matrix.values[e] = 0;
        rows.is_isolated[row] = true;
      }
    return evaluations;
  }

  void restore_totals(const double *u_old, double *u_new) override
  {
    if (system.is_idle())
      plain.restore_totals(u_old, u_new);
  }

private:
  Linearization &plain;
  const TrackedSystem &system;
};

bool TrackedSystem::is_wanted(const Discretization &space)
{
  for (int s = 0; s < space.model.size() && space.scheme.fronts == Fronts::tracked; ++s)
    if (obstacle_to_tracking(space, s).empty())
      return true;
  return false;
}

TrackedSystem::TrackedSystem(Discretization &space, double fixed_step)
  : ParabolicSystem(space),
    linearized(std::make_unique<Linearized>(*ParabolicSystem::parts().linearization, *this)),
    completed(layout.size()), rates(layout.size() + overrun)
{
  for (int s = 0; s < space.model.size(); ++s)
    if (std::optional<Pressure> pressure = Pressure::find(space.model, s);
        pressure && obstacle_to_tracking(space, s).empty())
      trackers.emplace_back(space, s, std::move(*pressure), fixed_step);
}

TrackedSystem::~TrackedSystem() = default;

System::Parts TrackedSystem::parts()
{
  Parts all = ParabolicSystem::parts();
  all.linearization = linearized.get();
  all.tracking = this;
  return all;
}

Tracker *TrackedSystem::tracker(int s)
{
  const auto found = std::ranges::find(trackers, s, [](const Tracker &one) { return one.form.s; });
  return found == trackers.end() ? nullptr : &*found;
}

bool TrackedSystem::is_idle() const
{
  return std::ranges::all_of(trackers, [](const Tracker &tracker) { return tracker.plan.is_empty(); });
}

void TrackedSystem::evaluate_freely(double t, const double *u, const Update &update)
{
  if (is_idle())
    return ParabolicSystem::evaluate_freely(t, u, update);

  combine(layout.size(), {{1, u}}, completed.data());
  for (Tracker &tracker : trackers)
    tracker.complete(completed.data(), Tracker::Moment::stage);
  ParabolicSystem::evaluate_freely(t, completed.data(), {rates.data()});
  for (Tracker &tracker : trackers)
    tracker.amend(t, completed.data(), rates.data());
  space.active().for_each_chunk([&](Index first, Index count) {
    const FlushDenormals guard;
    for (Index entry = first; entry < layout.size(); entry += space.n_points)
      apply_update({.count = {count, 1, 1}, .stride = {1, 0, 0}, .source = rates.data() + entry}, update,
                   entry, {1, 0, 0});
  });
}

void TrackedSystem::plan(double t, const double *u)
{
  for (Tracker &tracker : trackers)
    tracker.plan.make(t, u);
}

double TrackedSystem::longest_step() const
{
  double longest = infinity;
  for (const Tracker &tracker : trackers)
    longest = std::min(longest, tracker.plan.longest_step());
  return longest;
}

void TrackedSystem::complete(double *u)
{
  for (Tracker &tracker : trackers)
    tracker.complete(u, Tracker::Moment::result);
}

bool TrackedSystem::follow(double t, double *u)
{
  const bool was_idle = is_idle();
  complete(u);
  bool has_switched = false;
  for (Tracker &tracker : trackers)
    has_switched |= tracker.review(t, u);
  // One species may enter the coefficients of another.
  if (has_switched && trackers.size() > 1)
    plan(t, u);
  return has_switched || !was_idle || !is_idle();
}

void TrackedSystem::exchange(Archive &archive)
{
  for (Tracker &tracker : trackers)
    tracker.exchange(archive);
}
} // namespace relaxrd::internal
