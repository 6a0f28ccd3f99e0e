#include <relaxrd/internal/expression/kernels.h>
#include <relaxrd/internal/expression/program.h>

#include <support/formulas.h>

#include <boost/test/unit_test.hpp>
#include <hwy/targets.h>

#include <algorithm>
#include <cfloat>
#include <future>
#include <numeric>

using namespace relaxrd::internal;
using namespace relaxrd::testing;

namespace
{
using Column = std::vector<double>;

constexpr double time_now = 0.75;

/// The outputs of a program in x, y and a uniform t. The points' indices count up from `first`.
std::vector<Column> run(const Program &program, std::size_t count, const Column &x, const Column &y,
                        double first = 0)
{
  Column index(x.size());
  std::iota(index.begin(), index.end(), first);
  std::vector<Column> results(count, Column(x.size() + 1, -7));
  std::vector<double *> outputs(count);
  std::transform(results.begin(), results.end(), outputs.begin(), [](Column &c) { return c.data(); });
  const std::array<const double *, 4> inputs = {x.data(), y.data(), &time_now, index.data()};
  program.evaluate(std::ssize(x), inputs.data(), outputs.data());
  for (Column &result : results)
  {
    if (result.back() != -7)
      throw std::logic_error("A program wrote past the end of an output.");
    result.pop_back();
  }
  return results;
}

Column run(const Expression &f, const Column &x, const Column &y = {}, double first = 0)
{
  return run(Program({f}, {2}), 1, x, y, first).front();
}

template <typename Test>
void on_every_target(const Test &test)
{
  for (const auto target : hwy::SupportedAndGeneratedTargets())
  {
    hwy::SetSupportedTargetsForTest(target);
    BOOST_TEST_CONTEXT(hwy::TargetName(target))
    {
      test();
    }
  }
  hwy::SetSupportedTargetsForTest(0);
}

/// Special values, the edges of the kernels' fast ranges, and samples of every size, with both signs.
Column hard_values(int samples)
{
  Column values = {0,
                   DBL_TRUE_MIN,
                   1e-310,
                   DBL_MIN,
                   1e-160,
                   0.5,
                   1 - DBL_EPSILON / 2,
                   1,
                   1 + DBL_EPSILON,
                   M_PI_2,
                   2,
                   2.5,
                   3,
                   M_PI,
                   15.9,
                   20,
                   700,
                   708,
                   708.3,
                   709.7,
                   710.4,
                   745,
                   746,
                   12413 * M_PI,
                   39000,
                   0x1p52 + 1,
                   1e160,
                   DBL_MAX,
                   HUGE_VAL,
                   std::nan("")};
  std::mt19937 engine(2);
  std::uniform_real_distribution<double> uniform(-1, 1);
  for (int i = 0; i < samples; ++i)
    values.push_back(std::exp(uniform(engine) * (i % 3 == 0 ? 700 : i % 3 == 1 ? 11 : 2)));
  for (std::size_t i = values.size(); i > 0; --i)
    values.push_back(-values[i - 1]);
  return values;
}

/// Compares a kernel with compute(). Bit k of `uniform` makes operand k its first value at all points.
boost::test_tools::predicate_result is_right(formula::Op op, unsigned uniform,
                                             const std::array<Column, 3> &operands)
{
  Column result(operands[0].size());
  formula::find_kernel(op, uniform)(std::ssize(result), operands[0].data(), operands[1].data(),
                                    operands[2].data(), result.data());
  for (std::size_t i = 0; i < result.size(); ++i)
  {
    const auto operand = [&](int k) { return operands[k][(uniform >> k & 1) != 0 ? 0 : i]; };
    const double expected = formula::compute(op, operand(0), operand(1), operand(2));
    const double ulps = op == formula::Op::power ? 16 : 4;
    if (!agree(result[i], expected, ulps * DBL_EPSILON, 2 * DBL_TRUE_MIN))
    {
      boost::test_tools::predicate_result failure(false);
      failure.message() << "operation " << static_cast<int>(op) << " of " << operand(0) << ", " << operand(1)
                        << " gave " << result[i] << ", off by " << result[i] - expected;
      return failure;
    }
  }
  return true;
}

double mean_of_product(const Column &a, const Column &b)
{
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0) / a.size();
}
} // namespace

