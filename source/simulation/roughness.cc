#include <relaxrd/internal/simulation/roughness.h>
#include <relaxrd/internal/space/tiles/block.h>

namespace relaxrd::internal
{
namespace
{
/// Cells on either side that are looked at, of which a fourth difference needs `stencil_reach`. A captured
/// shock fits between them, and every scheme has as many ghost cells.
constexpr int reach = 3, stencil_reach = 2;

/// A sawtooth's fourth differences are this many times its first ones. A wave of six cells has `too_rough` of
/// that, and so has a bump with sharp fronts that is twelve cells wide.
constexpr double of_sawtooth = 8, too_rough = 0.125;

/// A fourth difference below this share of the span may be what the steps have left, and harms nothing.
constexpr double ripple = 1e-3;

/// At a wall, a fourth difference of this many first ones is that of a layer that falls by e in 0.6 cells.
constexpr double thin_layer = 2;

/// Drift holds a steady layer against a wall, in which the flux is even. Its amount is some percent off if
/// its differences fall by this factor from cell to cell.
constexpr double drift_layer = 2;

/// It counts if its first difference is this share of the span.
constexpr double high_layer = 0.1;

/// A factor of the speed has a jump or a corner where its fourth difference is above this share of the
/// largest first one, as in a wave of under ten cells. Differences below `least_break` of its value hide
/// nothing.
constexpr double sharp_break = 0.25, least_break = 1e-3;

/// Values turn if they go back by this share of what they go forth. Next to a shock they go back too, but by
/// less unless the ramp behind it is shorter than about sixteen cells.
constexpr double turning_share = 0.25;

/// The differences across the faces round a cell, along one axis. That below the cell has number reach - 1.
using Differences = std::array<double, 2 * reach>;

/// Whether p may jump: where no diffusion smooths it, or where the speed depends on the species itself, and
/// steepens it into shocks however thin.
bool may_jump(const ModelSpecies &species, int own)
{
  const auto is_bent = [&](const Function &function) { return function.derivative(own).depends_on(own); };
  return std::ranges::any_of(species.diffusivities, &Function::is_zero) ||
         std::ranges::any_of(species.velocity, [&](const Function &b) { return b.depends_on(own); }) ||
         std::ranges::any_of(species.convective_flux, is_bent) ||
         (species.drifts() && is_bent(species.drift_mobility));
}

/// A state that is all but uniform counts as spanning this share of its size. Its ripples are then round-off.
constexpr double least_span = 1e-3;

double span_of(const Range &values)
{
  return std::max(values.width(), least_span * values.magnitude());
}

double fourth_of(const Differences &d)
{
  return std::abs(d[reach + 1] - d[reach - 2] - 3 * (d[reach] - d[reach - 1]));
}

/// The factors of a species' speed along an axis that the medium alone sets.
std::vector<Function> speed_factors(const Model &model, int s, int axis)
{
  const ModelSpecies &species = model.species[s];
  std::vector factors{species.velocity[axis], species.convective_flux[axis].derivative(slot::species(s))};
  if (species.drifts())
    factors.insert(factors.end(),
                   {species.drift_potential, species.drift_mobility.derivative(slot::species(s))});
  std::erase_if(factors,
                [&](const Function &f) { return !model.uses_place(f) || !model.species_in(f).empty(); });
  return factors;
}

bool turns(const Differences &differences)
{
  double rise = 0, fall = 0;
  for (const double difference : differences)
    (difference > 0 ? rise : fall) += std::abs(difference);
  return std::min(rise, fall) >= turning_share * std::max(rise, fall);
}

/// Whether the difference with this number is among them, and none is larger.
bool is_steepest(const Differences &differences, Index number)
{
  return number >= 0 && number < std::ssize(differences) && std::ranges::all_of(differences, [&](double d) {
           return std::abs(d) <= std::abs(differences[number]);
         });
}

/// A shock may leave through an outflow, and that holds no layer.
bool may_hold_layer(const ModelLaw &law)
{
  return law.is_mixed() || (law.kind != BoundaryKind::periodic && law.kind != BoundaryKind::outflow);
}

/// Whether the differences round a cell are those of a boundary layer, which is steepest at its wall. So many
/// cells lie between that cell and a wall below it, and one above.
bool is_layer(const Differences &differences, Index below, Index above)
{
  return is_steepest(differences, reach - below) || is_steepest(differences, reach - 1 + above);
}

/// Whether the values fall off steeply, in the four cells from a wall inwards.
bool is_drift_layer(const double *first, Index inward, double span)
{
  const auto fall = [=](Index k) { return first[k * inward] - first[(k + 1) * inward]; };
  return std::abs(fall(0)) > high_layer * span && fall(0) / fall(1) > drift_layer &&
         fall(1) / fall(2) > drift_layer;
}

/// A layer at a wall with such a law gives a wrong inflow.
bool is_open(const ModelLaw &law)
{
  return may_hold_layer(law) && !law.is_no_flux();
}

/// Whether the flux has a coefficient that depends on the place.
bool has_layers(const Model &model, const ModelSpecies &species)
{
  const auto varies = [&](const Function &f) { return model.uses_place(f); };
  return species.diffuses() &&
         (std::ranges::any_of(species.diffusivities, varies) || varies(species.nonlinearity) ||
          (species.drifts() && (varies(species.drift_potential) || varies(species.drift_mobility))));
}

/// The cells of a tile whose fourth differences stay within the box, since a mirror image has a corner at
/// most walls.
Box clear_of_faces(const Grid &grid, const ModelSpecies &species, const Tile &tile, int axis)
{
  const Index margin = species.boundary[2 * axis].kind == BoundaryKind::periodic ? 0 : stencil_reach;
  return intersection(tile.box, tile.box.with(axis, margin, grid.cells[axis] - margin));
}

/// A field for each tile, with ghost cells. Collective.
std::vector<Arrays> by_tiles(Discretization &space, const Buffer &field)
{
  std::vector<Arrays> parts;
  space.tiling.exchange(space.spare_field(), field.data());
  for (const Tile &tile : space.tiling.tiles())
    space.tiling.gather(tile, space.spare_field(), field.data(), {},
                        parts.emplace_back(space.tiling.make_arrays(1))[0]);
  return parts;
}

/// Those of w round entry i, each times the mean of its two cells' `weights` if there are any.
Differences differences_at(const double *w, const double *weights, Index i, Index step)
{
  Differences differences;
  for (int k = 0; k < 2 * reach; ++k)
  {
    const Index below = i + (k - reach) * step, above = below + step;
    differences[k] = (w[above] - w[below]) * (weights ? (weights[below] + weights[above]) / 2 : 1);
  }
  return differences;
}
} // namespace

/// The fields of one state.
class Roughness::Look
{
public:
  Look(const Roughness &of, double t, const double *u, const double *rate)
    : of(of), space(of.space), t(t), u(u), rate(rate), w(values_at_cells(space, of.potential, t, u)),
      span(span_of(joined(space.ranks(), range(space.n_points, w.data()))))
  {}

