#include <relaxrd/internal/expression/program.h>

#include <support/formulas.h>

#include <boost/test/unit_test.hpp>
#include <deal.II/base/function_parser.h>

#include <cfenv>

using namespace relaxrd::internal;
using namespace relaxrd::testing;

namespace
{
/// A formula in x, y and t, as deal.II understands it.
class Reference
{
public:
  explicit Reference(const std::string &text) { parser.initialize("x,y,t", text, {{"c", 1.5}}); }

  double operator()(const std::array<double, 3> &point, double shift = 0) const
  {
    return parser.value({point[0] + shift, point[1] + shift, point[2] + shift});
  }

private:
  dealii::FunctionParser<3> parser;
};

double compiled(const Expression &f, const std::array<double, 3> &point)
{
  double result = 0;
  Program({f}, {2}).evaluate(1, std::array{&point[0], &point[1], &point[2]}.data(),
                             std::array{&result}.data());
  return result;
}
} // namespace

BOOST_AUTO_TEST_CASE(every_function_and_operator_agrees_at_ties)
{
  std::vector<std::string> texts = {"if(x, 1, 2)",  "x ? 1 : 2",    "pow(x, y)",
                                    "atan2(x, y)",  "min(x, y, t)", "max(x, y, t)",
                                    "sum(x, y, t)", "avg(x, y, t)", "_pi*_e"};
  for (const std::string name : unary_functions)
    texts.push_back(name + " (x)");
  for (const std::string symbol :
       {"+", "-", "*", "/", "^", "<", ">", "<=", ">=", "==", "!=", "&", "|", "&&", "||"})
    texts.push_back("x " + symbol + " y");

  const std::array values = {-2.5, -1.0, -0.5, -0.3, 0.0, 0.3, 0.5, 1.0, 1.5, 2.0};
  for (const std::string &text : texts)
  {
    const Reference reference(text);
    const Expression f = parse_formula(text);
    for (const double x : values)
      for (const double y : values)
        BOOST_TEST(agree(compiled(f, {x, y, 1}), reference({x, y, 1}), 1e-12),
                   text << " at " << x << ", " << y);
  }
}

BOOST_AUTO_TEST_CASE(random_formulas_agree)
{
  RandomFormulas random(6);
  int compared = 0;
  for (int trial = 0; trial < 5000; ++trial)
  {
    const std::string text = random.text();
    const std::array point = random.point();
    const Reference reference(text);

    // Left out: values that rounding decides, and steps that are not finite, which 0*a or min may differ on.
    std::feclearexcept(FE_ALL_EXCEPT);
    const double expected = reference(point);
    if (std::fetestexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW) != 0 ||
        !agree(reference(point, 1e-13), expected, 1e-9))
      continue;
    ++compared;
    const Expression f = parse_formula(text);
    BOOST_TEST(agree(f(point), expected, 1e-9, 1e-12), text);
    BOOST_TEST(agree(compiled(f, point), expected, 1e-9, 1e-12), text);
  }
  BOOST_TEST(compared > 2500);
}
