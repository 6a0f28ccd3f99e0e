#include <relaxrd/internal/expression/graph.h>
#include <relaxrd/internal/expression/structure.h>
#include <relaxrd/internal/space/bounds/bound_kernels.h>
#include <relaxrd/internal/space/fronts/pressure.h>

#include <numbers>

namespace relaxrd::internal
{
namespace
{
using formula::Op;

/// Values lie within this many decades of 1 in any sensible units.
constexpr int decades = 30;

/// With a lower exponent a front is as good as smooth. With a higher one, a(u) underflows within the decades.
constexpr double least_exponent = 0.05, most_exponent = 9;

/// a(u) is a power where its exponent changes by less than this from one decade to the next. exp(u) - 1
/// comes that close before it cancels.
constexpr double settled = 1e-6;

/// Cancellation blurs the exponent by less than this two decades further down. More marks a threshold.
constexpr double most_blur = 0.01;

/// The spacing of the table in log u. A cubic is then within 1e-8 of v.
constexpr double spacing = 1.0 / 32;

/// A second difference of log a above this, at half that spacing, is a corner at which the exponent changes
/// by 0.2.
constexpr double most_corner = 0.003;

/// Newton's method on so flat a cubic reaches round-off in this many iterations.
constexpr int iterations = 4;

/// Stands for the other variables in a factor that cannot be split, such as u / (1 + u + x). Any value serves
/// that is no zero or pole of it, since the pressure only has to vanish as it should.
constexpr double plain_value = std::numbers::inv_sqrtpi;

/// The factor of a function that depends on a variable, in that variable alone. Empty for a callable of
/// several.
std::optional<Function> own_factor(const Function &function, int slot)
{
  if (!function.depends_on(slot))
    return Function(1.0);
  if (!function.expression())
    return function.slots().size() == 1 ? std::optional(function) : std::nullopt;
  return Function(factors(*function.expression(), slot).second);
}

Function frozen(const Function &function, int slot)
{
  if (!function.expression())
    return function;
  const int last = std::max(slot, function.slots().empty() ? 0 : function.slots().back());
  std::vector<Function> variables(last + 1, Expression(plain_value));
  variables[slot] = Expression::variable(slot);
  return compose(*function.expression(), variables, {});
}

/// Whether it is a constant times a power of one variable.
bool is_monomial(const Function &function)
{
  if (!function.expression() || function.slots().size() > 1)
    return false;
  const std::vector<Expression::Node> &nodes = function.expression()->nodes();
  return std::ranges::all_of(nodes, [&](const Expression::Node &node) {
    constexpr std::array products{Op::constant, Op::variable, Op::negate, Op::abs,
                                  Op::sqrt,     Op::multiply, Op::divide};
    return node.op == Op::power ? nodes[node.args[1]].op == Op::constant
                                : std::ranges::count(products, node.op) > 0;
  });
}
} // namespace

std::optional<Pressure> Pressure::find(const Model &model, int s)
{
  const ModelSpecies &species = model.species[s];
  const int own = slot::species(s);
  const auto diffusivity = std::ranges::find_if_not(species.diffusivities, &Function::is_zero);
  if (diffusivity == species.diffusivities.end() ||
      !std::ranges::all_of(species.nonlinearity.slots(), [=](int k) { return k == own || k == slot::time; }))
    return {};
  const std::optional<Function> d = own_factor(*diffusivity, own), p = own_factor(species.nonlinearity, own);
  if (!d || !p)
    return {};
  const Function spreading = apply(Op::chain, {frozen(*d, own), frozen(*p, own).derivative(own)});

  const auto exponent_above = [&](double u) { return std::log10(spreading(10 * u) / spreading(u)); };
  for (int decade = -decades; decade < 0; ++decade)
  {
    const double u = std::pow(10.0, decade), k = exponent_above(u);
    if (!(std::abs(exponent_above(10 * u) - k) < settled))
      continue;
    const bool has_threshold = !(std::abs(exponent_above(u / 100) - k) < most_blur);
    if (has_threshold || k < least_exponent || k > most_exponent)
      return {};
    const double halves = std::round(2 * k) / 2;
    Pressure pressure(std::abs(k - halves) < settled ? halves : k, u);
    if (!is_monomial(*d) || !is_monomial(*p))
      pressure.tabulate(spreading);
    return pressure;
  }
  return {};
}

// By Simpson's rule for dv = a d(log u). The table ends where a jumps, has a corner or vanishes, and v goes
// on as a power.
void Pressure::tabulate(const Function &spreading)
{
  const auto n = static_cast<Index>((decades * std::numbers::ln10 - first_log) / spacing);
  std::vector<double> u(2 * n + 1), a(u.size());
  for (Index j = 0; j <= 2 * n; ++j)
    u[j] = std::exp(first_log + j * spacing / 2);
  double *const output = a.data();
  Batch({spreading}).evaluate(0, 2 * n + 1, Inputs(spreading.slots().back() + 1, u.data()), &output);
  std::ranges::transform(a, a.begin(), [sign = std::copysign(1.0, a[0])](double one) { return sign * one; });

  const auto is_smooth_at = [&](Index j) {
    return std::abs(a[j - 1] / a[j] * a[j + 1] / a[j] - 1) < most_corner;
  };
  double v = a[0] / k;
  nodes.push_back({std::log(v), k});
  for (Index j = 0; j < 2 * n && is_smooth_at(std::max<Index>(j, 1)) && is_smooth_at(j + 1); j += 2)
  {
    v += spacing / 6 * (a[j] + 4 * a[j + 1] + a[j + 2]);
    if (!std::isfinite(v))
      break;
    nodes.push_back({std::log(v), a[j + 2] / v});
  }
}

Pressure::Node Pressure::at(double log_u) const
{
  const double place = (log_u - first_log) / spacing, last = nodes.size() - 1.0;
  if (!(place > 0 && place < last))
  {
    const Node &end = place > 0 ? nodes.back() : nodes.front();
    return {end.value + end.slope * spacing * (place > 0 ? place - last : place), end.slope};
  }
  const auto j = static_cast<std::size_t>(place);
  const Node &left = nodes[j], &right = nodes[j + 1];
  const double x = place - j, mean = (right.value - left.value) / spacing;
  const double second = 3 * mean - 2 * left.slope - right.slope, third = left.slope + right.slope - 2 * mean;
  return {left.value + spacing * x * (left.slope + x * (second + x * third)),
          left.slope + x * (2 * second + 3 * x * third)};
}

double Pressure::operator()(double u) const
{
  if (u <= 0)
    return 0;
  if (!is_power_law())
    return std::exp(at(std::log(u)).value);
  return (k == 0.5 ? std::sqrt(u) : k == 1 ? u : k == 2 ? u * u : std::pow(u, k)) / k;
}

void Pressure::evaluate(Index n, const double *u, double *v) const
{
  if (is_linear())
    keep_clear(n, {0, infinity}, {}, u, v);
  else
    std::transform(u, u + n, v, std::cref(*this));
}

double Pressure::invert(double v) const
{
  if (is_power_law())
    return k == 0.5 ? v * v / 4 : k == 2 ? std::sqrt(2 * v) : std::pow(k * v, 1 / k);
  const double value = std::log(v);
  double log_u =
      first_log + spacing * (std::ranges::lower_bound(nodes, value, {}, &Node::value) - nodes.begin());
  for (int iteration = 0; iteration < iterations; ++iteration)
  {
    const Node node = at(log_u);
    log_u -= (node.value - value) / node.slope;
  }
  return std::exp(log_u);
}
} // namespace relaxrd::internal
