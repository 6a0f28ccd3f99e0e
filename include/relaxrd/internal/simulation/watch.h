#pragma once

#include <relaxrd/internal/parameters/settings.h>
#include <relaxrd/internal/simulation/engine.h>

namespace relaxrd::internal
{
/// Looks at each snapshot for signs that the answer is not the one that the user wants. Collective.
class Watch
{
public:
  Watch(const Settings &settings, Engine &engine);

  /// Looks at the problem's data, once the engine has started.
  void begin();

  void inspect();

  /// All that there are: those about the settings and the engine too.
  std::vector<std::string> warnings() const;
  const std::vector<std::string> &warnings_about_data() const { return about_data; }
  void exchange(Archive &archive);

private:
  /// The times at which things were first seen.
  struct Findings
  {
    double rough = infinity;
    std::array<bool, 6> was_empty{};
    std::array<double, 6> reached{infinity, infinity, infinity, infinity, infinity, infinity};
  };

  double largest_near_face(int s, int face, Index layers) const;

  const Settings &settings;
  Engine &engine;
  std::vector<Findings> findings;
  std::vector<std::string> about_data;
};
} // namespace relaxrd::internal
