#pragma once

#include <relaxrd/internal/output/nodes.h>

namespace relaxrd::internal
{
/// The text of deal.II's SVG or EPS drawing of the first species, on this rank's part of a 2D mesh.
std::string drawing(const Snapshot &snapshot, const NodeValues &nodes, bool is_svg);
} // namespace relaxrd::internal
