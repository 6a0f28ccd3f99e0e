#include <relaxrd/internal/time/diagnosis.h>

namespace relaxrd::internal
{
std::string locate_non_finite(const System &system, std::span<const double> values)
{
  const auto entry = std::find_if(values.begin(), values.end(), [](double v) { return !std::isfinite(v); });
  return system.shape().ranks.first(entry == values.end() ? "" : system.describe(entry - values.begin()));
}

std::string locate_largest(const System &system, std::span<const double> values,
                           std::span<const double> sizes)
{
  const System::Shape &shape = system.shape();
  double largest = -1;
  Index entry = 0;
  for (Index i = 0; i < shape.local_points * shape.controlled_fields; ++i)
  {
    const double size = sizes[i / shape.local_points];
    if (const double relative = std::abs(values[i]) / (size > 0 ? size : 1); relative > largest)
    {
      largest = relative;
      entry = i;
    }
  }
  const bool is_here = shape.ranks.max(largest) == largest && shape.local_points > 0;
  return shape.ranks.first(is_here ? system.describe(entry) : "");
}
} // namespace relaxrd::internal
