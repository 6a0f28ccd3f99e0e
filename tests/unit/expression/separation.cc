#include "support/checks.h"

#include <relaxrd/internal/expression/separation.h>

#include <random>

using namespace relaxrd::internal;

BOOST_AUTO_TEST_SUITE(separation)

namespace
{
Expression parsed(const std::string &text)
{
  return Expression::parse(text, {{{"x", 0}, {"y", 1}, {"t", 2}, {"u", 3}}, {}, {}});
}
bool is_place(int slot)
{
  return slot < 2;
}

/// Checks the sum against the formula, and tells whether no rest depends on the place.
bool comes_apart(const std::string &text)
{
  const Expression formula = parsed(text);
  const std::vector<Product> terms = separate(formula, is_place);
  std::mt19937 engine(1);
  for (const std::vector<Product> &sum : {terms, merged(terms)})
    for (int trial = 0; trial < 50; ++trial)
    {
      std::array<double, 4> at;
      std::ranges::generate(at, [&] { return std::ldexp(engine(), -31) - 1; });
      double value = 0;
      for (const auto &[coefficient, place, rest] : sum)
        value += place(at) != 0 ? coefficient * place(at) * rest(at) : 0;
      if (const double wanted = formula(at); std::isfinite(wanted))
        BOOST_TEST(std::abs(value - wanted) <= 1e-10 * (1 + std::abs(wanted)), text);
    }
  return std::ranges::all_of(terms, [](const Product &term) {
    return std::ranges::all_of(term.place.slots(), is_place) &&
           std::ranges::none_of(term.rest.slots(), is_place);
  });
}
} // namespace

BOOST_AUTO_TEST_CASE(sums_products_and_cases_come_apart)
{
  for (const std::string text :
       {"0", "x", "-u", "x*u*(1 - u/(2 + y))", "(x + u)*(y - t)/(3 + u)", "x > 0 ? log(u) : sqrt(-x)*t",
        "t < 0 ? x*u : y", "u/((x < 0 ? 2 : 3) + u)", "x < 0 && t > 0 || y > 0.5",
        "x < -0.5 ? u : x < 0 ? u^2 : x < 0.5 ? exp(u) : t", "exp(-(x^2 + t^2)/0.3)"})
    BOOST_TEST(comes_apart(text), text);
}

BOOST_AUTO_TEST_CASE(the_rest_keeps_what_does_not)
{
  for (const std::string text : {"sin(x - t)*y", "u/(3 + x + u)", "exp(900*x - 900*t)", "x < t",
                                 "(x + u)*(y + t)*(x*y + u*t)*(x^2 + u^2)*(y^3 + t^3)"})
    BOOST_TEST(!comes_apart(text), text);
}

BOOST_AUTO_TEST_CASE(terms_with_one_rest_merge)
{
  BOOST_TEST(merged(separate(parsed("x < 0 ? u : 0.1*u*y"), is_place)).size() == 1);
}

BOOST_AUTO_TEST_SUITE_END()
