#pragma once

#include <relaxrd/internal/embedding/fine_search.h>

namespace relaxrd::internal
{
/// A function that can only be sampled, and is smooth but in some cells.
class SampledData : public UnstructuredData
{
public:
  using Parts = std::vector<std::shared_ptr<const UnstructuredData>>;

  /// The `parts` are data that it depends on. Their rules serve where they are fine. One that `is_hasty` has
  /// fewer points.
  SampledData(Sampled function, const SearchedCells &cells, const std::set<Cell> &fine, Parts parts,
              bool is_hasty = false);

  double value_at(const Place &place) const override;
  Interval over(const Extent &) const override { return {}; }
  bool is_fine_in(const Extent &box) const override { return fine.count(cells_in(box)) > 0; }
  void cover(const Extent &box, std::vector<Sample> &samples) const override;
  void cover(const Place &from, const Place &to, std::vector<Sample> &samples) const override;

private:
  Box cells_in(const Extent &box) const;
  Sampled function_in(const Extent &box) const;
  const UnstructuredData *part_in(const Extent &box) const;
  void set_values(const Extent &box, std::vector<Sample> &samples) const;

  Sampled function;
  SearchedCells cells;
  CellSet fine;
  Parts parts;
  Index n_points; ///< Of a rule over a box.
};
} // namespace relaxrd::internal
