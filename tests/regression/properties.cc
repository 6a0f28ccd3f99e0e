// What must hold for any problem, on seeded random ones.
#include "support/checks.h"
#include "support/dice.h"
#include "support/problems.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

using namespace relaxrd;
using namespace relaxrd::testing;

BOOST_AUTO_TEST_SUITE(properties)

namespace
{
/// Of length, time and the unknown, and the unknown's zero.
struct Units
{
  double length = 1, time = 1, size = 1, offset = 0;
};

/// One species with a reaction and a narrow pulse, on [0, 1] up to t = 1, whose variation is about 1.
class Scalar
{
public:
  explicit Scalar(Dice &dice)
    : diffusivity(std::pow(10, dice.between(-2, -0.5))), waves(1 + dice.below(2)),
      reaction(dice.pick({"0", "-U", "3*U*(1 - U)", "4*U*(1 - U)*(U - 0.3)", "-2*U/(0.1 + U)"})),
      pulse(dice.pick({"50*(abs(S) < 0.005)", "50*exp(-(S/0.005)^2)", "50*max(0, 1 - abs(S)/0.01)",
                       "20*exp(-((X - 0.5 - 10*S)/0.2)^2)", "max(0, sin(40*S))"})),
      moment(dice.between(0.1, 0.9))
  {}

  Keys keys(const Units &units = {}, int cells = 24) const
  {
    const auto in_units = [&](const std::string &text) {
      std::string result;
      for (const char c : text)
        result += c == 'U'   ? fmt::format("((u - {})/{})", units.offset, units.size)
                  : c == 'S' ? fmt::format("(t/{} - {})", units.time, moment)
                  : c == 'X' ? fmt::format("(x/{})", units.length)
                             : std::string(1, c);
      return result;
    };
    return cube(1, "0", fmt::format("{}", units.length), cells) +
           Keys{
               fmt::format("Diffusivity = {}", diffusivity * units.length * units.length / units.time),
               fmt::format("Reaction = {}*({})", units.size / units.time, in_units(reaction + " + " + pulse)),
               fmt::format("Initial value = {} + {}*{}", units.offset, units.size,
                           in_units(fmt::format("(0.5 + 0.4*cos({}*pi*X))", waves))),
               fmt::format("End = {}", units.time)};
  }

  /// The values at the end, in the problem's own units.
  std::vector<double> solve(const Keys &more = {}, const Units &units = {}) const
  {
    std::vector<double> u = Solution(keys(units) + more).advance(units.time).values();
    for (double &value : u)
      value = (value - units.offset) / units.size;
    return u;
  }

  std::string describe() const { return reaction + " + " + pulse; }

private:
  double diffusivity;
  int waves;
  std::string reaction, pulse;
  double moment;
};

/// A few hundred steps at the default tolerance add up to this.
constexpr double agreement = 3e-4;

template <typename Check>
void for_random_scalars(unsigned seed, int count, const Check &check)
{
  Dice dice(seed);
  for (int trial = 0; trial < count; ++trial)
  {
    const Scalar problem(dice);
    BOOST_TEST_CONTEXT("trial " << trial << ": " << problem.describe())
    {
      check(problem, problem.solve({"Tolerance = 1e-10"}), dice);
    }
  }
}

/// Reactions among a to e that keep the sum of `weights` times the species, and a species z that needs
/// itself.
struct Network
{
  static constexpr std::array weights{1, 1, 2, 2, 3};

  explicit Network(Dice &dice)
  {
    // What is used, what is made, and the laws that may give the rate.
    const std::vector<std::tuple<std::string, std::string, Keys>> reactions{
        {"a", "b", {"a", "sqrt(a)", "(a > 0)", "a/(0.01 + a)"}},
        {"b", "a", {"b", "b*e"}},
        {"ab", "c", {"a*b", "b*sqrt(a)"}},
        {"aa", "d", {"a^2"}},
        {"c", "bb", {"c", "c^0.7"}},
        {"d", "c", {"d*(t > 0.3)", "d*x"}},
        {"ac", "e", {"a*c"}},
        {"e", "bd", {"e"}}};
    Keys rates(5, "0"), diffusivities, starts;
    for (const auto &[used, made, laws] : reactions)
      if (dice.below(3) > 0)
      {
        const std::string law = dice.pick(laws),
                          rate = fmt::format("{:.3g}*{}", std::pow(10, dice.between(-1, 3)), law);
        for (const char species : used)
          rates[species - 'a'] += " - " + rate;
        for (const char species : made)
          rates[species - 'a'] += " + " + rate;
      }
    for (int s = 0; s < 5; ++s)
    {
      diffusivities.push_back(dice.pick({"0", "0.01", "0.3"}));
      starts.push_back(s == 0 ? "1 + cos(pi*x)" : dice.pick({"0", "0", "x > 0.5", "0.2"}));
    }
    keys = cube(1, "0", "1", 16) +
           Keys{"Species = a, b, c, d, e, z",
                "End = 1",
                "All = no flux",
                fmt::format("Reaction = {}; z*(40*a + 40*b + 20)", fmt::join(rates, "; ")),
                fmt::format("Diffusivity = {}; 0.1", fmt::join(diffusivities, "; ")),
                fmt::format("Initial value = {}; 0", fmt::join(starts, "; "))};
  }

