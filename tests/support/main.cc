#define BOOST_TEST_MODULE relaxrd
#include <boost/test/unit_test.hpp>
