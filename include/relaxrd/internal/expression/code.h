#pragma once

#include <relaxrd/internal/expression/kernels.h>
#include <relaxrd/internal/expression/optimizer.h>

namespace relaxrd::internal::formula
{
/// Where a value is kept while a Program runs.
struct Address
{
  enum class Area : std::uint8_t
  {
    constant,      ///< An entry of Code::constants.
    uniform_input, ///< The one value of an input.
    scalar,        ///< A uniform intermediate value.
    input,
    output,
    temporary, ///< A block of intermediate values.
  };

  Area area = Area::constant;
  int index = 0;

  bool is_uniform() const { return area < Area::input; }
};

struct Instruction
{
  Op op = Op::copy;
  Kernel kernel = nullptr; ///< Null in the prologue.
  std::array<Address, 3> operands;
  Address result;
};

/// What a Program runs.
struct Code
{
  std::vector<double> constants = {0}; ///< The first stands in for the operands beyond an operation's arity.
  std::vector<Instruction> prologue;   ///< Run once a call. Instruction k sets scalar k.
  std::vector<Instruction> body;       ///< Run on each block of points.
  int temporaries = 0;
};

/// Gives every value an address, and every operation its kernel.
Code assemble(const Bundle &bundle);
} // namespace relaxrd::internal::formula
