// Interval arithmetic, and what else is read from the form of a formula.
#include "support/checks.h"
#include "support/formulas.h"

#include <relaxrd/internal/expression/graph.h>
#include <relaxrd/internal/expression/structure.h>
#include <relaxrd/internal/expression/survey.h>

using namespace relaxrd::internal;
using namespace relaxrd::testing;

namespace
{
constexpr int time_slot = 2;

Survey survey_of(std::string_view text, Interval t, Interval x = Interval::point(0))
{
  return Surveyor(parse_formula(text), time_slot).survey(std::array{x, Interval::point(0), t}, t.width());
}

double value_of(std::string_view text, double x)
{
  return parse_formula(text)(std::array{x, 0.0, 0.0});
}
} // namespace

BOOST_AUTO_TEST_CASE(the_small_functions_keep_their_digits_and_have_derivatives)
{
  BOOST_TEST(agree(value_of("expm1(x)", 1e-12), 1e-12 + 0.5e-24, 1e-15));
  BOOST_TEST(agree(value_of("log1p(x)", 1e-12), 1e-12 - 0.5e-24, 1e-15));
  BOOST_TEST(value_of("exprel(x)", 0) == 1);
  BOOST_TEST(agree(value_of("exprel(x)", 1e-9), 1 + 0.5e-9, 1e-15));
  BOOST_TEST(agree(value_of("exprel(x)", -2), (1 - std::exp(-2)) / 2, 1e-15));
  BOOST_TEST(value_of("mod(x, 3)", -1) == 2);
  BOOST_TEST(value_of("mod(x, -3)", 1) == -2);
  BOOST_TEST(value_of("mod(x, 3)", 6) == 0);

  for (const char *text : {"expm1(x)", "log1p(x + 2)", "exprel(x)", "mod(x + 2, 0.7)", "mod(5, x + 3)"})
    for (const double x : {-1.5, -0.99, 0.0, 1e-7, 0.3, 1.01, 4.0})
      CHECK_NEAR(parse_formula(text).derivative(0)(std::array{x, 0.0, 0.0}),
                 (value_of(text, x + 1e-5) - value_of(text, x - 1e-5)) / 2e-5, 1e-7);
}

BOOST_AUTO_TEST_CASE(the_small_functions_give_way_to_the_users_names)
{
  BOOST_TEST(!is_reserved_name("mod"));
  BOOST_TEST(is_reserved_name("exp"));
  BOOST_TEST(*Expression::parse("mod(mod, 4) + exprel", {{}, {{"mod", 7}, {"exprel", 10}}, {}}).constant() ==
             13);
}

BOOST_AUTO_TEST_CASE(every_partial_derivative_fits_the_room_for_it)
{
  using namespace formula;
  for (int op = 0; op < operation_count; ++op)
    for (int k = 0; k < arity(static_cast<Op>(op)); ++k)
      BOOST_TEST(partial_formula(static_cast<Op>(op), k).size() <= longest_partial);
}

BOOST_AUTO_TEST_CASE(a_survey_bounds_the_values_and_the_changes_of_any_formula)
{
  RandomFormulas formulas(11);
  std::mt19937 random(12);
  std::uniform_real_distribution<double> share(0, 1);
  int compared = 0;
  for (int trial = 0; trial < 1500; ++trial)
  {
    const std::string text = formulas.text(2);
    const Expression f = parse_formula(text);
    const std::array<double, 3> corner = formulas.point();
    const double side = std::pow(10, -2 * share(random));
    std::array<Interval, 3> box;
    std::ranges::transform(corner, box.begin(), [=](double x) { return Interval{x, x + side}; });
    const Survey survey = Surveyor(f, time_slot).survey(box, side);

    // Nothing is promised where a part of the formula is undefined, or a power has a negative base.
    std::vector<double> values;
    std::array<double, 3> point;
    std::ranges::transform(corner, point.begin(), [&](double x) { return x + side * share(random); });
    for (int k = 0; k <= 8; ++k)
    {
      point[time_slot] = corner[time_slot] + side * k / 8;
      const std::vector<double> nodes = f.values_of_nodes(point);
      bool is_plain = std::ranges::all_of(nodes, [](double v) { return std::isfinite(v); });
      for (const Expression::Node &node : f.nodes())
        is_plain = is_plain && !(node.op == formula::Op::power && nodes[node.args[0]] < 0);
      if (is_plain)
        values.push_back(nodes.back());
    }
    if (values.size() < 9)
      continue;

    ++compared;
    const auto [least, most] = std::ranges::minmax(values);
    const double slack = 1e-9 * (1 + std::max(-least, most));
    BOOST_TEST((least >= survey.value.lower - slack && most <= survey.value.upper + slack), text);
    BOOST_TEST(most - least <= survey.drift + slack, text);
    BOOST_TEST((survey.slope.lower < 0 || values.back() >= values.front() - slack), text);
    BOOST_TEST((survey.slope.upper > 0 || values.back() <= values.front() + slack), text);
  }
  BOOST_TEST(compared > 500);
}

