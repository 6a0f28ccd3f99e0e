// The terms of the equation, the laws, and the names that they may use.
#include "support/checks.h"
#include "support/folder.h"

#include <relaxrd/internal/parameters/interpreter.h>
#include <relaxrd/internal/parameters/readers.h>

using namespace relaxrd;
using namespace relaxrd::internal;
using namespace relaxrd::testing;

namespace
{
using Keys = std::vector<std::string>;

/// Two species on a square, with some files beside them.
struct Case
{
  Case()
  {
    folder.write("rain.csv", "day,mm\n0,0\n2,10\n");
    folder.write("unsorted.csv", "# A comment\n0 0\n2 1\n1 3\n");
  }

  /// Each key is `NAME = VALUE` or `SECTION/NAME = VALUE`.
  Values values(const Keys &assignments) const
  {
    Values result = read_parameter_file(folder.write(
        "case.prm",
        "subsection Domain\nset Lower corner = 0, 0\nset Upper corner = 1, 1\nset Cells = 4, 4\nend\n"
        "subsection Equation\nset Species = u, v\nset Initial value = 0\nend\n"
        "subsection Time\nset End = 1\nend\n"));
    for (const std::string &assignment : assignments)
      for (const Key &key : keys())
        if (assignment.starts_with(key.name + " = ") || assignment.starts_with(key.path() + " = "))
          result.set(key, {assignment.substr(assignment.find(" = ") + 3), "here", folder.path});
    return result;
  }

  Settings read(const Keys &assignments) const { return read_settings(values(assignments)); }

  Folder folder;
};

/// At x = 2, y = 3, t = 5, u = 7, v = 11, and with the fields 13, 17 and 19.
double value(const WrittenFormula &formula)
{
  return formula.expression(std::array<double, 10>{2, 3, 0, 5, 1, 7, 11, 13, 17, 19});
}
} // namespace

BOOST_FIXTURE_TEST_SUITE(terms, Case)

BOOST_AUTO_TEST_CASE(each_term_is_read_for_each_species_and_axis)
{
  const Settings settings =
      read({"Capacity = 1 + x; 2", "Velocity = max(x, y), t*v; 0", "Convective flux = 0; u, v^2",
            "Drift potential = -v; 0", "Diffusivity = diag(u, min(t, 9)); t", "Nonlinearity = x*u; t*v"});
  const SpeciesSettings &u = settings.species[0], &v = settings.species[1];
  BOOST_TEST((value(u.capacity) == 3 && value(v.capacity) == 2));
  BOOST_TEST((value(u.velocity.at(0)) == 3 && value(u.velocity.at(1)) == 55 && v.velocity.at(1).is_zero()));
  BOOST_TEST((u.convective_flux.at(1).is_zero() && value(v.convective_flux.at(1)) == 121));
  BOOST_TEST((value(u.drift_potential) == -11 && value(u.drift_mobility) == 7 && u.drifts() && !v.drifts()));
  BOOST_TEST((value(u.diffusivities.at(0)) == 7 && value(u.diffusivities.at(1)) == 5 &&
              v.diffusivities.size() == 1));
  BOOST_TEST((value(u.nonlinearity) == 14 && settings.warnings.empty()));
  CHECK_CONTAINS(u.velocity[1].origin, "Equation/Velocity of u");
  CHECK_CONTAINS(read({"Drift potential = 0*v", "Drift mobility = u"}).warnings.at(0), "no effect");
}

