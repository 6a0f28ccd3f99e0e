// A flow without divergence keeps a uniform state, however it is given.
#include "support/checks.h"
#include "support/dice.h"
#include "support/folder.h"
#include "support/problems.h"

#include <relaxrd/exceptions.h>

using namespace relaxrd;
using namespace relaxrd::testing;

BOOST_AUTO_TEST_SUITE(flows)

namespace
{
const Keys uniform{"Initial value = 1", "Exact solution = 1", "Diffusivity = 1e-4", "All = dirichlet: 1",
                   "End = 0.5"};
const Keys square = cube(2, "0", "1", 24) + uniform;

double departure(const Keys &keys)
{
  return final_value(keys, "u_linf");
}

/// From the gradient of a stream function.
std::string velocity(const std::string &psi_x, const std::string &psi_y)
{
  return fmt::format("Velocity = {}, -({})", psi_y, psi_x);
}

/// The maps a and b on the faces of n by n cells, to six digits, from a stream function on their corners.
std::string staggered(const Folder &folder, int n, const std::function<double(int, int)> &stream)
{
  std::string a = "x,y,a\n", b = "x,y,b\n";
  const auto row = [=](double i, double j, double flux) {
    return fmt::format("{:.6f},{:.6f},{:.6g}\n", i / n, j / n, flux * n);
  };
  for (int j = 0; j <= n; ++j)
    for (int i = 0; i <= n; ++i)
    {
      a += j < n ? row(i, j + 0.5, stream(i, j + 1) - stream(i, j)) : "";
      b += i < n ? row(i + 0.5, j, stream(i, j) - stream(i + 1, j)) : "";
    }
  return fmt::format("Maps = a = file: {}, b = file: {}", folder.write("a.csv", a).string(),
                     folder.write("b.csv", b).string());
}
} // namespace

BOOST_AUTO_TEST_CASE(jets_at_any_angle)
{
  Dice dice(1);
  for (int trial = 0; trial < 6; ++trial)
  {
    const double angle = dice.between(0, 3), middle = dice.between(-0.2, 0.2),
                 width = std::exp(dice.between(-5, -1));
    const std::string jet =
        fmt::format("Definitions = w = 0.1 + (abs((y - 0.5)*cos({0}) - (x - 0.5)*sin({0}) - {1}) < {2})",
                    angle, middle, width);
    const Keys keys =
        square + Keys{jet, fmt::format("Velocity = w*cos({0})*(1 + t), w*sin({0})*(1 + t)", angle)};
    BOOST_TEST(departure(keys + Keys{trial % 2 ? "Reconstruction = weno5" : "Reconstruction = auto"}) < 1e-6,
               jet);
  }
}

BOOST_AUTO_TEST_CASE(a_jet_narrower_than_a_cell_has_its_throughput)
{
  Dice dice(2);
  for (int trial = 0; trial < 4; ++trial)
  {
    const double width = dice.between(0.001, 0.06);
    const Keys jet{fmt::format("Velocity = abs(y - {}) < {}, 0", dice.between(0.1, 0.9), width / 2)};
    CHECK_NEAR(final_value(square + jet, "u_inflow_xmin"), 0.5 * width, 1e-8);
  }
}

BOOST_AUTO_TEST_CASE(eddies_within_ellipses)
{
  Dice dice(3);
  for (int trial = 0; trial < 5; ++trial)
  {
    // The stream function (1 - q) sin(k x + l y) is 0 on the edge.
    const Keys keys{
        fmt::format("Constants = a = {}, b = {}, c = {}, k = {}, l = {}", dice.between(5, 9),
                    dice.between(5, 9), dice.between(0.47, 0.53), dice.between(1, 6), dice.between(1, 6)),
        "Definitions = q = a*(x - c)^2 + b*(y - 0.5)^2, s = sin(k*x + l*y), r = (1 - q)*cos(k*x + l*y)",
        "Region = q < 1", "All = no flux", velocity("k*r - 2*a*(x - c)*s", "l*r - 2*b*(y - 0.5)*s")};
    BOOST_TEST(departure(square + keys) < 1e-7, keys[0]);
  }
}

