// A host's whole run with a Solver, beside the same run with its own finite elements, at equal accuracy.
// Each problem is u_t = div(D grad u) + u (1 - u) within the unit square. The mesh and its unknowns are the
// host's on either side, and are not timed.
#include "benchmarks/benchmarks.h"
#include "benchmarks/finite_elements.h"
#include "benchmarks/search.h"

#include <relaxrd/solver.h>

#include <deal.II/base/multithread_info.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/grid/manifold_lib.h>
#include <deal.II/numerics/vector_tools_interpolate.h>

namespace relaxrd::benchmarks
{
namespace
{
using Mesh = dealii::Triangulation<2>;
using Point = dealii::Point<2>;
using Vector = dealii::Vector<double>;

/// The host wants u this many times, while the colonies grow over most of the domain.
constexpr int calls = 20;
constexpr double end_time = 8, interval = end_time / calls;

/// The ladders. A search begins at the last level, whose error in time is well below each target.
constexpr std::array steps_in_a_call{1, 2, 3, 4, 5, 6, 8};
constexpr std::array tolerances{10., 1., 0.1, 0.01}; ///< Over the target.
constexpr std::array grid_cells{64, 96, 128, 160, 192, 224, 256, 320, 384, 512, 640, 768};

/// A search tries no finer grid after a run of so many seconds.
constexpr double patience = 2;

/// A row's time is the least of so many runs, or of as many as fit the patience.
constexpr int timed_runs = 3;

/// The rival's settings for a solution that is within a tenth of the target.
struct Reference
{
  int mesh, degree, steps_in_a_call;
  std::optional<double> residual = {};
};

struct Case
{
  std::string name;
  void (*make_mesh)(Mesh &, int cells);
  std::vector<int> meshes; ///< The ladder of cells along a side.
  Reference reference;
  int colonies; ///< Along a side.
  double diffusivity;
  double contrast; ///< D in the inclusions, over D elsewhere.
  bool absorbs;    ///< Whether the boundary has u = 0, in the place of no flux.
  double target;   ///< The relative error in L2 at the end.

