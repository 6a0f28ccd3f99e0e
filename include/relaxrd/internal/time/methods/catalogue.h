#pragma once

#include <relaxrd/internal/time/methods/method.h>
#include <relaxrd/options.h>

#include <memory>

namespace relaxrd::internal
{
/// What is known of an integrator before there is a system.
struct CatalogueEntry
{
  using Maker = std::unique_ptr<Method> (*)(Workspace &);

  Integrator integrator;
  bool is_candidate;           ///< For `Integrator::automatic`.
  Maker make;                  ///< Gives null if the method cannot serve the system.
  int (*vectors)(int fields);  ///< Its memory, in states, beside the Stepper's own.
  std::string_view needs = {}; ///< What a system that it cannot serve lacks, unless that is split.
};

/// All integrators but `automatic`, in the order of their enumeration.
std::span<const CatalogueEntry> catalogue();

/// The states that a run holds. For `automatic` that leaves out a method that may never be started.
int vectors_needed(Integrator integrator, int fields);
} // namespace relaxrd::internal