BOOST_AUTO_TEST_SUITE(programs)

BOOST_AUTO_TEST_CASE(every_kernel_is_right_on_the_whole_domain)
{
  const Column many = hard_values(20000);
  const Column few = hard_values(60);
  std::array<Column, 3> pairs;
  for (const double a : few)
    for (const double b : few)
    {
      pairs[2].push_back(few[pairs[0].size() * 7 % few.size()] + 0.25);
      pairs[0].push_back(a);
      pairs[1].push_back(b);
    }
  for (Column &column : pairs) // The uniform values are ordinary ones.
    column.insert(column.begin(), 1.3);

  const std::array calls{many, Column(many.size(), formula_symbols().tables.at("rain")->handle()), many};

  on_every_target([&] {
    for (int k = static_cast<int>(formula::Op::copy); k < formula::operation_count; ++k)
    {
      const auto op = static_cast<formula::Op>(k);
      if (op == formula::Op::phase || op == formula::Op::phase_slope)
        continue;
      const bool calls_table = op == formula::Op::lookup || op == formula::Op::lookup_slope;
      for (unsigned uniform = 0; uniform + 1 < 1U << arity(op); ++uniform)
        BOOST_TEST(is_right(op, uniform,
                            arity(op) == 1 ? std::array{many, many, many}
                            : calls_table  ? calls
                                           : pairs));
    }
  });
}

BOOST_AUTO_TEST_CASE(random_formulas_match_pointwise_evaluation)
{
  RandomFormulas random(3);
  Column x(19);
  Column y(x.size());
  for (std::size_t i = 0; i < x.size(); ++i)
    std::tie(x[i], y[i], std::ignore) = std::tuple_cat(random.point());

  on_every_target([&] {
    RandomFormulas formulas(4);
    for (int trial = 0; trial < 300; ++trial)
    {
      const std::string text = formulas.text(2);
      const Expression f = parse_formula(text);
      const std::vector expressions = {f, f.derivative(0), f.derivative(2)};
      const auto results = run(Program(expressions, {2}), expressions.size(), x, y);
      for (std::size_t e = 0; e < expressions.size(); ++e)
        for (std::size_t i = 0; i < x.size(); ++i)
        {
          const double expected = expressions[e](std::array{x[i], y[i], time_now});
          const double nearby = expressions[e](std::array{x[i] + 1e-13, y[i] + 1e-13, time_now + 1e-13});
          if (agree(nearby, expected, 1e-9)) // Otherwise rounding decides the value.
            BOOST_TEST(agree(results[e][i], expected, 1e-9, 1e-12),
                       text << ", output " << e << ", point " << i);
        }
    }
  });
}

BOOST_AUTO_TEST_CASE(a_result_does_not_depend_on_the_block)
{
  Column x = hard_values(300);
  std::shuffle(x.begin(), x.end(), std::mt19937(5));
  const Expression f = parse_formula("exp(-x*x)*sin(t) + abs(x)^0.3/3 + cos(x)*(1 - x) + rand()");
  on_every_target([&] {
    const Column whole = run(f, x);
    for (const int n : {0, 1, 2, 7, 8, 9, 16, 31, 33, 511, 512, 513, 519, 520})
    {
      const int first = n % 11;
      const Column part = run(f, Column(x.begin() + first, x.begin() + first + n), {}, first);
      BOOST_TEST(std::equal(part.begin(), part.end(), whole.begin() + first,
                            [](double a, double b) { return agree(a, b); }),
                 "n = " << n);
    }
  });
}

BOOST_AUTO_TEST_CASE(outputs_may_be_trivial_repeated_or_part_of_others)
{
  std::vector<Expression> expressions;
  for (const char *text : {"x", "2", "t", "4*t", "x+y", "y+x", "(x+y)*x", "x"})
    expressions.push_back(parse_formula(text));
  const Column expected = {2, 2, 0.75, 3, 5, 5, 10, 2};
  for (const std::size_t n : {3, 300})
  {
    const auto results = run(Program(expressions, {2}), expressions.size(), Column(n, 2), Column(n, 3));
    for (std::size_t e = 0; e < expected.size(); ++e)
      BOOST_TEST(results[e] == Column(n, expected[e]));
  }
  BOOST_CHECK_NO_THROW(Program({}).evaluate(10, nullptr, nullptr));
}