  bool has_inclusions() const { return contrast != 1; }
};

void make_box(Mesh &mesh, int cells)
{
  dealii::GridGenerator::subdivided_hyper_cube(mesh, cells);
}

void make_graded_l(Mesh &mesh, int cells)
{
  // So many leave the corner an error well below the target.
  constexpr int halvings = 5;
  const Point corner(0.5, 0.5);
  dealii::GridGenerator::subdivided_hyper_L(mesh, std::vector<unsigned int>(2, cells), Point(0, 0),
                                            Point(1, 1), {-cells / 2, -cells / 2});
  for (int k = 0; k < halvings; ++k)
  {
    for (const auto &cell : mesh.active_cell_iterators())
      if (cell->center().distance(corner) < cell->diameter())
        cell->set_refine_flag();
    mesh.execute_coarsening_and_refinement();
  }
}

/// Square tiles, each with a disc of its own size and place. A disc's material id is 1 more than its tile's.
void make_composite(Mesh &mesh, int cells)
{
  constexpr unsigned int tiles = 4, corners = 4;
  // In units of a tile, so that no disc is within a tenth of its sides. The core leaves the cells well
  // shaped.
  constexpr double mean_radius = 0.28, scatter = 0.06, core = 0.55;
  constexpr std::array<std::array<unsigned int, 2>, corners> around{{{0, 0}, {1, 0}, {1, 1}, {0, 1}}};

  std::vector<Point> vertices, centres;
  for (unsigned int j = 0; j <= tiles; ++j)
    for (unsigned int i = 0; i <= tiles; ++i)
      vertices.push_back(Point(i, j) / tiles);
  std::vector<dealii::CellData<2>> coarse;
  const auto add_cell = [&](const std::vector<unsigned int> &indices, unsigned int material) {
    coarse.emplace_back().vertices = indices;
    coarse.back().material_id = material;
  };
  for (unsigned int tile = 0; tile < tiles * tiles; ++tile)
  {
    const unsigned int i = tile % tiles, j = tile / tiles;
    // Sines of whole numbers scatter alike on every platform.
    const Point centre(i + 0.5 + scatter * std::sin(2 * tile), j + 0.5 + scatter * std::cos(5 * tile));
    const double radius = mean_radius + scatter * std::sin(4 * tile);
    centres.push_back(centre / tiles);
    std::array<unsigned int, corners> inner{}, circle{}, outer{};
    for (unsigned int k = 0; k < corners; ++k)
    {
      const auto [x, y] = around[k];
      const Point ray = std::sqrt(2.) * radius * Point(x - 0.5, y - 0.5);
      outer[k] = i + x + (tiles + 1) * (j + y);
      inner[k] = vertices.size();
      vertices.push_back((centre + core * ray) / tiles);
      circle[k] = vertices.size();
      vertices.push_back((centre + ray) / tiles);
    }
    add_cell({inner[0], inner[1], inner[3], inner[2]}, tile + 1);
    for (unsigned int k = 0; k < corners; ++k)
    {
      const unsigned int next = (k + 1) % corners;
      add_cell({inner[k], circle[k], inner[next], circle[next]}, tile + 1);
      add_cell({circle[k], outer[k], circle[next], outer[next]}, 0);
    }
  }
  dealii::GridTools::consistently_order_cells(coarse);
  mesh.create_triangulation(vertices, coarse, {});
  for (const auto &cell : mesh.active_cell_iterators())
    for (const unsigned int face : cell->face_indices())
      if (cell->material_id() != 0 && cell->neighbor(face)->material_id() == 0)
        cell->face(face)->set_manifold_id(cell->material_id());
  for (unsigned int tile = 0; tile < centres.size(); ++tile)
    mesh.set_manifold(tile + 1, dealii::PolarManifold<2>(centres[tile]));
  mesh.refine_global(std::lround(std::log2(cells / tiles)));
}

/// Square tiles, each with a colony that is negligible at its sides.
double initial_value(const Point &point, int tiles)
{
  constexpr double width = 0.1, scatter = 0.08, height = 0.5;
  const Point scaled = point * tiles;
  const double i = std::floor(scaled[0]), j = std::floor(scaled[1]), tile = i + tiles * j;
  const Point seed(i + 0.5 + scatter * std::cos(tile), j + 0.5 + scatter * std::sin(3 * tile));
  return height * std::exp(-scaled.distance_square(seed) / (width * width));
}

/// What the host has before either side begins.
class Host
{
public:
  Host(const Case &problem, int cells, int degree)
    : name(fmt::format("Q{} on mesh {}", degree, cells)), mapping(problem.has_inclusions() ? degree : 1)
  {
    problem.make_mesh(mesh, cells);
    dofs.reinit(mesh);
    dofs.distribute_dofs(dealii::FE_Q<2>(degree));
    initial.reinit(dofs.n_dofs());
    const dealii::ScalarFunctionFromFunctionObject<2> colonies(
        [&](const Point &point) { return initial_value(point, problem.colonies); });
    dealii::VectorTools::interpolate(mapping, dofs, colonies, initial);
    // FE_DGQ(0) numbers its unknowns as the active cells are numbered.
    cell_dofs.reinit(mesh);
    cell_dofs.distribute_dofs(dealii::FE_DGQ<2>(0));
    diffusivity.reinit(cell_dofs.n_dofs());
    for (const auto &cell : dofs.active_cell_iterators())
    {
      diffusivity[cell->active_cell_index()] =
          problem.diffusivity * (cell->material_id() != 0 ? problem.contrast : 1);
      locate_probes(cell);
    }
  }

  /// The function's values on a lattice that is the same for all meshes, and 0 outside the domain.
  Vector sample(const Vector &u) const
  {
    Vector values(probes.size());
    for (unsigned int k = 0; k < probes.size(); ++k)
      for (const auto &[index, weight] : probes[k])
        values[k] += weight * u[index];
    return values;
  }

