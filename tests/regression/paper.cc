// The four experiments of prm/paper. The right answers are from other codes; see doc/verification.md.
#include "support/checks.h"
#include "support/problems.h"

using namespace relaxrd;
using namespace relaxrd::testing;

BOOST_AUTO_TEST_SUITE(paper)

BOOST_AUTO_TEST_CASE(fisher_waves_keep_their_speed_and_slope)
{
  constexpr std::array fronts{19.61, 39.609, 59.894, 79.956, 99.978},
      slopes{1.030, 1.036, 1.0057, 1.0017, 1.0007};
  for (int k = 0; k < 5; ++k)
  {
    const int c = 2 * (k + 1);
    Solution wave({fmt::format("Constants = c = {}", c)}, "paper/fisher-waves");
    wave.finish();
    BOOST_TEST_MESSAGE(fmt::format("| {} | {:.3f} | {:.4f} |", c, wave["u_front"], 4 * c * wave["u_slope"]));
    CHECK_NEAR(wave["u_front"], fronts[k], c == 2 ? 0.01 : 0.002);
    CHECK_NEAR(4 * c * wave["u_slope"], slopes[k], c <= 4 ? 0.002 : 3e-4);
  }
}

BOOST_AUTO_TEST_CASE(sharp_waves_are_exact_until_they_merge)
{
  Solution waves({"Exact solution = max(0, 1 - exp((1 - abs(x) - t/sqrt(2))/sqrt(2)))"},
                 "paper/merging-waves");
  BOOST_TEST(waves.advance(1)["u_l1"] < 1.5e-3);
  BOOST_TEST(waves["u_probe1"] < 1e-10);
  CHECK_NEAR(waves.advance(2)["u_probe1"], 0.4260, 5e-4);
  BOOST_TEST_MESSAGE("u(0, 2) = " << waves["u_probe1"]);
  CHECK_NEAR(waves.advance(3)["u_probe1"], 0.8068, 5e-4);
  BOOST_TEST_MESSAGE("u(0, 3) = " << waves["u_probe1"]);
}

BOOST_AUTO_TEST_CASE(the_cross_loses_its_mass_and_dies)
{
  Solution cross({}, "paper/absorption-cross");
  for (const auto &[t, mass] : {std::pair{0.05, 0.40011}, {0.1, 0.20075}, {0.15, 0.074022}, {0.2, 0.014177}})
  {
    CHECK_NEAR(cross.advance(t)["u_mass"], mass, 3e-4);
    BOOST_TEST(cross["u_min"] == 0);
    BOOST_TEST_MESSAGE("mass at " << t << " = " << cross["u_mass"]);
  }
  BOOST_TEST(cross.advance(0.2630)["u_max"] > 0);
  BOOST_TEST(cross.advance(0.2638)["u_max"] == 0);
}

BOOST_AUTO_TEST_CASE(long_steps_leave_no_remnant_behind_a_retreating_front)
{
  const auto support = [](const std::string &integrator) {
    return Solution({"Integrator = " + integrator}, "paper/absorption-cross").advance(0.15)["u_support"];
  };
  CHECK_NEAR(support("stabilized") / support("rk3"), 1, 0.03);
}

BOOST_AUTO_TEST_CASE(the_ring_keeps_its_bump_to_the_end)
{
  Solution ring({"Cells = 100, 100"}, "paper/perturbed-ring");
  ring.advance(0.27);
  BOOST_TEST(ring["u_probe1"] > 1e-4);
  BOOST_TEST(ring["u_probe2"] < 0.7 * ring["u_probe1"]);
}

BOOST_AUTO_TEST_CASE(a_plain_ring_keeps_the_symmetries_of_the_square)
{
  constexpr int n = 100;
  const std::vector<double> u =
      Solution({"Cells = 100, 100", "Constants = bump = 0"}, "paper/perturbed-ring").advance(0.2).values();
  std::vector<double> mirrored(u.size()), transposed(u.size());
  for (int k = 0; k < n * n; ++k)
  {
    mirrored[k] = u[k / n * n + n - 1 - k % n];
    transposed[k] = u[k % n * n + k / n];
  }
  BOOST_TEST(distance(u, std::vector<double>(u.size())) > 0.01);
  BOOST_TEST(distance(u, mirrored) < 1e-12);
  BOOST_TEST(distance(u, transposed) < 1e-12);
}

BOOST_AUTO_TEST_SUITE_END()
