#pragma once

#include <relaxrd/internal/parameters/settings.h>
#include <relaxrd/internal/simulation/clearances.h>
#include <relaxrd/internal/simulation/engine.h>
#include <relaxrd/internal/simulation/probe.h>
#include <relaxrd/internal/space/fronts/pressure.h>
#include <relaxrd/internal/space/subgrid/fine_formula.h>

/// The numbers in history.csv; doc/files.md defines them. Every call that computes is collective.
namespace relaxrd::internal
{
struct Norms
{
  double l1, l2, linf;
};

/// Of the difference between a species and a reference. NaN if that is not finite everywhere.
Norms error_norms(const Engine &engine, int s, Buffer reference);
Norms error_norms(const Engine &engine, int s, const WrittenFormula &exact);

/// The run at one time: between its steps, or within one.
struct Instant
{
  double t;
  std::span<const double> state, inflows;
};

/// Measures a run.
class Gauges
{
public:
  enum class Kind
  {
    time,
    mass,
    extreme,
    error,
    support,
    front,
    slope,
    probe,
    inflow,
    integral
  };

  struct Column
  {
    std::string name;
    Kind kind;
    int s = -1;             ///< Its species, if it has one.
    std::string label = {}; ///< Among the species' columns of its kind.
  };

  /// Throws an InputError if two columns would have one name.
  Gauges(const Settings &settings, Engine &engine);

  const std::vector<Column> &columns() const { return list; }

  /// The engine between its steps, ready to be measured.
  Instant present() const;

  /// A value for each column. The slopes are dear, and may be left blank.
  std::vector<double> row(const Instant &now, bool with_slopes = true) const;

private:
  void list_columns();
  void measure_species(int s, const Instant &now, bool with_slope, std::vector<double> &row) const;
  void measure_integrals(const Instant &now, std::vector<double> &row) const;

  const Settings &settings;
  Engine &engine;
  Discretization &space;
  const Clearances clearances;
  std::vector<Probe> probes;
  std::vector<std::optional<Pressure>> pressures; ///< Of the species whose front is placed by one.
  std::vector<FineFormula> integrands;
  std::vector<Column> list;
};
} // namespace relaxrd::internal