  std::string name;
  Mesh mesh;
  dealii::MappingQ<2> mapping;
  dealii::DoFHandler<2> dofs, cell_dofs;
  Vector initial, diffusivity;

private:
  /// Twice a prime, so that the probes are in step with no mesh and miss the sides of the L.
  static constexpr int lattice = 2 * 79;

  void locate_probes(const dealii::DoFHandler<2>::active_cell_iterator &cell)
  {
    // A curved side bulges past the box of the mapping's points, and a probe may lie on a side.
    constexpr double bulge = 0.05, round_off = 1e-9;
    dealii::BoundingBox<2> box = mapping.get_bounding_box(cell);
    box.extend(bulge * cell->diameter());
    const auto first_from = [](double x) {
      return std::clamp<int>(std::ceil(x * lattice - 0.5), 0, lattice);
    };
    std::vector<Point> points;
    std::vector<int> numbers;
    for (int j = first_from(box.lower_bound(1)); j < first_from(box.upper_bound(1)); ++j)
      for (int i = first_from(box.lower_bound(0)); i < first_from(box.upper_bound(0)); ++i)
      {
        points.push_back(Point(i + 0.5, j + 0.5) / lattice);
        numbers.push_back(i + lattice * j);
      }
    std::vector<Point> unit_points(points.size());
    mapping.transform_points_real_to_unit_cell(cell, points, unit_points);
    std::vector<dealii::types::global_dof_index> indices(dofs.get_fe().n_dofs_per_cell());
    cell->get_dof_indices(indices);
    for (unsigned int k = 0; k < points.size(); ++k)
      if (auto &probe = probes[numbers[k]];
          probe.empty() && dealii::GeometryInfo<2>::is_inside_unit_cell(unit_points[k], round_off))
        for (unsigned int i = 0; i < indices.size(); ++i)
          probe.emplace_back(indices[i], dofs.get_fe().shape_value(i, unit_points[k]));
  }

  std::vector<std::vector<std::pair<dealii::types::global_dof_index, double>>> probes{lattice * lattice};
};

struct Run
{
  const Host *host = nullptr;
  std::string settings;
  double error = HUGE_VAL, seconds = HUGE_VAL, set_up = 0;
  Rungs rungs{};
  std::function<Run()> repeat = {};
};

class Contest
{
public:
  explicit Contest(const Case &problem) : problem(problem)
  {
    const auto [mesh, degree, steps, residual] = problem.reference;
    const Host fine(problem, mesh, degree);
    FiniteElements elements(fine.mapping, fine.dofs, fine.diffusivity, problem.absorbs,
                            {best_order, interval / steps, residual});
    Vector u = fine.initial;
    elements.advance(u, calls * steps);
    reference = fine.sample(u);
  }

  void print_rows()
  {
    const Run rival = timed(best_rival());
    print_row("finite elements", rival, rival);
    print_row("relaxrd", timed(best_relaxrd(rival)), rival);
    print_row("relaxrd, defaults", timed(run_relaxrd(*rival.host, {}, StepOptions().tolerance)), rival);
  }

  const Host &host(int rung, int degree)
  {
    return hosts.try_emplace({rung, degree}, problem, problem.meshes.at(rung), degree).first->second;
  }

  Run run_rival(const Host &host, int order, int steps, std::optional<double> residual) const
  {
    const double start = thread_seconds();
    FiniteElements elements(host.mapping, host.dofs, host.diffusivity, problem.absorbs,
                            {order, interval / steps, residual});
    Run run = finish(host, start, [&](Vector &u, double) { elements.advance(u, steps); });
    run.settings = fmt::format("{} steps of SBDF{}, {}", calls * steps, order,
                               residual ? fmt::format("CG to {:.0e}", *residual) : "UMFPACK");
    run.repeat = [=, this, &host] { return run_rival(host, order, steps, residual); };
    return run;
  }