BOOST_AUTO_TEST_CASE(a_pulse_may_hide_in_a_step_and_a_ramp_may_not)
{
  for (const char *pulse : {"exp(-((t - 5)/0.01)^2)", "tanh(99*(t - 5)) - tanh(99*(t - 5.1))", "sin(t)^400",
                            "300 + t + max(0, 1 - 99*(t - 5)^2)", "(t - 4)*exp(-(t - 4)*99)"})
    BOOST_TEST(survey_of(pulse, {4, 6}).hidden > 1e-3, pulse);
  for (const char *ramp : {"tanh(99*(t - 5))", "t^2 - 9*t", "sin(t/9)*cos(t/7)", "t/9 + exp(-99*t)"})
    BOOST_TEST(survey_of(ramp, {4, 6}).hidden == 0, ramp);
  BOOST_TEST(survey_of("abs(x - 9*(t - 5)) < 0.1", {4, 6}, {0, 1}).hidden == 1);
}

BOOST_AUTO_TEST_CASE(only_switches_of_t_alone_that_matter_are_reported)
{
  for (const char *text : {"t > 5", "floor(t/5)", "x*abs(t - 5)", "max(t, 5)", "mod(t, 5)", "t < 5 ? x : 2"})
    BOOST_TEST(survey_of(text, {4, 6}, {0, 1}).switches, text);
  for (const char *text :
       {"t > 7", "t > 5 + x", "(t < 1)*abs(t - 5)", "max(9, abs(t - 5))", "abs(x - 0.5)*t"})
    BOOST_TEST(!survey_of(text, {4, 6}, {0, 1}).switches, text);
}

BOOST_AUTO_TEST_CASE(singular_values_are_read_from_the_formula)
{
  using List = std::vector<double>;
  for (const auto &[text, wanted] :
       std::vector<std::pair<std::string, List>>{{"-(x > 0)", {0}},
                                                 {"sign(x)*sqrt(abs(x))", {0}},
                                                 {"2*x < 3 ? 1 : y", {1.5}},
                                                 {"(x*(1 - x)*y)^0.3", {0, 1}},
                                                 {"abs(x - 5) < t", {2, 8}},
                                                 {"x*y + 1 > (t < 1 ? 4 : 7)", {3}},
                                                 {"x^1.5 + abs(x) + (t > y)", {}}})
  {
    List found;
    for (const Expression &value : singular_values(parse_formula(text), 0))
      found.push_back(value(std::array{0.0, 2.0, 3.0}));
    std::ranges::sort(found);
    BOOST_TEST(found == wanted, text);
  }
  BOOST_TEST(zeros_of(parse_formula("y*(x - 3)*(1 - 2*x)/(1 + x)"), 0) == (List{0.5, 3}));
}

BOOST_AUTO_TEST_CASE(sums_that_vanish_are_found_however_they_are_written)
{
  const auto relations = [](const std::vector<std::string> &texts) {
    std::vector<Expression> expressions(texts.size());
    std::ranges::transform(texts, expressions.begin(), parse_formula);
    return vanishing_sums(expressions);
  };
  using Lists = std::vector<std::vector<double>>;
  BOOST_TEST((relations({"2*x*(1 - y)", "y*x - x"}) == Lists{{0.5, 1}}));
  BOOST_TEST((relations({"-x^2/(1 + y)", "x*x/(1 + y) - sqrt(y)", "y^0.5"}) == Lists{{1, 1, 1}}));
  BOOST_TEST((relations({"t > 1 ? -x : 0", "x*(t > 1)", "0"}) == Lists{{1, 1, 0}, {0, 0, 1}}));
  BOOST_TEST(relations({"y - x", "x - y - 1e-12*y"}).empty());
}

BOOST_AUTO_TEST_CASE(the_bound_on_round_off_sees_cancellation)
{
  CHECK_NEAR(parse_formula("x + y - 1").rounding()(std::array{0.25, 0.75, 0.0}), 2, 1e-15);
  CHECK_NEAR(parse_formula("x*y").rounding()(std::array{1e-9, 1.0, 0.0}), 3e-9, 1e-20);
}
