#pragma once

#include <relaxrd/internal/expression/expression.h>
#include <relaxrd/internal/grid/grid.h>
#include <relaxrd/options.h>

#include <algorithm>
#include <filesystem>
#include <vector>

namespace relaxrd::internal
{
/// An expression from the parameter file. Its variables are numbered as in grid/slots.h.
struct WrittenFormula
{
  bool is_zero() const { return expression.constant() == 0.0; }

  Expression expression;
  std::string text;   ///< As the user wrote it.
  std::string origin; ///< Opens a message about it, as "case.prm:12: Equation/Reaction".
};

/// `name = text`
struct Definition
{
  std::string name, text;
};

/// A map or a table.
struct NamedFile
{
  std::string name;
  std::filesystem::path path; ///< It may end in `#NAME`.
  std::string origin = {};
};

struct LawSettings
{
  BoundaryKind kind = BoundaryKind::no_flux;
  WrittenFormula datum;
  std::optional<WrittenFormula> condition; ///< Of the place and t. Only a face's last law may have none.
};

struct BoundarySettings
{
  std::vector<LawSettings> laws; ///< The first whose condition is met holds. If none is, there is no flux.
  bool is_default = true;        ///< Neither this face nor `All` was set.
  std::string origin = {};       ///< Of the wall's own key, if that was set.
};

/// The terms are those of model/model.h.
struct SpeciesSettings
{
  bool diffuses() const { return !std::ranges::all_of(diffusivities, &WrittenFormula::is_zero); }
  bool drifts() const { return !drift_potential.expression.constant() && !drift_mobility.is_zero(); }

  std::string name;
  std::vector<WrittenFormula> diffusivities; ///< One for all axes, or one for each.
  WrittenFormula nonlinearity, reaction, capacity;
  std::vector<WrittenFormula> velocity, convective_flux; ///< One for each axis.
  bool is_divergence_free = false; ///< Whether the velocity was written within divergence_free().
  WrittenFormula drift_potential, drift_mobility;
  WrittenFormula
      initial_value; ///< Of the place, t and random numbers. With a file, only text and origin count.
  std::optional<std::filesystem::path> initial_file; ///< Absolute.
  std::optional<WrittenFormula> exact_solution;      ///< Of the place and t.
  Bound lower_bound{Bound::Kind::automatic};
  Bound upper_bound;
  std::array<BoundarySettings, 6> boundary; ///< In the order of face_names.
  BoundarySettings edge;                    ///< On the edge of a region. It is never periodic.
};

struct TimeSettings
{
  double start = 0;
  double end = 0;
  StepOptions stepping;
  bool stop_at_extinction = false;
  bool stop_at_steady_state = false;
};

/// A formula of anything, whose integral over the domain is a column of the history.
struct Integral
{
  std::string name;
  WrittenFormula integrand;
};

struct OutputSettings
{
  std::filesystem::path directory;
  std::vector<double> times;                 ///< Of the snapshots: increasing, from Start to End.
  std::vector<std::string> formats;          ///< In lower case; empty for `none`.
  double checkpoint_interval = 600;          ///< Seconds of wall time.
  std::vector<std::array<double, 3>> probes; ///< Points within the box.
  std::string probes_origin;
  std::optional<double> front_level; ///< The value that marks the front; empty for the support's edge.
  std::vector<double> row_times;     ///< Of the history's rows between the snapshots. Increasing.
  std::string rows_origin;
  std::vector<Integral> integrals;

  bool has_report() const { return std::ranges::count(formats, "png") > 0; }
};

/// Opens the keys of Settings::identity that a resumed run may add, but not change.
inline constexpr const char *identity_of_integral = "the integral ";

/// A parameter file, validated as far as that is possible without evaluating anything on the grid.
struct Settings
{
  std::string title; ///< The file's stem.
  Grid grid;
  std::optional<WrittenFormula>
      region; ///< A condition on the coordinates and the maps. If empty, the whole box.
  std::vector<SpeciesSettings> species;
  std::vector<std::pair<std::string, double>> constants;
  std::vector<Definition> definitions;
  std::vector<NamedFile> maps, tables;                 ///< With absolute paths.
  std::vector<WrittenFormula> cell_means;              ///< Their arguments, in the order of their slots.
  std::vector<std::shared_ptr<const void>> table_data; ///< Keeps alive what the formulas refer to.
  SchemeOptions scheme;
  TimeSettings time;
  OutputSettings output;

  std::vector<std::string> warnings;
  std::string cells_origin; ///< Opens a message about the size of the grid.

  /// What a resumed run must share with its checkpoint, beside the grid and the maps' content, by key.
  std::map<std::string, std::string> identity;
};
} // namespace relaxrd::internal
