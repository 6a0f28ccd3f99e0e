#pragma once

#include <array>

namespace relaxrd::internal
{
using TableauRow = std::array<double, 5>;

/**
 * An explicit Runge-Kutta method. Its weights are stored as one more stage, at c = 1, whose rate the next
 * step needs anyway and the error estimate may use.
 */
struct Tableau
{
  int stages;
  int order;
  std::array<TableauRow, 5> a;
  TableauRow c;
  TableauRow error; ///< The weights less those of a second method.
  int error_order;
  double stability; ///< The length of the stable interval on the negative axis.

  /// The Courant number up to which upwind differences of orders 1 to 7 are stable without diffusion. Below
  /// order 3 there is none, and at this one no wave grows by more than about 1 % in a step.
  double courant;
};

/// A pair whose implicit method has an explicit first stage, and whose last stage is the result.
struct ImexPair
{
  Tableau explicit_part;
  std::array<TableauRow, 5> implicit_a;
};

// clang-format off
namespace tableaux
{
inline constexpr Tableau euler{
  1, 1, {{{}, {1}}}, {0, 1}, {-1./2, 1./2}, 2, 2, 0.1};

inline constexpr Tableau heun{
  2, 2, {{{}, {1}, {1./2, 1./2}}}, {0, 1, 1}, {-1./2, 1./2}, 2, 2, 0.5};

/// Strong-stability preserving.
inline constexpr Tableau shu_osher{
  3, 3, {{{}, {1}, {1./4, 1./4}, {1./6, 1./6, 2./3}}}, {0, 1, 1./2, 1}, {-1./3, -1./3, 2./3}, 3, 2.5127, 1.2};

/// Kutta's 3/8 rule. Unlike the classical method's, its estimate sees the error in a source of t alone.
inline constexpr Tableau three_eighths{
  4, 4, {{{}, {1./3}, {-1./3, 1}, {1, -1, 1}, {1./8, 3./8, 3./8, 1./8}}}, {0, 1./3, 2./3, 1, 1},
  {1./24, -1./8, 1./8, 1./8, -1./6}, 4, 2.7852, 1.39};

/// The pairs of Ascher, Ruuth and Spiteri. They are stiffly accurate, so they hold as epsilon -> 0.
inline constexpr ImexPair ars111{euler, {{{}, {0, 1}}}};

inline constexpr double ars_gamma = 0.29289321881345247560; // 1 - 1 / sqrt(2)
inline constexpr double ars_delta = 1 - 1 / (2 * ars_gamma);
inline constexpr ImexPair ars222{
  {2, 2, {{{}, {ars_gamma}, {ars_delta, 1 - ars_delta}}}, {0, ars_gamma, 1}, {ars_delta - 1, 1 - ars_delta}, 2, 2, 0.5},
  {{{}, {0, ars_gamma}, {0, 1 - ars_gamma, ars_gamma}}}};

inline constexpr ImexPair ars443{
  {4, 3, {{{}, {1./2}, {11./18, 1./18}, {5./6, -5./6, 1./2}, {1./4, 7./4, 3./4, -7./4}}}, {0, 1./2, 2./3, 1./2, 1},
   {1./4, 3./4, 3./4, -7./4}, 3, 2.14, 1.05},
  {{{}, {0, 1./2}, {0, 1./6, 1./2}, {0, -1./2, 1./2, 1./2}, {0, 3./2, -3./2, 1./2, 1./2}}}};
} // namespace tableaux
// clang-format on
} // namespace relaxrd::internal
