// What an automatic choice may ask of the process.
#include "support/checks.h"
#include "support/problems.h"
#include "support/program.h"

#include <sched.h>

using namespace relaxrd;
using namespace relaxrd::testing;

BOOST_AUTO_TEST_SUITE(resources)

BOOST_AUTO_TEST_CASE(one_process_needs_no_temporary_folder)
{
  for (const int dim : {1, 2})
  {
    const Folder folder;
    write_case(folder,
               cube(dim, "0", "1", 64) + Keys{"Initial value = 2 + cos(pi*x)", "End = 1e4", "Formats = csv"});
    Command run(folder,
                Keys{"/usr/bin/env", "TMPDIR=case.prm"} + program_line({"case.prm", "--output", "out"}));
    BOOST_TEST(run.wait().status == 0, run.error);
    CHECK_CONTAINS(read_file(folder / "out/summary.json"), "implicit (");
  }
}

BOOST_AUTO_TEST_CASE(threads_follow_the_affinity_mask_unless_their_number_is_given)
{
  // The short case of a sweep ends before the long one only if it has a thread of its own.
  const auto has_two_threads = [](const Keys &environment, const Keys &flags) {
    const Folder folder;
    write_case(folder, cube(1, "0", "1", 64) + Keys{"Constants = steps = 1", "Initial value = 2 + cos(pi*x)",
                                                    "Integrator = rk4", "Step = 1e-6", "End = 1e-6*steps"});
    const Keys on_one_core{"taskset", "--cpu-list", std::to_string(sched_getcpu())};
    Command run(folder, Keys{"/usr/bin/env", "-u", "DEAL_II_NUM_THREADS"} + environment + on_one_core +
                            program_line(Keys{"case.prm", "--sweep", "steps = 300000, 1"} + flags));
    BOOST_TEST_REQUIRE(run.wait().status == 0, run.error);
    CHECK_CONTAINS(run.out, "steps=1: reached");
    CHECK_CONTAINS(run.out, "steps=300000: reached");
    return run.out.find("steps=1: reached") < run.out.find("steps=300000: reached");
  };
  BOOST_TEST(!has_two_threads({}, {}));
  BOOST_TEST(has_two_threads({}, {"--threads", "2"}));
  BOOST_TEST(has_two_threads({"DEAL_II_NUM_THREADS=2"}, {}));
}

BOOST_AUTO_TEST_SUITE_END()