BOOST_AUTO_TEST_CASE(a_jet_that_sweeps_and_eddies_that_change_their_shape)
{
  BOOST_TEST(departure(square + Keys{"Definitions = w = abs(y - 0.5*x - 0.1 - 0.2*t) < 0.1",
                                     "Velocity = w, 0.5*w"}) < 1e-6);
  BOOST_TEST(departure(square + cube(2, "-1.1", "1.1", 24) +
                       Keys{"Definitions = q = x^2 + y^2, k = 2 + sin(t)", "Region = q < 1", "All = no flux",
                            velocity("(1 - q)*k*cos(k*x) - 2*x*sin(k*x)", "-2*y*sin(k*x)")}) < 1e-6);
}

BOOST_AUTO_TEST_CASE(darcys_law_at_an_oblique_interface)
{
  const Keys refracted{"Definitions = s = 0.8*x + 0.6*y - 0.7", "Drift mobility = (s < 0 ? 1 : 0.1)*u",
                       "Drift potential = (s < 0 ? -s : -10*s) - 0.6*x + 0.8*y"};
  BOOST_TEST(departure(square + refracted) < 1e-6);
  BOOST_TEST(departure(square + refracted + Keys{"Region = (x - 0.5)^2 + (y - 0.5)^2 < 0.2"}) < 1e-3);
}

BOOST_AUTO_TEST_CASE(potential_flow_past_a_sphere)
{
  const Keys flow{"Definitions = r = sqrt(x^2 + y^2 + z^2), k = 0.1875/r^5", "Boundary/Region = no flux"};
  BOOST_TEST(departure(cube(3, "-1", "1.1", 14) + uniform + flow +
                       Keys{"Region = r > 0.5", "Velocity = 1 + 0.0625/r^3 - k*x^2, -k*x*y, -k*x*z"}) < 1e-6);
  BOOST_TEST(departure(uniform + flow +
                       Keys{"Lower corner = 0, -1", "Upper corner = 1, 1.1", "Cells = 14, 28",
                            "Geometry = cylindrical", "Definitions = r = sqrt(x^2 + y^2), k = 0.1875/r^5",
                            "Region = r > 0.5", "Velocity = -k*x*y, 1 + 0.0625/r^3 - k*y^2"}) < 1e-6);
}

BOOST_AUTO_TEST_CASE(a_flow_that_runs_into_an_edge_piles_up)
{
  // At rest u = C exp(-x^2/2), whose largest value on this disc is 4.6 times its least.
  Solution jar(cube(2, "-2", "2", 40) +
               Keys{"Region = x^2 + y^2 < 3.05", "Velocity = -x, 0", "Initial value = 1", "End = 20"});
  CHECK_NEAR(jar.finish()["u_max"] / jar["u_min"], std::exp((1.65 * 1.65 - 0.05 * 0.05) / 2), 0.08);
}

BOOST_AUTO_TEST_CASE(staggered_maps_on_their_own_grid_and_on_others)
{
  constexpr int n = 12;
  Dice dice(4);
  std::array<std::array<double, n + 1>, n + 1> stream;
  for (auto &line : stream)
    for (int j = 0; j <= n; ++j)
      line[j] = (j + dice.between(-0.4, 0.4)) / n;
  const Folder folder;
  const Keys keys{staggered(folder, n, [&](int i, int j) { return stream[i][j]; }), "Velocity = a, b"};
  for (const int cells : {n, 2 * n, 17, 6})
  {
    Solution plume(square + cube(2, "0", "1", cells) + keys);
    BOOST_TEST(plume.finish()["u_linf"] < 1e-6, cells << " cells");
    BOOST_TEST(plume.warnings() == "");
  }
  const std::string a = matrix_of(n + 1, n, [&, k = -1]() mutable {
    ++k;
    return stream[k % (n + 1)][k / (n + 1) + 1] - stream[k % (n + 1)][k / (n + 1)];
  });
  const std::string b = matrix_of(n, n + 1, [&, k = -1]() mutable {
    ++k;
    return stream[k % n][k / n] - stream[k % n + 1][k / n];
  });
  BOOST_TEST(
      departure(square + keys +
                Keys{fmt::format("Maps = a = file: {}, b = file: {}", folder.write("c.csv", a).string(),
                                 folder.write("d.csv", b).string())}) < 1e-6);
  BOOST_TEST(departure(square + keys + Keys{"Lower corner = 0.21, 0.25", "Upper corner = 0.74, 0.8"}) < 1e-5);
}

