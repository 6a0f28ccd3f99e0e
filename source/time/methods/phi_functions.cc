// By scaling and squaring: a Taylor series at Z / 2^s, and then s times
//   F(2 Z) = F (F + 2),                       phi_1(2 Z) = (F phi_1 + 2 phi_1) / 2,
//   phi_2(2 Z) = (F phi_2 + 2 phi_2 + phi_1) / 4,   phi_3(2 Z) = (F phi_3 + 2 phi_3 + phi_2 + phi_1 / 2) / 8,
// where F = exp(Z) - 1. With exp(Z) itself, a slow field would lose a bit for each doubling that a fast one
// needs.
#include <relaxrd/internal/grid/denormals.h>
#include <relaxrd/internal/time/methods/phi_functions.h>

#include <cassert>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "time/methods/phi_functions.cc"
#include <hwy/foreach_target.h>

#include "simd/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace relaxrd::internal::HWY_NAMESPACE
{
static_assert(PhiFunctions::mode_unit % width == 0);

/// A matrix in each lane.
template <int m>
struct Square
{
  Vec at[m][m];
};

template <int m, typename Entry>
HWY_INLINE Square<m> square_of(const Entry &entry)
{
  Square<m> result;
#pragma GCC unroll 4
  for (int i = 0; i < m; ++i)
#pragma GCC unroll 4
    for (int j = 0; j < m; ++j)
      result.at[i][j] = entry(i, j);
  return result;
}

/// a b + c
template <int m>
HWY_INLINE Square<m> multiply_add(const Square<m> &a, const Square<m> &b, const Square<m> &c)
{
  return square_of<m>([&](int i, int j) RELAXRD_INLINE {
    Vec sum = c.at[i][j];
#pragma GCC unroll 4
    for (int k = 0; k < m; ++k)
      sum = hn::MulAdd(a.at[i][k], b.at[k][j], sum);
    return sum;
  });
}

/// factor a + b
template <int m>
HWY_INLINE Square<m> multiply_add(double factor, const Square<m> &a, const Square<m> &b)
{
  return square_of<m>([&](int i, int j)
                          RELAXRD_INLINE { return hn::MulAdd(splat(factor), a.at[i][j], b.at[i][j]); });
}

template <int m>
HWY_INLINE Square<m> diagonal(double value)
{
  return square_of<m>([&](int i, int j) RELAXRD_INLINE { return splat(i == j ? value : 0); });
}

/// `radius` bounds the eigenvalues of `shared`.
template <int m>
void compute_modes(Index first, Index count, Index modes, double dt, const double *shared, double radius,
                   const double *eigenvalues, double *tables)
{
  // With eigenvalues of at most 1, the terms past this power are below 1e-14 of phi_3.
  constexpr int degree = 13;
  constexpr auto series = [] {
    std::array<double, degree + 4> inverse_factorials{1};
    for (int k = 1; k < std::ssize(inverse_factorials); ++k)
      inverse_factorials[k] = inverse_factorials[k - 1] / k;
    return inverse_factorials;
  }();

  for (Index i = first; i < first + count; i += width)
  {
    Vec fastest = splat(0);
    for (int f = 0; f < m; ++f)
      fastest = minimum(fastest, load(eigenvalues + f * modes + i));
    int doublings = 1;
    double scale = 0.5;
    for (const double size = dt * (radius - smallest(fastest)); scale * size > 1 && scale > 0; scale /= 2)
      ++doublings;

    const Square<m> z = square_of<m>([&](int row, int column) RELAXRD_INLINE {
      const Vec entry = splat(shared[row * m + column]);
      return splat(scale * dt) * (row == column ? entry + load(eigenvalues + row * modes + i) : entry);
    });
    Square<m> phi_3 = diagonal<m>(series[degree + 3]);
    for (int k = degree + 2; k >= 3; --k)
      phi_3 = multiply_add(z, phi_3, diagonal<m>(series[k]));
    Square<m> phi_2 = multiply_add(z, phi_3, diagonal<m>(series[2]));
    Square<m> phi_1 = multiply_add(z, phi_2, diagonal<m>(series[1]));
    Square<m> f = multiply_add(z, phi_1, diagonal<m>(0));

    // After n doublings, phi_k holds 2^(k n) times its value. `unit` is 2^n.
    double unit = 1;
    const auto keep = [&](PhiFunctions::Table table, const Square<m> &phi, double factor) RELAXRD_INLINE {
      for (int k = 0; k < m * m; ++k)
        store(splat(factor) * phi.at[k / m][k % m], tables + (table * m * m + k) * modes + i);
    };
    for (; doublings > 0; --doublings, unit *= 2)
    {
      if (doublings == 1)
      {
        keep(PhiFunctions::half_1, phi_1, 2 * scale);
        keep(PhiFunctions::half_2, phi_2, 4 * scale * scale);
      }
      const Square<m> growth = square_of<m>([&](int row, int column) RELAXRD_INLINE {
        return row == column ? f.at[row][column] + splat(2) : f.at[row][column];
      });
      const auto scaled = [&](const Square<m> &a) RELAXRD_INLINE {
        return square_of<m>([&](int row, int column)
                                RELAXRD_INLINE { return splat(unit) * a.at[row][column]; });
      };
      phi_3 = multiply_add(growth, phi_3, scaled(multiply_add(unit / 2, phi_1, phi_2)));
      phi_2 = multiply_add(growth, phi_2, scaled(phi_1));
      phi_1 = multiply_add(growth, phi_1, diagonal<m>(0));
      f = multiply_add(growth, f, diagonal<m>(0));
    }
    keep(PhiFunctions::whole_1, phi_1, scale);
    keep(PhiFunctions::whole_2, phi_2, scale * scale);
    keep(PhiFunctions::whole_3, phi_3, scale * scale * scale);
  }
}

void compute_phi(int fields, Index first, Index count, Index modes, double dt, const double *shared,
                 double radius, const double *eigenvalues, double *tables)
{
  with_constant<1, PhiFunctions::most_fields>(fields, [&](auto m) {
    compute_modes<decltype(m)::value>(first, count, modes, dt, shared, radius, eigenvalues, tables);
  });
}

template <int m, int n_terms>
void apply_to_modes(Index first, Index count, Index modes, const double *table, const Terms &given,
                    const double *base, double *result)
{
  std::array<Term, n_terms> terms;
  std::copy_n(given.begin(), n_terms, terms.begin());
  for (Index i = first; i < first + count; i += width)
  {
    Vec vector[m];
    for (int f = 0; f < m; ++f)
    {
      vector[f] = splat(0);
      for (const Term &term : terms)
        vector[f] = hn::MulAdd(splat(term.factor), load(term.values + f * modes + i), vector[f]);
    }
    for (int row = 0; row < m; ++row)
    {
      Vec sum = base ? load(base + row * modes + i) : splat(0);
      for (int f = 0; f < m; ++f)
        sum = hn::MulAdd(load(table + (row * m + f) * modes + i), vector[f], sum);
      store(sum, result + row * modes + i);
    }
  }
}

void apply_phi(int fields, Index first, Index count, Index modes, const double *table, const Terms &terms,
               const double *base, double *result)
{
  constexpr int most_terms = 3;
  assert(!terms.empty() && terms.size() <= most_terms);
  with_constant<1, PhiFunctions::most_fields>(fields, [&](auto m) {
    with_constant<1, most_terms>(terms.size(), [&](auto n_terms) {
      apply_to_modes<decltype(m)::value, decltype(n_terms)::value>(first, count, modes, table, terms, base,
                                                                   result);
    });
  });
}
} // namespace relaxrd::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace relaxrd::internal
{
HWY_EXPORT(compute_phi);
HWY_EXPORT(apply_phi);

namespace
{
/// A bound on the eigenvalues of a matrix that the fields' units do not change. With the best units, no entry
/// is above the largest geometric mean round a cycle, and the diagonal of the k-th power holds the cycles of
/// length k.
double radius_of(std::span<const double> matrix, int m)
{
  double largest = 0;
  for (int start = 0; start < m; ++start)
  {
    std::array<double, PhiFunctions::most_fields> column{};
    column[start] = 1;
    for (int power = 1; power <= m; ++power)
    {
      std::array<double, PhiFunctions::most_fields> next{};
      for (int k = 0; k < m * m; ++k)
        next[k / m] += std::abs(matrix[k]) * column[k % m];
      column = next;
      largest = std::max(largest, std::pow(column[start], 1.0 / power));
    }
  }
  return m * largest;
}
} // namespace

PhiFunctions::PhiFunctions(int fields, Index modes)
  : fields(fields), modes(modes), tables(modes * n_tables * fields * fields)
{
  assert(fields <= most_fields && modes % mode_unit == 0);
}

void PhiFunctions::compute(double dt, std::span<const double> shared, const double *eigenvalues)
{
  const double radius = radius_of(shared, fields);
  for_each_chunk(modes, [&](Index first, Index count) {
    const FlushDenormals guard;
    HWY_DYNAMIC_DISPATCH(compute_phi)
    (fields, first, count, modes, dt, shared.data(), radius, eigenvalues, tables.data());
  });
}

void PhiFunctions::apply(Table table, const Terms &terms, const double *base, double *result) const
{
  for_each_chunk(modes, [&](Index first, Index count) {
    HWY_DYNAMIC_DISPATCH(apply_phi)
    (fields, first, count, modes, tables.data() + modes * table * fields * fields, terms, base, result);
  });
}
} // namespace relaxrd::internal
#endif