BOOST_AUTO_TEST_CASE(definitions_stand_wherever_their_parts_may)
{
  const Settings settings =
      read({"Constants = k = 2", "Tables = rain = file: rain.csv", "Maps = ground = file: ground.csv",
            "Definitions = n = max(k, rain(1)), wet = ground*rain(t), gain = wet*u, h = v, noise = rand()",
            "Cells = n, 2*n", "Step = h/n", "Reaction = gain; h", "Exact solution = wet", "Random seed = n",
            "Initial value = noise; 1 - noise"});
  BOOST_TEST((settings.grid.cells[1] == 10 && settings.time.stepping.step == 0.1 / 5));
  BOOST_TEST(
      (value(settings.species[0].reaction) == 910 && value(*settings.species[0].exact_solution) == 130));
  const double noise = value(settings.species[0].initial_value);
  BOOST_TEST(value(settings.species[1].initial_value) == 1 - noise);
  const auto noise_with = [&](const std::string &seed) {
    return value(read({"Definitions = a = 1, b = 1, c = 1, d = 1, noise = rand()", "Initial value = noise",
                       "Random seed = " + seed})
                     .species[0]
                     .initial_value);
  };
  BOOST_TEST((noise_with("5") == noise && noise_with("6") != noise));
}

BOOST_AUTO_TEST_CASE(each_distinct_cell_mean_is_one_field_after_the_maps)
{
  const Settings settings = read({"Maps = ground = file: ground.csv", "Definitions = inner = cell_mean(x*y)",
                                  "Reaction = y + cell_mean(y*x) + cell_mean(4); cell_mean(ground*inner)"});
  BOOST_TEST_REQUIRE(settings.cell_means.size() == 2U);
  BOOST_TEST((value(settings.cell_means[0]) == 6 && value(settings.cell_means[1]) == 13 * 17));
  BOOST_TEST(
      (value(settings.species[0].reaction) == 3 + 17 + 4 && value(settings.species[1].reaction) == 19));
  CHECK_CONTAINS(settings.cell_means[1].origin, "Equation/Reaction of v: 'cell_mean(ground*inner)'");
}

BOOST_AUTO_TEST_CASE(a_face_may_have_a_chain_of_laws)
{
  const Settings settings = read({"x min = dirichlet: v > 1 ? v : 0 where y < t else neumann: (u) where y > "
                                  "4 else outflow; no flux where y"});
  const std::vector<LawSettings> &laws = settings.species[0].boundary[0].laws;
  BOOST_TEST_REQUIRE(laws.size() == 3U);
  BOOST_TEST((laws[0].kind == BoundaryKind::dirichlet && value(laws[0].datum) == 11 &&
              value(*laws[0].condition) == 1));
  BOOST_TEST(
      (laws[1].kind == BoundaryKind::neumann && value(laws[1].datum) == 7 && value(*laws[1].condition) == 0));
  BOOST_TEST((laws[2].kind == BoundaryKind::outflow && !laws[2].condition));
  BOOST_TEST(value(settings.species[1].boundary[0].laws.at(0).condition.value()) == 3);
}

BOOST_AUTO_TEST_CASE(new_words_give_way_to_the_users_names)
{
  const Settings settings =
      read({"Constants = where = 2, else = 3, diag = 4, cell_mean = 5", "Diffusivity = diag*cell_mean",
            "All = flux: where*else", "x min = flux: else where else > where else dirichlet: where"});
  const SpeciesSettings &u = settings.species[0];
  BOOST_TEST((value(u.diffusivities.at(0)) == 20 && value(u.boundary[1].laws.at(0).datum) == 6));
  BOOST_TEST((value(u.boundary[0].laws.at(0).datum) == 3 && value(u.boundary[0].laws.at(1).datum) == 2));
  const Settings tables =
      read({"Tables = diag = file: rain.csv, mod = file: rain.csv", "Diffusivity = diag(mod(0.2))"});
  BOOST_TEST(value(tables.species[0].diffusivities.at(0)) == 5);
}

