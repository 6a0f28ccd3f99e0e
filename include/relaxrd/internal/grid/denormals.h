#pragma once

#ifdef __SSE2__
#include <xmmintrin.h>
#endif

namespace relaxrd::internal
{
/// While it lives, this thread takes numbers below 2e-308 for 0. Fronts and tails make many, and they are
/// slow.
class FlushDenormals
{
public:
  FlushDenormals(const FlushDenormals &) = delete;
  FlushDenormals &operator=(const FlushDenormals &) = delete;

#ifdef __SSE2__
  FlushDenormals()
  {
    _mm_setcsr(saved | flush_results | flush_operands);
  }
  ~FlushDenormals()
  {
    _mm_setcsr(saved);
  }

private:
  static constexpr unsigned flush_results = 0x8000, flush_operands = 0x40;
  unsigned saved = _mm_getcsr();
#else
  FlushDenormals() {} // NOLINT(modernize-use-equals-default): a guard that is not "unused"
#endif
};
} // namespace relaxrd::internal