  Run run_relaxrd(const Host &host, std::optional<double> spacing, double tolerance) const
  {
    Problem equation;
    equation.spacing = spacing;
    equation.stepping.tolerance = tolerance;
    Species &species = equation.species[0];
    species.reaction = "u*(1 - u)";
    species.diffusivity = problem.diffusivity;
    if (problem.absorbs)
      species.boundary_by_id[0] = {BoundaryKind::dirichlet, 0};
    if (problem.has_inclusions())
    {
      equation.fields = {"D"};
      species.diffusivity = "D";
    }

    const double start = thread_seconds();
    Solver<2> solver = problem.has_inclusions() ? Solver<2>(host.mapping, host.dofs, equation)
                                                : Solver<2>(host.dofs, equation);
    if (problem.has_inclusions())
      solver.set_field("D", host.cell_dofs, host.diffusivity);
    Run run = finish(host, start, [&](Vector &u, double t) { solver.advance(u, t, interval); });
    run.settings = fmt::format("spacing 1/{:.0f}, tolerance {:.0e}, {} evaluations", 1 / solver.spacing(),
                               tolerance, solver.statistics().evaluations);
    run.repeat = [=, this, &host] { return run_relaxrd(host, spacing, tolerance); };
    return run;
  }

private:
  /// The searches begin with the highest order and degree, which these solutions favour.
  static constexpr int best_order = 4, best_degree = 3;

  /// Makes the calls of a side whose set-up began at `start`.
  Run finish(const Host &host, double start, const std::function<void(Vector &, double)> &advance) const
  {
    Run run{&host, "", 0, 0, thread_seconds() - start};
    Vector u = host.initial;
    for (int call = 0; call < calls; ++call)
      advance(u, call * interval);
    run.seconds = thread_seconds() - start;
    Vector difference = host.sample(u);
    difference -= reference;
    run.error = difference.l2_norm() / reference.l2_norm();
    return run;
  }

  bool passes(const Run &run) const { return run.error <= problem.target; }

  /// Keeps the faster of two runs that pass, and else the more accurate.
  void keep_better(Run &best, Run run) const
  {
    // A busy machine slows a short run by up to this factor, so close ones are timed again, side by side.
    constexpr double noise = 1.5, short_seconds = 0.3;
    if (passes(best) && passes(run) && run.seconds < noise * best.seconds && best.seconds < short_seconds)
    {
      time_again(best);
      time_again(run);
    }
    if (passes(best) ? passes(run) && run.seconds < best.seconds : run.error < best.error)
      best = std::move(run);
  }

  /// Climbs to the first grid that passes. On that and the next it lowers the level as far as it may.
  void search(Run &best, Rungs at, int grids, const std::function<Run(Rungs)> &run_at) const
  {
    // Lower levels save no more than this factor.
    constexpr double most_saving = 3;
    double seconds = 0;
    const auto try_rungs = [&](Rungs rungs) {
      Run run = run_at(rungs);
      run.rungs = rungs;
      seconds = run.seconds;
      keep_better(best, run);
      return passes(run);
    };
    while (!try_rungs(at))
      if (++at.grid == grids || seconds > patience || (passes(best) && seconds > most_saving * best.seconds))
        return;
    for (const int grid : {at.grid, at.grid + 1})
      while (grid < grids && at.level > 0 && (grid == at.grid || seconds < patience) &&
             try_rungs({grid, at.level - 1}))
        --at.level;
  }

  Run best_rival()
  {
    Run best;
    const auto search_with = [&](Rungs from, int degree, int order, std::optional<double> residual) {
      search(best, from, problem.meshes.size(), [&](Rungs at) {
        return run_rival(host(at.grid, degree), order, steps_in_a_call[at.level], residual);
      });
    };
    // CG's errors add up over about a hundred steps. Looser residuals get their turn at the end.
    const double safe_residual = problem.target / 100;
    // A contrast slows CG too much for a search.
    const auto usual = problem.has_inclusions() ? std::nullopt : std::optional(safe_residual);
    for (int degree = best_degree; degree > 0; --degree)
      search_with({best.rungs.grid, steps_in_a_call.size() - 1}, degree, best_order, usual);
    const int degree = best.host->dofs.get_fe().degree;
    search_with(best.rungs, degree, best_order, usual ? std::nullopt : std::optional(safe_residual));
    search_with(best.rungs, degree, best_order - 1, usual);
    for (const double looser : {3, 10, 30})
      search_with(best.rungs, degree, best_order, looser * safe_residual);
    return best;
  }

