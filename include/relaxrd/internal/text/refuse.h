#pragma once

#include <relaxrd/exceptions.h>

#include <fmt/core.h>

namespace relaxrd::internal
{
/// Throws an InputError.
template <typename... Arguments>
[[noreturn]] void refuse(fmt::format_string<Arguments...> message, Arguments &&...arguments)
{
  throw InputError(fmt::format(message, std::forward<Arguments>(arguments)...));
}

/// Does some work, and opens the message of any InputError with `origin`.
template <typename Work>
decltype(auto) blaming(const std::string &origin, const Work &work)
{
  try
  {
    return work();
  }
  catch (const InputError &error)
  {
    refuse("{}: {}", origin, error.what());
  }
}
} // namespace relaxrd::internal
