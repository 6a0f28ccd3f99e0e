// The physics of each file in prm/examples, and the accuracy of those in prm/benchmarks.
#include "support/checks.h"
#include "support/problems.h"

#include <complex>
#include <numbers>

using namespace relaxrd;
using namespace relaxrd::testing;

BOOST_AUTO_TEST_SUITE(examples)

namespace
{
constexpr double pi = std::numbers::pi;

/// The size of the wave with (m, n) periods across a field of the given width.
double amplitude(const std::vector<double> &u, int width, int m, int n)
{
  const int height = std::ssize(u) / width;
  std::complex<double> sum;
  for (int j = 0; j < height; ++j)
    for (int i = 0; i < width; ++i)
      sum += std::polar(1.0, 2 * pi * (1.0 * m * i / width + 1.0 * n * j / height)) * u[j * width + i];
  return std::abs(sum) / u.size();
}

/// The cells above `level` that are higher than their eight neighbours, in columns [first, last).
int count_peaks(const std::vector<double> &u, int width, double level, int first, int last)
{
  const int height = std::ssize(u) / width;
  int count = 0;
  for (int j = 0; j < height; ++j)
    for (int i = first; i < last; ++i)
    {
      double highest = level;
      for (int k = 0; k < 9; ++k)
        highest =
            std::max(highest, u[(j + height + k / 3 - 1) % height * width + (i + width + k % 3 - 1) % width]);
      count += u[j * width + i] == highest;
    }
  return count;
}
} // namespace

BOOST_AUTO_TEST_CASE(barenblatt_fronts_advance_as_they_should)
{
  for (const auto &[name, radius, spacing] :
       {std::tuple{"2d", 4 * std::pow(3, 0.25), 12. / 128}, {"3d", std::sqrt(20) * std::pow(2, 0.2), 0.25}})
  {
    Solution gas({}, fmt::format("examples/barenblatt-{}", name));
    const double mass = gas["u_mass"];
    CHECK_NEAR(gas.finish()["u_mass"] / mass, 1, 1e-13);
    CHECK_NEAR(gas["u_front"], radius, 0.2 * spacing);
    BOOST_TEST(gas["u_l1"] < 2e-3 * mass);
  }
}

BOOST_AUTO_TEST_CASE(the_front_waits_until_one_twelfth)
{
  Solution waiting({}, "examples/waiting-time");
  CHECK_NEAR(waiting.advance(0.075)["u_front"], pi / 2, 0.006);
  BOOST_TEST(waiting.advance(0.12)["u_front"] > pi / 2 + 0.02);
}

BOOST_AUTO_TEST_CASE(ice_melts_as_the_root_of_time)
{
  Solution ice({}, "examples/stefan-melting");
  for (const double t : {0.25, 1.0})
    CHECK_NEAR(ice.advance(t)["u_front"], 2 * 0.620062633 * std::sqrt(t), 0.005);
  BOOST_TEST(ice["u_l1"] < 2e-3);
}

BOOST_AUTO_TEST_CASE(the_water_table_settles_on_an_ellipse)
{
  Solution table({"Exact solution = sqrt(river^2 + rain/K*x*(200 - x))"}, "examples/groundwater");
  BOOST_TEST(table.finish()["h_linf"] < 1e-5);
}

BOOST_AUTO_TEST_CASE(a_spheroid_grows_at_its_rim)
{
  // A curved front is slower than a plane one by about its curvature, 2 / r, times 1/3.
  Solution fed({"Constants = uptake = 0, hunger = 0.15"}, "examples/tumour-spheroid");
  const double radius = fed.advance(25)["n_front"];
  CHECK_NEAR((fed.advance(35)["n_front"] - radius) / 10, 1 / std::sqrt(2) - 2. / 3 / (radius + 3), 0.025);

  Solution starved({}, "examples/tumour-spheroid");
  BOOST_TEST(starved.finish()["c_probe1"] < 0.15);
  BOOST_TEST(starved["n_probe1"] < 0.4 * starved["n_max"]);
}

BOOST_AUTO_TEST_CASE(gray_scott_spots_divide_and_balance_their_feed)
{
  Solution tank({}, "examples/gray-scott");
  BOOST_TEST(count_peaks(tank.advance(50).values(1), 144, 0.2, 0, 144) <= 8);
  const double before = tank.advance(3990)["u_mass"] + tank["v_mass"];
  const double gain = 0.03 * (1 - tank.advance(3995)["u_mass"]) - 0.092 * tank["v_mass"];
  CHECK_NEAR((tank.finish()["u_mass"] + tank["v_mass"] - before) / 10, gain, 1e-6);
  BOOST_TEST(count_peaks(tank.values(1), 144, 0.2, 0, 144) > 30);
}