BOOST_AUTO_TEST_CASE(a_flow_model_with_a_mask_and_six_digits)
{
  // The stream function is level on the corners of the cells that are masked.
  constexpr int n = 24;
  Dice dice(7);
  const auto is_masked = [](int i, int j) { return std::hypot(i - 11.2, j - 12.4) < 4.6; };
  std::array<std::array<double, n + 1>, n + 1> stream;
  for (int i = 0; i <= n; ++i)
    for (int j = 0; j <= n; ++j)
      stream[i][j] = is_masked(i, j) || is_masked(i - 1, j) || is_masked(i, j - 1) || is_masked(i - 1, j - 1)
                         ? 0.53
                         : (j + dice.between(-0.4, 0.4) * (j % n > 0)) / n;
  const Folder folder;
  const std::string mask = matrix_of(n, n, [&, k = 0]() mutable {
    const int at = k++;
    return !is_masked(at % n, at / n);
  });
  const Keys keys{staggered(folder, n, [&](int i, int j) { return stream[i][j]; }) +
                      ", m = file: " + folder.write("m.csv", mask).string(),
                  "Velocity = a, b",
                  "Diffusivity = 1e-7",
                  "All = no flux",
                  "x min = dirichlet: 1",
                  "x max = outflow"};
  for (const std::string region : {"Region = m > 0.5", "Region = 1"})
  {
    BOOST_TEST(departure(square + keys + Keys{region}) < 1e-9, region);
    BOOST_TEST(final_value(square + keys + Keys{region, "Initial value = 0"}, "u_max") < 1 + 1e-6, region);
    Solution flushed(square + keys + Keys{region, "Initial value = 2"});
    BOOST_TEST(flushed.finish()["u_min"] > 1 - 1e-6, region);
    BOOST_TEST(flushed["u_max"] < 2 + 1e-6, region);
  }
}

BOOST_AUTO_TEST_CASE(noisy_maps_are_made_free_of_divergence_or_draw_a_warning)
{
  Dice dice(5);
  const Folder folder;
  const auto noise = [&](const std::string &name, double mean) {
    return folder.write(name, matrix_of(24, 24, [&] { return mean + dice.between(-0.2, 0.2); })).string();
  };
  const Keys noisy =
      square + Keys{fmt::format("Maps = a = file: {}, b = file: {}", noise("a.csv", 1), noise("b.csv", 0))};
  CHECK_CONTAINS(Solution(noisy + Keys{"Velocity = a, b"}).warnings(), "divergence_free");
  for (const Keys &walls :
       {Keys{"All = no flux"}, Keys{"All = periodic"},
        Keys{"y min = no flux", "x max = outflow where y < 0.5 else no flux"},
        Keys{"Region = abs((x - 0.5)^2 + (y - 0.5)^2 - 0.06) > 0.03", "Boundary/Region = no flux"}})
    BOOST_TEST(departure(noisy + walls + Keys{"Velocity = divergence_free(a*cos(t), b*cos(t) + t)"}) < 1e-8,
               walls[0]);
  CHECK_CONTAINS(
      message_of<InputError>([&] { Solution(noisy + Keys{"Velocity = divergence_free(a*u, b)"}).finish(); }),
      "divergence_free");
}

BOOST_AUTO_TEST_CASE(the_projection_takes_away_a_gradient_and_leaves_an_eddy)
{
  const Keys blob = cube(2, "0", "1", 48) + Keys{"Initial value = exp(-((x - 0.3)^2 + (y - 0.5)^2)/0.02)",
                                                 "Diffusivity = 1e-3", "End = 0.3"};
  const std::string eddy_x = "sin(pi*x)*cos(pi*y)", eddy_y = "-cos(pi*x)*sin(pi*y)";
  Solution plain(blob + Keys{fmt::format("Velocity = {}, {}", eddy_x, eddy_y)});
  Solution projected(blob +
                     Keys{fmt::format("Velocity = divergence_free({} + 2*x*y, {} + x^2)", eddy_x, eddy_y)});
  BOOST_TEST(distance(plain.finish().values(), projected.finish().values()) < 3e-3);
}

