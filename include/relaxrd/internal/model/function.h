#pragma once

#include <relaxrd/internal/expression/operation.h>
#include <relaxrd/internal/expression/program.h>
#include <relaxrd/internal/grid/box.h>

#include <functional>

namespace relaxrd::internal
{
/// A pointer for each slot of grid/slots.h. The time is one value; every other slot is an array.
using Inputs = std::vector<const double *>;

/// A real function of the slots: an expression, or a host code's callable. Copies are cheap.
class Function
{
public:
  /// The value at point i or, if `slot` is not negative, the derivative with respect to that slot.
  using Callable = std::function<double(const double *const *inputs, Index i, int slot)>;

  /// `origin` opens a message about the function.
  Function(Expression expression = {}, std::string origin = {});
  Function(Callable callable, std::vector<int> slots, std::string origin);

  const std::string &origin() const { return name; }
  const std::vector<int> &slots() const { return used_slots; }
  bool depends_on(int slot) const { return std::binary_search(used_slots.begin(), used_slots.end(), slot); }
  std::optional<double> constant() const;
  bool is_zero() const { return constant() == 0.0; }

  /// Null for a callable.
  const Expression *expression() const { return host ? nullptr : &formula; }

  /// The value where every slot that matters has the value `argument`.
  double operator()(double argument) const;

  /// A callable has first derivatives only.
  Function derivative(int slot) const;

  /// The same function, with what it took from one slot taken from another.
  Function with_slot(int slot, int other) const;

  /// A callable, with `outer` between it and its callers. It may depend on the same slots.
  using Wrapper =
      std::function<double(const Callable &inner, const double *const *inputs, Index i, int slot)>;
  Function wrapped(Wrapper outer) const;

  /// What a callable last threw, which is then forgotten. Its value there was NaN.
  std::string take_failure() const;

private:
  friend class Batch;
  friend Function compose(const Expression &, const std::vector<Function> &, std::string);
  struct Host;

  Expression formula;
  std::shared_ptr<Host> host;
  int derivative_slot = -1;
  int moved_slot = -1, moved_to = -1; ///< For a callable; see with_slot().
  std::vector<int> used_slots;        ///< Sorted.
  std::string name;
};

/// outer(parts[0], parts[1], ...), where `outer` has the parts' places for its slots.
Function compose(const Expression &outer, const std::vector<Function> &parts, std::string origin);

/// The same for one operation. The origin is that of the first operand.
Function apply(formula::Op op, const std::vector<Function> &operands);

/// Functions that are evaluated together, on blocks of points.
class Batch
{
public:
  explicit Batch(std::vector<Function> list = {});

  std::size_t size() const { return functions.size(); }
  bool depends_on(int slot) const { return slot < std::ssize(used_slots) && used_slots[slot]; }
  bool depends_on_place() const { return depends_on(0) || depends_on(1) || depends_on(2); }

  /// If so, it is harmless to evaluate at points that hold no meaningful values.
  bool is_compiled() const { return compiled.size() == functions.size(); }

  /// Evaluates at points [first, first + n) of the arrays. Several threads may call this at once.
  void evaluate(Index first, Index n, const Inputs &inputs, double *const *outputs) const;

private:
  std::vector<Function> functions;
  std::vector<std::size_t> compiled;
  std::vector<bool> used_slots;
  std::optional<Program> program;
};
} // namespace relaxrd::internal
