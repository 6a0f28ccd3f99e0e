#pragma once

#include <relaxrd/internal/grid/communicator.h>
#include <relaxrd/internal/grid/point_set.h>

#include <boost/container/static_vector.hpp>

#include <cmath>
#include <limits>

/// Arithmetic on this rank's part of long vectors, with vector instructions and threads.
namespace relaxrd::internal
{
inline constexpr double infinity = std::numeric_limits<double>::infinity();
inline constexpr double epsilon = std::numeric_limits<double>::epsilon();

struct Term
{
  double factor;
  const double *values;
};

/// A linear combination of vectors.
using Terms = boost::container::static_vector<Term, 10>;

/// Adds a term, unless its factor is zero.
inline void add_term(Terms &terms, double factor, const double *values)
{
  if (factor != 0)
    terms.push_back({factor, values});
}

/// The same combination, of the vectors' parts from `offset` on.
inline Terms shifted(Terms terms, Index offset)
{
  for (Term &term : terms)
    term.values += offset;
  return terms;
}

/// The span of some values, leaving out those that are not finite.
struct Range
{
  double least = infinity;
  double most = -infinity;
  bool all_finite = true;

  double magnitude() const { return std::max({-least, most, 0.0}); }
  double width() const { return std::max(most - least, 0.0); }

  Range &operator+=(const Range &other)
  {
    least = std::min(least, other.least);
    most = std::max(most, other.most);
    all_finite = all_finite && other.all_finite;
    return *this;
  }
};

/// Widens ranges to their spans on all ranks. Collective.
void join(const Communicator &ranks, std::span<Range> ranges);

inline Range joined(const Communicator &ranks, Range range)
{
  join(ranks, {&range, 1});
  return range;
}

/// The sum of some values, that of their squares, and the largest square.
struct Moments
{
  double sum = 0, squares = 0, largest_square = 0;

  Moments &operator+=(const Moments &other)
  {
    sum += other.sum;
    squares += other.squares;
    largest_square = std::max(largest_square, other.largest_square);
    return *this;
  }
};

/// `result` may be one of the terms.
void combine(Index n, const Terms &terms, double *result);

Range range(Index n, const double *values);

Moments moments(Index n, const Terms &terms);

double largest_magnitude(Index n, const Terms &terms);

/// The same on some entries.
void combine(const PointSet &points, const Terms &terms, double *result);
Range range(const PointSet &points, const double *values);
Moments moments(const PointSet &points, const Terms &terms);
} // namespace relaxrd::internal
