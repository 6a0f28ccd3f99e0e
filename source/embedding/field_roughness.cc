#include <relaxrd/internal/embedding/field_roughness.h>
#include <relaxrd/internal/space/subgrid/fine_cells.h>

#include <cmath>

namespace relaxrd::internal
{
namespace
{
/// A field is rough if it changes within a cell of the grid by this share of its span or, if it resists, this
/// ratio.
constexpr double rough_share = 0.1, rough_ratio = 1.5;
/// A smooth field on a coarse mesh does so everywhere. So that must also be this many times the mean change,
/// or this share of the span, or that ratio squared.
constexpr double outstanding = 4, stark_share = 0.25;
/// In spacings. The centres follow a continuous field whose nodes are further apart.
constexpr double dense_nodes = 0.75;
/// Of a spacing. A cell of the mesh that reaches no further into one of the grid only touches it.
constexpr double touch = 1e-4;

/// The span of a field, and its largest difference between neighbours.
std::pair<Interval, double> span_and_step(const Partition &partition, const Buffer &field)
{
  const Range all = joined(partition.communicator(), range(partition.stored().size(), field.data()));
  double step = 0;
  partition.stored().for_each_cell(partition.owned(), [&](const Cell &cell, Index i) {
    for (int axis = 0; axis < partition.grid().dim; ++axis)
      if (const Index next = partition.stored().offset(shifted(cell, axis, 1)); next >= 0)
        step = std::max(step, std::abs(field[next] - field[i]));
  });
  return {{all.least, all.most}, partition.communicator().max(step)};
}

} // namespace

FieldRoughness::FieldRoughness(const Partition &partition, std::span<const Extent> boxes,
                               std::vector<double> thicknesses)
  : partition(partition), thicknesses(std::move(thicknesses)), first_overlaps{0}
{
  const Grid &grid = partition.grid();
  const auto add = [&](const Cell &cell, Index) { overlaps.push_back(partition.number(cell)); };
  for (const Extent &box : boxes)
  {
    Box met = grid.box();
    for (int axis = 0; axis < grid.dim; ++axis)
    {
      const auto position = [&](double x) { return (x - grid.lower[axis]) / grid.spacing(axis); };
      const Interval span = Interval{position(box[axis].lower), position(box[axis].upper)}.narrowed(touch);
      met = met.with(axis, std::floor(span.lower), std::floor(span.upper) + 1);
    }
    partition.inside().for_each_cell(met, add);
    // A cell at the edge may hold no centre.
    if (std::ssize(overlaps) == first_overlaps.back())
      partition.inside().for_each_cell(box_round(met.begin, 1), add);
    first_overlaps.push_back(std::ssize(overlaps));
  }
  const CellSlots &cells = slots.emplace(partition, overlaps);
  for (Index &overlap : overlaps)
    overlap = cells.slot(overlap);
}

bool FieldRoughness::is_rough(const std::vector<Interval> &spans, int degree, bool is_continuous,
                              bool resists) const
{
  const Communicator &ranks = partition.communicator();
  const CellSlots &cells = slots.value();
  // The least values, and the least of their negatives.
  std::vector lows(cells.exchange().size(), HUGE_VAL);
  std::vector highs = lows;
  Interval all{HUGE_VAL, -HUGE_VAL};
  for (std::size_t c = 0; c < spans.size(); ++c)
  {
    all = hull(all, spans[c]);
    const bool is_thin = thicknesses[c] < dense_nodes * std::max(degree, 1);
    const Interval span = is_thin ? spans[c] : Interval::point(spans[c].middle());
    for (Index j = first_overlaps[c]; j < first_overlaps[c + 1] && (is_thin || !is_continuous); ++j)
    {
      lows[overlaps[j]] = std::min(lows[overlaps[j]], span.lower);
      highs[overlaps[j]] = std::min(highs[overlaps[j]], -span.upper);
    }
  }
  cells.exchange().lower_owners(lows.data());
  cells.exchange().lower_owners(highs.data());
  const double least = ranks.min(all.lower), width = ranks.max(all.upper) - least;
  double sum = 0;
  for (Index i = 0; i < partition.stored().size(); ++i)
    sum += std::max(-highs[i] - lows[i], 0.0);
  const double usual = outstanding * ranks.sum(sum) / partition.inside().size();
  bool is_found = false;
  for (Index i = 0; i < partition.stored().size(); ++i)
  {
    const double change = -highs[i] - lows[i],
                 ratio = resists && least >= 0 && change >= 0 ? -highs[i] / lows[i] : 1;
    is_found = is_found || change > stark_share * width || ratio > rough_ratio * rough_ratio ||
               (change > usual && (change > rough_share * width || ratio > rough_ratio));
  }
  return ranks.any(is_found);
}

bool has_stark_jump(const Partition &partition, const Buffer &field)
{
  const auto [span, step] = span_and_step(partition, field);
  return step > stark_share * span.width();
}

bool hides_band(const FieldUse &use, const Partition &partition, const Buffer &field)
{
  if (use.profiles.empty())
    return false;
  const auto [span, step] = span_and_step(partition, field);
  return span.width() > 0 && use.hides_band(span, step);
}
} // namespace relaxrd::internal
