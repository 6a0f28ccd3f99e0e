#include <relaxrd/internal/grid/denormals.h>
#include <relaxrd/internal/space/operator.h>

namespace relaxrd::internal
{
namespace
{
/// The values of a slab's array; a few of these fit the first-level cache together.
constexpr Index slab_size = 640;

/// A state of fewer points stays in the second-level cache.
constexpr Index most_cached_points = 100000;

/// Evaluates on a box of a tile's arrays that begins at `first`.
void evaluate_on(const Batch &batch, const Cell &count, const Cell &stride, Index first, const Inputs &inputs,
                 double *const *outputs)
{
  // One long run, through the gaps between rows, is cheaper than many short ones.
  const Index rows_at_once = batch.is_compiled() ? count[1] : 1;
  for (Index k = 0; k < count[2]; ++k)
    for (Index j = 0; j < count[1]; j += rows_at_once)
      batch.evaluate(first + j * stride[1] + k * stride[2], (rows_at_once - 1) * stride[1] + count[0], inputs,
                     outputs);
}
} // namespace

struct Operator::Scratch
{
  explicit Scratch(const Operator &op)
    : u(op.space.tiling.make_arrays(op.space.model.size())),
      potentials(op.space.tiling.make_arrays(op.nonlinear.size())),
      reactions(op.space.tiling.make_arrays(op.reacting.size())),
      last_fluxes(op.space.tiling.make_arrays(op.space.model.size())), fluxes(op.space.tiling.make_arrays(2)),
      surroundings(op.space.tiling.make_arrays(op.reaction_is_local ? 0 : 3 + op.space.model.n_fields())),
      diffusion(op.diffusion), w(u.data(), u.data() + op.space.model.size()), g(w.size()),
      inputs(op.space.model.n_slots())
  {
    for (std::size_t k = 0; k < op.nonlinear.size(); ++k)
      w[op.nonlinear[k]] = potentials[k];
    for (std::size_t k = 0; k < op.reacting.size(); ++k)
      g[op.reacting[k]] = reactions[k];
  }

  Arrays u, potentials, reactions;
  Arrays last_fluxes;  ///< Of each species on the last axis, for the whole tile.
  Arrays fluxes;       ///< Of one species on the other axes, for one slab.
  Arrays surroundings; ///< The coordinates and the host's fields.
  Diffusion::Scratch diffusion;
  std::vector<double *> w, g; ///< For each species. No reaction is null.
  Inputs inputs;
};

/// One evaluation on one tile.
class Operator::TileWork
{
public:
  TileWork(const Operator &op, const Tile &tile, double t, const double *u, const Update &update)
    : op(op), space(op.space), tiling(space.tiling), tile(tile), last_axis(space.grid().dim - 1), t(t), u(u),
      update(update), scratch(op.scratches.get(op))
  {
    scratch.inputs[slot::time] = &this->t;
  }

  void run()
  {
    if (is_uniform())
      return update_uniform();

    relax();
    for (const int s : op.mobile)
      op.diffusion.flux(s, {tile, tile.box, 0}, last_axis, scratch.w[s], scratch.diffusion,
                        scratch.last_fluxes[s], upcoming(update.result, s, tile.box.begin));

    const Index begin = tile.box.begin[last_axis], end = tile.box.end[last_axis];
    const Index thickness =
        last_axis == 0 ? end - begin : std::max<Index>(slab_size / tiling.stride()[last_axis], 1);
    for (Index j = begin; j < end; j += thickness)
      update_slab({tile, tile.box.with(last_axis, j, std::min(j + thickness, end)),
                   (j - begin) * tiling.stride()[last_axis]});
  }

private:
  const double *field(int s) const { return u + s * space.n_points; }

  Upcoming upcoming(const double *state, int s, const Cell &first) const
  {
    const Box &owned = space.partition.owned();
    if (space.n_points < most_cached_points || !owned.contains(first))
      return {};
    return {state + s * space.n_points + owned.offset(first), owned.stride(1), owned.stride(2)};
  }

  /// The state in the next tile, from the place that a cell has in this one.
  Upcoming in_next_tile(int s, Cell cell) const
  {
    const Tile &next = tiling.tiles()[(tile.number + 1) % tiling.tiles().size()];
    for (int axis = 0; axis < 3; ++axis)
      cell[axis] += next.box.begin[axis] - tile.box.begin[axis];
    return upcoming(u, s, cell);
  }

  void point_inputs_at(Index offset)
  {
    for (int s = 0; s < space.model.size(); ++s)
      scratch.inputs[slot::species(s)] = scratch.u[s] + offset;
  }

  bool is_uniform() const
  {
    if (!op.skips_uniform_tiles || !op.reaction_is_local || !op.diffusion.walls.keeps_uniform_state(tile))
      return false;
    for (int s = 0; s < space.model.size(); ++s)
    {
      const Strided inside{field(s) + tiling.field_offset(tile.box), tiling.field_stride()};
      if (!(op.needs_ghosts[s] ? tiling.is_uniform(tile, s, field(s))
                               : all_equal(extents(tile.box), inside, *inside.first)))
        return false;
    }
    return true;
  }

  void update_uniform()
  {
    point_inputs_at(0);
    for (int s = 0; s < space.model.size(); ++s)
      scratch.u[s][0] = space.bounds.interval(s).clamp(field(s)[tiling.field_offset(tile.box)]);
    op.reactions.evaluate(0, 1, scratch.inputs, scratch.reactions.data());
    for (int s = 0; s < space.model.size(); ++s)
    {
      if (scratch.g[s])
        std::fill_n(scratch.g[s] + 1, tile.box.extent(0), scratch.g[s][0]);
      apply({.count = extents(tile.box), .stride = {1, 0, 0}, .source = scratch.g[s]}, s, tile.box);
    }
  }

