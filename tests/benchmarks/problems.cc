#include "benchmarks/problems.h"

namespace relaxrd::benchmarks
{
Field initial_field(Benchmark benchmark, int cells, Points points)
{
  const auto sample = [&](double lower, double width, const auto &value) {
    const double h = width / cells;
    Field field =
        points == Points::centres ? Field{cells, lower + h / 2, h, {}} : Field{cells + 1, lower, h, {}};
    for (int j = 0; j < field.n; ++j)
      for (int i = 0; i < field.n; ++i)
        field.u.push_back(value(field.coordinate(i), field.coordinate(j)));
    return field;
  };
  if (benchmark == Benchmark::wave)
    return sample(fisher::lower, fisher::width, [](double x, double y) { return fisher::exact(x, y, 0); });
  if (benchmark == Benchmark::front)
    return sample(barenblatt::lower, barenblatt::width,
                  [](double x, double y) { return barenblatt::exact(x, y, barenblatt::start); });
  if (benchmark == Benchmark::colony)
    return sample(porous_fisher::lower, porous_fisher::width, porous_fisher::initial_u);
  return sample(0, 1, schnakenberg::initial_u);
}
} // namespace relaxrd::benchmarks
