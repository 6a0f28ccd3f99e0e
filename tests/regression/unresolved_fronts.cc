// Where fronts cannot be tracked, asking for it does no harm.
#include "support/fronts.h"

#include <relaxrd/internal/simulation/description.h>
#include <relaxrd/internal/simulation/setup.h>

using namespace relaxrd;
using namespace relaxrd::testing;

BOOST_AUTO_TEST_SUITE(unresolved_fronts)

namespace
{
const std::string merging = "Initial value = max(0, 1 - exp((1 - abs(x))/sqrt(2)))";

std::string note_on(const Solution &solution, const std::string &species)
{
  for (const auto &[name, text] : choices_made(solution.settings, *solution.engine))
    if (name == "fronts_of_" + species)
      return text;
  return {};
}
} // namespace

// On one grid the flux's errors may cancel by chance, so three are added up.
BOOST_AUTO_TEST_CASE(tracking_is_never_much_worse)
{
  const std::string near_wall = "Initial value = max(0, 1 - exp((x - 6)^2/6 - 1))";
  const std::vector<std::pair<const char *, Keys>> cases{
      {"waves merge", {merging}},
      {"a hole closes",
       {"Lower corner = 0", "Upper corner = 12", "Geometry = spherical",
        "Initial value = max(0, 1 - exp((x - 4)^2/6 - 1))"}},
      {"the data jump", {"Initial value = abs(x) < 4/3"}},
      {"the front waits", {"Initial value = max(0, 1 - x^2/4)^3"}},
      {"it meets a closed wall", {near_wall, "End = 4"}},
      {"it meets a dry wall", {near_wall, "End = 4", "All = dirichlet: 0"}},
      {"it comes from a wall", {"Initial value = 0", "x min = dirichlet: 1"}},
      {"D jumps", {"Diffusivity = if(abs(x) < 10/3, 1, 0.1)"}},
      {"growth ends at a place", {"Reaction = u*(1 - u)*(abs(x) < 10/3)"}},
      {"a source is switched on", {"Reaction = u*(1 - u) + 0.05*(t > 1)"}},
      {"D jumps with u", {"Nonlinearity = u", "Diffusivity = u*if(u > 0.05, 1, 0.1)"}},
      {"a sink pulls it back", {"Reaction = -0.3*sqrt(u)", "End = 1"}}};
  for (const auto &[label, keys] : cases)
  {
    const auto [captured, followed] = errors_against_fine_grid(colony_on_a_line + keys, {108, 180, 300}, 9);
    BOOST_TEST_MESSAGE(fmt::format("| {} | {:.2f} |", label, followed / captured));
    BOOST_TEST(followed < 1.5 * captured, label << ": " << followed / captured);
  }
}

BOOST_AUTO_TEST_CASE(the_experiments_of_the_paper_lose_nothing)
{
  for (const Keys &fronts : {Keys{}, tracked})
  {
    const Keys scheme = Keys{"Reconstruction = auto", "Integrator = auto"} + fronts;
    Solution waves(scheme + cube(1, "-20", "20", 800) +
                       Keys{"Exact solution = max(0, 1 - exp((1 - abs(x))/sqrt(2) - t/2))"},
                   "paper/merging-waves");
    const double error = waves.advance(1)["u_l1"], second = waves.advance(2)["u_probe1"],
                 third = waves.advance(3)["u_probe1"];
    BOOST_TEST(error < (fronts.empty() ? 2e-3 : 1e-4));
    CHECK_NEAR(second, 0.4260, 5e-4);
    CHECK_NEAR(third, 0.8068, 2e-4);

    Solution cross(scheme, "paper/absorption-cross");
    const double early = cross.advance(0.05)["u_mass"], later = cross.advance(0.1)["u_mass"];
    CHECK_NEAR(early, 0.40011, 3e-4);
    CHECK_NEAR(later, 0.20075, 3e-4);
    BOOST_TEST(cross.advance(0.2630)["u_max"] > 0);
    BOOST_TEST(cross.advance(0.2638)["u_max"] == 0);
    BOOST_TEST_MESSAGE(
        fmt::format("| {:.1e} | {:.4f}, {:.4f} | {:.5f}, {:.5f} |", error, second, third, early, later));
  }
}

BOOST_AUTO_TEST_CASE(mass_is_kept_as_fronts_pass_to_the_flux_and_back)
{
  const Keys still{"Reaction = 0", "Nonlinearity = u^2", "Cells = 200"};
  for (const auto &[start, mass] : {std::pair{"max(0, 1 - (abs(x) - 3)^2/4)", 16.0 / 3}, {"abs(x) < 1", 2.0}})
  {
    Solution bumps(colony_on_a_line + tracked + still + Keys{std::string("Initial value = ") + start});
    for (int k = 1; k <= 20; ++k)
    {
      CHECK_NEAR(bumps.advance(0.25 * k)["u_mass"] / mass, 1, 2e-5);
      BOOST_TEST(bumps["u_min"] >= 0);
    }
    BOOST_TEST((tracked_share(bumps) > 0.05 && tracked_share(bumps) < 1), tracked_share(bumps));
  }
}

