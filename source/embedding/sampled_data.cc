#include <relaxrd/internal/embedding/sampled_data.h>

#include <cmath>

namespace relaxrd::internal
{
namespace
{
/// The fine cells share so many points, which takes a tenth of a second. The more they are, the better their
/// errors cancel. The most place a lone edge to 1e-4 of a cell.
constexpr Index all_points = 1 << 20, least_points = 32, most_points = 1 << 15;
/// So many serve one call.
constexpr Index hasty_points = 1 << 15;
/// A line finds its jumps by halving, so its steps need only meet each layer.
constexpr Index most_steps = 1024;

CellSet as_runs(const Box &box, const std::set<Cell> &cells)
{
  std::vector<CellSet::Run> runs;
  runs.reserve(cells.size());
  for (const Cell &cell : cells)
    runs.push_back({cell, 1});
  std::ranges::sort(runs, {}, [&](const CellSet::Run &run) { return box.offset(run.first); });
  return {box, runs};
}
} // namespace

SampledData::SampledData(Sampled function, const SearchedCells &cells, const std::set<Cell> &fine,
                         Parts parts, bool is_hasty)
  : UnstructuredData(cells.grid.dim), function(std::move(function)), cells(cells),
    fine(as_runs(cells.grid.box(), fine)), parts(std::move(parts)),
    n_points(std::clamp((is_hasty ? hasty_points : all_points) / std::max<Index>(std::ssize(fine), 1),
                        least_points, most_points))
{}

Box SampledData::cells_in(const Extent &box) const
{
  // Of a cell. A box that reaches no further into one ends on its face.
  constexpr double round_off = 1e-7;
  const Grid &grid = cells.grid;
  Box found = grid.box();
  for (int axis = 0; axis < dim; ++axis)
  {
    const Interval span = box[axis].narrowed(round_off * grid.spacing(axis));
    const auto number = [&](double x) {
      return static_cast<Index>(
          std::clamp<double>((x - grid.lower[axis]) / grid.spacing(axis), 0, grid.cells[axis] - 1));
    };
    found = found.with(axis, number(span.lower), number(span.upper) + 1);
  }
  return found;
}

Sampled SampledData::function_in(const Extent &box) const
{
  bool is_whole = true;
  for_each_cell(cells_in(box), [&](const Cell &cell) { is_whole = is_whole && cells.is_whole(cell); });
  return confined_to(is_whole ? nullptr : cells.shape, std::cref(function));
}

const UnstructuredData *SampledData::part_in(const Extent &box) const
{
  const auto found = std::ranges::find_if(parts, [&](const auto &part) { return part->is_fine_in(box); });
  return found == parts.end() ? nullptr : found->get();
}

double SampledData::value_at(const Place &place) const
{
  double value = 0;
  function_in(extent_of(place))({&place, 1}, {&value, 1});
  return value;
}

void SampledData::set_values(const Extent &box, std::vector<Sample> &samples) const
{
  std::vector<Place> places(samples.size());
  std::ranges::transform(samples, places.begin(), &Sample::place);
  std::vector<double> values(places.size());
  function_in(box)(places, values);
  for (std::size_t k = 0; k < samples.size(); ++k)
    samples[k].value = values[k];
  std::erase_if(samples, [](const Sample &sample) { return std::isnan(sample.value); });
}

void SampledData::cover(const Extent &box, std::vector<Sample> &samples) const
{
  if (std::ranges::count_if(box, &Interval::is_point) == 2)
    return cover({box[0].lower, box[1].lower, box[2].lower}, {box[0].upper, box[1].upper, box[2].upper},
                 samples);
  if (const UnstructuredData *const part = part_in(box))
    part->cover(box, samples);
  else
  {
    const Index n = is_fine_in(box) ? n_points : least_points;
    double weight = 1.0 / n;
    for (const Interval &span : box)
      weight *= span.is_point() ? 1 : span.width();
    samples.clear();
    for (const Place &place : fill(box, n))
      samples.push_back({place, weight, 0});
  }
  set_values(box, samples);
}

void SampledData::cover(const Place &from, const Place &to, std::vector<Sample> &samples) const
{
  const Extent box = hull(extent_of(from), extent_of(to));
  if (const UnstructuredData *const part = part_in(box))
  {
    part->cover(from, to, samples);
    set_values(box, samples);
  }
  else
    samples = scan(function_in(box), from, to, std::min(n_points, most_steps));
}
} // namespace relaxrd::internal
