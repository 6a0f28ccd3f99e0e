#include <relaxrd/internal/grid/denormals.h>
#include <relaxrd/internal/space/modes/box_modes.h>

namespace relaxrd::internal
{
namespace
{
/// A transform's work for each cell grows with the axes. Past these sizes it seldom pays, and its arrays have
/// left the cache.
constexpr Index most_cells_on_axis = 256, most_cells = 1 << 18;

/// An evaluation takes as long as this many multiply-adds of a transform, for each cell and axis. Folding an
/// axis takes as long as that many.
constexpr double products_per_evaluation = 45, products_per_fold = 6;

/// Diffusion is compared on patches of this many cells an axis, so that each has some away from a wave's
/// nodes.
constexpr Index patch_width = 4;

/// The flux of order 8 misses a wave of three cells by 4.4 %, which this lets pass. Waves that ring into a
/// flat part, or a limiter that is at work on a front, differ by far more.
constexpr double most_disagreement = 0.06;

Index count_modes(const Grid &grid)
{
  return Box{{}, WaveTransform::extents(grid)}.size();
}

/// Over the capacity.
double diffusivity(const ModelSpecies &species, int axis)
{
  return *species.diffusivity(axis).constant() / *species.capacity.constant();
}

/// Appends a field's signal on each patch of a whole box, from two versions of its diffusion. It is 0 where
/// they disagree.
void add_signals(const Box &box, const double *exact, const double *local, std::vector<double> &signals)
{
  Box patches;
  for (int axis = 0; axis < 3; ++axis)
    patches.end[axis] = std::max<Index>(box.end[axis] / patch_width, 1);
  const double greatest = range(box.size(), exact).magnitude();
  for_each_cell(patches, [&](const Cell &place) {
    Box patch;
    for (int axis = 0; axis < 3; ++axis)
      patch =
          patch.with(axis, place[axis] * patch_width,
                     place[axis] + 1 < patches.end[axis] ? (place[axis] + 1) * patch_width : box.end[axis]);
    double signal = 0, difference = 0;
    for_each_row(patch, [&](const Cell &first) {
      for (Index i = box.offset(first), end = i + patch.extent(0); i < end; ++i)
      {
        signal = std::max(signal, std::abs(exact[i]));
        difference = std::max(difference, std::abs(exact[i] - local[i]));
      }
    });
    signals.push_back(signal > 0 && difference <= most_disagreement * signal ? signal / greatest : 0);
  });
}
} // namespace

bool BoxModes::exist(const Discretization &space)
{
  const Grid &grid = space.grid();
  const Model &model = space.model;
  const Scheme &scheme = space.scheme;
  if (space.region || grid.geometry != Geometry::cartesian || grid.size() > most_cells ||
      std::ranges::max(grid.cells) > most_cells_on_axis || !scheme.is_compact() || scheme.has_given_order ||
      scheme.relaxation_time > 0 || model.has_reaction_jumps())
    return false;
  for (int s = 0; s < model.size(); ++s)
  {
    const ModelSpecies &species = model.species[s];
    const Expression *const p = species.nonlinearity.expression();
    if (!p || p->slot() != slot::species(s) || species.is_carried() || !species.capacity.constant() ||
        model.uses_place(species.reaction))
      return false;
    for (int face = 0; face < 2 * grid.dim; ++face)
      if (!(species.diffusivity(face / 2).constant() > 0.0) ||
          space.closures[s][face].kind != Closure::Kind::passive)
        return false;
  }
  return true;
}

BoxModes::Prepared::Prepared(const Discretization &space, Index n_modes)
  : transform(space.grid(), space.model.periodic_axes(space.grid().dim)),
    symmetries(space.grid(),
               [&, periodic = space.model.periodic_axes(space.grid().dim)](int a, int b) {
                 return space.grid().spacing(a) == space.grid().spacing(b) && periodic[a] == periodic[b] &&
                        std::ranges::all_of(space.model.species, [&](const ModelSpecies &species) {
                          return diffusivity(species, a) == diffusivity(species, b);
                        });
               }),
    scratch(2 * n_modes * space.model.size()), amplitudes(n_modes * space.model.size()),
    block(space, space.model.size() * space.model.size())
{
  for (const ModelSpecies &species : space.model.species)
    for_each_cell({{}, WaveTransform::extents(space.grid())}, [&](const Cell &wave) {
      double &value = eigenvalues.emplace_back();
      for (int axis = 0; axis < space.grid().dim; ++axis)
        value -= diffusivity(species, axis) * std::pow(transform.wavenumber(axis, wave[axis]), 2);
    });
  for (Buffer &state : local)
    state.resize(space.n_points * space.model.size());
  for (Buffer &state : whole)
    state.resize(space.ranks().size() > 1 ? space.grid().size() * space.model.size() : 0);
}

BoxModes::BoxModes(const Discretization &space, Reaction &reaction, const Levels &levels)
  : space(space), reaction(reaction), levels(levels), n_modes(count_modes(space.grid())),
    n_cells(space.grid().size())
{}

BoxModes::Prepared &BoxModes::prepared()
{
  return parts ? *parts : parts.emplace(space, n_modes);
}

double BoxModes::cost() const
{
  double products = 0;
  for (int axis = 0; axis < space.grid().dim; ++axis)
    products += space.grid().cells[axis] / 2.0 + products_per_fold;
  return products * n_modes / n_cells / (products_per_evaluation * space.grid().dim);
}

double BoxModes::bytes() const
{
  constexpr int arrays_of_modes = 4, states = 4, matrices = 4;
  return sizeof(double) * (1.0 * space.model.size() * (arrays_of_modes * n_modes + states * n_cells) +
                           matrices * space.grid().dim * std::pow(most_cells_on_axis / 2, 2));
}

bool BoxModes::may_overshoot() const
{
  for (int s = 0; s < space.model.size(); ++s)
    if (space.bounds.limits(s).is_strict)
      return false;
  return true;
}

const double *BoxModes::whole(const double *state, Buffer &room) const
{
  if (space.ranks().size() == 1)
    return state;
  std::ranges::fill(room, 0);
  for (int s = 0; s < space.model.size(); ++s)
    copy_overlap(space.partition.owned(), state + s * space.n_points, space.grid().box(),
                 room.data() + s * n_cells);
  space.ranks().sum(room);
  return room.data();
}

void BoxModes::take_part(const double *whole_state, double *state) const
{
  for (int s = 0; s < space.model.size() && whole_state != state; ++s)
    copy_overlap(space.grid().box(), whole_state + s * n_cells, space.partition.owned(),
                 state + s * space.n_points);
}

void BoxModes::to_modes(const double *values, double *amplitudes)
{
  Prepared &own = prepared();
  const double *const all = whole(values, own.whole[0]);
  for_each_task(space.model.size(), n_cells * space.model.size(), [&](Index s) {
    const FlushDenormals guard;
    own.transform.forward(all + s * n_cells, amplitudes + s * n_modes, own.scratch.data() + 2 * s * n_modes);
  });
}

void BoxModes::to_values(const double *amplitudes, double *values)
{
  Prepared &own = prepared();
  double *const all = space.ranks().size() == 1 ? values : own.whole[0].data();
  for_each_task(space.model.size(), n_cells * space.model.size(), [&](Index s) {
    const FlushDenormals guard;
    own.transform.backward(amplitudes + s * n_modes, all + s * n_cells, own.scratch.data() + 2 * s * n_modes);
  });
  take_part(all, values);
}

void BoxModes::mean_slopes(double t, const double *u, Accuracy accuracy, std::span<double> matrix)
{
  const FlushDenormals guard;
  const std::vector<Jacobian::Entry> &entries = reaction.derivatives.jacobian.entries;
  Block &block = prepared().block;
  std::ranges::fill(matrix, 0);
  block.cover(t, 0, space.n_points, [&] {
    reaction.derivatives.evaluate(block, u, accuracy, Reaction::clearance);
    for (std::size_t e = 0; e < entries.size(); ++e)
      matrix[entries[e].row * space.model.size() + entries[e].column] +=
          moments(block.size(), {{1.0 / n_cells, block.outputs[e]}}).sum;
  });
  space.ranks().sum(matrix);
}

// Waves act at a distance: they ring round what they do not resolve, and carry that and their round-off into
// parts that rest. The flux does neither, so it is the judge.
Modes::Signal BoxModes::survey(double t, const double *u, const double *rate)
{
  if (levels.is_active())
    return {};
  Prepared &own = prepared();
  auto &[exact, local] = own.local;
  to_modes(u, own.amplitudes.data());
  std::ranges::transform(own.amplitudes, own.eigenvalues, own.amplitudes.begin(), std::multiplies());
  to_values(own.amplitudes.data(), exact.data());
  react(t, u, local.data());
  combine(std::ssize(local), {{1, rate}, {-1, local.data()}}, local.data());

  const double *const all_exact = whole(exact.data(), own.whole[0]), *const all_local =
                                                                         whole(local.data(), own.whole[1]);
  own.signals.clear();
  for (int s = 0; s < space.model.size(); ++s)
    add_signals(space.grid().box(), all_exact + s * n_cells, all_local + s * n_cells, own.signals);

  Signal result{1, 1};
  const std::size_t n_patches = own.signals.size() / space.model.size();
  for (std::size_t patch = 0; patch < n_patches; ++patch)
  {
    Range of_species;
    for (std::size_t k = patch; k < own.signals.size(); k += n_patches)
      of_species += {own.signals[k], own.signals[k]};
    if (!(of_species.least > 0))
      return {};
    result = {std::min(result.weakest, of_species.least),
              std::min(result.balance, of_species.least / of_species.most)};
  }
  return result;
}

void BoxModes::keep_symmetry(const double *u, double *u_new)
{
  Prepared &own = prepared();
  const std::size_t size = n_cells * space.model.size();
  double *const all = whole(u_new, own.whole[1]) == u_new ? u_new : own.whole[1].data();
  own.symmetries.impose({whole(u, own.whole[0]), size}, {all, size});
  take_part(all, u_new);
}
} // namespace relaxrd::internal
