#include <relaxrd/internal/grid/denormals.h>
#include <relaxrd/internal/space/bounds/bound_kernels.h>
#include <relaxrd/internal/space/bounds/levels.h>
#include <relaxrd/internal/space/terms/derivatives.h>

#include <mutex>

namespace relaxrd::internal
{
namespace
{
/// Each reads the species of its column from that species' second slot.
std::vector<Function> on_second_slots(const Model &model, const Jacobian &jacobian)
{
  std::vector<Function> functions(jacobian.entries.size());
  std::ranges::transform(jacobian.derivatives, jacobian.entries, functions.begin(),
                         [&](const Function &derivative, Jacobian::Entry entry) {
                           return derivative.with_slot(slot::species(entry.column),
                                                       Block::second_slot(model, entry.column));
                         });
  return functions;
}
} // namespace

struct Derivatives::Scratch
{
  Scratch(const Discretization &space, std::size_t n) : block(space, n), spans(n) {}

  Block block;
  std::vector<Range> spans; ///< On one chunk.
};

Derivatives::Derivatives(const Discretization &space, const Jacobian::OfSpecies &function,
                         const Jacobian::OfSpecies &factor)
  : jacobian(space.model, function, factor), batch(on_second_slots(space.model, jacobian)),
    is_constant(std::ranges::all_of(jacobian.derivatives,
                                    [](const Function &f) { return f.constant().has_value(); })),
    space(space), uses_place(std::ranges::any_of(
                      jacobian.derivatives, [&](const Function &f) { return space.model.uses_place(f); })),
    spans(batch.size())
{
  for (std::size_t e = 0; e < spans.size(); ++e)
    if (const std::optional<double> value = jacobian.derivatives[e].constant())
      spans[e] = {*value, *value};
}

Range Derivatives::span(int row, int column) const
{
  const int e = jacobian.find(row, column);
  return e < 0 ? Range{0, 0} : spans[e];
}

void Derivatives::ranges(double t, const double *u, Accuracy margins, const Levels *levels)
{
  if (is_constant)
    return;

  std::ranges::fill(spans, Range());
  std::mutex mutex;
  (uses_place ? space.everywhere.points : space.active()).for_each_chunk([&](Index first, Index count) {
    const FlushDenormals guard;
    Scratch &scratch = scratches.get(space, batch.size());
    Block &block = scratch.block;
    block.cover(t, first, count, [&] {
      for (int s = 0; s < space.model.size(); ++s)
      {
        if (batch.depends_on(slot::species(s)))
          block.load(u, s);
        if (!batch.depends_on(Block::second_slot(space.model, s)))
          continue;
        const Interval bounds = space.bounds.interval(s);
        double *const values = block.load_second(u, s, bounds.narrowed(margins[s]), bounds);
        for (const double level : levels ? levels->of(s) : std::span<const double>())
          keep_off(block.size(), level, margins[s], bounds, values);
      }
      block.evaluate(batch);
      for (std::size_t e = 0; e < spans.size(); ++e)
        scratch.spans[e] += range(block.size(), block.outputs[e]);
    });
    const std::lock_guard lock(mutex);
    for (std::size_t e = 0; e < spans.size(); ++e)
      spans[e] += std::exchange(scratch.spans[e], {});
  });

  join(space.ranks(), spans);
}

void Derivatives::evaluate(Block &block, const double *u, Accuracy margins, double share,
                           std::size_t first_output) const
{
  for (int s = 0; s < space.model.size(); ++s)
  {
    if (batch.depends_on(slot::species(s)))
      block.load(u, s);
    if (batch.depends_on(Block::second_slot(space.model, s)))
      block.load_second(u, s, space.bounds.interval(s).narrowed(share * margins[s]));
  }
  block.evaluate(batch, first_output);
}

// Gershgorin's bound, after each pair of species has been scaled to couple equally both ways.
double Derivatives::radius(std::initializer_list<Weighted> sum)
{
  const auto size = [](const Weighted &part, int row, int column) {
    return part.of.span(row, column).magnitude() * (part.weights.empty() ? 1 : part.weights[row]);
  };
  double largest = 0;
  for (int row = 0; row < sum.begin()->of.space.model.size(); ++row)
  {
    double total = 0;
    for (const Weighted &part : sum)
    {
      const std::vector<Jacobian::Entry> &entries = part.of.jacobian.entries;
      for (auto entry = std::ranges::lower_bound(entries, row, {}, &Jacobian::Entry::row);
           entry != entries.end() && entry->row == row; ++entry)
      {
        const int column = entry->column;
        double opposite = 0;
        for (const Weighted &other : sum)
          opposite += size(other, column, row);
        total +=
            row == column ? size(part, row, row) : std::sqrt(size(part, row, column)) * std::sqrt(opposite);
      }
    }
    largest = std::max(largest, total);
  }
  return largest;
}
} // namespace relaxrd::internal
