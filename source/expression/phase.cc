#include <relaxrd/internal/expression/phase.h>

#include <boost/container/static_vector.hpp>

#include <cmath>

namespace relaxrd::internal
{
namespace
{
/// Newton's method takes a few. Bisection alone reaches round-off from any bracket of ordinary numbers.
constexpr int most_iterations = 200;

/// A step below these shares of the value, or of the mean, leaves nothing but round-off.
constexpr double settled = 1e-11, settled_near_zero = 1e-16;

/// So many cells iterate side by side.
constexpr int most_cells = 128;

double at_zero(const Expression &formula)
{
  return formula(std::array{0.0});
}
} // namespace

/// The search for one cell's value.
struct Phase::Search
{
  /// Newton's step, or bisection where that does not halve. An open bracket is searched by doubling. False
  /// once it has settled.
  bool advance(double p, double dp, double q, double dq)
  {
    const double ratio = dp / dq;
    slope = std::isnan(ratio) ? 1 : 1 / (share + (1 - share) * ratio);
    if (!(p < q || p > q))
      return false;
    (p > q ? bracket.upper : bracket.lower) = u;
    const double rise = dp + (share > 0 ? dq * share / (1 - share) : 0),
                 newton = bracket.clamp(u - (p - q) / rise);
    const double next = std::isfinite(rise) && 2 * std::abs(newton - u) < step ? newton
                        : std::isfinite(bracket.width())                       ? bracket.middle()
                                                         : u + std::copysign(u != 0 ? 2 * u : 1, q - p);
    step = std::abs(next - u);
    u = next;
    return step > settled * std::abs(u) + settled_near_zero * std::abs(mean);
  }

  std::ptrdiff_t entry;
  double mean, share, u;
  Interval bracket;
  double step = HUGE_VAL, slope = 1;
};

Phase::Potential::Potential(const Expression &formula)
  : with_slope({formula, formula.derivative(0)}), empty(at_zero(formula)),
    rises_from_zero(!std::isnan(empty) && !(at_zero(formula.derivative(0)) < 0))
{}

void Phase::Potential::evaluate(std::span<const Search> searches, const double *u, double *values,
                                double *slopes) const
{
  with_slope.evaluate(std::ssize(searches), &u, std::array{values, slopes}.data());
  for (std::size_t i = 0; i < searches.size(); ++i)
    if (std::isnan(values[i]) || slopes[i] < 0 ||
        (rises_from_zero && (u[i] > 0 ? values[i] < empty : values[i] > empty)))
    {
      values[i] = (rises_from_zero ? u[i] > 0 : u[i] >= searches[i].mean) ? HUGE_VAL : -HUGE_VAL;
      slopes[i] = HUGE_VAL;
    }
}

Phase::Phase(const Expression &own, const Expression &other) : own(own), other(other) {}

bool Phase::keeps_sign() const
{
  return own.rises_from_zero && other.rises_from_zero && own.empty == other.empty;
}

Interval Phase::values_over(Interval means) const
{
  if (!keeps_sign())
    return {};
  return {means.lower < 0 ? -HUGE_VAL : 0, means.upper > 0 ? HUGE_VAL : 0};
}

Phase::Search Phase::begin(std::ptrdiff_t entry, double mean, double share) const
{
  return {entry, mean, share, mean,
          keeps_sign() && share > 0 ? hull(Interval::point(0), Interval::point(mean / share))
                                    : values_over(Interval::point(mean))};
}

void Phase::finish(std::span<Search> searches, bool for_slopes, double *results) const
{
  std::array<double, most_cells> u, v, p, dp, q, dq;
  for (int iteration = 1; !searches.empty(); ++iteration)
  {
    for (std::size_t i = 0; i < searches.size(); ++i)
    {
      u[i] = searches[i].u;
      v[i] = (searches[i].mean - searches[i].share * u[i]) / (1 - searches[i].share);
    }
    own.evaluate(searches, u.data(), p.data(), dp.data());
    other.evaluate(searches, v.data(), q.data(), dq.data());
    std::size_t n_left = 0;
    for (std::size_t i = 0; i < searches.size(); ++i)
    {
      Search &one = searches[i];
      const bool goes_on = one.advance(p[i], dp[i], q[i], dq[i]);
      if (goes_on && iteration < most_iterations)
        searches[n_left++] = one;
      else
        results[one.entry] = for_slopes                                       ? one.slope
                             : goes_on && !std::isfinite(one.bracket.width()) ? one.mean
                                                                              : one.u;
    }
    searches = searches.first(n_left);
  }
}

void Phase::evaluate(std::ptrdiff_t n, Operand means, Operand shares, bool for_slopes, double *results) const
{
  for (std::ptrdiff_t i = 0; i < n; ++i)
    results[i] = for_slopes ? 1 : means[i];
  boost::container::static_vector<Search, most_cells> searches;
  for (std::ptrdiff_t i = 0; i < n; ++i)
  {
    if (shares[i] > 0 && shares[i] < 1 && std::isfinite(means[i]))
      searches.push_back(begin(i, means[i], shares[i]));
    if (!searches.empty() && (searches.size() == most_cells || i + 1 == n))
    {
      finish({searches.data(), searches.size()}, for_slopes, results);
      searches.clear();
    }
  }
}

double Phase::value(double mean, double share) const
{
  Search search = begin(0, mean, share);
  if (share < 1 && std::isfinite(mean))
    finish({&search, 1}, false, &mean);
  return mean;
}
} // namespace relaxrd::internal