BOOST_AUTO_TEST_CASE(a_flux_of_two_parts_is_odd_about_the_axis)
{
  for (const auto &[geometry, rate] : {std::pair{"cylindrical", "-0.6"}, {"spherical", "-0.9"}})
    BOOST_TEST(
        departure(cube(1, "0", "1", 40) + uniform +
                  Keys{fmt::format("Geometry = {}", geometry), "Diffusivity = 0.01", "Velocity = -0.2*x",
                       "Convective flux = -0.1*x*u^2", fmt::format("Reaction = {}", rate)}) < 1e-6);
}

BOOST_AUTO_TEST_CASE(faces_of_a_stretched_grid_and_an_inlet_that_follows_them)
{
  constexpr int n = 12;
  Dice dice(7);
  std::vector<double> edges, stream;
  for (int k = 0; k <= n; ++k)
    edges.push_back(std::pow(1.0 * k / n, 1.5));
  for (int k = 0; k < (n + 1) * (n + 1); ++k)
    stream.push_back(edges[k / (n + 1)] + (k / (n + 1) % n != 0) * dice.between(-0.01, 0.01));
  std::string a = "x,y,a\n", b = "x,y,b\n";
  for (int j = 0; j <= n; ++j)
    for (int i = 0; i <= n; ++i)
    {
      const double *const psi = &stream[j * (n + 1) + i];
      if (j < n)
        a += fmt::format("{},{},{}\n", edges[i], (edges[j] + edges[j + 1]) / 2,
                         (psi[n + 1] - psi[0]) / (edges[j + 1] - edges[j]));
      if (i < n)
        b += fmt::format("{},{},{}\n", (edges[i] + edges[i + 1]) / 2, edges[j],
                         (psi[0] - psi[1]) / (edges[i + 1] - edges[i]));
    }
  const Folder folder;
  const Keys model{fmt::format("Maps = a = file: {}, b = file: {}", folder.write("a.csv", a).string(),
                               folder.write("b.csv", b).string()),
                   "Velocity = a, b"};
  BOOST_TEST(departure(square + model) < 1e-8);
  const Keys even{
      staggered(folder, 24, [&](int, int j) { return (j + (j % 24 != 0) * std::sin(j * j) / 3) / 24; }),
      "Velocity = a, b", "x min = flux: a"};
  BOOST_TEST(departure(square + even) < 1e-5);
}

BOOST_AUTO_TEST_CASE(a_port_may_end_within_a_cell)
{
  Dice dice(8);
  for (int trial = 0; trial < 4; ++trial)
  {
    const double from = dice.between(0.1, 0.5), width = dice.between(0.1, 0.4);
    Solution jet(square + Keys{fmt::format("Definitions = w = y > {} && y < {}", from, from + width),
                               "Velocity = w, 0", "x min = dirichlet: 1 where w", "x max = outflow where w"});
    BOOST_TEST(jet.finish()["u_linf"] < 1e-8);
    CHECK_NEAR(jet["u_inflow_xmin"], width / 2, 1e-7);
  }
}

BOOST_AUTO_TEST_CASE(radial_flows_from_a_well_and_from_a_growing_core)
{
  BOOST_TEST(departure(uniform + cube(1, "0.1", "50", 100) +
                       Keys{"Geometry = cylindrical", "Drift potential = -2*log(x)", "End = 100"}) < 1e-8);
  // The core makes as much as its flow takes away.
  BOOST_TEST(departure(cube(1, "0", "1", 50) +
                       Keys{"Geometry = spherical", "Initial value = 1", "Exact solution = 1",
                            "Diffusivity = 1e-4", "Velocity = x < 0.3 ? x/3 : 0.009/x^2",
                            "Reaction = (x < 0.3)*u", "x max = outflow", "End = 1"}) < 3e-3);
}

BOOST_AUTO_TEST_CASE(the_ripples_of_a_smooth_flow_draw_no_warning)
{
  Solution gyres(cube(2, "0", "1", 32) + Keys{"Initial value = 1", "Diffusivity = 1e-4", "End = 3",
                                              "Velocity = 2*sin(pi*x)*cos(2*pi*y), -cos(pi*x)*sin(2*pi*y)"});
  BOOST_TEST(gyres.finish().warnings() == "");
}

BOOST_AUTO_TEST_SUITE_END()
