#include <relaxrd/internal/time/methods/stabilized4.h>

#include <bit>

namespace relaxrd::internal
{
namespace
{
/// Deriving the stages takes the square of their number, which here is a few milliseconds.
constexpr int most_stages = 512;

/// Stage counts keep this many bits, which wastes 3 % on average, and leaves 90 of them to derive.
constexpr int count_bits = 5;

/// The radius is known at the start of a step only.
constexpr double radius_margin = 1.05;

/// The stable region holds the ellipse Im^2 = width |Re| (1 - |Re| / length).
constexpr double width = 0.15;

/// Up to this Courant number a flow is stable whatever its skew, if the interval reaches past its spectrum.
constexpr double small_courant = 0.5;

/// The estimate uses the stage that is this share of the stages from the end. It is near 0.7 dt, and late
/// enough to hold little of the stiff modes.
constexpr double kept_from_end = 0.2;

/// Each stage leaves up to this share of a value in the result, by rounding; as measured ahead of a wave. The
/// stages magnify such noise enough to carry it on through resting cells, where it would seed an unstable
/// state.
constexpr double stage_noise = epsilon / 2;

/// The interval that a step needs, over dt. The ellipse is narrow at its far end, which a flow must keep
/// clear of. Within these steps, the clearance is below `small_courant` times the height, or the radius.
double reach(const Stiffness &stiffness)
{
  const double height = Stiffness::upwind_height * stiffness.transport;
  return radius_margin * stiffness.total() + Stiffness::upwind_height * small_courant * height / width;
}

int count_stages(double dt, const Stiffness &stiffness)
{
  const int count = stabilized4_count(std::min(dt * reach(stiffness), stabilized4_length(most_stages)));
  const int unit = std::max(static_cast<int>(std::bit_floor<unsigned>(count)) >> (count_bits - 1), 1);
  return std::min((count + unit - 1) / unit * unit, most_stages);
}

/// Gives values their old bits back where they have changed by no more than a share of themselves.
void keep_rest(const Workspace &work, const Step &step, double share)
{
  for (Index field = 0; field < work.size(); field += work.system.shape().local_points)
    work.points().for_each_chunk([=, old = step.u + field, u = step.u_new + field](Index first, Index count) {
      for (Index i = first; i < first + count; ++i)
        u[i] = std::abs(u[i] - old[i]) <= share * std::abs(old[i]) ? old[i] : u[i];
    });
}
} // namespace

// Some stages lie beyond the step. Outside its window, f is continued by a cubic in t. That is costly, and
// the more so if a wall's datum then disagrees with its cells and wakes the limiter.
void Stabilized4::evaluate(const Step &step, double share, const double *u, Update update)
{
  if (share <= 1 || step.window.contains(step.t + share * step.dt))
    return work.evaluate(step.time(share), u, update);

  constexpr int degree = 3;
  const double factor = update.rate_factor;
  for (int node = 0; node <= degree; ++node)
  {
    update.rate_factor = factor;
    for (int other = 0; other <= degree; ++other)
      update.rate_factor *= other == node ? 1 : (degree * share - other) / (node - other);
    work.evaluate(step.time(1.0 * node / degree), u, update);
    update = {update.result, 0, {{1, update.result}}};
  }
}

bool Stabilized4::advance(const Step &step)
{
  const int count = count_stages(step.dt, step.stiffness);
  known.resize(std::max<std::size_t>(known.size(), count + 1));
  if (known[count].empty())
    known[count] = derive_stabilized4(count);
  const std::vector<Stabilized4Stage> &stages = known[count];
  const int kept = count - 1 - static_cast<int>(std::lround(kept_from_end * count));
  kept_share = stages[kept].time;

  const auto value = [&](int stage) { return (count - stage) % 2 ? step.u_new : work.second_state(step); };
  work.combine({{1, step.u}, {stages[0].start_rate * step.dt, step.rate}}, value(0));
  for (int j = 1; j < count; ++j)
  {
    const Stabilized4Stage &stage = stages[j];
    evaluate(step, stages[j - 1].time, value(j - 1),
             {value(j),
              stage.rate * step.dt,
              {{1 - stage.last - stage.before, step.u},
               {stage.start_rate * step.dt, step.rate},
               {stage.before, j == 1 ? step.u : value(j)},
               {stage.last, value(j - 1)}},
              j - 1 == kept ? work.vector(0) : nullptr,
              true});
  }
  keep_rest(work, step, stage_noise * count);
  return true;
}

// The result, against the rule through three rates that integrates parabolas exactly.
Terms Stabilized4::error(const Step &step)
{
  const double inner = 1 / (6 * kept_share * (1 - kept_share)), last = 0.5 - inner * kept_share;
  return {{1, step.u},
          {-1, step.u_new},
          {(1 - inner - last) * step.dt, step.rate},
          {inner * step.dt, work.vector(0)},
          {last * step.dt, step.rate_new}};
}

double Stabilized4::longest_stable_step(const Stiffness &stiffness) const
{
  const double for_flow = stiffness.transport > 0
                              ? std::max(small_courant / stiffness.transport, width / stiffness.skew)
                              : infinity;
  return std::min({stabilized4_length(most_stages) / reach(stiffness), for_flow,
                   stiffness.tilt > 0 ? width / stiffness.skew_of_diffusion() : infinity});
}

double Stabilized4::cost(double dt, const Stiffness &stiffness) const
{
  return count_stages(dt, stiffness);
}

bool Stabilized4::is_worth_starting() const
{
  const System::Shape &shape = work.system.shape();
  return !shape.has_jumps && !shape.has_reaction_jumps;
}
} // namespace relaxrd::internal
