// Derives a stabilised method of order 4 whose stages have order 2.
//
// On u' = lambda u, with z = lambda dt and x = 1 + w z, a step multiplies by a polynomial R(x). That is a sum
// of Chebyshev polynomials: a fixed share of T_s, and smooth weights on all degrees that make R agree with
// exp(z) to order 4.
//
// The stages are Clenshaw's recurrence for R in a basis of Gegenbauer polynomials q_k. What a stage adds,
// round-off too, reaches the result through one q_k, and |q_k| <= 1. The recurrence's k-th sum is a
// polynomial B_k = B_k(0) + gamma_k z + eta_k z^2 + ..., and f may be evaluated at any multiple
// u + b_k (B_k - B_k(0)) u without changing R. That is at the time tau_k = b_k gamma_k. With omega_k for the
// weight of stage k in the result, and sigma_k for the slope of its q in z, order 4 needs
//
//   sum omega gamma tau = 1/3,   sum omega gamma tau sigma = 1/12,   sum omega eta tau = 1/8,
//   sum omega gamma tau^2 = 1/4.
//
// With tau = 2 eta / gamma each stage has order 2. The first two conditions then follow from R, and the other
// two become one, which fixes the Gegenbauer parameter. Only the first stage, an Euler step, cannot take that
// time, so the others shift a little to make up for it.
#include <relaxrd/internal/time/methods/stabilized4_stages.h>
#include <relaxrd/internal/time/short_vectors.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

namespace relaxrd::internal
{
namespace
{
using Numbers = std::vector<double>;

/// With this length and this share of T_s, |R| < 0.8 beyond the first trough. At 0.35 s^2 it reaches 1.
constexpr double length_per_square = 0.335, length_offset = 2.9, top_share = 0.7;

/// The Gegenbauer parameter is 0.9 to 1.2. The secant method starts at the one, and a `first_move` above it.
constexpr double usual_parameter = 1.1, first_move = 1e-4;
constexpr int most_iterations = 20;

/// A miss of an order condition that is round-off.
constexpr double negligible_miss = 1e-13;

/// The first stage's time against the second's, as in the Chebyshev method of order 2.
constexpr double first_time_share = 0.25;

/// That dot(weights, values) = goal.
struct Condition
{
  Numbers weights;
  double goal;
};

/// Adds multiples of as many `shapes` to some values, until all conditions hold. It is Gauss's elimination:
/// each shape in turn is cleared from those after it, so that these leave its condition alone.
void fulfil(const std::vector<Condition> &conditions, std::vector<Numbers> shapes, Numbers &values)
{
  for (std::size_t m = 0; m < shapes.size(); ++m)
  {
    const Numbers &weights = conditions[m].weights;
    const double effect = dot(weights, shapes[m]);
    add_multiple(values, (conditions[m].goal - dot(weights, values)) / effect, shapes[m]);
    for (std::size_t k = m + 1; k < shapes.size(); ++k)
      add_multiple(shapes[k], -dot(weights, shapes[k]) / effect, shapes[m]);
  }
}

/// R's weights on T_0 to T_s. The smooth part is an even polynomial in the degree, under the trapezoidal
/// rule.
Numbers chebyshev_weights(int s, double w)
{
  constexpr int order = 4;
  std::vector<Condition> conditions(order + 1, {Numbers(s + 1), 1});
  std::vector<Numbers> shapes(order + 1, Numbers(s + 1));
  for (int j = 0; j <= s; ++j)
  {
    double derivative = 1; // Of T_j in z, at 0.
    for (int m = 0; m <= order; ++m)
    {
      conditions[m].weights[j] = derivative;
      derivative *= w * (j * j - m * m) / (2 * m + 1);
      shapes[m][j] = (j == 0 || j == s ? 0.5 : 1) * std::cos(2 * m * std::acos(1.0 * j / s));
    }
  }
  Numbers weights(s + 1);
  weights[s] = top_share;
  fulfil(conditions, shapes, weights);
  return weights;
}

/// Clenshaw's recurrence for R, in the basis q_(k+1) = nu_k x q_k + (1 - nu_k) q_(k-1).
class Recurrence
{
public:
  Recurrence(const Numbers &on_chebyshev, double w, double parameter)
    : s(static_cast<int>(on_chebyshev.size()) - 1), w(w), parameter(parameter), nu(s + 2, 1), sums(s + 3)
  {
    for (int k = 1; k <= s + 1; ++k)
      nu[k] = 2 * (k + parameter) / (k + 2 * parameter);
    const Numbers weights = in_own_basis(on_chebyshev);
    for (int k = s; k >= 0; --k)
      for (int m = 0; m < 3; ++m)
        sums[k][m] = (m == 0 ? weights[k] : nu[k] * w * sums[k + 1][m - 1]) + nu[k] * sums[k + 1][m] +
                     (1 - nu[k + 1]) * sums[k + 2][m];
  }

