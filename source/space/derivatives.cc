#include <relaxrd/internal/grid/denormals.h>
#include <relaxrd/internal/space/derivatives.h>

#include <mutex>

namespace relaxrd::internal
{
Derivatives::Derivatives(const Discretization &space, const std::function<Function(int s)> &function)
  : jacobian(space.model, function), batch(jacobian.derivatives), space(space), spans(batch.size()),
    reduced(2 * batch.size())
{
  for (std::size_t e = 0; e < spans.size(); ++e)
    if (const std::optional<double> value = jacobian.derivatives[e].constant())
      spans[e] = {*value, *value};
    else
      is_constant = false;
}

std::span<const Range> Derivatives::ranges(double t, const double *u, Accuracy margins)
{
  if (is_constant)
    return spans;

  std::fill(spans.begin(), spans.end(), Range());
  std::mutex mutex;
  for_each_chunk(space.n_points, [&](Index first, Index count) {
    const FlushDenormals guard;
    Block &block = blocks.get(space, batch.size());
    block.cover(t, first, count, batch, [&] {
      for (int s = 0; s < space.model.size(); ++s)
        if (batch.depends_on(slot::species(s)))
          block.load(u, s, space.bounds.interval(s).narrowed(margins[s]), space.bounds.interval(s));
      block.evaluate(batch);
      for (std::size_t e = 0; e < spans.size(); ++e)
      {
        const Range part = range(block.size(), block.outputs[e]);
        const std::lock_guard lock(mutex);
        spans[e] += part;
      }
    });
  });

  for (std::size_t e = 0; e < spans.size(); ++e)
  {
    reduced[2 * e] = -spans[e].least;
    reduced[2 * e + 1] = spans[e].most;
  }
  space.ranks().max(reduced);
  for (std::size_t e = 0; e < spans.size(); ++e)
    spans[e] = {-reduced[2 * e], reduced[2 * e + 1]};
  return spans;
}

void Derivatives::evaluate(Block &block, const double *u, Accuracy margins, double share,
                           std::size_t first_output) const
{
  for (int s = 0; s < space.model.size(); ++s)
    if (batch.depends_on(slot::species(s)))
      block.load(u, s, space.bounds.interval(s).narrowed(share * margins[s]));
  block.evaluate(batch, first_output);
}

// Gershgorin's bound, after each pair of species has been scaled to couple equally both ways.
double Derivatives::radius(std::span<const double> weights) const
{
  const auto size = [&](int e) {
    return e < 0 ? 0 : spans[e].magnitude() * (weights.empty() ? 1 : weights[jacobian.entries[e].row]);
  };
  double largest = 0, sum = 0;
  for (int e = 0; e < std::ssize(spans); ++e)
  {
    const auto [row, column] = jacobian.entries[e];
    if (e > 0 && jacobian.entries[e - 1].row != row)
      sum = 0;
    sum += row == column ? size(e) : std::sqrt(size(e)) * std::sqrt(size(jacobian.find(column, row)));
    largest = std::max(largest, sum);
  }
  return largest;
}
} // namespace relaxrd::internal
