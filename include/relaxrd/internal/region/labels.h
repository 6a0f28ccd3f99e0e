#pragma once

#include <relaxrd/internal/region/formula_shape.h>

namespace relaxrd::internal
{
/// Whether a map has whole numbers, or a few uniform patches.
bool may_hold_labels(const SampledMap &map);

/**
 * A condition that no longer blends labels. Those are the values of a map of whole numbers or of a few
 * uniform patches, where they are compared with constants or with each other. The condition is decided at the
 * map's own points, and holds between them where the multilinear mean of those verdicts is above one half.
 *
 * At each of the points, what is left of the condition is one of a few formulas of the place and the other
 * maps. `maps` gains a mask for each, which is 1 at its points. So `m == 1 && x < 2` becomes
 * `mask*(x < 2) > 0.5`, whose edge at x = 2 is still exact.
 */
Expression with_masks_for_labels(Expression condition, std::vector<SampledMap> &maps);
} // namespace relaxrd::internal