  Verdict verdict()
  {
    const Sums plain = add_up(false);
    const bool may_be_medium = of.is_layered || std::ranges::any_of(of.axes, [](const Along &along) {
                                 return !along.speed_factors.empty();
                               });
    const bool is_rough =
        plain.n_thin_layers > 0 || (plain.is_rough() && (!may_be_medium || add_up(true).is_rough()));
    return {is_rough, plain.n_busy / std::max(plain.n_cells, 1.0), diffusion_rate()};
  }

private:
  struct Sums
  {
    double fourth = 0, first = 0, n_cells = 0, n_busy = 0, n_thin_layers = 0;

    bool is_rough() const { return fourth > too_rough * of_sawtooth * first; }
  };

  /// The fields along one axis that this pass needs.
  struct Line
  {
    int axis;
    Buffer diffusivity, flow_peclet, drift_peclet;
    std::vector<Arrays> weights;
    double greatest_weight = 0;
    std::vector<std::vector<Arrays>> speed_factors;
  };

  /// A cell, with its entries in a field and in the arrays of its tile.
  struct Point
  {
    const Tile &tile;
    const Cell &cell;
    Index i, k;
  };

  Buffer evaluate(const Batch &batch) const { return values_at_cells(space, batch, t, u); }

  /// What the fluxes bring to each cell: c u_t - g.
  Buffer net_inflows() const
  {
    Buffer values = evaluate(of.reaction);
    for (Index i = 0; i < space.n_points; ++i)
      values[i] = rate ? space.capacities[of.s][i] * (rate[of.s * space.n_points + i] - values[i]) : 0;
    return values;
  }

