#pragma once

#include <relaxrd/internal/parameters/values.h>

/// The problems of a sweep.
namespace relaxrd::internal
{
/// A constant, and the values that it is to take.
struct SweptConstant
{
  std::string name;
  std::vector<double> values;
};

/// All combinations of some constants' values. The last constant varies fastest.
class Cases
{
public:
  /// Each list is as "c = 2, 4, 6". Throws an InputError if one does not suit the file.
  Cases(Values values, const std::vector<std::string> &lists);

  std::size_t size() const { return n_cases; }
  const std::vector<SweptConstant> &constants() const { return swept; }

  /// The value of each of those in a case.
  std::vector<double> point(std::size_t number) const;

  /// As "c=2_d=0.5". It suits a folder, and no other case has it.
  std::string name(std::size_t number) const;

  /// With Output/Directory set to the folder of that name in `directory`.
  Values values(std::size_t number, const std::filesystem::path &directory) const;

private:
  Values file;
  std::vector<SweptConstant> swept;
  std::size_t n_cases = 1;
};
} // namespace relaxrd::internal
