#pragma once

#include <vector>

namespace relaxrd::internal
{
/**
 * Makes a value Y from the start u and the last two values:
 * Y - u = last (Y_last - u) + before (Y_before - u) + dt (rate f(Y_last) + start_rate f(u)).
 */
struct Stabilized4Stage
{
  double last, before, rate, start_rate;
  double time; ///< Of Y, as a share of dt. It reaches about 4/3.
};

/// Five coefficients are taken by the order conditions, and fewer stages gain little over rk4.
inline constexpr int least_stabilized4_stages = 6;

/// The interval of the negative axis on which so many stages are stable, and the inverse of that.
double stabilized4_length(int n_stages);
int stabilized4_count(double length);

/// The first stage has only a start_rate, and the last gives the step's result.
std::vector<Stabilized4Stage> derive_stabilized4(int n_stages);
} // namespace relaxrd::internal
