#pragma once

#include <relaxrd/internal/region/cutting/cover.h>

/// The steps from the fragments of a Cover to control volumes, in their order.
namespace relaxrd::internal::cutting
{
struct FragmentId
{
  Index cell; ///< Its place in Cover::cells.
  int number;
};

/// Where two fragments meet.
struct Link
{
  FragmentId below, above;
  int axis;
  Moments area; ///< From the centre of the cell below.
};

/// All between the cut cells, in their storage order.
std::vector<Link> link_fragments(const Cover &cover);

/// Turns what the links leave of the traces into walls.
void wall_up_faces(Cover &cover, const std::vector<Link> &links);

/// The control volume that a fragment belongs to.
struct Owner
{
  Index cell = -1; ///< Its place in Cover::cells; -1 if the fragment reaches no centre.
  Cell shift{};    ///< From there to the fragment's cell, without wrapping round.
};

/// By cell and fragment.
using Owners = std::vector<std::vector<Owner>>;

/// Gives each fragment to the nearest centre that it is linked with.
Owners find_owners(const Cover &cover, const std::vector<Link> &links);

/// Those of the cut cells that hold a centre, in storage order. Some may be plain.
std::vector<ControlVolume> make_volumes(const Cover &cover, const std::vector<Link> &links,
                                        const Owners &owners);

/// Gives a volume that has its openings the facets of its walls, whose places are from its own centre.
void add_facets(const Setting &setting, ControlVolume &volume, std::vector<Wall> walls);

/// About parts that the grid does not resolve.
std::vector<std::string> find_doubts(const Cover &cover, const Owners &owners);
} // namespace relaxrd::internal::cutting
