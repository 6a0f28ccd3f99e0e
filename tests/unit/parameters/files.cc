#include "support/checks.h"
#include "support/folder.h"

#include <relaxrd/internal/parameters/handler.h>
#include <relaxrd/internal/parameters/interpreter.h>
#include <relaxrd/internal/parameters/readers.h>

#include <boost/algorithm/string.hpp>
#include <deal.II/base/parameter_handler.h>

using namespace relaxrd;
using namespace relaxrd::internal;
using namespace relaxrd::testing;

namespace
{
const std::string clean = R"(# A comment
subsection Domain
  set Lower corner = -1
  set Upper corner = 2*pi
  set Cells = 20
end
subsection Equation
  set Diffusivity = 0.5
  set Initial value = cos(x)
end
subsection Time
  set End = 1
  set Integrator = rk3
end
)";

std::string edited(const std::string &from, const std::string &to)
{
  return boost::replace_all_copy(clean, from, to);
}

Settings read(const std::string &text)
{
  const Folder folder;
  return read_settings(read_parameter_file(folder.write("case.prm", text)));
}

bool is_clean(const Settings &settings)
{
  const Settings wanted = read(clean);
  return settings.grid == wanted.grid && settings.identity == wanted.identity &&
         settings.time.stepping.integrator == Integrator::rk3;
}
} // namespace

BOOST_AUTO_TEST_CASE(files_as_people_type_them_mean_the_same)
{
  for (const std::string &text :
       {"\uFEFF" + clean, edited("\n", "\r"), edited("\n", " \r\n\r\n"), edited(" ", "\t"),
        edited(" ", "\u00a0"), edited("-", "\u2212"), edited("set ", "SET  "),
        edited("Initial value", "initial_Value"), edited("rk3", "RK 3"), edited("20", "2e1 # cells"),
        edited("comment", "comm\xE9nt"), edited("cos(x)", "cos(\\\n  x)")})
    BOOST_TEST(is_clean(read(text)), text);
}

BOOST_AUTO_TEST_CASE(all_that_parameter_handler_writes_is_read)
{
  using dealii::ParameterHandler;
  ParameterHandler handler;
  declare_keys(handler, 0);
  handler.parse_input_from_string(clean);
  for (const auto style : {ParameterHandler::PRM, ParameterHandler::ShortPRM, ParameterHandler::JSON,
                           ParameterHandler::ShortJSON, ParameterHandler::XML, ParameterHandler::ShortXML})
  {
    std::ostringstream text;
    handler.print_parameters(text, style);
    BOOST_TEST(is_clean(read(text.str())), text.str());
  }
}

BOOST_AUTO_TEST_CASE(includes_and_data_files_are_relative_to_their_own_file)
{
  const Folder folder;
  folder.write("a/b/base.prm", edited("cos(x)", "file: data.csv#v # the second column"));
  folder.write("a/middle.prm", "include b/base.prm\nsubsection Time\nset End = 3\nend");
  Values values = read_parameter_file(folder.write("top.prm", "include a/middle.prm"));
  apply_override("time / start = 2", values);
  const Settings settings = read_settings(values);
  BOOST_TEST((settings.time.start == 2 && settings.time.end == 3));
  BOOST_TEST(settings.species[0].initial_file.value() == folder / "a/b/data.csv#v");
  BOOST_TEST(read(print_values(values_used(values, settings))).species[0].initial_file.value() ==
             folder / "a/b/data.csv#v");
}

BOOST_AUTO_TEST_CASE(a_file_means_what_it_does_to_parameter_handler)
{
  for (const std::string &text :
       {edited("0.5", ""), edited("0.5", "0.5\n  set Reaction ="), edited("= 1\n", "= 1 # C:\\\n"),
        edited("  set Integrator", "  # the old \\\n  set Start = 0.5\n  set Integrator")})
  {
    dealii::ParameterHandler handler;
    declare_keys(handler, 0);
    handler.parse_input_from_string(text);
    const Settings ours = read(text), theirs = read_settings(values_in(handler, 0));
    BOOST_TEST((ours.identity == theirs.identity && ours.time.start == theirs.time.start &&
                ours.time.stepping.integrator == theirs.time.stepping.integrator),
               text);
    BOOST_TEST(ours.warnings.size() == std::ranges::count(text, '\\'), text);
  }
  BOOST_TEST(read(edited("0.5", "")).species[0].diffusivities[0].text == "1");
  CHECK_CONTAINS(read(edited("= 1\n", "= 1 # C:\\\n")).warnings.at(0), "case.prm:13: this line is ignored");
}

