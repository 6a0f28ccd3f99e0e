#pragma once

namespace relaxrd::internal
{
/**
 * The k candidate stencils of WENO of order 2k - 1, from the most upwind one. For each: its share on smooth
 * data, the weights of its value at the face, and those of its derivatives at the middle cell.
 */
template <int k>
struct WenoStencil
{
  double share;
  double value[k];
  double derivative[k - 1][k];
};

/// Jiang and Shu's smoothness is the sum of the squared derivatives, with these factors.
inline constexpr double smoothness_factors[3] = {1, 13. / 12, 781. / 720};

template <int k>
inline constexpr WenoStencil<k> weno_stencils[k] = {};

// clang-format off
template <>
inline constexpr WenoStencil<2> weno_stencils<2>[2] = {
  {1./3, {-1./2, 3./2}, {{-1, 1}}},
  {2./3, { 1./2, 1./2}, {{-1, 1}}}};

template <>
inline constexpr WenoStencil<3> weno_stencils<3>[3] = {
  {0.1, { 2./6, -7./6, 11./6}, {{ 1./2, -2,  3./2}, {1, -2, 1}}},
  {0.6, {-1./6,  5./6,  2./6}, {{-1./2,  0,  1./2}, {1, -2, 1}}},
  {0.3, { 2./6,  5./6, -1./6}, {{-3./2,  2, -1./2}, {1, -2, 1}}}};

template <>
inline constexpr WenoStencil<4> weno_stencils<4>[4] = {
  { 1./35, {-3./12, 13./12, -23./12, 25./12}, {{ -2./6,  9./6, -18./6, 11./6}, {-1,  4, -5,  2}, {-1, 3, -3, 1}}},
  {12./35, { 1./12, -5./12,  13./12,  3./12}, {{  1./6, -6./6,   3./6,  2./6}, { 0,  1, -2,  1}, {-1, 3, -3, 1}}},
  {18./35, {-1./12,  7./12,   7./12, -1./12}, {{ -2./6, -3./6,   6./6, -1./6}, { 1, -2,  1,  0}, {-1, 3, -3, 1}}},
  { 4./35, { 3./12, 13./12,  -5./12,  1./12}, {{-11./6, 18./6,  -9./6,  2./6}, { 2, -5,  4, -1}, {-1, 3, -3, 1}}}};
// clang-format on
} // namespace relaxrd::internal
