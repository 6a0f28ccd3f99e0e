#pragma once

#include <optional>
#include <string>
#include <vector>

namespace relaxrd::program
{
struct CommandLine
{
  enum class Action
  {
    run,
    check,
    convergence,
    accuracy,
    print_parameters,
    help,
    version
  };

  /// Throws an InputError for arguments that make no sense.
  explicit CommandLine(const std::vector<std::string> &arguments);

  Action action = Action::run;
  std::string file; ///< For print_parameters, the format.
  std::vector<std::string> overrides;
  std::vector<std::string> sweeps;
  std::optional<std::string> output;
  std::optional<int> threads;
  int n_grids = 0;
  double wanted_error = 0;
  bool resume = false;
  bool quiet = false;
};

extern const char *const usage;
} // namespace relaxrd::program
