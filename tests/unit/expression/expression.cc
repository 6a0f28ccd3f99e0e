#include <relaxrd/exceptions.h>
#include <relaxrd/internal/expression/graph.h>
#include <relaxrd/internal/expression/program.h>

#include <support/formulas.h>

#include <boost/test/unit_test.hpp>
#include <fmt/core.h>

#include <numbers>

using namespace relaxrd::internal;
using namespace relaxrd::testing;

namespace
{
double at(const Expression &expression, double x, double y = 0)
{
  return expression(std::array{x, y, 0.0});
}

/// The message with which the text is refused.
std::string refusal(std::string_view text, const Symbols &symbols = formula_symbols())
{
  try
  {
    Expression::parse(text, symbols);
  }
  catch (const relaxrd::InputError &error)
  {
    return error.what();
  }
  return "accepted";
}

bool contains(std::string_view text, std::string_view part)
{
  return text.find(part) != std::string_view::npos;
}

std::string repeated(std::string_view text, std::size_t times)
{
  std::string result;
  for (std::size_t i = 0; i < times; ++i)
    result += text;
  return result;
}

double central_difference(const Expression &f, std::array<double, 3> point, int slot, double h)
{
  point[slot] += h;
  const double above = f(point);
  point[slot] -= 2 * h;
  return (above - f(point)) / (2 * h);
}
} // namespace

BOOST_AUTO_TEST_SUITE(parsing)

BOOST_AUTO_TEST_CASE(texts_mean_what_they_say)
{
  const std::pair<const char *, double> cases[] = {{"-x^2", -4},
                                                   {"x^y^2", 512},
                                                   {"x**y**2", 512},
                                                   {"-x**2*y", -12},
                                                   {"x^-1*4", 2},
                                                   {"--x", 2},
                                                   {"x - y - 1", -2},
                                                   {"12/x/y", 2},
                                                   {"\tx +\r\n y ", 5},
                                                   {"1.e1 + .5 + 25E-2", 10.75},
                                                   {"pi", std::numbers::pi},
                                                   {"_pi", std::numbers::pi},
                                                   {"erf (x)", std::erf(2.0)},
                                                   {"int(-2.5)", -3},
                                                   {"rint(-2.5)", -2},
                                                   {"if(0.4, 1, 2)", 2},
                                                   {"0.4 ? 1 : 2", 1},
                                                   {"0.4 & 1", 0},
                                                   {"0.4 && 1", 1},
                                                   {"x > y ? 1 : x < y ? 2 : 3", 2},
                                                   {"x < y == 1", 1},
                                                   {"(1 < y) < 2", 1},
                                                   {"avg(x, y, 7)", 4},
                                                   {"0*log(-x)", 0},
                                                   {"if(x > 0, c, sqrt(-x))", 1.5}};
  for (const auto &[text, value] : cases)
    BOOST_TEST(at(parse_formula(text), 2, 3) == value, text);
}

BOOST_AUTO_TEST_CASE(an_expression_knows_what_it_depends_on)
{
  BOOST_TEST((parse_formula("2*c + 0*x").constant() == 3));
  BOOST_TEST((parse_formula("(y^1 + 0)/1").slot() == 1));
  BOOST_TEST((Expression::variable(700).slot() == 700));
  BOOST_TEST((Expression().constant() == 0));

  const Expression f = parse_formula("if(c > 1, x*t, y)");
  BOOST_TEST((f.depends_on(0) && !f.depends_on(1) && f.depends_on(2) && !f.constant() && !f.slot()));
  BOOST_CHECK_THROW(f(std::array{1.0, 2.0}), std::out_of_range);
}

BOOST_AUTO_TEST_CASE(nan_passes_through_min_and_max)
{
  for (const char *text : {"min(x, y)", "min(y, x)", "max(x, 0)", "max(0, x)", "max(1, x, y)", "sign(x)"})
    BOOST_TEST(std::isnan(at(parse_formula(text), std::nan(""))), text);
}

BOOST_AUTO_TEST_CASE(reserved_names)
{
  for (const char *name : {"pi", "_e", "sin", "if", "randn"})
    BOOST_TEST(is_reserved_name(name), name);
  for (const char *name : {"u", "e", "Sin", "gamma", ""})
    BOOST_TEST(!is_reserved_name(name), name);
}

