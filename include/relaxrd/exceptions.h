#pragma once

#include <stdexcept>

namespace relaxrd
{
/// The problem cannot be solved as it was stated. The message names the cause; nothing was changed.
class InputError : public std::runtime_error
{
public:
  using std::runtime_error::runtime_error;
};

/// A run could not go on: a blow-up, an unstable step, a full disk. The message names the likely cause.
class RunError : public std::runtime_error
{
public:
  using std::runtime_error::runtime_error;
};
} // namespace relaxrd
