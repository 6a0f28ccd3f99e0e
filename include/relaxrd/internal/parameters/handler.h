#pragma once

#include <relaxrd/internal/parameters/values.h>

namespace dealii
{
class ParameterHandler;
}

/// The keys in deal.II's ParameterHandler. All calls work in its current subsection.
namespace relaxrd::internal
{
/// Declares the keys that have all of `traits`.
void declare_keys(dealii::ParameterHandler &handler, int traits);

/// The values of the keys that declare_keys() declared.
Values values_in(const dealii::ParameterHandler &handler, int traits);

/// The values as a parameter file, with each key's description.
std::string print_values(const Values &values);
} // namespace relaxrd::internal
