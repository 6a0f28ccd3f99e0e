#pragma once

#include <relaxrd/internal/parameters/settings.h>
#include <relaxrd/internal/region/stencil.h>
#include <relaxrd/internal/simulation/engine.h>

/// The numbers in history.csv; doc/files.md defines them. Every call that computes is collective.
namespace relaxrd::internal
{
struct Norms
{
  double l1, l2, linf;
};

/// Of the difference between a species and a reference. NaN if that is not finite everywhere.
Norms error_norms(const Engine &engine, int s, Buffer reference);
Norms error_norms(const Engine &engine, int s, const Formula &exact);

std::vector<std::string> history_columns(const Settings &settings);
std::vector<double> history_row(const Settings &settings, Engine &engine);

/// The first of some cells round a place on an axis, and the weights that interpolate between them.
struct Interpolation
{
  Interpolation(const Grid &grid, int axis, double x, Index most_cells);

  Index first;
  std::vector<double> weights;
};

/// Interpolates between `most_cells` on each axis, or by a fit if the edge of a region passes among these.
/// `region` may be null.
Stencil stencil_at(const Grid &grid, const Region *region, const Place &point, Index most_cells);

/// What this rank's cells add to the value of a stencil.
double own_part(const Stencil &stencil, const Partition &partition, std::span<const double> field);
} // namespace relaxrd::internal
