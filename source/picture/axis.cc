#include <relaxrd/internal/picture/axis.h>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace relaxrd::internal
{
double Axis::log(double value)
{
  return std::log10(value);
}

Axis::Axis(double least, double most, bool is_logarithmic, double margin)
  : lower(is_logarithmic ? log(least) : least), upper(is_logarithmic ? log(most) : most),
    is_logarithmic(is_logarithmic)
{
  if (!(lower <= upper && std::isfinite(upper - lower)))
    lower = upper = 0;
  const double size = std::max(-lower, upper);
  const double extra = size < 1e-290                 ? 1
                       : upper - lower > 1e-7 * size ? margin * (upper - lower)
                                                     : 0.1 * size;
  lower -= size < 1e-290 && margin == 0 ? 0 : extra;
  upper += extra;
}

std::vector<Axis::Tick> Axis::ticks(int most) const
{
  const double least_step = std::max((upper - lower) / std::max(most - 1, 1), is_logarithmic ? 1.0 : 0.0);
  const double decade = std::pow(10, std::floor(std::log10(least_step)));
  double step = 10 * decade;
  for (const double factor : {5, 2, 1})
    if (factor * decade >= least_step * (1 - 1e-9))
      step = factor * decade;

  const int digits = std::max<int>(std::log10(std::max(-lower, upper) / decade) + 2, 4);
  std::vector<Tick> result;
  for (auto k = std::llround(std::ceil(lower / step - 1e-9)); k * step <= upper + 1e-9 * step; ++k)
  {
    const double value = is_logarithmic ? std::pow(10, k * step) : k * step;
    result.push_back({value, fmt::format("{:.{}g}", value, digits)});
  }
  return result;
}
} // namespace relaxrd::internal
