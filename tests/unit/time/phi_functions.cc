#include "support/checks.h"
#include "support/targets.h"

#include <relaxrd/internal/time/methods/phi_functions.h>

#include <complex>

using namespace relaxrd::internal;
using namespace relaxrd::testing;

namespace
{
using Complex = std::complex<long double>;
constexpr Index modes = PhiFunctions::mode_unit;

Complex phi(int order, Complex z)
{
  Complex value = std::exp(z);
  for (int k = 0; k < order; ++k)
    value = (value - 1 / std::tgamma(k + 1.0L)) / z;
  return value;
}

/// Calls visit(order, share of the step, first column of each mode's matrix) for each table.
template <typename Visit>
void for_each_table(const PhiFunctions &functions, int fields, const Visit &visit)
{
  std::vector<double> unit(fields * modes), column(unit);
  std::fill_n(unit.begin(), modes, 1);
  for (int table = 0; table < PhiFunctions::n_tables; ++table)
  {
    functions.apply(static_cast<PhiFunctions::Table>(table), {{1, unit.data()}}, nullptr, column.data());
    const bool is_half = table < PhiFunctions::whole_1;
    visit(is_half ? table + 1 : table - 1, is_half ? 0.5L : 1, column);
  }
}
} // namespace

BOOST_AUTO_TEST_CASE(phi_functions_of_a_rotation_are_those_of_a_complex_number_in_any_units)
{
  std::vector<double> eigenvalues(2 * modes);
  for (Index i = 0; i < modes; ++i)
    eigenvalues[i] = eigenvalues[modes + i] = 1 - std::pow(10, i);
  for_each_target([&](const char *) {
    for (const double units : {1.0, 1e30})
    {
      PhiFunctions functions(2, modes);
      functions.compute(0.7, std::array{1.5, -4 / units, 4 * units, 1.5}, eigenvalues.data());
      for_each_table(functions, 2, [&](int order, long double share, const std::vector<double> &column) {
        for (Index i = 0; i < modes; ++i)
        {
          const Complex wanted = phi(order, share * 0.7L * Complex(1.5 + eigenvalues[i], 4));
          BOOST_TEST(std::abs(Complex(column[i], column[modes + i] / units) / wanted - 1.0L) < 1e-13);
        }
      });
    }
  });
}

BOOST_AUTO_TEST_CASE(a_fast_field_costs_a_slow_one_no_accuracy)
{
  for (int fields = 2; fields <= PhiFunctions::most_fields; ++fields)
  {
    // The first field decays slowly, and feeds the last.
    std::vector<double> shared(fields * fields), eigenvalues(fields * modes, -1e12);
    std::fill_n(eigenvalues.begin(), modes, -0.3);
    shared[(fields - 1) * fields] = 1e12;
    PhiFunctions functions(fields, modes);
    functions.compute(1, shared, eigenvalues.data());
    for_each_table(functions, fields, [&](int order, long double share, const std::vector<double> &column) {
      const long double wanted = phi(order, -0.3L * share).real();
      CHECK_NEAR(column.front(), wanted, 1e-14);
      CHECK_NEAR(column.back(), wanted, 1e-11);
    });
  }
}
