// Files as other programs write them.
#include "support/checks.h"
#include "support/problems.h"
#include "support/program.h"

using namespace relaxrd;
using namespace relaxrd::testing;

BOOST_AUTO_TEST_SUITE(data_files)

namespace
{
const Keys box{
    "Lower corner = 0, 0",      "Upper corner = 4, 8", "Cells = 4, 4", "Diffusivity = 0", "End = 1",
    "Exact solution = x + 10*y"};

/// The paths in one of the folders that the script fills.
Keys files_in(const std::string &name)
{
  static const Folder folder;
  if (is_empty(folder.path))
  {
    Command writer(folder, {"/usr/bin/python3", RELAXRD_SOURCE_DIR "/tests/program/write_data_files.py"});
    BOOST_TEST_REQUIRE(writer.wait().status == 0, writer.error);
  }
  Keys paths;
  for (const auto &entry : std::filesystem::directory_iterator(folder / name))
    paths.push_back(entry.path());
  BOOST_TEST_REQUIRE(paths.size() > 5);
  return paths;
}

/// What is wrong with a problem, or with its initial values.
std::string fault_of(const Keys &keys)
{
  double error = 0;
  const std::string message = message_of<InputError>([&] { error = Solution(box + keys)["u_linf"]; });
  return error < 1e-12 ? message : fmt::format("wrong by {}", error);
}
} // namespace

BOOST_AUTO_TEST_CASE(each_gives_the_same_initial_value_and_map)
{
  for (const std::string &path : files_in("good"))
  {
    const bool has_several = path.ends_with("link") || path.ends_with("auxiliary") || path.ends_with("enum");
    BOOST_TEST(fault_of({"Initial value = file: " + path}) == "",
               path << ": " << fault_of({"Initial value = file: " + path}));
    BOOST_TEST(fault_of({"Maps = height = file: " + path + (has_several ? "#u" : ""),
                         "Initial value = height"}) == "",
               path);
  }
}

BOOST_AUTO_TEST_CASE(a_hole_is_refused_unless_it_lies_outside_the_region)
{
  for (const std::string &path : files_in("holed"))
  {
    CHECK_CONTAINS(fault_of({"Initial value = file: " + path}), "x = 3.5, y = 1 is missing");
    BOOST_TEST(fault_of({"Initial value = file: " + path, "Region = x < 3"}) == "");
  }
}

BOOST_AUTO_TEST_CASE(a_table_may_come_from_any_of_them)
{
  for (const std::string &path : files_in("tables"))
    BOOST_TEST(fault_of({"Tables = f = file: " + path + (path.ends_with("/lists") ? "#u" : ""),
                         "Initial value = f(x)/3 + 10*y"}) == "");
}

BOOST_AUTO_TEST_CASE(a_refusal_names_the_true_cause)
{
  const std::map<std::string, std::string> causes{
      {"half-bare", "'y' of the dataset 'height' has no coordinates"},
      {"times", "4 times"},
      {"several", "#NAME"},
      {"heights", "#NAME"},
      {"complex", "real numbers"},
      {"curved", "rectangular grid"},
      {"truncated", "is truncated"},
      {"filter", "'lzf'"},
      {"link", "other files"},
      {"cited-in-vain", "cites the coordinates 'lon'"},
      {"either-range", "packed or the unpacked"},
      {"matlab-curved", "rectangular grid"},
      {"matlab-object", "'T' is a MATLAB object of the class 'table'"},
      {"nameless-lists", "may place the dataset"},
      {"slope", "'Slope'"},
      {"transform", "'transform'"},
      {"two-grids", "both 'coarse/x' and 'fine/x'"}};
  for (const std::string &path : files_in("bad"))
    CHECK_CONTAINS(fault_of({"Initial value = file: " + path}),
                   causes.at(std::filesystem::path(path).filename()));
}

BOOST_AUTO_TEST_SUITE_END()