  /// Sets w = p(u) on the tile and its ghost cells.
  void relax()
  {
    for (int s = 0; s < space.model.size(); ++s)
      if (op.needs_ghosts[s])
        tiling.gather(tile, s, field(s), space.bounds.interval(s), scratch.u[s]);
      else
        tiling.gather_inside(tile.box, field(s), space.bounds.interval(s), scratch.u[s]);

    point_inputs_at(0);
    const auto evaluate_potentials = [&](const Box &box) {
      evaluate_on(op.potentials, extents(box), tiling.stride(), tiling.offset(tile, box.begin),
                  scratch.inputs, scratch.potentials.data());
    };
    const Index depth = space.scheme.depth;
    if (!op.nonlinear.empty())
    {
      const auto &[begin, end] = tile.box;
      evaluate_potentials(tile.box.with(0, begin[0] - depth, end[0] + depth));
      for (int axis = 1; axis <= last_axis; ++axis)
        for (const Index first : {begin[axis] - depth, end[axis]})
          evaluate_potentials(tile.box.with(axis, first, first + depth));
    }

    op.diffusion.walls.evaluate_laws(tile, t, scratch.u, scratch.diffusion.walls);
    for (const int s : op.mobile)
      op.diffusion.walls.fill_ghosts(s, tile, scratch.diffusion.walls, scratch.w[s]);
  }

  void set_surroundings(const Box &box)
  {
    for (int axis = 0; axis <= last_axis; ++axis)
      if (op.reactions.depends_on(axis))
      {
        double *const values = scratch.surroundings[axis];
        scratch.inputs[axis] = values;
        for_each_row(box, [&](const Cell &cell) {
          double *const row = values + tiling.offset(tile, cell) - tiling.offset(tile, box.begin);
          if (axis == 0)
            space.grid().centres(0, cell[0], box.extent(0), row);
          else
            std::fill_n(row, box.extent(0), space.grid().centre(axis, cell[axis]));
        });
      }
    for (int k = 0; k < space.model.n_fields(); ++k)
      if (const int place = slot::species(space.model.size() + k); op.reactions.depends_on(place))
      {
        tiling.gather_inside(box, space.fields[k].data(), {}, scratch.surroundings[3 + k]);
        scratch.inputs[place] = scratch.surroundings[3 + k];
      }
  }

  void update_slab(const Walls::Slab &slab)
  {
    if (!op.reacting.empty())
    {
      point_inputs_at(slab.offset);
      if (!op.reaction_is_local)
        set_surroundings(slab.box);
      evaluate_on(op.reactions, extents(slab.box), tiling.stride(), 0, scratch.inputs,
                  scratch.reactions.data());
    }

    for (int s = 0; s < space.model.size(); ++s)
    {
      RateParts parts{.count = extents(slab.box), .stride = tiling.stride(), .source = scratch.g[s]};
      parts.n_axes = space.media[s].scale() > 0 ? last_axis + 1 : 0;
      for (int axis = 0; axis < parts.n_axes; ++axis)
      {
        if (axis < last_axis)
          op.diffusion.flux(s, slab, axis, scratch.w[s], scratch.diffusion, scratch.fluxes[axis],
                            axis == 0 ? in_next_tile(s, slab.box.begin) : Upcoming());
        parts.flux[axis] = axis < last_axis ? scratch.fluxes[axis] : scratch.last_fluxes[s] + slab.offset;
        parts.factor[axis] = space.media[s].rate_factors(axis, slab.box.begin[axis]);
      }
      apply(parts, s, slab.box);
    }
  }

  void apply(const RateParts &parts, int s, const Box &box) const
  {
    apply_update(parts, update, s * space.n_points + tiling.field_offset(box), tiling.field_stride());
  }

  const Operator &op;
  const Discretization &space;
  const Tiling &tiling;
  const Tile &tile;
  const int last_axis;
  const double t;
  const double *const u;
  const Update &update;
  Scratch &scratch;
};

Operator::Operator(Discretization &space) : diffusion(space), space(space), needs_ghosts(space.model.size())
{
  const Model &model = space.model;
  std::vector<Function> p, g;
  for (int s = 0; s < model.size(); ++s)
  {
    const Species &species = model.species[s];
    if (!species.reaction.is_zero())
    {
      reacting.push_back(s);
      g.push_back(species.reaction);
    }
    if (!species.is_mobile())
      continue;
    mobile.push_back(s);
    for (const int k : model.species_in(species.nonlinearity))
      needs_ghosts[k] = true;
    if (const Expression *formula = species.nonlinearity.expression();
        !formula || formula->slot() != slot::species(s))
    {
      nonlinear.push_back(s);
      p.push_back(species.nonlinearity);
    }
  }
  potentials = Batch(p);
  reactions = Batch(g);

  reaction_is_local = !reactions.depends_on_place();
  for (int k = 0; k < model.n_fields(); ++k)
    reaction_is_local = reaction_is_local && !reactions.depends_on(slot::species(model.size() + k));
}

Operator::~Operator() = default;

void Operator::evaluate(double t, const double *u, const Update &update) const
{
  for (int s = 0; s < space.model.size(); ++s)
    if (needs_ghosts[s])
      space.tiling.exchange(s, u + s * space.n_points);

  const std::vector<Tile> &tiles = space.tiling.tiles();
  for_each_task(std::ssize(tiles), space.n_points * space.model.size(), [&](Index k) {
    const FlushDenormals guard;
    TileWork(*this, tiles[k], t, u, update).run();
  });
}
} // namespace relaxrd::internal
