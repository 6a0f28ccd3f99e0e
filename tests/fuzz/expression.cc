// A libFuzzer target: any text is either refused with a column, or can be differentiated, surveyed, compiled
// and run.
#include <relaxrd/exceptions.h>
#include <relaxrd/internal/expression/program.h>
#include <relaxrd/internal/expression/structure.h>
#include <relaxrd/internal/expression/survey.h>

#include <support/formulas.h>

#include <cstdlib>

namespace
{
using namespace relaxrd::internal;
using namespace relaxrd::testing;

void require(bool condition)
{
  if (!condition)
    std::abort();
}

void exercise(const Expression &f)
{
  constexpr std::size_t n = 11;
  using Column = std::array<double, n>;
  const Column x = {0, 1, -1, 0.3, -2.5, 1e-310, 720, -1e300, 1e300, HUGE_VAL, std::nan("")};
  const Column y = {0, 2, 0.5, -3, 1e300, 1, std::nan(""), 15.5, -0.1, 0, 4};
  const Column index = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10};
  const double t = 0.5;

  const Program program({f, f.derivative(0), f.derivative(0).derivative(1)}, {2});
  std::array<Column, 3> block{};
  program.evaluate(n, std::array{x.data(), y.data(), &t, index.data()}.data(),
                   std::array{block[0].data(), block[1].data(), block[2].data()}.data());

  const std::array box{Interval{-1, 2}, Interval{0, HUGE_VAL}, Interval{0.5, 0.7}, Interval::point(0)};
  const Survey survey = Surveyor(f, 2).survey(box, 0.1);
  require(!(survey.value.lower > survey.value.upper) && !(survey.hidden < 0));
  require(std::ranges::is_sorted(zeros_of(without_factors_of(f, 2), 0)));
  require(vanishing_sums({f, f.rounding()}).size() <= 2);

  // A point alone gives what it gave in the block.
  for (std::size_t i = 0; i < n; i += 3)
  {
    std::array<double, 3> alone{};
    program.evaluate(1, std::array{&x[i], &y[i], &t, &index[i]}.data(),
                     std::array{&alone[0], &alone[1], &alone[2]}.data());
    for (std::size_t e = 0; e < alone.size(); ++e)
      require(agree(alone[e], block[e][i]));
    const double value = f(std::array{x[i], y[i], t, index[i]});
    require(agree(value, f.constant().value_or(value)));
  }
}
} // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *data, std::size_t size)
{
  try
  {
    Symbols symbols = formula_symbols();
    symbols.definitions["wet"] = parse_formula("x*rain(t)");
    symbols.cell_mean = [](const Expression &argument, std::string_view) { return argument; };
    exercise(Expression::parse({reinterpret_cast<const char *>(data), size}, symbols));
  }
  catch (const relaxrd::InputError &error)
  {
    require(std::string_view(error.what()).starts_with("column "));
  }
  return 0;
}
