#pragma once

#include <deal.II/base/array_view.h>

#ifdef DEAL_II_TRILINOS_WITH_SACADO
#include <Sacado_Fad_SimpleFad.hpp>
#endif

#include <functional>
#include <string>
#include <type_traits>
#include <utility>

namespace relaxrd
{
namespace internal
{
class FormulaCompiler;
}

/// Where and when a Formula is evaluated. What that formula may not depend on is NaN.
struct Site
{
  double x, y, z, t;
  dealii::ArrayView<const double> fields; ///< In the order of Problem::fields.
  unsigned int material_id = 0;           ///< Of the mesh's cell that holds the place.
};

/**
 * A term, a boundary datum or a condition: a number, an expression as in a parameter file, or a callable of
 * one of these forms.
 *
 * @code
 * [](auto u) { return u * (1 - u); }                          // of the species itself
 * [](const Site &at) { return 1 + at.x; }                     // of place, time and fields
 * [](const auto &u, const Site &at) { return u[0] * u[1]; }   // of all species, and the site
 * @endcode
 *
 * Callables of the species are differentiated by Sacado, so they must be generic, and call `sqrt` rather than
 * `std::sqrt`. Several threads may call them at once. Expressions run on vector instructions, and are much
 * faster. If deal.II has no Sacado, only callables of the site compile.
 */
class Formula
{
public:
  Formula(double value);
  Formula(int value) : Formula(static_cast<double>(value)) {}
  Formula(std::string expression) : text(std::move(expression)) {}
  Formula(const char *expression) : text(expression) {}

  template <typename F, typename = std::enable_if_t<!std::is_convertible_v<F, std::string> &&
                                                    !std::is_arithmetic_v<F> && !std::is_same_v<F, Formula>>>
  Formula(F f)
  {
#ifndef DEAL_II_TRILINOS_WITH_SACADO
    static_assert(!std::disjunction_v<std::is_invocable<F, dealii::ArrayView<const double>, Site>,
                                      std::is_invocable<F, double>>,
                  "A callable of the species needs a deal.II with Trilinos' Sacado. Write an expression.");
#endif
    if constexpr (std::is_invocable_v<F, dealii::ArrayView<const double>, Site>)
      set(Form::of_all, f);
    else if constexpr (std::is_invocable_v<F, double>)
    {
      static_assert(std::is_invocable_v<F, Dual>,
                    "Write [](auto u), so that the callable can be differentiated.");
      set(Form::of_own_species, [f](const auto &u, const Site &) { return f(u[0]); });
    }
    else
      set(Form::of_site, [f](const auto &, const Site &at) { return static_cast<double>(f(at)); });
  }

private:
  friend class internal::FormulaCompiler;

#ifdef DEAL_II_TRILINOS_WITH_SACADO
  // Sacado's other types build expression templates, which dangle when a lambda returns them.
  using Dual = Sacado::Fad::SimpleFad<double>;
#else
  using Dual = double;
#endif

  template <typename Number>
  using Callable = std::function<Number(const dealii::ArrayView<const Number> &, const Site &)>;

  enum class Form
  {
    expression,
    of_own_species,
    of_site,
    of_all
  };

  template <typename F>
  void set(Form new_form, const F &f)
  {
    form = new_form;
    value = f;
    dual = f;
  }

  Form form = Form::expression;
  std::string text;
  Callable<double> value;
  Callable<Dual> dual;
};
} // namespace relaxrd
