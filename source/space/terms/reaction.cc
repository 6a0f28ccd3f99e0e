#include <relaxrd/internal/grid/denormals.h>
#include <relaxrd/internal/space/terms/newton_kernels.h>
#include <relaxrd/internal/space/terms/reaction.h>

#include <atomic>

namespace relaxrd::internal
{
namespace
{
/// Newton's method halves its error on a quadratic sink from afar, and this many halvings are nine decades.
constexpr int most_iterations = 30;
} // namespace

/// The block's outputs are each species' g, and then the Jacobian's entries.
struct Reaction::Scratch
{
  explicit Scratch(const Reaction &reaction)
    : size(reaction.space.model.size()), entries(reaction.derivatives.jacobian.entries),
      block(reaction.space, size + entries.size()), changes(Block::capacity),
      residuals(size * Block::capacity), systems(PointMatrices::scratch_size(size))
  {}

  PointMatrices matrices(double gamma)
  {
    return {block.size(), size, gamma, entries, block.outputs.data() + size, systems.data()};
  }

  int size;
  std::span<const Jacobian::Entry> entries;
  Block block;
  Buffer changes, residuals, systems;
};

Reaction::Reaction(const Discretization &space, const Levels &levels)
  : derivatives(space, [&](int s) { return space.model.species[s].reaction; }), space(space), levels(levels),
    tolerances(space.model.size()), bounds(space.model.size()), stops(space.model.size())
{}

template <typename Work>
void Reaction::for_each_block(double t, const Work &work) const
{
  space.active().for_each_chunk([&](Index first, Index count) {
    const FlushDenormals guard;
    Scratch &scratch = scratches.get(*this);
    scratch.block.cover(t, first, count, [&] { work(scratch, scratch.block); });
  });
}

void Reaction::evaluate(double t, const double *u, double u_factor, double g_factor, double *result) const
{
  for_each_block(t, [&](Scratch &, Block &block) {
    block.load(u);
    block.evaluate(space.reactions);
    for (int s = 0; s < space.model.size(); ++s)
      combine(block.size(), {{u_factor, block.in(u, s)}, {g_factor, block.outputs[s]}}, block.in(result, s));
  });
}

bool Reaction::solve(double t, double gamma, const double *right, double *u, Accuracy accuracy)
{
  for (int s = 0; s < space.model.size(); ++s)
  {
    // A species that is still zero everywhere has no accuracy of its own.
    const double unit =
        accuracy[s] > 0 ? accuracy[s] : 1e-6 * space.range_of(right + s * space.n_points).magnitude();
    tolerances[s] = std::max(clearance * unit, 1e-290);
    bounds[s] = space.bounds.interval(s);
    stops[s] = levels.of(s);
  }

  std::atomic<bool> has_failed = false;
  for_each_block(t, [&](Scratch &scratch, Block &block) {
    const PointEquations equations{block.in(u, 0),       block.in(right, 0),    space.n_points,
                                   block.outputs.data(), bounds.data(),         stops.data(),
                                   tolerances.data(),    scratch.changes.data()};
    std::fill_n(equations.changes, block.size(), 1.0);
    for (int iteration = 0; iteration < most_iterations && !has_failed; ++iteration)
    {
      block.load(u);
      block.evaluate(space.reactions);
      if (levels.is_active())
      {
        // A level holds a cell against the residual, in the units of a rate, as it does against the rate.
        const Levels::Fields residuals{scratch.residuals.data(), Block::capacity};
        for (int s = 0; s < scratch.size; ++s)
          combine(block.size(),
                  {{1 / gamma, block.in(right, s)}, {-1 / gamma, block.in(u, s)}, {1, block.outputs[s]}},
                  &residuals(s, 0));
        levels.hold(t, block.first(), block.size(), u, residuals, {block.outputs[0], block.outputs.stride()},
                    1, true);
      }
      // With slopes from closer in than the tolerance, steep sinks such as u^0.1 converge rather than cycle.
      derivatives.evaluate(block, u, tolerances, 0.1, scratch.size);
      if (newton_step(scratch.matrices(gamma), equations))
        return;
    }
    has_failed = true;
  });
  return !space.ranks().any(has_failed);
}

void Reaction::damp(double t, double gamma, const double *u, double *v, Accuracy accuracy)
{
  for_each_block(t, [&](Scratch &scratch, Block &block) {
    derivatives.evaluate(block, u, accuracy, clearance, scratch.size);
    solve_points(scratch.matrices(gamma), block.in(v, 0), space.n_points);
  });
}
} // namespace relaxrd::internal
