#pragma once

#include <deal.II/base/mpi.h>

#include <boost/test/unit_test.hpp>

namespace relaxrd::testing
{
/// Keeps MPI running for a whole test program.
struct MpiFixture
{
  dealii::Utilities::MPI::MPI_InitFinalize mpi{boost::unit_test::framework::master_test_suite().argc,
                                               boost::unit_test::framework::master_test_suite().argv, 1};
};
} // namespace relaxrd::testing
