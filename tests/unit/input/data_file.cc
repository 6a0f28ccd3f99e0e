#include "support/checks.h"
#include "support/folder.h"
#include "support/solution.h"

#include <relaxrd/internal/input/data_file.h>
#include <relaxrd/internal/output/exact_formats.h>

#include <fmt/format.h>
#include <png.h>

#include <random>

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

BOOST_AUTO_TEST_CASE(titles_and_true_sizes_may_stand_above_a_matrix)
{
  for (const std::string head :
       {"Run 3\n", "Depth on a 3 x 2 grid, 2024-01-31\n", "# shape: (2, 3)\n", "# nx=3, ny=2, t=5\n",
        "# 2 rows, 3 columns\n", "# Created by Octave\n# name: u\n# type: matrix\n# rows: 2\n# columns: 3\n"})
    BOOST_TEST(distance(read_text(head + "1.5 -2 3\n4 5 0.25\n"), wanted) == 0, head);
}

BOOST_AUTO_TEST_CASE(a_header_that_is_not_understood_is_refused)
{
  for (const auto &[head, cause] : std::vector<std::pair<std::string, std::string>>{
           {"north: 2\nsouth: 0\neast: 3\nwest: 0\nrows: 2\ncols: 3\n", "GRASS"},
           {"DSAA\n3 2\n0 3\n0 2\n1 6\n", "Surfer"},
           {"P2\n3 2\n255\n", "Netpbm"},
           {"# ncols 3\n# nrows 2\n# xllcorner 7\n", "line 3: 'xllcorner 7'"},
           {"# cell size [m] = 5\n", "line 1"},
           {"origin = (10, 20)\n", "'origin"},
           {"# nx = 2, ny = 3\n", "size or the place"},
           {"Zeilen 2\nSpalten 3\n", "'Zeilen 2'"},
           {"# missing value: 5\n", "line 3, column 2"},
           {"# Created by Octave\n# name: u\n# type: sparse matrix\n", "sparse matrix"},
           {"# name: u\n1 1 1\n\n# name: v\n", "second variable, 'v'"},
           {"7 8 9\n7 8 9\n\n", "line 3: a second matrix"},
           {"0.5 1.5 2.5\n", "to place"},
           {"INTERNAL FACTOR 0.001\n", "'INTERNAL"},
           {"0 1 2\n7 9 8\n", "number the columns"},
           {"3 2 0\n", "give the size"}})
    CHECK_CONTAINS(message_of<InputError>([head = head] { read_text(head + "1 2 3\n4 5 6\n"); }), cause);
}

BOOST_AUTO_TEST_CASE(columns_of_coordinates_are_never_values)
{
  BOOST_TEST(distance(read_text("lat lon h\n.5 .5 0\n.5 2.5 2\n1.5 .5 10\n1.5 2.5 12\n",
                                {2, {0, 0}, {3, 2}, {6, 2, 1}}),
                      {0, .25, .75, 1.25, 1.75, 2, 10, 10.25, 10.75, 11.25, 11.75, 12}) < 1e-14);
  CHECK_CONTAINS(
      message_of<InputError>([] { read_text("0 0 1 1\n1 0 1 1\n3 0 1 1\n0 2 1 1\n1 2 1 1\n3 2 1 1\n"); }),
      "are coordinates");
  CHECK_CONTAINS(message_of<InputError>([] { read_text("0 .5 1.5 2.5\n.5 1 2 3\n1.5 4 5 6\n"); }),
                 "to place");
  CHECK_CONTAINS(message_of<InputError>([] { read_text("0 3 0 2\n5 6 7 8\n"); }), "corners of the domain");
  const Grid line{1, {0}, {3}, {3, 1, 1}};
  CHECK_CONTAINS(message_of<InputError>([&] { read_text("K,depth\n0,0.5\n2,1.5\n4,2.5\n", line); }),
                 "may be a coordinate");
  BOOST_TEST(distance(read_text("along,depth\n0.5,7\n1.5,9\n2.5,8\n", line), {7, 9, 8}) == 0);
}

BOOST_AUTO_TEST_CASE(an_esri_grid_lies_where_its_header_says)
{
  std::mt19937 dice(1);
  const auto plane = [](double x, double y) { return x + 100 * y; };
  for (int trial = 0; trial < 40; ++trial)
  {
    const int nx = 3 + dice() % 6, ny = 3 + dice() % 6, in_a_line = trial % 3 == 0 ? 10 : nx;
    const double h = 0.25 * (1 + dice() % 8), west = 5e5 + dice() % 100, south = -1.0 * (dice() % 100);
    const bool by_centre = trial % 2 == 0;
    std::string text =
        fmt::format("NCOLS {0}\nnrows {1}\nxll{2} {3}\nyll{2} {4}\ncellsize\t{5}\r\n", nx, ny,
                    by_centre ? "center" : "corner", west + by_centre * h / 2, south + by_centre * h / 2, h);
    for (int k = 0; k < nx * ny; ++k)
    {
      const int row = k / nx;
      text += fmt::format("{}{}", plane(west + (k % nx + 0.5) * h, south + (ny - row - 0.5) * h),
                          (k + 1) % in_a_line ? ' ' : '\n');
    }
    const Grid within{2, {west + h, south + h}, {west + (nx - 1) * h, south + (ny - 1) * h}, {7, 9, 1}};
    std::vector<double> exact;
    for_each_cell(within.box(), [&](const Cell &c) {
      exact.push_back(plane(within.centre(0, c[0]), within.centre(1, c[1])));
    });
    BOOST_TEST(distance(read_text(text, within), exact) < 1e-6, text);
  }
}

BOOST_AUTO_TEST_CASE(the_holes_and_faults_of_an_esri_grid_are_named)
{
  const std::string hole = "x = 1.5, y = 1.5 is missing";
  for (const auto &[rest, cause] : std::vector<std::pair<std::string, std::string>>{
           {"cellsize 1\n1 -9999 1\n1 1 1\n", hole},
           {"cellsize 1\nNODATA_value 0\n1 0.0 1\n1 1 1\n", hole},
           {"cellsize 1\nNODATA_value nan\n1 nan 1\n1 1 1\n", hole},
           {"cellsize 1\nNODATA_value -3.4028234663852886e+38\n1 -3.40282e+38 1\n1 1 1\n", hole},
           {"cellsize 1\n1 1 1\n1 1\n", "5 values follow"},
           {"cellsize 1\n1 1\n1 1\n1 1\n", "other way round"},
           {"cellsize 0.5\n1 1 1\n1 1 1\n", "does not cover"},
           {"cellsize -1\n1 1 1\n1 1 1\n", "size -1"},
           {"cellsize 1\nrotation 30\n1 1 1\n1 1 1\n", "line 6: 'rotation'"},
           {"1 1 1\n1 1 1\n", "cellsize"}})
    CHECK_CONTAINS(message_of<InputError>(
                       [rest = rest] { read_text("ncols 3\nnrows 2\nxllcorner 0\nyllcorner 0\n" + rest); }),
                   cause);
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
