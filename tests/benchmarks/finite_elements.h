#pragma once

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/mapping.h>
#include <deal.II/lac/vector.h>

#include <memory>
#include <optional>

namespace relaxrd::benchmarks
{
/**
 * What a host would write in the place of a Solver, for u_t = div(D grad u) + u (1 - u). The matrices are
 * assembled once, the reaction is interpolated at the nodes, and the steps are semi-implicit BDF.
 */
class FiniteElements
{
public:
  struct Method
  {
    int order; ///< 2 to 4
    double step;
    std::optional<double> residual; ///< Relative, of CG with SSOR. If empty, UMFPACK factorises once.
  };

  /// D is given for each active cell. The boundary has u = 0 if it absorbs, and else no flux.
  FiniteElements(const dealii::Mapping<2> &mapping, const dealii::DoFHandler<2> &dofs,
                 const dealii::Vector<double> &diffusivity, bool absorbs, const Method &method);
  ~FiniteElements();

  /// Only the first call reads u. The others go on from the earlier steps.
  void advance(dealii::Vector<double> &u, int steps);

private:
  class Implementation;
  std::unique_ptr<Implementation> implementation;
};
} // namespace relaxrd::benchmarks
