#pragma once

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
  using Read = std::function<void(int s, std::span<double>)>;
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

  /// The place of a name among the host's fields. Throws an InputError if it has none.
  std::size_t find_field(const std::string &name) const;
  void set_field(std::size_t k, const Buffer &values);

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
  const double *field_of(const KeptState &state, int f) const;
  Archive::Numbers numbers();
  void check_fields() const;

  void read_all(const Read &read);

  /// Puts a state with the host's changes into the engine. Returns where the species begin.
  std::vector<const double *> take(const KeptState &from);
  void start(const KeptState &from, double t);
  void keep_state(bool has_started);
  void prepare_operator(const Read &read, double t);

  std::unique_ptr<Engine> engine;
  std::vector<Link> links;
  KeptState kept;

  /// What the last step began from, and when. A host that repeats the step, from the same values, gets that
  /// again.
  KeptState earlier;
  std::optional<double> earlier_time;

  std::vector<std::string> field_names;
  std::vector<bool> is_set;
  Buffer rates;
  std::int64_t n_rates = 0;
  std::vector<std::string> about_grid;
  std::optional<std::vector<std::string>> about_data; ///< Found at the first step.
};
} // namespace relaxrd::internal
