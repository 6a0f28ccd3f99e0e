#include <relaxrd/internal/expression/code.h>

namespace relaxrd::internal::formula
{
namespace
{
using Area = Address::Area;

class Assembler
{
public:
  explicit Assembler(const Bundle &bundle)
    : bundle(bundle), uses(count_uses(bundle.nodes, bundle.roots)), addresses(bundle.nodes.size())
  {}

  Code run()
  {
    for (int e = 0; e < std::ssize(bundle.roots); ++e)
      addresses[bundle.roots[e]] = {Area::output, e};
    for (int place = 0; place < std::ssize(bundle.nodes); ++place)
      if (uses[place] > 0)
        addresses[place] = translate(place);

    // What was not computed in place: inputs, uniform values and repeated expressions.
    for (int e = 0; e < std::ssize(bundle.roots); ++e)
      if (const Address from = addresses[bundle.roots[e]]; from.area != Area::output || from.index != e)
        append_to_body({Op::copy, nullptr, {from}, {Area::output, e}});
    return std::move(code);
  }

private:
  Address translate(int place)
  {
    const Node &node = bundle.nodes[place];
    if (node.op == Op::variable)
      return {bundle.uniform[place] ? Area::uniform_input : Area::input, node.slot};
    if (node.op == Op::constant)
    {
      code.constants.push_back(node.value);
      return {Area::constant, static_cast<int>(code.constants.size()) - 1};
    }

    Instruction instruction{node.op, nullptr, {}, addresses[place]};
    for (int k = 0; k < arity(node.op); ++k)
      instruction.operands[k] = addresses[node.args[k]];
    if (bundle.uniform[place])
    {
      instruction.result = {Area::scalar, static_cast<int>(code.prologue.size())};
      code.prologue.push_back(instruction);
      return instruction.result;
    }

    // The operands are released last, since a kernel's result must not overlap them.
    if (instruction.result.area != Area::output)
      instruction.result = take_temporary();
    append_to_body(instruction);
    for (const int operand : node.operands())
      if (--uses[operand] == 0 && addresses[operand].area == Area::temporary)
        spare.push_back(addresses[operand]);
    return instruction.result;
  }

  Address take_temporary()
  {
    if (spare.empty())
      return {Area::temporary, code.temporaries++};
    const Address address = spare.back();
    spare.pop_back();
    return address;
  }

  void append_to_body(Instruction instruction)
  {
    unsigned uniform = 0;
    for (int k = 0; k < arity(instruction.op); ++k)
      uniform |= instruction.operands[k].is_uniform() ? 1U << k : 0;
    instruction.kernel = find_kernel(instruction.op, uniform);
    code.body.push_back(instruction);
  }

  const Bundle &bundle;
  std::vector<int> uses; ///< That are still to come.
  std::vector<Address> addresses;
  std::vector<Address> spare;
  Code code;
};
} // namespace

Code assemble(const Bundle &bundle)
{
  return Assembler(bundle).run();
}
} // namespace relaxrd::internal::formula
