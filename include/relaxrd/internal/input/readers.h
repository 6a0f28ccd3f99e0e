#pragma once

#include <relaxrd/internal/input/samples.h>

#include <filesystem>
#include <fstream>

/// The kinds of data file, which doc/files.md describes. None of these calls is collective.
namespace relaxrd::internal
{
/// A file, and what is wanted of it: `name`, unless the path ends in `#NAME`.
struct ChosenData
{
  ChosenData(const std::filesystem::path &named, const std::string &name);

  /// Throws an InputError that says why it cannot be read.
  std::ifstream open() const;

  std::filesystem::path path;
  Wanted wanted;
};

/// A table with coordinates, or a plain matrix. `text` is read several times, and must outlive the result.
Samples read_table(std::istream &text, const Wanted &wanted, const Grid &grid);

/// A numeric dataset, with the coordinates in the datasets x, y and z beside it if there are such.
Samples read_hdf5(const std::filesystem::path &path, const Wanted &wanted, const Grid &grid);

/// A grey picture, from 0 for black to 1 for white. `bytes` must outlive the result.
Samples read_png(std::istream &bytes, const Grid &grid);
} // namespace relaxrd::internal
