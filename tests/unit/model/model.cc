#include "support/checks.h"
#include "support/grids.h"

#include <relaxrd/internal/model/convective_flux.h>
#include <relaxrd/internal/model/points.h>

using namespace relaxrd;
using namespace relaxrd::internal;
using namespace relaxrd::testing;

namespace
{
constexpr int u = slot::species(0), v = slot::species(1), w = slot::species(2);

Function parsed(const std::string &text)
{
  return Expression::parse(text,
                           {{{"x", 0}, {"y", 1}, {"t", slot::time}, {"u", u}, {"v", v}, {"w", w}}, {}, {}});
}

/// At x = 0.5, t = 4 and (u, v, w) = (2, 3, 5).
double value_of(const Function &function)
{
  std::array<double, w + 1> point{0.5};
  point[slot::time] = 4;
  std::ranges::copy(std::array{2, 3, 5}, point.begin() + u);
  Inputs inputs;
  for (const double &entry : point)
    inputs.push_back(&entry);
  double value = 0;
  Batch({function}).evaluate(0, 1, inputs, std::array{&value}.data());
  return value;
}

/// u + v <-> w, all diffusing in a closed box.
Model binding()
{
  Model model;
  for (const std::string name : {"u", "v", "w"})
    model.species.push_back(
        {name, {parsed("1")}, parsed(name), parsed(name == "w" ? "u*v - 2*w" : "2*w - u*v")});
  return model;
}

/// u^2 v, as a host would give it.
Function callable()
{
  return {[](const double *const *in, Index i, int by) {
            return by == u ? 2 * in[u][i] * in[v][i] : in[u][i] * in[u][i] * (by == v ? 1 : in[v][i]);
          },
          {u, v},
          "the host's"};
}
} // namespace

BOOST_AUTO_TEST_CASE(formulas_and_callables_compose_and_follow_the_chain_rule)
{
  for (const Function &inner : {parsed("u^2*v"), callable()})
  {
    const Function product = apply(formula::Op::multiply, {inner, parsed("x + u")});
    BOOST_TEST(value_of(product) == 12 * 2.5);
    BOOST_TEST(value_of(product.derivative(u)) == 12 * 2.5 + 12);
    BOOST_TEST(value_of(product.derivative(v)) == 4 * 2.5);
    BOOST_TEST(value_of(inner.with_slot(v, w)) == 4 * 5);
    BOOST_TEST((product.derivative(w).is_zero() && product.depends_on(0) && !product.depends_on(slot::time)));
  }
}

BOOST_AUTO_TEST_CASE(what_a_callable_throws_is_told_once_with_its_origin)
{
  Model model = binding();
  model.species[1].reaction = {
      [](const double *const *, Index, int) -> double { throw std::runtime_error("too hot"); },
      {u},
      "g of v"};
  BOOST_TEST(std::isnan(value_of(model.species[1].reaction)));
  BOOST_TEST(model.take_failure() == "g of v threw: too hot");
  BOOST_TEST(model.take_failure().empty());
}

BOOST_AUTO_TEST_CASE(the_jacobian_holds_just_the_entries_that_are_not_zero)
{
  Model model = binding();
  model.species[2].reaction = parsed("t - w^2");
  const Jacobian jacobian(model, [&](int s) { return model.species[s].reaction; });
  BOOST_TEST(jacobian.entries.size() == 7);
  BOOST_TEST(jacobian.find(2, 0) == -1);
  BOOST_TEST(value_of(jacobian.derivatives[jacobian.find(1, 0)]) == -3);
  BOOST_TEST(value_of(jacobian.derivatives[jacobian.find(2, 2)]) == -10);
}

BOOST_AUTO_TEST_CASE(a_total_is_conserved_only_within_closed_walls)
{
  Model model = binding();
  const std::vector<std::vector<double>> totals = model.conserved_totals(1);
  BOOST_TEST(totals.size() == 2);
  for (const std::vector<double> &weights : totals)
    CHECK_NEAR(weights[0] + weights[1], weights[2], 1e-14);

  model.species[1].boundary[2] = {BoundaryKind::dirichlet};
  BOOST_TEST(model.conserved_totals(1).size() == 2);
  BOOST_TEST_REQUIRE(model.conserved_totals(2).size() == 1);
  BOOST_TEST(model.conserved_totals(2)[0][1] == 0);
}

BOOST_AUTO_TEST_CASE(a_divided_wall_has_the_datum_of_the_law_that_holds)
{
  const ModelLaw held{BoundaryKind::dirichlet, parsed("v")}, fed{BoundaryKind::flux, parsed("7")};
  const ModelLaw early = either(parsed("t < 1"), held, fed), left = either(parsed("x < 1"), held, fed);
  BOOST_TEST((value_of(early.datum) == 7 && value_of(early.choice) == static_cast<int>(BoundaryKind::flux)));
  BOOST_TEST(
      (value_of(left.datum) == 3 && value_of(left.choice) == static_cast<int>(BoundaryKind::dirichlet)));
  BOOST_TEST((early.uses_time() && !left.uses_time() && left.is_mixed() && !left.is_no_flux()));
}

BOOST_AUTO_TEST_CASE(a_convective_flux_is_its_speed_times_its_cargo)
{
  for (const auto &[b, f] : {std::pair{"x*t", "0"}, {"v", "u^2/2"}, {"u", "0"}, {"0", "x*u^3"}})
  {
    Model model = binding();
    model.species[0].velocity[0] = parsed(b);
    model.species[0].convective_flux[0] = parsed(f);
    const CarriedFlux flux = convective_flux(model, 0, 0);
    CHECK_NEAR(value_of(flux.speed) * value_of(flux.cargo), 2 * value_of(parsed(b)) + value_of(parsed(f)),
               1e-14);
    BOOST_TEST(!flux.speed.depends_on(u));
  }
}

BOOST_AUTO_TEST_CASE(samples_lie_at_the_centres_with_x_fastest)
{
  std::vector<double> values(4);
  sample(parsed("x + 10*y + t"), Partition(cubic_grid(2, 0, 4, 2)), 100, values, w + 1);
  BOOST_TEST(values == (std::vector<double>{111, 113, 131, 133}), boost::test_tools::per_element());
}
