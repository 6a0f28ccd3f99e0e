#pragma once

#include <relaxrd/internal/embedding/callable_means.h>
#include <relaxrd/internal/embedding/host_fields.h>
#include <relaxrd/internal/embedding/layout.h>
#include <relaxrd/internal/embedding/link.h>
#include <relaxrd/internal/embedding/saved_state.h>
#include <relaxrd/internal/simulation/engine.h>

namespace relaxrd
{
struct Problem;
}

namespace relaxrd::internal
{
/// All of a Solver on one mesh that needs no deal.II: an engine, and its links to the host. Collective.
class Coupling
{
public:
  /// They get a species' values at the free nodes, and set those at the owned ones.
  struct Read
  {
    std::function<void(int s, std::span<double>)> get;
    bool is_single; ///< Whether the host has rounded them to single precision.
  };
  using Write = std::function<void(int s, std::span<const double>)>;

  struct Work
  {
    std::int64_t steps, rejected, evaluations;
  };

  /// Throws an InputError.
  Coupling(const Problem &problem, const Layout &layout, const Communicator &ranks);

  /// Call it for each species in turn, before anything else.
  void link(const std::shared_ptr<const Transfer> &transfer);

  /// Notes a doubt about the grid, unless it is empty or known.
  void warn(const std::string &warning);

  const Discretization &space() const { return engine->space; }

  const SearchedCells &cells() const { return searched; }

  const HostFields &fields() const { return host_fields; }
  void set_field(std::size_t k, const HostFields::Values &values);

  void advance(const Read &read, const Write &write, double t, double dt);
  void rate(const Read &read, const Write &write, double t);
  double spectral_radius(const Read &read, double t);

  /// Takes up what the host has changed, without a step.
  void catch_up(const Read &read);

  /// Takes over the state and the fields from another mesh, and gives the host its values.
  void inherit(Coupling &old, const Write &write);

  /// The state as bytes, on the root.
  std::string save();
  void load(const std::string &bytes);

  Work work() const;
  std::vector<std::string> warnings() const;

private:
  const double *field_of(int f) const { return kept.values.data() + f * space().n_points; }

  /// Makes the engine for the data as they now are.
  void build(Model equations, const Subgrid &subgrid);
  Subgrid data_of_fields() const;
  /// Brings the engine up to the fields and the callables, for a call over some times.
  void update(Interval times);
  std::optional<PlaceFunction> medium_of(int s, const std::shared_ptr<const PlaceData> &of_callable) const;
  void weigh_links(const CallableMeans::Outlook &outlook, const Subgrid &fields);

  void read_all(const Read &read);
  void swap_states();

  /// Puts the state with the host's changes into the engine. Returns where the species begin.
  std::vector<const double *> take(double t);
  void start(double t);
  /// Returns how much of what the grid cannot hold is left of each species.
  std::vector<double> run(double t, double dt);
  Archive::Numbers numbers();
  void keep_state(bool has_started);

  /// They work on the links' incoming values.
  void prepare_operator(double t);
  void evaluate_operator(const Write &write, double t);
  double radius_at_nodes(double t);

  SchemeOptions scheme;
  StepOptions stepping;
  Model model; ///< As the host has written it.
  std::shared_ptr<const Shape> shape;
  std::shared_ptr<const Region> region;
  Partition partition;
  SearchedCells searched;
  HostFields host_fields;
  CallableMeans callables;
  Subgrid maps;

  std::unique_ptr<Engine> engine;
  bool has_new_fields = true;
  bool is_engine_at_kept = true; ///< Whether its numbers are those of `kept`.
  std::vector<Link> links;
  std::vector<double> capacity_marks; ///< Of those that the links weigh with.
  std::vector<std::optional<std::shared_ptr<const PlaceData>>>
      read_media; ///< Of callables, as the links last had them.
  KeptState kept;

  /// What the last step began from, and when. A host that repeats the step begins from that again.
  KeptState earlier;
  std::optional<double> earlier_time;
  bool has_time_moved = false;

  Buffer rates;
  std::pair<double, double> magnification{0, 1}; ///< A radius on the grid, and that at the nodes over it.
  Work other_work{};                             ///< That the numbers of `kept` do not count.
  std::vector<std::string> about_grid;
  std::optional<std::vector<std::string>> about_data; ///< Found at the first step.
};
} // namespace relaxrd::internal
