#pragma once

#include <relaxrd/internal/embedding/box_tree.h>
#include <relaxrd/internal/embedding/subdivision.h>

namespace relaxrd::internal
{
/// Simplices that cover a domain, but for small gaps and overlaps. Those of different cells share no points.
struct Simplices
{
  /// `grid` is the one that they will be cut by.
  Simplices(const Grid &grid, std::vector<Place> points, std::vector<Subdivision::Corners> corners);

  Extent box_of(Index k) const;

  int dim;
  Place spacing{};
  Place round_off{}; ///< Places that are nearer than this differ by the mesh's round-off.
  Extent domain;
  std::vector<Place> points;
  std::vector<Subdivision::Corners> corners;
  BoxTree tree;
};

/// A field that is linear on each of some simplices, and so has exact means. Next to them it has about the
/// value of the nearest.
class MeshData : public UnstructuredData
{
public:
  MeshData(std::shared_ptr<const Simplices> simplices, std::vector<double> at_points);

  const std::shared_ptr<const Simplices> &simplices() const { return mesh; }
  const std::vector<double> &point_values() const { return values; }

  double value_at(const Place &given) const override;
  Interval over(const Extent &given) const override;
  bool is_fine_in(const Extent &cells) const override { return !over(cells).is_point(); }
  void cover(const Extent &given, std::vector<Sample> &samples) const override;
  void cover(const Place &first, const Place &last, std::vector<Sample> &samples) const override;

private:
  using Weights = std::array<double, 4>;

  /// A place off all faces that the mesh and the grid may share, and within the domain's box.
  Place nudged(Place place) const;
  Extent nudged(Extent box) const;
  /// Of the corners of a simplex: a place's barycentric coordinates.
  Weights weights_in(Index k, const Place &place) const;
  double value_in(Index k, const Weights &weights) const;
  Interval span_in(Index k) const;

  std::shared_ptr<const Simplices> mesh;
  std::vector<double> values;
  std::vector<Interval> spans; ///< For each node of the tree.
};
} // namespace relaxrd::internal
