#include <relaxrd/internal/grid/threads.h>
#include <relaxrd/internal/time/methods/acceleration.h>

#include <numeric>

namespace relaxrd::internal
{
namespace
{
/// If less than this share of an effect is new, what is new is mostly nonlinearity or round-off.
constexpr double least_novelty = 1e-2;

double dot(Index n, const double *a, const double *b)
{
  return sum_over_chunks(n, [=](Index first, Index count) {
    return std::transform_reduce(a + first, a + first + count, b + first, 0.0);
  });
}
} // namespace

void Acceleration::project(const double *v)
{
  for (std::size_t k = 0; k < n_known; ++k)
    shares[k] = dot(shape.size(), pairs[k].effect.data(), v);
  shape.ranks.sum(std::span(shares).first(n_known));
}

void Acceleration::learn(const double *correction)
{
  const Index n = shape.size();
  double *const change = pairs[n_known].change.data(), *const effect = pairs[n_known].effect.data();
  combine(n, {{1, effect}, {-1, correction}}, effect);
  const double squares = shape.ranks.sum(moments(n, {{1, effect}}).squares);
  project(effect);
  double novel = squares - std::inner_product(shares.begin(), shares.begin() + n_known, shares.begin(), 0.0);
  if (n_known == most_pairs || !(novel > least_novelty * least_novelty * squares))
  {
    // The latest pair is the most trusted, and starts a new set.
    std::swap(pairs[0], pairs[n_known]);
    n_known = 0;
    novel = squares;
  }
  if (!(novel > 0))
    return;

  const double scale = 1 / std::sqrt(novel);
  Terms changes{{scale, change}}, effects{{scale, effect}};
  for (std::size_t k = 0; k < n_known; ++k)
  {
    changes.push_back({-scale * shares[k], pairs[k].change.data()});
    effects.push_back({-scale * shares[k], pairs[k].effect.data()});
  }
  combine(n, changes, change);
  combine(n, effects, effect);
  ++n_known;
}

void Acceleration::improve(double *correction)
{
  const Index n = shape.size();
  if (is_pending)
    learn(correction);
  is_pending = true;
  Pair &next = pairs[n_known];
  next.effect.assign(correction, correction + n);
  project(correction);
  Terms rest{{1, correction}}, known{{1, correction}};
  for (std::size_t k = 0; k < n_known; ++k)
  {
    rest.push_back({-shares[k], pairs[k].effect.data()});
    known.push_back({shares[k], pairs[k].change.data()});
  }
  combine(n, rest, correction);
  combine(n, known, correction);
  next.change.assign(correction, correction + n);
}
} // namespace relaxrd::internal
