#include <relaxrd/internal/expression/code.h>
#include <relaxrd/internal/expression/program.h>

#include <algorithm>

namespace relaxrd::internal
{
namespace
{
using namespace formula;
using Area = Address::Area;

/// The doubles of scratch space on the stack.
constexpr std::ptrdiff_t stack_size = 4096;

/// Long enough to hide the cost of starting a kernel, short enough for the first-level cache.
constexpr std::ptrdiff_t longest_block = 512;

/// One call of Program::evaluate.
struct Evaluation
{
  const Code &code;
  const double *const *inputs;
  double *const *outputs;
  double *scratch; ///< The temporaries, and after them the scalars.
  std::ptrdiff_t block;

  double *scalars() const { return scratch + code.temporaries * block; }

  double *target(Address address, std::ptrdiff_t start) const
  {
    return address.area == Area::output ? outputs[address.index] + start : scratch + address.index * block;
  }

  const double *source(Address address, std::ptrdiff_t start) const
  {
    if (address.area == Area::constant)
      return &code.constants[address.index];
    if (address.area == Area::input)
      return inputs[address.index] + start;
    if (address.is_uniform())
      return address.area == Area::scalar ? scalars() + address.index : inputs[address.index];
    return target(address, start);
  }

  void run_prologue() const
  {
    for (const auto &[op, kernel, from, to] : code.prologue)
      scalars()[to.index] = compute(op, *source(from[0], 0), *source(from[1], 0), *source(from[2], 0));
  }

  void run_block(std::ptrdiff_t start, std::ptrdiff_t n) const
  {
    for (const auto &[op, kernel, from, to] : code.body)
      kernel(n, source(from[0], start), source(from[1], start), source(from[2], start), target(to, start));
  }

  /// Fewer points than a kernel needs are padded with copies of the last.
  void run_padded(std::ptrdiff_t n) const
  {
    for (const auto &[op, kernel, from, to] : code.body)
    {
      double padded[4][max_lanes];
      for (int k = 0; k < arity(op); ++k)
      {
        const double *values = source(from[k], 0);
        const std::ptrdiff_t last = from[k].is_uniform() ? 0 : n - 1;
        for (std::ptrdiff_t i = 0; i < max_lanes; ++i)
          padded[k][i] = values[std::min(i, last)];
      }
      kernel(max_lanes, padded[0], padded[1], padded[2], padded[3]);
      std::copy_n(padded[3], n, target(to, 0));
    }
  }

  void run(std::ptrdiff_t n) const
  {
    run_prologue();
    if (n < max_lanes)
      return run_padded(n);
    for (std::ptrdiff_t next = 0; next < n; next += block)
    {
      const std::ptrdiff_t start = std::min(next, n - max_lanes);
      run_block(start, std::min(block, n - start));
    }
  }
};
} // namespace

Program::Program(const std::vector<Expression> &expressions, const std::vector<int> &uniform_slots)
  : code(std::make_shared<const Code>(assemble(optimize(expressions, uniform_slots))))
{}

void Program::evaluate(std::ptrdiff_t n, const double *const *inputs, double *const *outputs) const
{
  if (n <= 0)
    return;
  const auto scratch_size = [&](std::ptrdiff_t block) {
    return code->temporaries * block + std::ssize(code->prologue);
  };
  std::ptrdiff_t block = longest_block;
  while (block > max_lanes && scratch_size(block) > stack_size)
    block /= 2;

  // Only a program with 500 values alive at once needs the heap, and it will not notice the cost.
  alignas(64) double stack[stack_size];
  std::vector<double> heap(scratch_size(block) > stack_size ? scratch_size(block) : 0);
  Evaluation{*code, inputs, outputs, heap.empty() ? stack : heap.data(), block}.run(n);
}
} // namespace relaxrd::internal
