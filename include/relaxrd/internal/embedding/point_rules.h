#pragma once

#include <relaxrd/internal/embedding/fine_search.h>
#include <relaxrd/internal/model/function.h>
#include <relaxrd/internal/space/subgrid/place_function.h>

namespace relaxrd::internal
{
/// Stand-ins for what a callable sees beside the place: a value for each slot.
using Moment = std::vector<double>;

/// A callable at such a moment, with the fields that have data as those have them.
Sampled sampled_at(const Function &callable, const Moment &moment, const Subgrid &subgrid);

/// Short rules of quadrature, each of which takes the place of one point at which a callable is asked.
class PointRules
{
public:
  explicit PointRules(const Grid &grid) : grid(grid) {}

  /// The callable with the rules as they are when it is called. They must outlive it.
  Function applied_to(const Function &callable, bool is_harmonic) const;

  /// Makes the rule for a point from a long one, by joining the samples at which the callable is alike at all
  /// of some moments.
  void set(const Place &point, std::span<const UnstructuredData::Sample> samples,
           std::span<const Sampled> moments, const Subgrid &subgrid, bool is_harmonic);
  void clear() { rules.clear(); }

  /// Some of the rules' points.
  std::vector<Place> some_points() const;

private:
  struct Point
  {
    Place place;
    double weight;
    std::vector<std::pair<int, double>> fields; ///< Those that have data, by their slots.
  };

  Cell key_of(const Place &point) const;

  Grid grid;
  std::map<Cell, std::vector<Point>> rules;
};
} // namespace relaxrd::internal
