// Our compiled expressions beside deal.II's FunctionParser.
#include "benchmarks/benchmarks.h"

#include <deal.II/base/function_parser.h>

namespace relaxrd::benchmarks
{
void expressions()
{
  constexpr int n = 1000, rounds = 20;
  std::vector<double> u(n), result(n);
  for (int i = 0; i < n; ++i)
    u[i] = (i + 0.5) / n;

  print_header({"Formula", "relaxrd, ns", "FunctionParser, ns"});
  for (const std::string text : {"u*(1-u)", "-5*sqrt(u)", "exp(u)", "u^2.3"})
  {
    const internal::Program program({internal::Expression::parse(text, {{{"u", 0}}, {}, {}})});
    const double ours = least_seconds([&] {
      for (int round = 0; round < rounds; ++round)
        program.evaluate(n, std::array{std::as_const(u).data()}.data(), std::array{result.data()}.data());
    });
    const dealii::FunctionParser<1> parser(text, "", "u");
    const double theirs = least_seconds([&] {
      for (int i = 0; i < n; ++i)
        result[i] = parser.value(dealii::Point<1>(u[i]));
    });
    fmt::print("| `{}` | {:.2f} | {:.0f} |\n", text, 1e9 * ours / n / rounds, 1e9 * theirs / n);
  }
}
} // namespace relaxrd::benchmarks
