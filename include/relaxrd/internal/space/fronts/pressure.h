#pragma once

#include <relaxrd/internal/model/model.h>

#include <cmath>

namespace relaxrd::internal
{
/**
 * The pressure v of a species whose diffusion vanishes with it: the integral of a(u) / u from 0, where a is
 * the part of D p' that depends on u. The flux is then a smooth factor times u grad v, and v is smooth up to
 * a moving front, where u is not.
 */
class Pressure
{
public:
  /// Empty unless p depends on no place and no other species, and a(u) vanishes at 0 like a power.
  static std::optional<Pressure> find(const Model &model, int s);

  /// The k in a(u) ~ u^k near 0.
  double exponent() const { return k; }

  /// If so, a(u) is u^k, and no other factor of D p' depends on u.
  bool is_power_law() const { return nodes.empty(); }

  /// Below this value the formula for D p' underflows or cancels.
  double least_value() const { return least; }

  /// v, which is 0 unless u is positive.
  double operator()(double u) const;
  void evaluate(Index n, const double *u, double *v) const;

  /// Its inverse.
  double density(double v) const { return is_linear() ? (v + std::abs(v)) / 2 : v > 0 ? invert(v) : 0; }

  /// a(u), which is u dv/du, at a positive u whose pressure is v.
  double spreading(double u, double v) const { return v * (is_power_law() ? k : at(std::log(u)).slope); }

private:
  /// log v, and its derivative with respect to log u.
  struct Node
  {
    double value, slope;
  };

  Pressure(double k, double least) : k(k), least(least) {}

  bool is_linear() const { return is_power_law() && k == 1; }
  void tabulate(const Function &spreading);
  Node at(double log_u) const;
  double invert(double v) const;

  double k, least;
  double first_log = std::log(least);
  std::vector<Node> nodes; ///< Evenly spaced in log u.
};
} // namespace relaxrd::internal