BOOST_AUTO_TEST_CASE(so_it_is_when_the_pressure_ceases_to_fit)
{
  Solution bump(colony_on_a_line + tracked +
                Keys{"Nonlinearity = u", "Reaction = 0", "Diffusivity = if(t < 0.6, u^3, u)",
                     "Initial value = max(0, 1 - x^2/9)^(1/3)", "End = 1"});
  const double mass = bump["u_mass"];
  bump.advance(0.5);
  CHECK_NEAR(bump.finish()["u_mass"] / mass, 1, 2e-5);
}

BOOST_AUTO_TEST_CASE(discs_merge_and_a_front_meets_the_edge_of_a_region)
{
  const Keys plane = cube(2, "-6", "6", 75) + Keys{"Nonlinearity = u^2/2", "Reaction = 0", "End = 2"};
  for (const Keys &keys : {Keys{"Initial value = max(0, 1 - ((abs(x) - 2.4)^2 + y^2)/4)"},
                           Keys{"Initial value = max(0, 1 - (x^2 + y^2)/6)", "Region = x + y/3 < 3.9"}})
  {
    Solution followed(plane + tracked + keys), captured(plane + keys);
    const double mass = followed["u_mass"];
    CHECK_NEAR(followed.finish()["u_mass"] / mass, 1, 3e-4);
    BOOST_TEST(followed["u_min"] >= 0);
    BOOST_TEST(distance(followed.values(), captured.finish().values()) < 0.02);
    BOOST_TEST((tracked_share(followed) > 0 && tracked_share(followed) < 1), tracked_share(followed));
  }
}

BOOST_AUTO_TEST_CASE(a_seam_along_a_channel_adds_no_mass)
{
  for (const int m : {2, 3})
  {
    const Keys keys = barenblatt(m, 1) + Keys{"Lower corner = 0, -1", "Upper corner = 12, 1",
                                              "Cells = 60, 24", "Region = abs(y) < 0.51", "End = 20"};
    Solution channel(keys + tracked);
    const double mass = channel["u_mass"];
    CHECK_NEAR(channel.finish()["u_mass"] / mass, 1, 1e-5);
    BOOST_TEST(channel["u_l1"] < 1.5 * final_value(keys, "u_l1"));
  }
}

BOOST_AUTO_TEST_CASE(a_fixed_step_that_outruns_the_plan_is_left_to_the_flux)
{
  const Keys keys = sharp_wave(2, 8) + Keys{"Step = 0.25"};
  BOOST_TEST(distance(Solution(keys + tracked).finish().values(), Solution(keys).finish().values()) == 0);
}

BOOST_AUTO_TEST_CASE(a_species_that_cannot_be_tracked_stays_captured_and_says_why)
{
  for (const auto &[key, cause] : {std::pair{"Nonlinearity = u", "no pressure"},
                                   {"Nonlinearity = u^2*(2 + sin(x))", "no pressure"},
                                   {"Nonlinearity = max(0, u - 0.1)^2", "no pressure"},
                                   {"Diffusivity = u > 0.05", "no pressure"},
                                   {"Nonlinearity = u^1.2", "smooth"},
                                   {"Diffusivity = 0", "does not diffuse"},
                                   {"Velocity = 1", "carries"},
                                   {"Relaxation time = 0.01", "Relaxation time"},
                                   {"Limiter = false", "Limiter"},
                                   {"Gradient order = 2", "order below 4"},
                                   {"Lower bound = none", "lower bound"}})
  {
    const Keys keys = colony_on_a_line + Keys{"End = 0.3", key};
    Solution followed(keys + tracked);
    BOOST_TEST(distance(followed.finish().values(), Solution(keys).finish().values()) == 0, key);
    CHECK_CONTAINS(note_on(followed, "u"), "captured, since");
    CHECK_CONTAINS(note_on(followed, "u"), cause);
  }

  Solution pair(colony_on_a_line + tracked +
                Keys{"Species = u, n", "Nonlinearity = u^3; n", "Reaction = 0; u"});
  CHECK_CONTAINS(note_on(pair, "u"), "tracked, with a pressure like u^2");
  CHECK_CONTAINS(note_on(pair, "n"), "captured");
  BOOST_TEST(note_on(Solution(colony_on_a_line), "u").empty());
}

BOOST_AUTO_TEST_SUITE_END()
