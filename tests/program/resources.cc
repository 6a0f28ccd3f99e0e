// What an automatic choice may ask of the process.
#include "support/checks.h"
#include "support/problems.h"
#include "support/program.h"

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

BOOST_AUTO_TEST_SUITE_END()
