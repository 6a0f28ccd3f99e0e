#pragma once

#include <relaxrd/internal/input/array_file.h>

#include <filesystem>
#include <fstream>

/// The kinds of data file, which doc/files.md describes. None of these calls is collective.
namespace relaxrd::internal
{
enum class FileKind
{
  text,
  esri,
  png,
  hdf5,
  netcdf
};

/// It holds one field, which has no name.
inline bool is_raster(FileKind kind)
{
  return kind == FileKind::esri || kind == FileKind::png;
}

/// A file, and what is wanted of it: `name`, unless the path ends in `#NAME`.
struct ChosenData
{
  ChosenData(const std::filesystem::path &named, const std::string &name);

  /// Throws an InputError that says why it cannot be read.
  std::ifstream open() const;

  /// By the content, whatever the name. Refuses the kinds that it knows but cannot read.
  FileKind kind() const;

  /// If its kind() was `found` to be HDF5 or NetCDF.
  ArrayFile arrays(FileKind found) const
  {
    return found == FileKind::netcdf ? open_netcdf(path) : open_hdf5(path);
  }

  std::filesystem::path path;
  Wanted wanted;
};

/// A table with coordinates, or a plain matrix. `text` is read several times, and must outlive the result.
Samples read_table(std::istream &text, const Wanted &wanted, const Grid &grid);

/// Whether a text opens with the header of an ESRI ASCII grid.
bool is_esri_grid(std::istream &text);

/// Such a grid, which may have holes. `text` must outlive the result.
Samples read_esri_grid(std::istream &text, const Grid &grid);

/// An array with its coordinates. It may have holes.
Samples read_array(const ArrayFile &file, const Wanted &wanted, const Grid &grid);

/// A grey picture, from 0 for black to 1 for white. `bytes` must outlive the result.
Samples read_png(std::istream &bytes, const Grid &grid);
} // namespace relaxrd::internal
