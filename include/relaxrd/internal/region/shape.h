#pragma once

#include <relaxrd/internal/grid/grid.h>

#include <optional>
#include <span>

namespace relaxrd::internal
{
/// A set of points, as far as cutting a grid with it needs to know. Several threads may ask at once.
class Shape
{
public:
  enum class Overlap
  {
    outside,
    inside,
    unknown ///< The edge may pass through.
  };

  /// From a point of the shape to one that is not.
  struct Segment
  {
    Place inner, outer;
  };

  struct Crossing
  {
    double share; ///< Of the way from the inner end.
    int label;    ///< Of the part of the edge, from 0 up.
  };

  virtual ~Shape() = default;

  /// Of the closed box between two corners. `unknown` is never wrong, but costs time.
  virtual Overlap overlap(const Place &lower, const Place &upper) const = 0;

  /// Sets each answer to 1 or 0.
  virtual void contains(std::span<const Place> points, std::span<char> answers) const = 0;

  /// Where each segment leaves the shape, to round-off. Of several such places it should be the first.
  virtual void cross(std::span<const Segment> segments, std::span<Crossing> crossings) const = 0;

  /// Where the edge is a stair of pixels: the unit normal of the surface that it stands for, at a point of
  /// the edge whose own unit normal is `outwards`.
  virtual std::optional<Place> smooth_normal(const Place & /*point*/, const Place & /*outwards*/) const
  {
    return std::nullopt;
  }
};
} // namespace relaxrd::internal