BOOST_AUTO_TEST_CASE(tables_come_in_every_dialect)
{
  for (const auto &[text, choice] : {std::pair{"0,1\n4,2\n", ""},
                                     {"time level\n0 1\n\n4 2 # last\n", ""},
                                     {"Gauge 7\r\nZeit;Pegel\r\n0,0;1,0\r\n4,0;2,0\r\n", ""},
                                     {",t,level\n0,0,1\n1,4,2\n", ""},
                                     {"t,other,f\n0,9,1\n4,9,2\n", ""},
                                     {"t\tlevel (m)\tf\n0\t1\t9\n4\t2\t9\n", "#level"}})
  {
    folder.write("a,b.csv", text);
    const Settings settings =
        read({fmt::format("Tables = f = file: \"a,b.csv{}\"", choice), "Reaction = f(x)"});
    BOOST_TEST(value(settings.species[0].reaction) == 1.5, text);
  }
}

BOOST_AUTO_TEST_CASE(the_identity_has_what_is_set_and_the_tables_content)
{
  BOOST_TEST((read({"Velocity = 0", "Capacity = 1"}).identity == read({}).identity));
  for (const char *key : {"Capacity", "Velocity", "Convective flux", "Drift potential", "Drift mobility",
                          "Maps", "Tables", "Definitions"})
    BOOST_TEST(!read({}).identity.contains(std::string("Equation/") + key), key);
  BOOST_TEST(read({"Velocity = 1, 0"}).identity.at("Equation/Velocity") == "1,0");

  const Values given =
      values({"Tables = rain = file: rain.csv", "Maps = ground = file: \"a,b/ground.csv#k\""});
  const Settings settings = read_settings(given), again = read_settings(values_used(given, settings));
  BOOST_TEST(settings.identity.at("Equation/Maps") == "ground=file:ground.csv#k");
  BOOST_TEST((again.identity == settings.identity && again.maps.at(0).path == folder / "a,b/ground.csv#k"));
  folder.write("rain.csv", "0 0\n2.0 1e1\n");
  BOOST_TEST((read_settings(given).identity == settings.identity));
  folder.write("rain.csv", "0 0\n2 11\n");
  BOOST_TEST((read_settings(given).identity != settings.identity));
}

BOOST_AUTO_TEST_CASE(a_mistake_names_its_key_and_cause)
{
  std::string growing = "Definitions = a0 = x";
  for (int k = 1; k < 900; ++k)
    growing += fmt::format(", a{0} = sin(a{1})*a{1}", k, k - 1);
  folder.write("wide.csv", "t,a,b\n0,1,2\n1,2,3\n");
  folder.write("narrow.csv", "1\n2\n");

  // The last key is the one at fault.
  for (const auto &[assignments, cause] : std::vector<std::pair<Keys, std::string>>{
           {{"Velocity = 1"}, "there is 1 component, but a 2D domain"},
           {{"Convective flux = u, u, u"}, "3 components"},
           {{"Diffusivity = diag(1)"}, "diag: there is 1 component"},
           {{"Diffusivity = diag(1, 2)*(3)"}, "whole Diffusivity"},
           {{"Capacity = u"}, "allowed here are: x, y."},
           {{"Drift mobility = u"}, "without Equation/Drift potential"},
           {{"All = dirichlet: u"}, "'u' is not allowed here: a Dirichlet datum"},
           {{"Definitions = a = 2*u", "All = dirichlet: a"},
            "'a' is not allowed here, since it depends on u"},
           {{"All = outflow: 1"}, "write 'outflow'"},
           {{"All = outflow where u > 0"}, "unknown name 'u'"},
           {{"All = outflow where"}, "condition is missing"},
           {{"All = outflow where x else"}, "law is missing"},
           {{"All = outflow else no flux"}, "follows no 'where'"},
           {{"All = outflow where x < 1 else periodic"}, "whole face"},
           {{"Definitions = a = b, b = a"}, "a: in 'b', column 1: 'b' is not defined yet"},
           {{"Definitions = a = a + 1"}, "cycle"},
           {{"Definitions = a = 1/0"}, "not finite"},
           {{"Definitions = a"}, "name = value"},
           {{growing}, "limit"},
           {{"Definitions = a = rand()", "Reaction = a"}, "depends on random numbers"},
           {{"Definitions = a = x", "Step = a"}, "depends on x"},
           {{"Definitions = h = 1", "Step = h"}, "spacing"},
           {{"Step = cell_mean(h)"}, "not allowed here"},
           {{"Definitions = u = 1"}, "two meanings"},
           {{"Constants = k = 1", "Maps = k = file: k.csv"}, "two meanings"},
           {{"Maps = k = file: k.csv", "Tables = k = file: rain.csv"}, "two meanings"},
           {{"Tables = sin = file: rain.csv"}, "already has a meaning"},
           {{"Maps = k.csv"}, "name = file: PATH"},
           {{"Tables = f = file: unsorted.csv"}, "unsorted.csv: line 4: the first column must increase"},
           {{"Tables = f = file: missing.csv"}, "cannot read"},
           {{"Tables = f = file: wide.csv"}, "#NAME"},
           {{"Tables = f = file: narrow.csv"}, "two columns"},
           {{"Reaction = cell_mean(x*t)"}, "depends on t"},
           {{"Reaction = cell_mean(v)"}, "depends on v"},
           {{"Initial value = cell_mean(rand())"}, "random numbers"}})
  {
    const std::string message = message_of<InputError>([&, &given = assignments] { read(given); });
    CHECK_CONTAINS(message, "/" + assignments.back().substr(0, assignments.back().find(" = ")));
    CHECK_CONTAINS(message, cause);
  }
}

