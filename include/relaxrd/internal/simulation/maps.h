#pragma once

#include <relaxrd/internal/parameters/settings.h>
#include <relaxrd/internal/region/formula_shape.h>
#include <relaxrd/internal/space/discretization.h>

/// Functions of place from files. They are the last of a model's given fields. All calls are collective.
namespace relaxrd::internal
{
/// At their files' own resolution, for a model whose maps they are, and the shape of the region of
/// `settings`. A map that shapes it has holes outside. Throws an InputError that opens with the map's origin.
Subgrid read_rasters(const std::vector<NamedFile> &maps, const Model &model, const Grid &grid,
                     const Communicator &ranks, const Settings *settings = nullptr);

/// Reads them onto the grid. Throws an InputError that opens with the map's origin. A map that shapes
/// the region of `settings` is averaged over the region alone.
void load_maps(const std::vector<NamedFile> &maps, Discretization &space, const Settings *settings = nullptr);

/// Those that Domain/Region uses, at their files' own resolution. Throws likewise.
std::vector<SampledMap> read_maps_of_region(const Settings &settings, const Communicator &ranks);

/// Sets a species from a file. Where that is rough and finer than the grid, the cells take its means, as they
/// would of a map.
void load_initial_values(const std::filesystem::path &path, const Discretization &space, int s,
                         std::span<double> field);

/// Opens the key of a map's pixels in that identity. Older checkpoints have none.
inline constexpr const char *identity_of_detail = "the detail within the cells of the map ";

/// Settings::identity, with a hash of each loaded map that does not depend on the ranks.
std::map<std::string, std::string> identity_with_maps(const Settings &settings, const Discretization &space);
} // namespace relaxrd::internal