BOOST_AUTO_TEST_CASE(mistakes_are_located_and_explained)
{
  const std::tuple<std::string_view, int, const char *> cases[] = {
      {" ", 2, "empty"},
      {"0,5*x", 2, "0.5"},
      {"(0,5)", 3, "0.5"},
      {"exp(0,5)", 1, "0.5"},
      {"x = 5", 3, "'=='"},
      {"1 < x < 2", 7, "&&"},
      {"x == y == 1", 8, "chained"},
      {"2x", 2, "2*x"},
      {"x(1 - x)", 2, "'*'"},
      {"sin(2 x)", 7, "'*'"},
      {"2*(x + (y)", 3, "no matching ')'"},
      {"x)", 2, "no matching '('"},
      {"x ? 1", 3, "':'"},
      {"x : 1", 3, "'?'"},
      {"x +", 4, "ends too soon"},
      {"x */ y", 4, "value is missing"},
      {"min(x,)", 7, "value is missing"},
      {"1 + pow(x)", 5, "takes 2 arguments, but has 1"},
      {"max()", 1, "at least 1"},
      {"rand(1)", 1, "takes 0"},
      {"sin x", 1, "sin(...)"},
      {"sqr(x)", 1, "Did you mean 'sqrt'"},
      {"heaviside(x)", 1, "abs, acos"},
      {"2*Pi", 3, "Did you mean 'pi'"},
      {"x + speed", 5, "allowed here are: t, x, y."},
      {"e^x", 1, "exp("},
      {"1.2.3", 1, "stray '.'"},
      {"1e999", 1, "out of range"},
      {"1 \u2212 x", 3, "Write '-'"},
      {"x\u00b2", 2, "'^2'"},
      {"2*\u03b1", 3, "not ASCII"},
      {"x\xff", 2, "not ASCII"},
      {{"x\0y", 3}, 2, "control character"},
      {"[x]", 1, "'('"},
      {"x; y", 2, "';'"}};
  for (const auto &[text, column, advice] : cases)
  {
    const std::string message = refusal(text);
    BOOST_TEST((message.starts_with(fmt::format("column {}: ", column)) && contains(message, advice)),
               text << " gave " << message);
  }
  BOOST_TEST(contains(refusal("x", {}), "No variables"));
  BOOST_TEST(contains(refusal("randn()", {}), "initial values"));
}

BOOST_AUTO_TEST_CASE(limits_are_exact)
{
  const std::pair<const char *, const char *> nestings[] = {
      {"(", ")"}, {"sin(", ")"}, {"-", ""}, {"x^", ""}, {"x?1:", ""}};
  for (const auto &[before, after] : nestings)
    for (const int depth : {Expression::max_nesting, Expression::max_nesting + 1, 100000})
    {
      const std::string message = refusal(repeated(before, depth) + "x" + repeated(after, depth));
      BOOST_TEST(contains(message, depth > Expression::max_nesting ? "nested" : "accepted"), before << depth);
    }
  const std::string longest = repeated(" ", Expression::max_length - 1) + "x";
  BOOST_TEST(refusal(longest) == "accepted");
  BOOST_TEST(contains(refusal(longest + " "), "longer than"));
  BOOST_TEST(refusal(repeated("a", Expression::max_length)).size() < 300U);
}

BOOST_AUTO_TEST_CASE(a_long_product_has_a_derivative_of_linear_size)
{
  // The product of (x + k)/(x + k + 1) telescopes to (x + 1)/(x + n + 1).
  const int n = 10000;
  std::string text = "1";
  for (int k = 1; k <= n; ++k)
    text += fmt::format("*(x+{})/(x+{})", k, k + 1);
  const Expression f = parse_formula(text);
  const Expression slope = f.derivative(0);
  BOOST_TEST(slope.nodes().size() < 5 * f.nodes().size());

  const std::vector<double> x(20, 2.0);
  std::vector<double> result(x.size());
  Program({slope}).evaluate(std::ssize(x), std::array{x.data()}.data(), std::array{result.data()}.data());
  BOOST_TEST(agree(result.back(), n / std::pow(n + 3.0, 2), 1e-9));
  BOOST_TEST(agree(at(f, 2), 3.0 / (n + 3), 1e-11));
}

