#include <relaxrd/internal/parameters/handler.h>

#include <deal.II/base/parameter_handler.h>

#include <boost/algorithm/string/join.hpp>
#include <boost/algorithm/string/replace.hpp>

#include <sstream>

namespace relaxrd::internal
{
using dealii::ParameterHandler;

void declare_keys(ParameterHandler &handler, int traits)
{
  for (const Key &key : keys())
  {
    if ((key.traits & traits) != traits)
      continue;
    const std::string choices = boost::join(key.choices, "|");
    std::string description = (key.is(Key::required) ? "Required. " : "") + key.description;
    if (key.is(Key::per_species))
      description += " One entry for all species, or one for each, separated by `;`.";

    handler.enter_subsection(key.section);
    if (choices.empty())
      handler.declare_entry(key.name, key.default_value, dealii::Patterns::Anything(), description);
    else
      handler.declare_entry(key.name, key.default_value, dealii::Patterns::Selection(choices),
                            "One of " + boost::join(key.choices, ", ") + ". " + description);
    handler.leave_subsection();
  }
}

Values values_in(const ParameterHandler &handler, int traits)
{
  Values values;
  for (const Key &key : keys())
    if ((key.traits & traits) == traits)
      values.set(key, {handler.get({key.section}, key.name)});
  return values;
}

std::string print_values(const Values &values)
{
  ParameterHandler handler;
  declare_keys(handler, 0);
  for (const Key &key : keys())
  {
    std::string text = boost::replace_all_copy(values.text(key.path()), "#", spelt_hash);
    handler.enter_subsection(key.section);
    handler.set(key.name, text.ends_with('\\') ? text + " #" : text);
    handler.leave_subsection();
  }
  std::ostringstream out;
  handler.print_parameters(out, ParameterHandler::PRM | ParameterHandler::KeepDeclarationOrder);
  return out.str();
}
} // namespace relaxrd::internal