BOOST_AUTO_TEST_CASE(constant_powers_are_accurate)
{
  const Column x = {-2.5, -1, 0, 1e-9, 0.3, 1, 7, 1e9, HUGE_VAL, std::nan("")};
  for (int quarters = -70; quarters <= 70; ++quarters)
  {
    const Column result = run(parse_formula("x^" + std::to_string(quarters / 4.0)), x);
    for (std::size_t i = 0; i < x.size(); ++i)
      BOOST_TEST(agree(result[i], std::pow(x[i], quarters / 4.0), 16 * DBL_EPSILON),
                 x[i] << "^" << quarters / 4.0);
  }
}

BOOST_AUTO_TEST_CASE(optimisation_spares_edges_and_symmetry)
{
  for (const char *text : {"floor(x/49) - 1", "sqrt(x/49 - 1)", "x/49 < 1", "(x/49 - 1)^c"})
    BOOST_TEST(run(parse_formula(text), {49})[0] == 0, text);
  const Column x = {0.1, 0.3, 0.7, 1.1, 1.3};
  BOOST_TEST(run(parse_formula("sqrt(x*x - y*y)"), x, x) == Column(x.size(), 0));
}

BOOST_AUTO_TEST_CASE(threads_can_share_a_program)
{
  const Program program({parse_formula("exp(x*t)*(1 + sin(t)) + x/(1 + x^2)")}, {2});
  const auto work = [&](double x) { return run(program, 1, Column(200000, x), {}); };
  auto other = std::async(std::launch::async, work, 1);
  const auto mine = work(2);
  const auto theirs = other.get();
  BOOST_TEST((mine == work(2) && theirs == work(1)));
}

BOOST_AUTO_TEST_CASE(random_numbers_have_the_right_distribution)
{
  const Column points(100000);
  const double noise = 5 / std::sqrt(points.size());
  const std::pair<const char *, double> means[] = {
      {"rand()", 0.5},         {"rand()^2", 1.0 / 3}, {"rand() < 0.1", 0.1},
      {"rand()*rand()", 0.25}, {"rand_seed(7)", 0.5}, {"randn()", 0},
      {"randn()^2/2", 0.5},    {"randn()^4/10", 0.3}, {"randn() > 1", std::erfc(std::sqrt(0.5)) / 2},
      {"randn()*randn()", 0}};
  for (const auto &[text, mean] : means)
    BOOST_TEST(
        agree(mean_of_product(run(parse_formula(text), points), Column(points.size(), 1)), mean, 0, noise),
        text);
  const Column uniform = run(parse_formula("rand()"), points);
  BOOST_TEST(std::all_of(uniform.begin(), uniform.end(), [](double u) { return u >= 0 && u < 1; }));
}

BOOST_AUTO_TEST_CASE(random_numbers_depend_on_seed_stream_and_index_alone)
{
  const Column points(100000);
  const auto draw = [&](const char *text, std::uint64_t seed, std::uint64_t stream, double first) {
    return run(Expression::parse(text, {{}, {}, RandomSource{seed, stream, 3}}), points, {}, first);
  };
  const Column reference = draw("randn()", 1, 0, 0);
  BOOST_TEST((draw("  randn ( )", 1, 0, 0) == reference));
  BOOST_TEST(draw("randn()", 1, 0, 40)[2] == reference[42]);
  for (const Column &other : {draw("randn()", 2, 0, 0), draw("randn()", 1, 1, 0), draw("randn()", 0, 1, 0),
                              draw("randn()", 1, 0, 1)})
    BOOST_TEST(std::abs(mean_of_product(reference, other)) < 5 / std::sqrt(points.size()));
}

BOOST_AUTO_TEST_SUITE_END()
