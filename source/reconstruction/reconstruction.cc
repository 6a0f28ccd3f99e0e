#include <relaxrd/exceptions.h>
#include <relaxrd/internal/reconstruction/flux.h>
#include <relaxrd/internal/reconstruction/stencils.h>
#include <relaxrd/reconstruction.h>

namespace relaxrd
{
FaceValues reconstruct(Reconstruction method, const std::vector<double> &values, bool periodic)
{
  using namespace internal;
  if (method == Reconstruction::automatic)
    throw InputError("reconstruct() needs a method by name, such as Reconstruction::weno5.");
  if (values.empty())
    throw InputError("reconstruct() needs at least one value.");

  const std::ptrdiff_t n = std::ssize(values), reach = traits(method, 0).reach, period = periodic ? n : 2 * n;
  std::vector<double> padded(n + 2 * reach + overrun);
  for (std::ptrdiff_t j = -reach; j < n + reach; ++j)
  {
    const std::ptrdiff_t wrapped = (j % period + period) % period;
    padded[j + reach] = values[wrapped < n ? wrapped : period - 1 - wrapped];
  }

  const auto side = [&](std::ptrdiff_t step) {
    std::vector<double> faces(n + 1 + overrun);
    reconstruct_faces({.count{n + 1, 1, 1}, .step = step}, method, padded.data() + reach, faces.data());
    faces.resize(n + 1);
    return faces;
  };
  return {side(1), side(-1)};
}
} // namespace relaxrd
