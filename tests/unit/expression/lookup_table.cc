// Tables within formulas.
#include "support/checks.h"
#include "support/formulas.h"

#include <relaxrd/exceptions.h>
#include <relaxrd/internal/expression/program.h>
#include <relaxrd/internal/expression/structure.h>
#include <relaxrd/internal/expression/survey.h>

using namespace relaxrd;
using namespace relaxrd::internal;
using namespace relaxrd::testing;

namespace
{
constexpr int time_slot = 2;

using Rows = std::vector<LookupTable::Row>;

bool switches(std::string_view text, Interval t)
{
  return Surveyor(parse_formula(text), time_slot)
      .survey(std::array{Interval{0, 1}, Interval{0, 1}, t}, 0)
      .switches;
}
} // namespace

BOOST_AUTO_TEST_SUITE(tables)

BOOST_AUTO_TEST_CASE(a_table_is_linear_between_its_rows_and_constant_past_the_ends)
{
  const std::vector<double> x{-HUGE_VAL, -1, 0, 0.5, 1, 2, 3, 4.5, 5.5, 6, 1e300, std::nan("")};
  const std::vector<double> values{1, 1, 1, 2, 3, 1.5, 0, 0, 1, 2, 2, std::nan("")};
  const std::vector<double> slopes{0, 0, 2, 2, -1.5, -1.5, 0, 0, 2, 0, 0, std::nan("")};
  const Expression f = parse_formula("rain(x)");
  std::vector<double> value(x.size()), slope(x.size());
  Program({f, f.derivative(0)})
      .evaluate(std::ssize(x), std::array{x.data()}.data(), std::array{value.data(), slope.data()}.data());
  for (std::size_t i = 0; i < x.size(); ++i)
    BOOST_TEST((agree(f({&x[i], 1}), values[i]) && agree(value[i], values[i]) && agree(slope[i], slopes[i])),
               x[i]);

  BOOST_TEST(parse_formula("rain(c - 1)").constant().value() == 2);
  BOOST_TEST(parse_formula("rain(x^2)").derivative(0)(std::array{0.5}) == 2);
  BOOST_TEST(f.derivative(0).derivative(0).constant().value() == 0);
  BOOST_TEST(!jumps_with(f, 0, 1));
  BOOST_TEST(vanishing_sums({f, parse_formula("-2*rain(x)"), parse_formula("rain(y)")}).size() == 1U);
}

BOOST_AUTO_TEST_CASE(enclosures_hold_for_few_rows_and_for_many)
{
  std::mt19937 random(1);
  std::uniform_real_distribution<double> share(0, 1);
  Rows rows;
  for (int k = 0; k < 300; ++k)
    rows.push_back({k + share(random) / 2, std::floor(3 * share(random))});
  const LookupTable table(rows);
  for (int trial = 0; trial < 2000; ++trial)
  {
    const double from = 320 * share(random) - 10, length = std::pow(400, share(random)) - 1;
    const double a = from + share(random) * length;
    BOOST_TEST(table.values_over({from, from + length}).contains(table.value(a)));
    BOOST_TEST(table.slopes_over({from, from + length}).contains(table.slope(a)));
  }
  const Interval tight = enclose(parse_formula("rain(x)"), std::array{Interval{0.5, 2}});
  BOOST_TEST((tight.lower == 1.5 && tight.upper == 3));
}

BOOST_AUTO_TEST_CASE(corners_are_switches_of_the_time_however_gentle)
{
  BOOST_TEST(switches("x*rain(t)", {0.9, 1.1}));
  BOOST_TEST(switches("rain(2*t)", {0.4, 0.6}));
  BOOST_TEST(switches("1e6 + rain(t)", {std::nextafter(1.0, 0.0), 1}));
  BOOST_TEST(!switches("x*rain(t)", {1.1, 2.9}));
  BOOST_TEST(!switches("x*rain(t)", {3.5, 4.5}));
  BOOST_TEST(!switches("rain(t + x)", {0.9, 1.1}));

  Surveyor surveyor(parse_formula("rain(t)"), time_slot);
  BOOST_TEST(surveyor.has_switches());
  BOOST_TEST(surveyor.branches(std::nextafter(1.0, 0.0)) != surveyor.branches(1));
  BOOST_TEST(surveyor.branches(1) == surveyor.branches(2.9));
}

BOOST_AUTO_TEST_CASE(unfit_rows_and_calls_are_refused)
{
  const auto refusal = [](const Rows &rows) {
    return message_of<InputError>([&] { const LookupTable refused(rows); });
  };
  CHECK_CONTAINS(refusal({{0, 1}}), "two rows");
  CHECK_CONTAINS(refusal({{0, 1}, {1, 1}, {1, 2}}), "row 3: the first column must increase");
  CHECK_CONTAINS(refusal({{0, 1}, {1, std::nan("")}}), "finite");
  CHECK_CONTAINS(refusal({{0, 0}, {1e-300, 1e300}}), "slope");
  for (const auto &[text, remedy] : {std::pair{"rain", "rain(...)"},
                                     {"rain()", "takes 1 argument"},
                                     {"rain(x, y)", "takes 1 argument"},
                                     {"rainn(x)", "Did you mean 'rain'"},
                                     {"cell_mean(x)", "not allowed here"}})
    CHECK_CONTAINS(message_of<InputError>([text = text] { parse_formula(text); }), remedy);
}

BOOST_AUTO_TEST_SUITE_END()
