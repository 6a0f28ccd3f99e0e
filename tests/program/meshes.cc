// Files as other programs read them.
#include "support/checks.h"
#include "support/problems.h"
#include "support/program.h"

#include <regex>

using namespace relaxrd;
using namespace relaxrd::testing;

BOOST_AUTO_TEST_SUITE(meshes)

namespace
{
const Keys still{"Diffusivity = 0", "End = 1", "Times = 1"};

void check_with_meshio(int dim, double lower, int cells, const std::string &formats, int ranks = 0)
{
  const Folder folder;
  const Keys box = cube(dim, fmt::format("{}", lower), fmt::format("{}", lower + 10), cells);
  write_case(folder,
             box + still + Keys{fmt::format("Initial value = x - {}", lower), "Formats = " + formats});
  BOOST_TEST_REQUIRE(ProgramRun(folder, {}, ranks).status == 0);
  const std::string script = RELAXRD_SOURCE_DIR "/tests/program/read_meshes.py";
  Command reader(folder, {"/usr/bin/python3", script, "out", box[0].substr(box[0].find('=') + 1), "10",
                          std::to_string(cells)});
  BOOST_TEST(reader.wait().status == 0, box[0] << ", " << box[2] << ": " << reader.error);
}
} // namespace

BOOST_AUTO_TEST_CASE(map_coordinates_keep_their_places)
{
  for (const int dim : {1, 2, 3})
    check_with_meshio(dim, 5e6, 13, "vtu, vtk");
  check_with_meshio(2, 5e6, 50, "vtu", 2);
}

BOOST_AUTO_TEST_CASE(a_large_mesh_is_one_piece)
{
  check_with_meshio(2, 0, 601, "vtu");
  check_with_meshio(3, 0, 55, "vtu");
}

BOOST_AUTO_TEST_CASE(a_drawing_fits_a_page_whatever_the_units)
{
  for (const Keys &keys :
       {Keys{"Initial value = 0"}, Keys{"Initial value = -300"}, Keys{"Initial value = 1e3*x*y"},
        Keys{"Initial value = x", "Lower corner = 5e5, 5e6", "Upper corner = 6e5, 5000001"}})
  {
    const Folder folder;
    write_case(folder, cube(2, "0", "1", 8) + still + keys + Keys{"Formats = eps, svg"});
    BOOST_TEST_REQUIRE(ProgramRun(folder).status == 0);
    const std::string eps = read_file(folder / "out/solution-0000.eps"),
                      svg = read_file(folder / "out/solution-0000.svg");
    BOOST_TEST(std::regex_search(eps, std::regex("BoundingBox: 0 0 300 [1-9]\\d\\d\n")), keys[0]);
    BOOST_TEST(std::regex_search(svg, std::regex("<svg width=\"[1-9]\\d{3,4}\"")), keys[0]);
    BOOST_TEST((keys[0] != "Initial value = -300" || svg.find(">-300</text>") != std::string::npos));
    BOOST_TEST((eps + svg).find("nan") == std::string::npos, keys[0]);
  }
}

BOOST_AUTO_TEST_SUITE_END()