  Line line_along(int axis, bool spares_layers) const
  {
    Line line{axis, {}, {}, {}, {}, 0, {}};
    const Along &functions = of.axes[axis];
    if (of.is_weighted || (!inflows.empty() && !of.species.diffusivity(axis).constant()))
      line.diffusivity = evaluate(functions.diffusivity);
    if (of.is_weighted)
    {
      line.weights = by_tiles(space, line.diffusivity);
      line.greatest_weight = joined(space.ranks(), range(space.n_points, line.diffusivity.data())).most;
    }
    if (!spares_layers)
      return line;
    for (const Batch &factor : functions.speed_factors)
      line.speed_factors.push_back(by_tiles(space, evaluate(factor)));
    if (of.is_layered)
    {
      line.flow_peclet = evaluate(functions.flow_peclet);
      line.drift_peclet = evaluate(functions.drift_peclet);
    }
    return line;
  }

  Sums add_up(bool spares_layers)
  {
    if (inflows.empty() && ((spares_layers && of.is_layered) || of.has_open_wall))
      inflows = by_tiles(space, net_inflows());
    if (spares_layers && of.is_layered && of.species.drifts())
      psi = by_tiles(space, evaluate(of.drift_potential));
    std::vector<Line> lines;
    lines.reserve(space.grid().dim);
    for (int axis = 0; axis < space.grid().dim; ++axis)
      lines.push_back(line_along(axis, spares_layers));

    Sums sums;
    visit_tiles(space, w.data(), [&](const Tile &tile, const double *values) {
      for (const Line &line : lines)
      {
        add_tile(sums, tile, values, line, spares_layers);
        if (of.has_open_wall && !spares_layers)
          sums.n_thin_layers += count_thin_layers(tile, values, line);
      }
    });
    std::array all{sums.fourth, sums.first, sums.n_cells, sums.n_busy, sums.n_thin_layers};
    space.ranks().sum(all);
    return {all[0], all[1], all[2], all[3], all[4]};
  }

  void add_tile(Sums &sums, const Tile &tile, const double *values, const Line &line,
                bool spares_layers) const
  {
    const Index step = space.tiling.stride()[line.axis];
    const double *const weights = of.is_weighted ? line.weights[tile.number][0] : nullptr;
    const bool is_plain = !space.region && !weights;
    const double least = ripple * span;
    const Box inner = clear_of_faces(space.grid(), of.species, tile, line.axis);
    space.partition.stored().for_each_segment(inner, [&](Cell cell, Index first, Index length) {
      const Index start = space.tiling.offset(tile, cell);
      double sum = 0;
      Index n_busy = 0;
      for (Index j = 0; j < length; ++j, ++cell[0])
      {
        const double *const v = values + start + j;
        double below = v[0] - v[-step];
        const double fourth = (v[2 * step] + v[-2 * step]) - 4 * (v[step] + v[-step]) + 6 * v[0];
        n_busy += below != 0;
        if (!is_plain && of.clear.around(line.axis, first + j) < stencil_reach)
          continue;
        if (weights)
          below = differences_at(values, weights, start + j, step)[reach - 1];
        sum += std::abs(below);
        if (std::abs(fourth) > least)
          sums.fourth += fourth_at({tile, cell, first + j, start + j}, values, weights, line, spares_layers);
      }
      sums.first += sum;
      sums.n_cells += length;
      sums.n_busy += n_busy;
    });
  }