  static double total(const Solution &solution)
  {
    double sum = 0;
    for (int s = 0; s < 5; ++s)
      sum += weights[s] * solution[fmt::format("{:c}_mass", 'a' + s)];
    return sum;
  }

  Keys keys;
};
} // namespace

BOOST_AUTO_TEST_CASE(the_answer_does_not_depend_on_the_snapshots_or_the_end)
{
  for_random_scalars(1, 20, [](const Scalar &problem, const std::vector<double> &wanted, Dice &dice) {
    Solution stopping(problem.keys() + Keys{"End = 1e3"});
    while (stopping.stepper().time() < 1)
      stopping.advance(std::min(stopping.stepper().time() + dice.between(0, 0.2), 1.0));
    BOOST_TEST(distance(stopping.values(), wanted) < agreement);
    BOOST_TEST(distance(problem.solve(), wanted) < agreement);
    BOOST_TEST(distance(problem.solve({"End = 1e9"}), problem.solve()) == 0);
  });
}

BOOST_AUTO_TEST_CASE(the_answer_does_not_depend_on_the_units_or_on_an_offset)
{
  for_random_scalars(2, 20, [](const Scalar &problem, const std::vector<double> &wanted, Dice &dice) {
    const auto decades = [&](double most) { return std::pow(10, dice.between(-most, most)); };
    Units units{decades(6), decades(9), decades(20)};
    BOOST_TEST(distance(problem.solve({}, units), wanted) < agreement);
    units.offset = units.size * std::pow(10, dice.between(1, 6)) * (dice.below(2) ? 1 : -1);
    BOOST_TEST(distance(problem.solve({}, units), wanted) < agreement);
  });
}

BOOST_AUTO_TEST_CASE(the_answer_does_not_depend_on_the_integrator)
{
  for_random_scalars(3, 6, [](const Scalar &problem, const std::vector<double> &wanted, Dice &) {
    for (const std::string integrator :
         {"rk2", "rk3", "rk4", "stabilized", "stabilized4", "imex", "implicit"})
      BOOST_TEST(distance(problem.solve({"Integrator = " + integrator}), wanted) < agreement, integrator);
  });
}

BOOST_AUTO_TEST_CASE(a_tighter_tolerance_or_a_finer_grid_is_never_much_worse)
{
  for_random_scalars(4, 10, [](const Scalar &problem, const std::vector<double> &wanted, Dice &) {
    double best = 1;
    for (const double tolerance : {1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8})
    {
      const double error = distance(problem.solve({fmt::format("Tolerance = {}", tolerance)}), wanted);
      BOOST_TEST(error < std::clamp(5 * best, tolerance / 10, 300 * tolerance),
                 tolerance << ": " << error << " after " << best);
      best = std::min(best, error);
    }

    const Keys probe{"Probes = 0.4"};
    const double truth = final_value(problem.keys({}, 192) + probe + Keys{"Tolerance = 1e-9"}, "u_probe1");
    const double coarse = std::abs(final_value(problem.keys() + probe, "u_probe1") - truth);
    for (const int cells : {48, 96, 384})
      BOOST_TEST(std::abs(final_value(problem.keys({}, cells) + probe, "u_probe1") - truth) <
                 coarse + agreement / 3);
  });
}

BOOST_AUTO_TEST_CASE(any_network_keeps_its_total_its_signs_and_its_absent_species)
{
  Dice dice(5);
  for (int trial = 0; trial < 80; ++trial)
  {
    const Network network(dice);
    const bool is_implicit = trial % 20 == 0;
    const std::string integrator =
        is_implicit ? "implicit" : dice.pick({"auto", "auto", "rk3", "stabilized", "imex"});
    const std::string tolerance = is_implicit ? "1e-2" : dice.pick({"1e-2", "1e-4", "1e-6"});
    const Keys keys = network.keys + Keys{"Integrator = " + integrator, "Tolerance = " + tolerance};
    BOOST_TEST_CONTEXT("trial " << trial << ": " << fmt::format("{}", fmt::join(keys, " | ")))
    {
      Solution tank(keys);
      const double total = Network::total(tank);
      // An integrator that is chosen by hand need not suit the network, but must keep it as far as it gets.
      while (tank.stepper().time() < 1 &&
             tank.stepper().counts().steps < (integrator == "auto" ? 20000 : 3000))
        tank.engine->stepper.step(1);
      BOOST_TEST((tank.stepper().time() == 1 || integrator != "auto"));
      CHECK_NEAR(Network::total(tank) / total, 1, 1e-10);
      BOOST_TEST(tank["z_max"] == 0);
      for (int s = 0; s < 5; ++s)
        BOOST_TEST(tank.stepper().range(s).least >= 0);
    }
  }
}

BOOST_AUTO_TEST_SUITE_END()