  /// Of order 2. Here and below, entry k is that of the stage k + 1, which enters the result through q_k.
  Numbers natural_times() const
  {
    Numbers times(s - 1);
    for (int k = 0; k < s - 1; ++k)
      times[k] = 2 * sums[k + 1][2] / sums[k + 1][1];
    return times;
  }

  /// The nearest to those that meet the three linear conditions.
  Numbers times() const
  {
    std::vector<Numbers> shapes{Numbers(s - 1, 1), natural_times(), Numbers(s - 1)};
    for (int k = 0; k < s - 1; ++k)
      shapes[2][k] = w * k * (k + 2 * parameter) / (2 * parameter + 1);
    Numbers times = shapes[1];
    times[s - 2] = first_time_share * times[s - 3];
    fulfil({{weighted(shapes[0]), 1. / 3}, {weighted(shapes[1]), 1. / 4}, {weighted(shapes[2]), 1. / 12}},
           shapes, times);
    return times;
  }

  /// Of the fourth condition.
  double miss(const Numbers &times) const { return dot(weighted(times), times) - 1. / 4; }

  std::vector<Stabilized4Stage> stages() const
  {
    Numbers tau = times(), b(s + 2, 1);
    tau.insert(tau.begin(), 1);
    for (int k = 1; k < s; ++k)
      b[k] = tau[k] / sums[k][1];
    std::vector<Stabilized4Stage> all;
    all.reserve(s);
    all.push_back({0, 0, 0, tau[s - 1], tau[s - 1]});
    for (int k = s - 2; k >= 0; --k)
    {
      const double last = nu[k] * b[k] / b[k + 1];
      all.push_back({last, (1 - nu[k + 1]) * b[k] / b[k + 2], w * last,
                     w * last * (b[k + 1] * sums[k + 1][0] - 1), tau[k]});
    }
    return all;
  }

private:
  /// By Clenshaw's recurrence for the Chebyshev sum, on polynomials.
  Numbers in_own_basis(const Numbers &on_chebyshev) const
  {
    Numbers up(s + 2), last(s + 2), before(s + 2);
    std::ranges::transform(nu, up.begin(), [](double value) { return 1 / value; });
    for (int j = s; j >= 0; --j)
    {
      const double factor = j > 0 ? 2 : 1;
      before[0] = on_chebyshev[j] + factor * (1 - up[1]) * last[1] - before[0];
      for (int k = 1; k <= s - j; ++k)
        before[k] = factor * (up[k - 1] * last[k - 1] + (1 - up[k + 1]) * last[k + 1]) - before[k];
      last.swap(before);
    }
    return last;
  }

  /// Times omega gamma.
  Numbers weighted(Numbers values) const
  {
    for (int k = 0; k < s - 1; ++k)
      values[k] *= w * nu[k] * sums[k + 1][1];
    return values;
  }

  int s;
  double w, parameter;
  Numbers nu;
  std::vector<std::array<double, 3>> sums; ///< B_k(0), gamma_k and eta_k.
};

/// By the secant method. Round-off may end its progress early, so the best try counts.
template <typename Miss>
double find_root(double guess, const Miss &miss)
{
  double before = guess + first_move, miss_before = miss(before), best = before,
         least = std::abs(miss_before);
  for (int iteration = 0; iteration < most_iterations && least > negligible_miss && guess != before;
       ++iteration)
  {
    const double now = miss(guess), slope = (now - miss_before) / (guess - before);
    if (std::abs(now) < least)
    {
      best = guess;
      least = std::abs(now);
    }
    miss_before = now;
    before = std::exchange(guess, guess - now / slope);
  }
  return best;
}
} // namespace

double stabilized4_length(int n_stages)
{
  return length_per_square * n_stages * n_stages - length_offset;
}

int stabilized4_count(double length)
{
  return std::max(static_cast<int>(std::ceil(std::sqrt((length + length_offset) / length_per_square))),
                  least_stabilized4_stages);
}

std::vector<Stabilized4Stage> derive_stabilized4(int n_stages)
{
  const double w = 2 / stabilized4_length(n_stages);
  const Numbers weights = chebyshev_weights(n_stages, w);
  const auto miss_with = [&](Numbers (Recurrence::*times)() const) {
    return [&weights, w, times](double parameter) {
      const Recurrence recurrence(weights, w, parameter);
      return recurrence.miss((recurrence.*times)());
    };
  };
  // The true condition has a second root close by, so the search starts from that of the natural times.
  const double near = find_root(usual_parameter, miss_with(&Recurrence::natural_times));
  return Recurrence(weights, w, find_root(near, miss_with(&Recurrence::times))).stages();
}
} // namespace relaxrd::internal