  /// As much of the fourth difference at a point as the equation does not account for.
  double fourth_at(const Point &at, const double *values, const double *weights, const Line &line,
                   bool spares_layers) const
  {
    const int axis = line.axis;
    Differences d = differences_at(values, weights, at.k, space.tiling.stride()[axis]);
    d.front() = of.clear.below(axis, at.i) < reach ? 0 : d.front();
    d.back() = of.clear.above(axis, at.i) < reach ? 0 : d.back();
    if (of.spares_jumps && !turns(d) &&
        !is_layer(d, cells_to_wall(at, 2 * axis, may_hold_layer),
                  cells_to_wall(at, 2 * axis + 1, may_hold_layer)))
      return 0;
    if (speed_breaks(at, line))
      return 0;
    const double fourth = fourth_of(d);
    if (!spares_layers || !of.is_layered || peclet(at, line) > 1)
      return fourth;
    const double unit = weights ? 1 : diffusivity(at, line);
    return unit > 0 ? std::min(fourth, bend_of_inflows(at, axis) / unit) : 0;
  }

  /// Where the speed jumps, so does what it carries.
  bool speed_breaks(const Point &at, const Line &line) const
  {
    return std::ranges::any_of(line.speed_factors, [&](const std::vector<Arrays> &parts) {
      const double *const factor = parts[at.tile.number][0];
      const Differences d = differences_at(factor, nullptr, at.k, space.tiling.stride()[line.axis]);
      const double steepest = range(2 * stencil_reach, d.data() + reach - stencil_reach).magnitude();
      return steepest > least_break * std::abs(factor[at.k]) && fourth_of(d) > sharp_break * steepest;
    });
  }

  /// The cells between a point and the nearest wall towards a face. More than `reach` if its law fails a
  /// test.
  Index cells_to_wall(const Point &at, int face, bool (*test)(const ModelLaw &)) const
  {
    const int axis = face / 2;
    if (const int to_edge = face % 2 ? of.clear.above(axis, at.i) : of.clear.below(axis, at.i);
        to_edge <= reach)
      return std::ranges::any_of(of.species.edge, test) ? to_edge : reach + 1;
    return !test(of.species.boundary[face]) ? reach + 1
           : face % 2                       ? space.grid().cells[axis] - 1 - at.cell[axis]
                                            : at.cell[axis];
  }

  double diffusivity(const Point &at, const Line &line) const
  {
    return line.diffusivity.empty() ? *of.species.diffusivity(line.axis).constant() : line.diffusivity[at.i];
  }

  /// A jump of the drift potential is left out.
  double peclet(const Point &at, const Line &line) const
  {
    double fall = 0;
    if (!psi.empty())
    {
      // The least may be that to a ghost cell, which is 0.
      Differences d = differences_at(psi[at.tile.number][0], nullptr, at.k, space.tiling.stride()[line.axis]);
      std::ranges::sort(d, {}, [](double one) { return std::abs(one); });
      fall = std::abs(d[1]);
    }
    return line.flow_peclet[at.i] + (fall > 0 ? fall * line.drift_peclet[at.i] : 0);
  }

  /// Under uniform diffusion alone, this is D times the fourth difference of p.
  double bend_of_inflows(const Point &at, int axis) const
  {
    const double *const q = inflows[at.tile.number][0] + at.k, h = space.grid().spacing(axis);
    const Index step = space.tiling.stride()[axis];
    return h * h * std::abs(q[-step] - 2 * q[0] + q[step]);
  }

  /// It looks from the second cell at each open wall, and compares with the slope there and the mean one.
  int count_thin_layers(const Tile &tile, const double *values, const Line &line) const
  {
    const int axis = line.axis;
    const Index n = space.grid().cells[axis], step = space.tiling.stride()[axis];
    const double carried = space.greatest_speeds[of.s] * space.grid().spacing(axis);
    int count = 0;
    for (const int side : {0, 1})
    {
      const Index second = side ? n - 2 : 1;
      const Box cells =
          space.region ? tile.box.with(axis, 1, n - 1) : tile.box.with(axis, second, second + 1);
      space.partition.stored().for_each_cell(intersection(tile.box, cells), [&](const Cell &cell, Index i) {
        const Point at{tile, cell, i, space.tiling.offset(tile, cell)};
        if (n <= reach || cells_to_wall(at, 2 * axis + side, is_open) != 1 || of.clear.around(axis, i) < 1)
          return;
        const double slope = std::abs(values[at.k] - values[at.k + (side ? step : -step)]);
        const double d = of.is_weighted ? line.greatest_weight : diffusivity(at, line);
        count += d > 0 && bend_of_inflows(at, axis) >
                              thin_layer * (d + carried) * std::max({slope, span / n, ripple * span});
        const Index inward = side ? -step : step;
        count += d > 0 && of.species.drifts() &&
                 (side ? of.clear.below(axis, i) : of.clear.above(axis, i)) >= stencil_reach &&
                 is_drift_layer(values + at.k - inward, inward, span);
      });
    }
    return count;
  }