  /// The rival's mesh may leave no room for the grid's error, so the next finer one comes first.
  Run best_relaxrd(const Run &rival)
  {
    Run best;
    const auto run_on = [&](const Host &host, Rungs at) {
      return run_relaxrd(host, 1. / grid_cells[at.grid], problem.target * tolerances[at.level]);
    };
    const Host &finer = host(std::min<int>(rival.rungs.grid + 1, problem.meshes.size() - 1),
                             rival.host->dofs.get_fe().degree);
    search(best, {0, tolerances.size() - 1}, grid_cells.size(), [&](Rungs at) { return run_on(finer, at); });
    if (passes(best))
      search(best, best.rungs, std::min<int>(best.rungs.grid + 2, grid_cells.size()),
             [&](Rungs at) { return run_on(*rival.host, at); });
    return best;
  }

  static void time_again(Run &run)
  {
    if (const Run again = run.repeat(); again.seconds < run.seconds)
    {
      run.seconds = again.seconds;
      run.set_up = again.set_up;
    }
  }

  static Run timed(Run run)
  {
    for (int k = 1; k < timed_runs && k * run.seconds < patience; ++k)
      time_again(run);
    return run;
  }

  void print_row(const std::string &solver, const Run &run, const Run &rival) const
  {
    fmt::print("| {}, {:.0e} | {} | {} | {} | {} | {:.2e}{} | {:.3f} | {:.0f} % | {:.3f} |\n", problem.name,
               problem.target, solver, run.host->name, run.host->dofs.n_dofs(), run.settings, run.error,
               passes(run) ? "" : ", misses", run.seconds, 100 * run.set_up / run.seconds,
               rival.seconds / run.seconds);
  }

  const Case &problem;
  Vector reference;
  std::map<std::pair<int, int>, Host> hosts;
};

std::vector<Case> cases()
{
  const std::vector<int> squares{24, 32, 40, 48, 56, 64, 72, 80, 96, 112, 128, 160, 192, 256};
  // Each target is about the tightest that the slower side meets in a few seconds, or that a reference of
  // a few seconds can judge.
  return {{.name = "box",
           .make_mesh = make_box,
           .meshes = squares,
           .reference = {.mesh = 96, .degree = 4, .steps_in_a_call = 12, .residual = 1e-8},
           .colonies = 4,
           .diffusivity = 5e-5,
           .contrast = 1,
           .absorbs = false,
           .target = 1e-4},
          {.name = "L",
           .make_mesh = make_graded_l,
           .meshes = squares,
           .reference = {.mesh = 64, .degree = 4, .steps_in_a_call = 12},
           .colonies = 2,
           .diffusivity = 5e-4,
           .contrast = 1,
           .absorbs = true,
           .target = 1e-4},
          {.name = "composite",
           .make_mesh = make_composite,
           .meshes = {4, 8, 16, 32, 64},
           .reference = {.mesh = 32, .degree = 3, .steps_in_a_call = 6},
           .colonies = 2,
           .diffusivity = 1e-4,
           .contrast = 100,
           .absorbs = false,
           .target = 3e-3}};
}
} // namespace

void hosts(const std::string &only)
{
  std::vector<Case> chosen = cases();
  std::erase_if(chosen, [&](const Case &problem) { return !only.empty() && problem.name != only; });
  if (chosen.empty())
    throw std::invalid_argument("No problem is named " + only);
  // Only then does FEValues reuse its work between equal cells.
  dealii::MultithreadInfo::set_thread_limit(1);
  print_header({"Problem, target", "Solver", "Host", "Unknowns", "Settings", "Error", "Seconds", "Set-up",
                "Rival's time over this"});
  for (const Case &problem : chosen)
    Contest(problem).print_rows();
}
} // namespace relaxrd::benchmarks
