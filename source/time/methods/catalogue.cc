#include <relaxrd/internal/time/methods/catalogue.h>
#include <relaxrd/internal/time/methods/chebyshev.h>
#include <relaxrd/internal/time/methods/exponential.h>
#include <relaxrd/internal/time/methods/implicit.h>
#include <relaxrd/internal/time/methods/runge_kutta.h>
#include <relaxrd/internal/time/methods/stabilized4.h>

namespace relaxrd::internal
{
namespace
{
/// The state and its rate, before and after a step, and the state once more if a part of it rests.
constexpr int stepper_vectors = 5;

template <const Tableau &tableau, const ImexPair *pair>
constexpr CatalogueEntry runge_kutta(Integrator integrator, bool is_candidate)
{
  const auto make = [](Workspace &work) -> std::unique_ptr<Method> {
    if (!work.system.shape().is_split)
      return std::make_unique<RungeKutta>(work, tableau);
    if constexpr (pair != nullptr)
      return std::make_unique<ImexRungeKutta>(work, *pair);
    return nullptr;
  };
  return {integrator, is_candidate, make, [](int) { return tableau.stages - 1; }};
}

template <typename Kind>
constexpr CatalogueEntry candidate(Integrator integrator, std::string_view needs = {})
{
  const auto make = [](Workspace &work) -> std::unique_ptr<Method> {
    return !work.system.shape().is_split && Kind::can_serve(work) ? std::make_unique<Kind>(work) : nullptr;
  };
  return {integrator, true, make, Kind::vectors, needs};
}

constexpr std::array entries{runge_kutta<tableaux::euler, &tableaux::ars111>(Integrator::rk1, false),
                             runge_kutta<tableaux::heun, &tableaux::ars222>(Integrator::rk2, false),
                             runge_kutta<tableaux::shu_osher, &tableaux::ars443>(Integrator::rk3, false),
                             runge_kutta<tableaux::three_eighths, nullptr>(Integrator::rk4, true),
                             candidate<Chebyshev>(Integrator::stabilized),
                             candidate<ImexChebyshev>(Integrator::imex),
                             candidate<Implicit>(Integrator::implicit, "needs fewer than 2^31 unknowns"),
                             candidate<Stabilized4>(Integrator::stabilized4),
                             candidate<Exponential>(Integrator::exponential, Exponential::needs)};
static_assert(entries.back().integrator == static_cast<Integrator>(entries.size()) &&
                  std::ranges::is_sorted(entries, {}, &CatalogueEntry::integrator),
              "An entry is found by its Integrator, so they must have one order.");
} // namespace

std::span<const CatalogueEntry> catalogue()
{
  return entries;
}

int vectors_needed(Integrator integrator, int fields)
{
  const Integrator largest = integrator == Integrator::automatic ? Integrator::rk4 : integrator;
  return stepper_vectors + entries[static_cast<int>(largest) - 1].vectors(fields);
}
} // namespace relaxrd::internal