BOOST_AUTO_TEST_SUITE_END()

BOOST_AUTO_TEST_SUITE(derivatives)

BOOST_AUTO_TEST_CASE(are_simplified)
{
  BOOST_TEST((parse_formula("x").derivative(0).constant() == 1));
  BOOST_TEST((parse_formula("c*x - x/4 + sin(y)").derivative(0).constant() == 1.25));
  BOOST_TEST((parse_formula("floor(x) + (x > y) + rand()").derivative(0).constant() == 0));
  BOOST_TEST((parse_formula("x*y").derivative(0).slot() == 1));
  BOOST_TEST(parse_formula("x^2").derivative(0).nodes().size() == parse_formula("2*x").nodes().size());
  BOOST_TEST((parse_formula("x^2").derivative(0).derivative(0).constant() == 2));
}

BOOST_AUTO_TEST_CASE(are_right_at_awkward_points)
{
  const std::tuple<const char *, double, double, double> cases[] = {{"x^2", -3, 0, -6},
                                                                    {"x^y", -2, 3, 12},
                                                                    {"x^c", 0, 0, 0},
                                                                    {"x^y", 0, 1, 1},
                                                                    {"x^y", 0, 0, 0},
                                                                    {"y^x", 2, 0, 0},
                                                                    {"x*sqrt(x)", 0, 0, 0},
                                                                    {"y*sqrt(x)", 0, 0, 0},
                                                                    {"x + sqrt(y)", 1, 0, 1},
                                                                    {"sqrt(x)", 0, 0, HUGE_VAL},
                                                                    {"sqrt(max(x, 0))", -1, 0, 0},
                                                                    {"if(x > 0, sqrt(x), 3*x)", -1, 0, 3},
                                                                    {"1/(1 + exp(x))", 1000, 0, 0},
                                                                    {"max(x, 0)", 0, 0, 1},
                                                                    {"max(0, x)", 0, 0, 1},
                                                                    {"min(x, 0)", 0, 0, 0},
                                                                    {"abs(-2*x)", 0, 0, 2},
                                                                    {"sign(x)*abs(x)^c", 0, 0, 0}};
  for (const auto &[text, x, y, slope] : cases)
    BOOST_TEST(at(parse_formula(text).derivative(0), x, y) == slope, text);
}

BOOST_AUTO_TEST_CASE(of_every_function_match_differences)
{
  std::vector<std::string> texts = {"erf(x*y)", "atan2(x*y, x - y)", "(x + y)^(x*y)"};
  for (const std::string name : unary_functions)
    texts.push_back(name + (name == "acosh" ? "(1 + x*y)" : "(x*y)"));
  for (const std::string &text : texts)
  {
    const Expression f = parse_formula(text);
    const std::array point = {0.4, 0.7, 0.0};
    BOOST_TEST(agree(f.derivative(0)(point), central_difference(f, point, 0, 1e-6), 1e-7), text);
    BOOST_TEST(agree(f.derivative(0).derivative(1)(point),
                     central_difference(f.derivative(0), point, 1, 1e-6), 1e-7, 1e-9),
               text);
  }
}

BOOST_AUTO_TEST_CASE(of_random_formulas_match_differences)
{
  RandomFormulas random(1);
  int compared = 0;
  for (int trial = 0; trial < 6000; ++trial)
  {
    const std::string text = random.text(2);
    const Expression f = parse_formula(text);
    const std::array point = random.point();
    const int slot = trial % 3;
    const double difference = central_difference(f, point, slot, 1e-6);
    const bool is_smooth = std::abs(f(point)) < 1e3 && std::isfinite(difference) &&
                           agree(central_difference(f, point, slot, 1e-5), difference, 1e-6);
    if (!is_smooth || difference == 0)
      continue;
    ++compared;
    BOOST_TEST(agree(f.derivative(slot)(point), difference, 1e-5, 1e-6), text);
  }
  BOOST_TEST(compared > 500);
}

BOOST_AUTO_TEST_SUITE_END()
