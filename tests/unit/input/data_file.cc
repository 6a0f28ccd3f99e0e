#include "support/checks.h"
#include "support/folder.h"
#include "support/solution.h"

#include <relaxrd/internal/input/data_file.h>
#include <relaxrd/internal/output/exact_formats.h>

#include <png.h>

using namespace relaxrd;
using namespace relaxrd::internal;
using namespace relaxrd::testing;

namespace
{
const Grid small{2, {0, 0}, {3, 2}, {3, 2, 1}};
const std::vector<double> wanted{1.5, -2, 3, 4, 5, 0.25};

std::vector<double> read(const std::filesystem::path &path, const Grid &grid)
{
  std::vector<double> field(grid.size());
  read_initial_field(path, "u", Partition(grid), field);
  return field;
}

std::vector<double> read_text(std::string_view text, const Grid &grid = small)
{
  return read(Folder().write("data.csv", text), grid);
}

std::vector<double> sampled(const Grid &grid)
{
  std::vector<double> values;
  for_each_cell(grid.box(), [&](const Cell &c) {
    values.push_back(std::sin(grid.centre(0, c[0])) * std::exp(grid.centre(1, c[1])) +
                     grid.centre(2, c[2]) / 3);
  });
  return values;
}
} // namespace

BOOST_AUTO_TEST_CASE(tables_as_people_save_them_give_the_same_field)
{
  for (const char *text :
       {"1.5,-2,3\n4,5,0.25\n", "1.5e0 -2 3\r\n4 5 2.5e-1", "\uFEFFMy data\n\n1,5;\u22122;3\n\n4;5;0,25\n",
        "# numpy\n1.5\t-2\t3\r4\t5\t.25\r", "\"1,5\",\"-2\",\"3\"\n\"4\",\"5\",\"0,25\"\n",
        "x,y,v,u\n.5,.5,0,1.5\n1.5,.5,0,-2\n2.5,.5,0,3\n.5,1.5,0,4\n1.5,1.5,0,5\n2.5,1.5,0,0.25\n",
        "Y (m);X (m);height\n1,5;0,5;4\n0,5;0,5;1,5\n1,5;1,5;5\n0,5;1,5;-2\n1,5;2,5;0,25\n0,5;2,5;3\n"})
    BOOST_TEST(distance(read_text(text), wanted) == 0, text);
}

BOOST_AUTO_TEST_CASE(holes_and_ambiguities_are_named)
{
  for (const auto &[text, cause] :
       {std::pair{"1,,3\n4,5,6\n", "line 1, column 2"},
        {"1,2,3\n4,nan,6\n", "line 2, column 2"},
        {"1,2,3\n4,5\n", "missing"},
        {"1,2\n3,4\n5,6\n", "transposed"},
        {"", "no data"},
        {"1,2,\n4,5,\n", "one column fewer"},
        {"1.000;2.000;3.000\n4.000;5.000;6.000\n", "thousands"},
        {"PK\3\4", "workbook"},
        {"x,y,u\n.5,.5,1\n1.5,.5,2\n2.5,.5,3\n.5,1.5,4\n2.5,1.5,6\n", "data.csv: line"}})
    CHECK_CONTAINS(message_of<InputError>([text = text] { read_text(text); }), cause);
}

BOOST_AUTO_TEST_CASE(holes_may_lie_outside_a_region_only)
{
  const std::array<CellSet::Run, 2> runs{{{{1, 0, 0}, 2}, {{0, 1, 0}, 3}}};
  const CellSet inside(small.box(), runs);
  const auto read_inside = [&](std::string_view text) {
    std::vector<double> field(inside.size());
    read_initial_field(Folder().write("data.csv", text), "u", Partition(small, {}, &inside), field);
    return field;
  };
  for (const char *text :
       {"nan,-2,3\n4,5,0.25\n", "x,y,u\n.5,.5,\n1.5,.5,-2\n2.5,.5,3\n.5,1.5,4\n1.5,1.5,5\n2.5,1.5,0.25\n"})
    BOOST_TEST(distance(read_inside(text), {wanted.begin() + 1, wanted.end()}) == 0, text);

  for (const auto &[text, cause] :
       {std::pair{"1,2,3\n4,nan,6\n", "x = 1.5, y = 1.5 is missing"},
        {"1,,3\n4,5,6\n", "line 1, column 2"},
        {"inf,2,3\n4,5,6\n", "not a finite number"},
        {"1 1 1 1 1 1\n1 1 1 nan 1 1\n1 1 1 1 1 1\n1 1 1 1 1 1\n", "x = 1.75, y = 0.75 is missing"}})
    CHECK_CONTAINS(message_of<InputError>([&, text = text] { read_inside(text); }), cause);
}

