// deal.II draws a surface with one unit for the place and the values. So both are scaled to about 1 here, and
// the colour bar is then given its true labels.
#include <relaxrd/internal/output/drawing.h>
#include <relaxrd/internal/output/patches.h>

#include <fmt/core.h>

#include <sstream>

namespace relaxrd::internal
{
namespace
{
/// A thinner domain is stretched to this.
constexpr double most_aspect = 8;

/// The height of the surface, against the longer side. The eye is twice as far away.
constexpr double relief = 1;

/// Values within this share of each other differ by the rounding to single precision. Their scale is widened.
constexpr double flat_share = 1e-6, widening = 0.1;

/// The side of a patch that is too small to see.
constexpr double speck = 1e-4;

/// On the colour bar, from the least value up.
constexpr int n_labels = 5;

Grid as_drawn(Grid grid)
{
  const double aspect = std::clamp(grid.length(1) / grid.length(0), 1 / most_aspect, most_aspect);
  grid.upper = {std::min(1 / aspect, 1.0), std::min(aspect, 1.0), 1};
  grid.lower = {};
  return grid;
}

void relabel(std::string &svg, double least, double most)
{
  std::size_t end = 0;
  for (int k = 0; k < n_labels && (end = svg.find("</text>", end)) != std::string::npos; ++k)
  {
    const std::size_t start = svg.rfind('>', end) + 1;
    const std::string label = fmt::format("{:.7g}", std::lerp(least, most, k / (n_labels - 1.0)));
    svg.replace(start, end - start, label);
    end = start + label.size() + 1;
  }
}
} // namespace

std::string drawing(const Snapshot &snapshot, const NodeValues &nodes, bool is_svg)
{
  // Each element is a patch, since the SVG writer takes all patches to be of one size.
  std::vector<Cube> elements;
  std::vector<float> values;
  for (const Cube &cube : cubes_of(snapshot.partition))
    for_each_element(cube, 2,
                     [&](const Cube &element) { nodes.append(0, elements.emplace_back(element), values); });
  double least = std::ranges::min(values), most = std::ranges::max(values);
  const double size = std::max(-least, most);
  const bool is_flat = most - least <= flat_share * size;
  if (is_flat)
  {
    least -= size > 0 ? widening * size : 1;
    most += size > 0 ? widening * size : 1;
  }
  for (float &value : values)
    value = static_cast<float>(relief * (value - least) / (most - least));

  const Grid grid = as_drawn(snapshot.partition.grid());
  Patches<2> patches({snapshot.species.front()});
  for (std::size_t k = 0; k < elements.size(); ++k)
    patches.add(grid, elements[k], {values.begin() + 4 * k, values.begin() + 4 * (k + 1)}, true);
  // The view and the colours come from the span of the values, so a flat field is given one.
  if (const Box corners{{}, {2, 2, 1}}; is_flat)
    patches.add({2, {}, {speck, speck, 1}, corners.end}, {corners, corners}, {0, relief, 0, relief}, true);

  std::ostringstream out;
  out.imbue(std::locale::classic());
  patches.write(out, is_svg ? base::svg : base::eps);
  std::string text = out.str();
  if (is_svg)
    relabel(text, least, most);
  return text;
}
} // namespace relaxrd::internal