BOOST_AUTO_TEST_CASE(a_region_is_a_condition_on_the_place)
{
  const Keys names{"Maps = wet = file: wet.png", "Tables = rain = file: rain.csv", "Constants = c = 2",
                   "Definitions = r = c*x + wet, late = t > 1, mean = cell_mean(x), noise = rand()"};
  const auto with = [&](const std::string &condition) {
    Keys assignments = names;
    assignments.push_back("Domain/Region = " + condition);
    return read(assignments);
  };
  BOOST_TEST(value(with("r + rain(y) == 27").region.value()) == 1);
  for (const auto &[condition, cause] : {std::pair{"x < t", "a region is fixed"},
                                         {"u > 0", "a region is fixed"},
                                         {"late", "depends on t"},
                                         {"cell_mean(x) > 0", "cell_mean is not allowed"},
                                         {"mean > 0", "depends on cell_mean"},
                                         {"rand() > 0.5", "only in initial values"},
                                         {"noise > 0.5", "random numbers"}})
  {
    const std::string message = message_of<InputError>([&, text = condition] { with(text); });
    CHECK_CONTAINS(message, "Domain/Region");
    CHECK_CONTAINS(message, cause);
  }
}

BOOST_AUTO_TEST_CASE(the_edge_of_a_region_has_the_law_of_all_unless_it_has_its_own)
{
  const Settings as_all = read({"Domain/Region = x < y", "All = dirichlet: 3; periodic"});
  BOOST_TEST(value(as_all.species[0].edge.laws.at(0).datum) == 3);
  BOOST_TEST(as_all.species[1].edge.laws.empty());
  const Settings own =
      read({"Domain/Region = x < y", "All = dirichlet: 3", "Boundary/Region = flux: v; outflow"});
  BOOST_TEST(value(own.species[0].edge.laws.at(0).datum) == 11);
  BOOST_TEST((own.species[1].edge.laws.at(0).kind == BoundaryKind::outflow));

  CHECK_CONTAINS(message_of<InputError>([&] {
                   read({"Domain/Region = x < y", "Boundary/Region = periodic"});
                 }),
                 "cannot be periodic");
  CHECK_CONTAINS(message_of<InputError>([&] { read({"Boundary/Region = outflow"}); }), "Give Domain/Region");
  CHECK_CONTAINS(message_of<InputError>([] { find_key("Time", "region"); }), "Domain or Boundary");
  CHECK_CONTAINS(message_of<InputError>([] { find_key("Boundary", "Regoin"); }), "Boundary/Region");
}

BOOST_AUTO_TEST_SUITE_END()
