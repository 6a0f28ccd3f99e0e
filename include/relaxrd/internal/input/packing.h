#pragma once

#include <relaxrd/internal/input/array_file.h>

#include <cmath>

namespace relaxrd::internal
{
/// From an array's stored numbers to what they mean, by the attributes of NetCDF's and the CF conventions.
class Packing
{
public:
  /// The units of a real limit of packed integers. CF has the stored ones, but as many files the others.
  enum class Limits
  {
    stored,
    unpacked
  };

  /// Refuses an attribute that it cannot apply.
  Packing(const StoredArray &array, Limits limits);

  /// NaN at a hole.
  double operator()(double stored) const;

  bool operator==(const Packing &) const = default;

private:
  void find_holes(const StoredArray &array);
  void find_limits(const StoredArray &array, Limits limits);
  double with_true_sign(double stored) const;
  double as_stored(double value, const StoredArray::Numbers &attribute) const;

  bool is_single;                   ///< The values are reals of single precision.
  double period = 0;                ///< Of integers: the count of those that their bytes hold.
  double least_integer = -HUGE_VAL; ///< That they can mean.
  double scale, offset;
  bool is_packed = false; ///< They are integers that are scaled or shifted.
  std::vector<double> holes;
  std::vector<float> rounded_holes; ///< Marks of single precision among doubles.
  std::array<double, 2> valid{-HUGE_VAL, HUGE_VAL};
};
} // namespace relaxrd::internal
