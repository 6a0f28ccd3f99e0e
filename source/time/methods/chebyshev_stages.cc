#include <relaxrd/internal/time/methods/chebyshev_stages.h>

namespace relaxrd::internal
{
namespace
{
/// Round-off grows with the square of the stage count.
constexpr int most_stages = 2000;

/// Keeps the stability polynomial below 0.95 on the stable interval, which costs 2 % of its length. It is the
/// least damping, and gives this bluntness.
constexpr double light_damping = 2. / 13, light_bluntness = 0.1;

/// The radius is known at the start of a step only.
constexpr double radius_margin = 1.05;

/// The ellipse falls away from its parabola. With 1.2, long steps at cell Peclet numbers near 0.3 are
/// unstable.
constexpr double skew_margin = 1.4;

/// Up to this Courant number, a bluntness equal to it serves whatever the skew. Without diffusion, waves then
/// grow by 0.3 % a step at most.
constexpr double small_courant = 0.5;

/// The most of the stable interval that is left free at its far end, where the ellipse is narrow.
constexpr double most_tip = 0.2;

/// w0 has a pole where the stages are as few as the exponent. They stay above it by this factor.
constexpr double pole_margin = 1.1;

/// The longest step whose Courant number is small, even after rounding.
double brief_step(const Stiffness &stiffness)
{
  return std::nextafter(small_courant / stiffness.transport, 0.0);
}

/// What a step needs of the stable region.
class Ellipse
{
public:
  Ellipse(double dt, const Stiffness &stiffness, double most_bluntness)
  {
    const double courant = dt * stiffness.transport;
    const double for_flow = courant > 0 ? std::min(skew_margin * dt * stiffness.skew / 2,
                                                   courant <= small_courant ? courant : infinity)
                                        : 0;
    const double wanted =
        std::min(std::max(for_flow, skew_margin * dt * stiffness.skew_of_diffusion() / 2), most_bluntness);
    const double bluntness = std::max(wanted, light_bluntness);
    // The bluntness is q coth(q) - 1, and this is a little more than its inverse.
    exponent = wanted > light_bluntness ? std::sqrt(bluntness * (bluntness + 3)) : 0;
    if (const double height = Stiffness::upwind_height * courant; height > 0)
      usable =
          1 - std::min(most_tip, height * height / (2 * bluntness * radius_margin * dt * stiffness.total()));
  }

  /// The fewest stages, from `least` up, that cover a part of the negative axis.
  Stages covering(double length, int least) const
  {
    length /= usable;
    // The square of the stage count over the stable length, for many stages.
    const double ratio =
        exponent > 0 ? exponent * exponent / (2 * (exponent / std::tanh(exponent) - 1)) : 1.5;
    least = std::max(least, static_cast<int>(pole_margin * exponent) + 1);
    int count = std::clamp<double>(std::sqrt(1 + ratio * length), least, most_stages);
    while (count < most_stages && with(count).stable_length() < length)
      ++count;
    return with(count);
  }

  double longest_cover() const { return usable * with(most_stages).stable_length(); }

private:
  Stages with(int count) const
  {
    const int square = count * count;
    const double w0 =
        exponent > 0 ? 1 / std::sqrt(1 - exponent * exponent / square) : 1 + light_damping / square;
    const double angle = std::acosh(w0), slope = count * std::sinh(count * angle) / std::sinh(angle);
    return {count, w0, slope * (w0 * w0 - 1) / (square * std::cosh(count * angle) - w0 * slope)};
  }

  double exponent = 0; ///< q, for which T(w0) is about cosh(q). 0 stands for light damping.
  double usable = 1;   ///< The share of the stable interval that the spectrum may take.
};
} // namespace

Stages StageRule::stages(double dt, const Stiffness &stiffness) const
{
  // Two stages are Heun's method whatever the damping, whose region is too narrow.
  const int least = std::max(least_stages, stiffness.transport > 0 ? 3 : 2);
  return Ellipse(dt, stiffness, most_bluntness).covering(radius_margin * dt * stiffness.total(), least);
}

double StageRule::longest_stable_step(const Stiffness &stiffness) const
{
  const auto covered_as_for = [&](double dt) {
    return Ellipse(dt, stiffness, most_bluntness).longest_cover() / (radius_margin * stiffness.total());
  };
  const auto damped_enough = [&](double skew) { return 2 * most_bluntness / (skew_margin * skew); };
  double dt = std::min(covered_as_for(0), damped_enough(stiffness.skew_of_diffusion()));
  if (stiffness.transport > 0)
    dt = std::min(dt, std::max(brief_step(stiffness), damped_enough(stiffness.skew)));
  // A step that is shorter still needs no more damping.
  return dt < infinity ? std::min(dt, covered_as_for(dt)) : dt;
}

double StageRule::longest_useful_step(const Stiffness &stiffness) const
{
  const double longest = longest_stable_step(stiffness);
  if (!(longest * stiffness.transport > small_courant))
    return longest;
  const double brief = brief_step(stiffness);
  return stages(brief, stiffness).count / brief < stages(longest, stiffness).count / longest ? brief
                                                                                             : longest;
}
} // namespace relaxrd::internal