BOOST_AUTO_TEST_CASE(a_whole_field_keeps_the_points_of_its_file)
{
  const auto read_whole = [](std::string_view text) {
    return read_whole_field(Folder().write("data.csv", text), "u", {1, {0}, {1}, {2, 1, 1}}, {});
  };
  const GridData even = read_whole("x,u\n2,9\n1.5,8\n1,7\n0.5,\n0,5\n-0.5,4\n");
  BOOST_TEST((even.grid == Grid{1, {-0.25}, {1.25}, {3, 1, 1}}));
  BOOST_TEST((even.values[0] == 5 && std::isnan(even.values[1]) && even.values[2] == 7));
  BOOST_TEST(distance(read_whole("x,u\n0,0\n0.25,1\n1,4\n").values, {0, 1, 2, 3, 4}) < 1e-14);
  BOOST_TEST(read_whole("1\n2\n3\n4\n5\n").grid.cells[0] == 5);
  CHECK_CONTAINS(message_of<InputError>([&] { read_whole("x,u\n0,0\n0.1,1\n"); }), "does not cover");
}

BOOST_AUTO_TEST_CASE(our_own_files_come_back_exactly_and_resample_to_other_grids)
{
  const Folder folder;
  const Grid grid{3, {0, 0, 0}, {2, 1, 1}, {40, 21, 5}}, other{3, {0, 0, 0}, {2, 1, 1}, {57, 16, 7}};
  const Partition partition(grid);
  const std::vector<double> values = sampled(grid);
  const std::vector<std::string> species{"height"};
  write_csv(folder / "u.csv", {partition, species, 0, 0, values});
  write_hdf5(folder / "u.h5", {partition, species, 0, 0, values});
  for (const char *name : {"u.csv", "u.h5", "u.h5#height"})
  {
    BOOST_TEST(distance(read(folder / name, grid), values) == 0, name);
    BOOST_TEST(distance(read(folder / name, other), sampled(other)) < 0.05, name);
  }
  CHECK_CONTAINS(message_of<InputError>([&] { read(folder / "u.h5#v", grid); }), "height");
}

BOOST_AUTO_TEST_CASE(resampling_keeps_the_range_of_the_data)
{
  const std::vector<double> u = read_text("0\n0\n0\n1\n1\n1\n", {1, {0}, {1}, {50, 1, 1}});
  BOOST_TEST(std::is_sorted(u.begin(), u.end()));
  BOOST_TEST((u.front() == 0 && u.back() == 1));
}

BOOST_AUTO_TEST_CASE(a_picture_has_its_top_row_at_the_greatest_y)
{
  const Folder folder;
  const std::array<unsigned char, 6> pixels{255, 0, 51, 0, 102, 0};
  png_image image{};
  image.version = PNG_IMAGE_VERSION;
  image.width = 3;
  image.height = 2;
  BOOST_TEST_REQUIRE(
      png_image_write_to_file(&image, (folder / "u.png").c_str(), 0, pixels.data(), 0, nullptr));
  BOOST_TEST(distance(read(folder / "u.png", small), {0, 0.4, 0, 1, 0, 0.2}) < 1e-15);
  CHECK_CONTAINS(message_of<InputError>([&] { read_text(read_file(folder / "u.png").substr(0, 60)); }),
                 "picture");
}
