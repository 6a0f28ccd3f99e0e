#pragma once

#include <boost/test/unit_test.hpp>

#include <cmath>
#include <string_view>

#define CHECK_NEAR(value, wanted, within)                                                                    \
  BOOST_CHECK_SMALL(static_cast<double>((value) - (wanted)), static_cast<double>(within))

#define CHECK_CONTAINS(text, part) BOOST_TEST(relaxrd::testing::contains(text, part))

namespace relaxrd::testing
{
/// Marks a long case whose paths shorter ones take too. The sanitized run leaves it out.
inline const boost::unit_test::label sweep("sweep");

inline boost::test_tools::predicate_result contains(std::string_view text, std::string_view part)
{
  boost::test_tools::predicate_result result(text.find(part) != std::string_view::npos);
  result.message() << "'" << part << "' in '" << text.substr(0, 500) << "'";
  return result;
}

/// The message of the exception that work() throws; empty if it throws none.
template <typename Error, typename Work>
std::string message_of(const Work &work)
{
  try
  {
    work();
  }
  catch (const Error &error)
  {
    return error.what();
  }
  return {};
}
} // namespace relaxrd::testing