  double diffusion_rate() const
  {
    const double width = joined(space.ranks(), range(space.n_points, u + of.s * space.n_points)).width();
    double least = infinity;
    for (int axis = 0; axis < space.grid().dim; ++axis)
    {
      const Range &d = space.medium(of.s, axis).effective_range();
      const bool is_steady = space.model.is_steady(of.species.diffusivity(axis));
      if (d.most > 0)
        least = std::min(least, (is_steady && d.least > 0 ? d.least : d.most) /
                                    std::pow(space.grid().spacing(axis), 2));
    }
    return least < infinity && width > 0 ? least * span / width : 0;
  }

  const Roughness &of;
  Discretization &space;
  double t;
  const double *u, *rate;
  Buffer w;
  double span;
  std::vector<Arrays> inflows, psi;
};

Roughness::Roughness(Discretization &space, const Clearances &clear, int s)
  : space(space), clear(clear), species(space.model.species[s]), s(s),
    spares_jumps(may_jump(species, slot::species(s))),
    // If one D is a weight all are, or the axes' sums would have different units.
    is_weighted(std::ranges::any_of(species.diffusivities,
                                    [&](const Function &d) { return d.depends_on(slot::species(s)); })),
    is_layered(has_layers(space.model, species)),
    has_open_wall(species.diffuses() && (std::ranges::any_of(species.boundary, is_open) ||
                                         std::ranges::any_of(species.edge, is_open))),
    potential({species.diffuses() ? species.nonlinearity : Expression::variable(slot::species(s))})
{
  using formula::Op;
  const int own = slot::species(s);
  if (is_layered || has_open_wall)
    reaction = Batch({species.reaction});
  if (is_layered)
    drift_potential = Batch({species.drift_potential});
  axes.resize(space.grid().dim);
  for (int axis = 0; axis < space.grid().dim; ++axis)
  {
    const Function &d = species.diffusivity(axis);
    if (is_weighted || !d.constant())
      axes[axis].diffusivity = Batch({d});
    for (const Function &factor : speed_factors(space.model, s, axis))
      axes[axis].speed_factors.emplace_back(std::vector{factor});
    if (!is_layered)
      continue;
    const auto over_diffusion = [&](const Function &speed) {
      const Function diffusion = apply(Op::multiply, {d, species.nonlinearity.derivative(own)});
      return Batch({apply(Op::abs, {apply(Op::divide, {speed, diffusion})})});
    };
    const Function speed =
        apply(Op::add, {species.velocity[axis], species.convective_flux[axis].derivative(own)});
    axes[axis].flow_peclet =
        over_diffusion(apply(Op::multiply, {speed, Expression(space.grid().spacing(axis))}));
    axes[axis].drift_peclet = over_diffusion(species.drift_mobility.derivative(own));
  }
}

Roughness::Verdict Roughness::judge(double t, const double *u, const double *rate) const
{
  return Look(*this, t, u, rate).verdict();
}

double Roughness::variation(const double *field) const
{
  double sum = 0;
  visit_tiles(space, field, [&](const Tile &tile, const double *values) {
    for (int axis = 0; axis < space.grid().dim; ++axis)
      space.partition.stored().for_each_cell(
          clear_of_faces(space.grid(), species, tile, axis), [&](const Cell &cell, Index i) {
            const double *const v = values + space.tiling.offset(tile, cell);
            sum += clear.below(axis, i) > 0 ? std::abs(v[0] - v[-space.tiling.stride()[axis]]) : 0;
          });
  });
  return space.ranks().sum(sum);
}

double Roughness::pace(const double *u, const double *rate) const
{
  const double present = variation(u + s * space.n_points);
  return present > 0 ? variation(rate + s * space.n_points) / present : 0;
}
} // namespace relaxrd::internal