BOOST_AUTO_TEST_CASE(parameter_handler_reads_the_file_that_a_run_leaves)
{
  const Folder folder;
  const Values values = read_parameter_file(
      folder.write("run#1/case.prm", edited("cos(x)", "file: α.csv#β\nset Maps = k = file: a.h5#k")));
  const Settings settings = read_settings(values);
  dealii::ParameterHandler handler;
  declare_keys(handler, 0);
  handler.parse_input_from_string(print_values(values_used(values, settings)));
  const Settings again = read_settings(values_in(handler, 0));
  BOOST_TEST(again.species[0].initial_file.value() == folder / "run#1/α.csv#β");
  BOOST_TEST(again.maps.at(0).path == folder / "run#1/a.h5#k");
}

BOOST_AUTO_TEST_CASE(a_mistake_gives_its_place_and_remedy)
{
  for (const auto &[from, to, place, remedy] : std::vector<std::array<std::string, 4>>{
           {"Diffusivity", "Difusivity", "case.prm:8", "Equation/Diffusivity"},
           {"Diffusivity", "Tolerance", "case.prm:8", "subsection Time"},
           {"0.5", "0,5", "case.prm:8: Equation/Diffusivity", "0.5"},
           {"rk3", "", "case.prm:13", "missing"},
           {"0.5", "1; 2", "case.prm:8", "2 entries"},
           {"cos(x)", "x = 5", "case.prm:9: Equation/Initial value", "=="},
           {"cos(x)", "1 < x < 2", "column 7", "&&"},
           {"cos(x)", "cos(y)", "case.prm:9", "allowed here"},
           {"cos(x)", std::string(600, '(') + "x", "case.prm:9", "500"},
           {"= 20", "= 20\nset cells = 30", "case.prm:6", "already set"},
           {"= 20", "= 20.5", "Domain/Cells", "whole number"},
           {"= 20", "= 1e12", "Domain/Cells", "limit"},
           {"= -1", "= -1,5", "Domain/Lower corner", "decimals"},
           {"rk3", "stabilzed", "case.prm:13", "stabilized"},
           {"  set End = 1\n", "", "Time/End", "required"},
           {"set End", "End", "case.prm:12", "set KEY = VALUE"},
           {"rk3\nend", "rk3", "case.prm:11", "never closed"},
           {"# A comment", "include case.prm", "case.prm:1", "includes itself"},
           {"= 0.5", "= 0.5 # C:\\", "case.prm:9", "backslash"},
           {"# A comment", "subsection Output\nset Interval = 1e-9\nend", "Output/Interval", "limit"},
           {"# A comment", "subsection Output\nset History interval = 1e-9\nend", "History interval",
            "limit"},
           {"# A comment", "subsection Output\nset Integrals = u >= 1\nend", "Output/Integrals", "no name"},
           {"# A comment", "subsection Output\nset Integrals = a = w\nend", "Output/Integrals: a", "'w'"},
           {"# A comment", std::string(17 << 20, '#'), "case.prm", "16 MB"}})
  {
    const std::string message = message_of<InputError>([text = edited(from, to)] { read(text); });
    CHECK_CONTAINS(message, place);
    CHECK_CONTAINS(message, remedy);
  }
}

BOOST_AUTO_TEST_CASE(snapshot_times_are_those_that_a_user_would_write)
{
  const auto times = [](const std::string &keys) {
    return read(clean + "subsection Output\n" + keys + "\nend").output.times;
  };
  BOOST_TEST(times("") == (std::vector{0., .1, .2, .3, .4, .5, .6, .7, .8, .9, 1.}),
             boost::test_tools::per_element());
  BOOST_TEST(times("set Interval = 0.4\nset Times = 1, 0.4, 1/8") == (std::vector{0., .125, .4, .8, 1.}),
             boost::test_tools::per_element());
}
