#include <relaxrd/internal/region/cutting/stages.h>

#include <map>

namespace relaxrd::internal::cutting
{
namespace
{
/// Links whose conductances differ by less than this share are tied, so round-off does not choose.
constexpr double tie = 1e-6;

Cell unit_step(int axis)
{
  Cell step{};
  step[axis] = 1;
  return step;
}

/// Joins the links between the same volumes, and gives both the same opening.
void add_openings(std::vector<ControlVolume> &volumes, const std::vector<Link> &links, const Owners &owners)
{
  struct Joint
  {
    Index below;
    int axis;
    Cell step;
    Index above;
    Moments area;

    auto key() const { return std::tuple(below, axis, step); }
  };
  std::vector<Joint> joints;
  for (const Link &link : links)
  {
    const Owner &below = owners[link.below.cell][link.below.number];
    const Owner &above = owners[link.above.cell][link.above.number];
    const Cell step = moved(moved(unit_step(link.axis), 1, below.shift), -1, above.shift);
    if (below.cell >= 0 && step != Cell{})
      joints.push_back({below.cell, link.axis, step, above.cell,
                        Moments::at(link.area.middle() + as_place(below.shift), link.area.size)});
  }
  std::ranges::stable_sort(joints, {}, &Joint::key);
  for (std::size_t k = 0; k < joints.size();)
  {
    Joint sum = joints[k];
    while (++k < joints.size() && joints[k].key() == sum.key())
      sum.area += joints[k].area;
    volumes[sum.below].openings.push_back({sum.axis, true, sum.step, sum.area.size, sum.area.middle()});
    volumes[sum.above].openings.push_back({sum.axis, false, sum.step, sum.area.size, sum.area.middle()});
  }
}

void add_plain_openings(const Cover &cover, ControlVolume &volume)
{
  for (int face = 0; face < 2 * cover.setting.dim; ++face)
    if (const auto other = cover.setting.neighbour(volume.cell, face);
        other && cover.state(*other) == Cover::State::full)
      volume.openings.push_back(
          {face / 2, face % 2 == 1, unit_step(face / 2), 1, whole_face(face | 1).first});
}
} // namespace

Owners find_owners(const Cover &cover, const std::vector<Link> &links)
{
  Owners owners(cover.cells.size());
  for (Index k = 0; k < std::ssize(owners); ++k)
    for (const Fragment &fragment : cover.cells[k].fragments)
      owners[k].push_back({fragment.holds_centre ? k : -1, {}});
  const auto owner = [&](const FragmentId &id) -> Owner & { return owners[id.cell][id.number]; };

  struct Offer
  {
    double conductance = 0;
    Owner owner;
  };
  std::vector<Link> open = links;
  while (true)
  {
    std::erase_if(
        open, [&](const Link &link) { return owner(link.below).cell >= 0 && owner(link.above).cell >= 0; });
    std::map<Owner *, Offer> offers;
    for (const Link &link : open)
    {
      const bool leads_up = owner(link.below).cell >= 0;
      const Owner &from = owner(leads_up ? link.below : link.above);
      if (from.cell < 0)
        continue;
      const double conductance = link.area.size / std::pow(cover.setting.spacing[link.axis], 2);
      if (Offer &best = offers[&owner(leads_up ? link.above : link.below)];
          conductance > (1 + tie) * best.conductance)
        best = {conductance, {from.cell, moved(from.shift, leads_up ? 1 : -1, unit_step(link.axis))}};
    }
    if (offers.empty())
      return owners;
    for (const auto &[target, offer] : offers)
      *target = offer.owner;
  }
}

std::vector<ControlVolume> make_volumes(const Cover &cover, const std::vector<Link> &links,
                                        const Owners &owners)
{
  const Index n = std::ssize(cover.cells);
  std::vector<ControlVolume> volumes(n);
  std::vector<Moments> contents(n);
  std::vector<std::vector<Wall>> walls(n);
  for (Index k = 0; k < n; ++k)
    for (std::size_t j = 0; j < owners[k].size(); ++j)
      if (const Owner &owner = owners[k][j]; owner.cell >= 0)
      {
        const Fragment &fragment = cover.cells[k].fragments[j];
        const Place shift = as_place(owner.shift);
        contents[owner.cell] += Moments::at(fragment.volume.middle() + shift, fragment.volume.size);
        volumes[owner.cell].parts.push_back(
            {owner.shift, fragment.volume.size,
             owners[k].size() > 1 ? std::optional(fragment.volume.middle()) : std::nullopt});
        for (Wall wall : fragment.walls)
        {
          wall.area.first = wall.area.first + wall.area.size * shift;
          wall.anchor = wall.anchor + shift;
          walls[owner.cell].push_back(wall);
        }
      }

  add_openings(volumes, links, owners);
  for_each_cut(n, [&](Index k) {
    if (contents[k].size == 0)
      return;
    ControlVolume &volume = volumes[k];
    volume.cell = cover.cells[k].cell;
    volume.share = contents[k].size;
    volume.middle = contents[k].middle();
    add_plain_openings(cover, volume);
    std::ranges::sort(volume.openings, {},
                      [](const Opening &o) { return std::tuple(o.axis, o.is_upper, o.step); });
    add_facets(cover.setting, volume, std::move(walls[k]));
  });
  std::erase_if(volumes, [](const ControlVolume &volume) { return volume.share == 0; });
  return volumes;
}
} // namespace relaxrd::internal::cutting
