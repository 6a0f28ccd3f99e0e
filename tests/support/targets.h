#pragma once

#include <hwy/targets.h>

namespace relaxrd::testing
{
/// Calls work(name) with the kernels held to each instruction set that the CPU has, the scalar one first.
template <typename Work>
void for_each_target(const Work &work)
{
  const std::vector<std::int64_t> targets = hwy::SupportedAndGeneratedTargets();
  for (auto target = targets.rbegin(); target != targets.rend(); ++target)
  {
    hwy::SetSupportedTargetsForTest(*target);
    work(hwy::TargetName(*target));
  }
  hwy::SetSupportedTargetsForTest(0);
}
} // namespace relaxrd::testing
