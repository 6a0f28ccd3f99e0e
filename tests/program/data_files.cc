// Files as other programs write them.
#include "support/checks.h"
#include "support/problems.h"
#include "support/program.h"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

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

std::string file_in(const std::string &folder, const std::string &name)
{
  return std::filesystem::path(files_in(folder)[0]).replace_filename(name);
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
    const bool has_several = path.ends_with("link") || path.ends_with("auxiliary") ||
                             path.ends_with("enum") || path.ends_with("numbered");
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
      {"nameless-meshes", "'a', 'b' may place"},
      {"stacked-meshes", "'coords' may place"},
      {"slope", "'Slope'"},
      {"transform", "'transform'"},
      {"spacing-of-file", "'dx'"},
      {"two-grids", "both 'coarse/x' and 'fine/x'"}};
  for (const std::string &path : files_in("bad"))
    CHECK_CONTAINS(fault_of({"Initial value = file: " + path}),
                   causes.at(std::filesystem::path(path).filename()));
}

BOOST_AUTO_TEST_CASE(the_summary_states_how_each_file_was_read)
{
  const Folder folder;
  folder.write("m.txt", "1 2 3\n4 5 6\n");
  folder.write("f.txt", read_file(file_in("tables", "text")));
  folder.write("u.asc", read_file(file_in("good", "esri-corner")));
  write_case(folder,
             box + Keys{"Initial value = file: u.asc", "Maps = m = file: m.txt", "Tables = f = file: f.txt"});
  for (const int ranks : {0, 2})
  {
    const ProgramRun run(folder, {}, ranks);
    BOOST_TEST_REQUIRE(run.status == 0, run.error);
    CHECK_CONTAINS(run.text("choices/file_of_u"),
                   "6 x 4 values at x from -0.5 to 4.5, y from 7 to 1; ESRI grid");
    CHECK_CONTAINS(run.text("choices/file_of_m"),
                   "3 x 2 values without coordinates, spread over x from 0 to 4");
    CHECK_CONTAINS(run.text("choices/file_of_f"), "5 rows, from 0 to 4");
  }
}

BOOST_AUTO_TEST_CASE(threads_read_a_locked_file_in_silence)
{
  for (const char *name : {"NETCDF4", "NETCDF3_CLASSIC", "scales", "matlab"})
  {
    const Folder folder;
    const std::string path = file_in("good", name);
    const int locked = open(path.c_str(), O_RDONLY | O_CLOEXEC);
    BOOST_TEST_REQUIRE(flock(locked, LOCK_EX) == 0);
    write_case(folder, box + Keys{"Constants = c = 1", "Initial value = file: " + path, "Formats = hdf5"});
    const ProgramRun run(folder, {"--sweep", "c = 1, 2, 3, 4", "--threads", "4", "--quiet"});
    close(locked);
    BOOST_TEST(run.status == 0, name);
    BOOST_TEST(run.error == "");
  }
}

BOOST_AUTO_TEST_SUITE_END()
