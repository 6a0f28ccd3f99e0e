#pragma once

#include <relaxrd/internal/output/records.h>

#include <filesystem>

/// The formats that keep every bit. Each is one file, which the root writes. All writers are collective.
namespace relaxrd::internal
{
void write_csv(const std::filesystem::path &path, const Snapshot &snapshot);
void write_gnuplot(const std::filesystem::path &path, const Snapshot &snapshot);
void write_hdf5(const std::filesystem::path &path, const Snapshot &snapshot);

/// Throws an InputError if a species cannot lend its name to a dataset.
void check_hdf5_names(const std::vector<std::string> &species, int dim);

/// A line of names, each quoted if CSV needs that.
std::string csv_header(const std::vector<std::string> &names);

/// A line of numbers that round-trip, with NaN as an empty field.
std::string csv_row(std::span<const double> values);
} // namespace relaxrd::internal
