// The four experiments of prm/paper. The right answers are from other codes; see doc/verification.md.
#include "support/checks.h"
#include "support/merging.h"
#include "support/problems.h"

using namespace relaxrd;
using namespace relaxrd::testing;

BOOST_AUTO_TEST_SUITE(paper)

namespace
{
const std::string sharp_waves = "max(0, 1 - exp((1 - abs(x) - t/sqrt(2))/sqrt(2)))";

/// Calls check(keys) for the paper's scheme, as a file has it, and for the default.
template <typename Check>
void for_both_schemes(const Check &check)
{
  for (const auto &[name, keys] :
       {std::pair{"paper", Keys{}}, {"default", Keys{"Reconstruction = auto", "Integrator = auto"}}})
    BOOST_TEST_CONTEXT(name)
    {
      BOOST_TEST_MESSAGE(name);
      check(keys);
    }
}
} // namespace

BOOST_AUTO_TEST_CASE(the_files_run_the_papers_scheme)
{
  for (const std::string &name : shipped_names())
    if (name.starts_with("paper/"))
    {
      const Solution file({}, name);
      BOOST_TEST((file.settings.scheme.reconstruction >= Reconstruction::eno2), name);
      BOOST_TEST((file.stepper().integrator() == Integrator::rk3), name);
    }
}

BOOST_AUTO_TEST_CASE(fisher_waves_keep_their_speed_and_slope)
{
  for_both_schemes([](const Keys &scheme) {
    constexpr std::array fronts{19.61, 39.609, 59.894, 79.956, 99.978},
        slopes{1.030, 1.036, 1.0057, 1.0017, 1.0007};
    for (int k = 0; k < 5; ++k)
    {
      const int c = 2 * (k + 1);
      Solution wave(scheme + Keys{fmt::format("Constants = c = {}", c)}, "paper/fisher-waves");
      wave.finish();
      BOOST_TEST_MESSAGE(
          fmt::format("| {} | {:.3f} | {:.4f} |", c, wave["u_front"], 4 * c * wave["u_slope"]));
      // The default's long steps are of second order.
      CHECK_NEAR(wave["u_front"], fronts[k], !scheme.empty() ? 0.02 : c == 2 ? 0.01 : 0.002);
      CHECK_NEAR(4 * c * wave["u_slope"], slopes[k], c <= 4 ? 0.002 : scheme.empty() ? 3e-4 : 5e-4);
    }
  });
}

BOOST_AUTO_TEST_CASE(sharp_waves_are_exact_until_they_merge)
{
  for_both_schemes([](const Keys &scheme) {
    Solution waves(scheme + Keys{"Exact solution = " + sharp_waves}, "paper/merging-waves");
    BOOST_TEST(waves.advance(1)["u_l1"] < (scheme.empty() ? 2e-3 : 1.5e-3));
    BOOST_TEST(waves["u_probe1"] < 1e-10);
    CHECK_NEAR(waves.advance(2)["u_probe1"], 0.4260, 5e-4);
    BOOST_TEST_MESSAGE("u(0, 2) = " << waves["u_probe1"]);
    CHECK_NEAR(waves.advance(3)["u_probe1"], 0.8068, 5e-4);
    BOOST_TEST_MESSAGE("u(0, 3) = " << waves["u_probe1"]);
  });
}

BOOST_AUTO_TEST_CASE(merging_waves_follow_the_inner_solution)
{
  const double contact = std::sqrt(2);
  CHECK_NEAR(inner_solution(0, contact + 2), 1.73778, 1e-5);
  for_both_schemes([=](const Keys &scheme) {
    Solution waves(scheme + cube(1, "0", "1.5", 300) +
                       Keys{"x max = dirichlet: " + sharp_waves, "Probes = 0; 0.05"},
                   "paper/merging-waves");
    // The next term is of first order in the time since contact, and two times take it out.
    double ratio = 0;
    for (const auto &[since, weight] : {std::pair{0.05, 2}, {0.1, -1}})
      ratio += weight * waves.advance(contact + since)["u_probe1"] / inner_solution(0, contact + since);
    BOOST_TEST_MESSAGE("F(0) = " << ratio * 1.73778);
    CHECK_NEAR(ratio, 1, 3e-3);
    CHECK_NEAR(waves["u_probe2"] / inner_solution(0.05, contact + 0.1), 1, 0.04);
  });
}

BOOST_AUTO_TEST_CASE(the_cross_loses_its_mass_and_dies)
{
  for_both_schemes([](const Keys &scheme) {
    Solution cross(scheme, "paper/absorption-cross");
    for (const auto &[t, mass] :
         {std::pair{0.05, 0.40011}, {0.1, 0.20075}, {0.15, 0.074022}, {0.2, 0.014177}})
    {
      CHECK_NEAR(cross.advance(t)["u_mass"], mass, 3e-4);
      BOOST_TEST(cross["u_min"] == 0);
      BOOST_TEST_MESSAGE("mass at " << t << " = " << cross["u_mass"]);
    }
    BOOST_TEST(cross.advance(0.2630)["u_max"] > 0);
    BOOST_TEST(cross.advance(0.2638)["u_max"] == 0);
  });
}

BOOST_AUTO_TEST_CASE(long_steps_leave_no_remnant_behind_a_retreating_front)
{
  const auto support = [](const std::string &integrator) {
    return Solution({"Reconstruction = auto", "Integrator = " + integrator}, "paper/absorption-cross")
        .advance(0.15)["u_support"];
  };
  CHECK_NEAR(support("stabilized") / support("rk3"), 1, 0.03);
}

BOOST_AUTO_TEST_CASE(the_ring_keeps_its_bump_to_the_end)
{
  for_both_schemes([](const Keys &scheme) {
    Solution ring(scheme + Keys{"Cells = 100, 100"}, "paper/perturbed-ring");
    ring.advance(0.27);
    BOOST_TEST(ring["u_probe1"] > 1e-4);
    BOOST_TEST(ring["u_probe2"] < 0.7 * ring["u_probe1"]);
  });
}

BOOST_AUTO_TEST_CASE(a_plain_ring_keeps_the_symmetries_of_the_square)
{
  for_both_schemes([](const Keys &scheme) {
    constexpr int n = 100;
    const std::vector<double> u =
        Solution(scheme + Keys{"Cells = 100, 100", "Constants = bump = 0"}, "paper/perturbed-ring")
            .advance(0.2)
            .values();
    std::vector<double> mirrored(u.size()), transposed(u.size());
    for (int k = 0; k < n * n; ++k)
    {
      mirrored[k] = u[k / n * n + n - 1 - k % n];
      transposed[k] = u[k % n * n + k / n];
    }
    BOOST_TEST(distance(u, std::vector<double>(u.size())) > 0.01);
    BOOST_TEST(distance(u, mirrored) < 1e-12);
    BOOST_TEST(distance(u, transposed) < 1e-12);
  });
}

BOOST_AUTO_TEST_SUITE_END()
