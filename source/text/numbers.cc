#include <relaxrd/internal/text/numbers.h>

#include <cerrno>
#include <clocale>
#include <cmath>
#include <cstdlib>
#include <string>

#ifdef __APPLE__
#include <xlocale.h>
#endif

namespace relaxrd::internal
{
std::from_chars_result read_double(std::string_view text, double &value)
{
#ifdef __cpp_lib_to_chars
  return std::from_chars(text.data(), text.data() + text.size(), value);
#else
  return read_double_by_strtod(text, value);
#endif
}

std::from_chars_result read_double_by_strtod(std::string_view text, double &value)
{
  // strtod would also take leading blanks, a leading '+' and hexadecimal numbers.
  const std::string digits(text.substr(0, text.find_first_of("xX \t\n\v\f\r")));
  if (digits.starts_with('+'))
    return {text.data(), std::errc::invalid_argument};

  static const auto plain = newlocale(LC_ALL_MASK, "C", nullptr);
  char *stop = nullptr;
  errno = 0;
  const double number = strtod_l(digits.c_str(), &stop, plain);
  const char *const end = text.data() + (stop - digits.c_str());
  if (end == text.data())
    return {end, std::errc::invalid_argument};
  // It reports denormal numbers too, which are in range.
  if (errno == ERANGE && (number == 0 || std::isinf(number)))
    return {end, std::errc::result_out_of_range};
  value = number;
  return {end, std::errc()};
}
} // namespace relaxrd::internal
