#pragma once

#include <cstdint>

namespace relaxrd::internal
{
/// An object that a formula refers to by a constant operand. The formula must not outlive it.
template <typename Object>
class Handled
{
public:
  Handled(const Handled &) = delete;
  Handled &operator=(const Handled &) = delete;

  double handle() const { return static_cast<double>(reinterpret_cast<std::uintptr_t>(this)); }
  static const Object &from(double handle)
  {
    // NOLINTNEXTLINE(performance-no-int-to-ptr): operands are numbers.
    const auto *const base = reinterpret_cast<const Handled *>(static_cast<std::uintptr_t>(handle));
    return static_cast<const Object &>(*base);
  }

private:
  Handled() = default;
  friend Object;
};
} // namespace relaxrd::internal