BOOST_AUTO_TEST_CASE(schnakenberg_modes_grow_at_the_rate_of_linear_theory)
{
  const double k2 = std::pow(2 * pi * 7 / 80, 2), a = 0.8 - k2, d = -1 - 20 * k2;
  const double rate = (a + d + std::sqrt((a - d) * (a - d) - 4 * 1.8)) / 2;
  Solution early({"Initial value = 1 + 1e-4*randn(); 0.9", "Tolerance = 1e-8"},
                 "examples/schnakenberg-spots");
  const double before = amplitude(early.advance(4).values(), 128, 7, 0);
  CHECK_NEAR(std::log(amplitude(early.advance(8).values(), 128, 7, 0) / before) / 4, rate, 2e-3);

  // Hexagons of wavelength 11 give each spot an area of 140.
  const std::vector<double> u = Solution({}, "examples/schnakenberg-spots").finish().values();
  CHECK_NEAR(count_peaks(u, 128, 2, 0, 128), 80 * 80 / 140.0, 12);
  BOOST_TEST(amplitude(u, 128, 64, 0) < 1e-6);
}

BOOST_AUTO_TEST_CASE(the_coat_coarsens_with_the_diffusivity)
{
  // D is on average 3.2 times as large from x = 90 to 130 as from 5 to 45, and a spot's area follows it.
  const std::vector<double> u =
      Solution({"Cells = 300, 48", "End = 100"}, "examples/coat-pattern").finish().values();
  CHECK_NEAR(1.0 * count_peaks(u, 300, 1.1, 10, 90) / count_peaks(u, 300, 1.1, 180, 260), 3.2, 1.2);
}

BOOST_AUTO_TEST_CASE(the_spiral_turns_with_one_period_everywhere)
{
  Solution spiral({"Cells = 100, 100", "Probes = 6, 0; -6, 0"}, "examples/oregonator-spiral");
  std::array<std::vector<double>, 2> arrivals;
  std::array<double, 2> last{1, 1};
  for (int k = 100; k < 320; ++k)
    for (int p = 0; p < 2; ++p)
    {
      const double u = spiral.advance(0.05 * k)[fmt::format("u_probe{}", p + 1)];
      if (std::exchange(last[p], u) < 0.3 && u >= 0.3)
        arrivals[p].push_back(0.05 * k);
    }
  BOOST_TEST_REQUIRE(std::min(arrivals[0].size(), arrivals[1].size()) >= 2U);
  const double period = arrivals[0][1] - arrivals[0][0];
  CHECK_NEAR(arrivals[1][1] - arrivals[1][0], period, 0.1 * period);
  // Opposite sides of a spiral, unlike those of a ring, are half a turn apart.
  CHECK_NEAR(std::abs(arrivals[1][0] - arrivals[0][0]), period / 2, 0.3 * period);
}

BOOST_AUTO_TEST_CASE(the_benchmarks_reach_their_accuracy)
{
  BOOST_TEST(Solution({}, "benchmarks/wave").finish()["u_linf"] < 1e-5);
  BOOST_TEST(Solution({}, "benchmarks/front").finish()["u_l1"] < 1e-3);

  // Every third centre of the fine grid is a centre of the coarse one.
  const std::vector<double> coarse = Solution({}, "benchmarks/turing").finish().values();
  Solution fine({"Cells = 102, 102", "Tolerance = 3e-7", "Integrator = stabilized4"}, "benchmarks/turing");
  const std::vector<double> u = fine.finish().values();
  CHECK_NEAR(fine["u_mass"], 0.900046, 2e-6);
  double squares = 0;
  for (int k = 0; k < 34 * 34; ++k)
    squares += std::pow(coarse[k] - u[(k / 34 * 3 + 1) * 102 + k % 34 * 3 + 1], 2);
  BOOST_TEST(std::sqrt(squares) / 34 < 2e-3);

  const std::vector<double>
      colony = Solution({}, "benchmarks/colony").finish().values(),
      finer = Solution({"Cells = 120, 120", "Tolerance = 1e-8"}, "benchmarks/colony").finish().values();
  double sum = 0;
  for (int k = 0; k < 40 * 40; ++k)
    sum += std::abs(colony[k] - finer[(k / 40 * 3 + 1) * 120 + k % 40 * 3 + 1]);
  BOOST_TEST(sum * std::pow(12.0 / 40, 2) < 2e-3);
}

BOOST_AUTO_TEST_CASE(a_tight_tolerance_still_takes_long_steps)
{
  Solution tight({"Cells = 64, 64", "Tolerance = 1e-10"}, "benchmarks/turing");
  // The stable step of rk4 would take 20,000.
  BOOST_TEST(tight.finish().stepper().counts().steps < 7000);
}

BOOST_AUTO_TEST_SUITE_END()
