#pragma once

#include <relaxrd/internal/expression/expression.h>
#include <relaxrd/internal/grid/grid.h>
#include <relaxrd/options.h>

#include <filesystem>
#include <vector>

namespace relaxrd::internal
{
/// An expression from the parameter file. Its variables are numbered as in grid/slots.h.
struct Formula
{
  Expression expression;
  std::string text;   ///< As the user wrote it.
  std::string origin; ///< Opens a message about it, as "case.prm:12: Equation/Reaction".
};

struct BoundarySettings
{
  BoundaryKind kind = BoundaryKind::no_flux;
  Formula datum;
  bool is_default = true; ///< Neither this face nor `All` was set.
};

struct SpeciesSettings
{
  std::string name;
  Formula diffusivity;   ///< Of x, y, z.
  Formula nonlinearity;  ///< Of the species.
  Formula reaction;      ///< Of x, y, z, t and the species.
  Formula initial_value; ///< Of x, y, z, t and random numbers. With a file, only text and origin count.
  std::optional<std::filesystem::path> initial_file; ///< Absolute.
  std::optional<Formula> exact_solution;             ///< Of x, y, z, t.
  Bound lower_bound{Bound::Kind::automatic};
  Bound upper_bound;
  std::array<BoundarySettings, 6> boundary; ///< In the order of face_names.
};

struct TimeSettings
{
  double start = 0;
  double end = 0;
  StepOptions stepping;
  bool stop_at_extinction = false;
  bool stop_at_steady_state = false;
};

struct OutputSettings
{
  std::filesystem::path directory;
  std::vector<double> times;                 ///< Of the snapshots: increasing, from Start to End.
  std::vector<std::string> formats;          ///< In lower case; empty for `none`.
  double checkpoint_interval = 600;          ///< Seconds of wall time.
  std::vector<std::array<double, 3>> probes; ///< Points within the domain.
  std::optional<double> front_level; ///< The value that marks the front; empty for the support's edge.
};

/// A parameter file, validated as far as that is possible without evaluating anything on the grid.
struct Settings
{
  std::string title; ///< The file's stem.
  Grid grid;
  std::vector<SpeciesSettings> species;
  std::vector<std::pair<std::string, double>> constants;
  SchemeOptions scheme;
  TimeSettings time;
  OutputSettings output;

  std::vector<std::string> warnings;
  std::string cells_origin; ///< Opens a message about the size of the grid.

  /// What a resumed run must share with its checkpoint, beside the grid, by key.
  std::map<std::string, std::string> identity;
};
} // namespace relaxrd::internal
