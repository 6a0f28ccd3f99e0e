#include <relaxrd/internal/input/fields.h>
#include <relaxrd/internal/input/packing.h>
#include <relaxrd/internal/text/spelling.h>

#include <algorithm>
#include <limits>

namespace relaxrd::internal
{
namespace
{
using Numbers = StoredArray::Numbers;
using enum StoredArray::Type;

/// An attribute that must be `count` numbers; null if there is none.
const Numbers *numbers_of(const StoredArray &array, const std::string &name, std::size_t count)
{
  const auto found = array.numbers.find(name);
  if (array.texts.contains(name) || (found != array.numbers.end() && found->second.values.size() != count))
    refuse("the {} of the dataset {} is not {}.", name, excerpt(array.path),
           count == 1 ? "one number" : "two numbers");
  return found == array.numbers.end() ? nullptr : &found->second;
}

double finite_number(const StoredArray &array, const std::string &name, double otherwise)
{
  const Numbers *const numbers = numbers_of(array, name, 1);
  if (numbers && !std::isfinite(numbers->values[0]))
    refuse("the {} of the dataset {} is not one finite number.", name, excerpt(array.path));
  return numbers ? numbers->values[0] : otherwise;
}

bool is_unsigned(const StoredArray &array)
{
  const std::string word = folded(array.text("_Unsigned"));
  if (array.numbers.contains("_Unsigned") || (!word.empty() && word != "true" && word != "false"))
    refuse("the _Unsigned of the dataset {} is neither the text true nor false.", excerpt(array.path));
  return word.empty() ? array.type == unsigned_integer : word == "true";
}

template <std::size_t count>
bool is_among(const std::array<std::string_view, count> &words, std::string_view name)
{
  return std::ranges::count(words, folded(name)) > 0;
}

/// Outside CF these pack integers too, but by no one formula.
void refuse_other_packing(const StoredArray &array)
{
  constexpr std::array<std::string_view, 6> factors{"scale",         "scales", "scalefactor",
                                                    "scalingfactor", "slope",  "gain"};
  constexpr std::array<std::string_view, 4> shifts{"offset", "offsets", "addoffset", "intercept"};
  for (const auto &[name, numbers] : array.numbers)
    if (name != "scale_factor" && name != "add_offset" && numbers.values.size() == 1 &&
        ((is_among(factors, name) && numbers.values[0] != 1) ||
         (is_among(shifts, name) && numbers.values[0] != 0)))
      refuse(
          "the dataset {} seems to be packed by its attribute {}, but only scale_factor and add_offset are "
          "applied. Use those, or save the unpacked values.",
          excerpt(array.path), excerpt(name));
}

bool fits_a_float(double value)
{
  return std::abs(value) <= std::numeric_limits<float>::max();
}
} // namespace

void StoredArray::add_default_fill()
{
  // Bytes have too few values to spare one, and the fill of a signed type lies amid the unsigned numbers.
  if (numbers.contains("_FillValue") || bytes == 1 ||
      (type == signed_integer && folded(text("_Unsigned")) == "true"))
    return;
  constexpr double real_fill = 9.9692099683868690e+36;
  const double half = std::ldexp(1, 8 * static_cast<int>(bytes) - 1);
  numbers["_FillValue"] = {{type == real             ? real_fill
                            : type == signed_integer ? 1 - half
                                                     : 2 * half - 1},
                           false,
                           bytes};
}

Packing::Packing(const StoredArray &array, Limits limits)
  : is_single(array.type == real && array.bytes == sizeof(float)),
    scale(finite_number(array, "scale_factor", 1)), offset(finite_number(array, "add_offset", 0))
{
  if (array.type != real)
  {
    period = std::ldexp(1, 8 * static_cast<int>(array.bytes));
    least_integer = is_unsigned(array) ? 0 : -period / 2;
    is_packed = scale != 1 || offset != 0;
    if (!is_packed)
      refuse_other_packing(array);
  }
  find_holes(array);
  find_limits(array, limits);
}

double Packing::operator()(double stored) const
{
  const double number = with_true_sign(stored);
  const bool is_hole =
      std::ranges::count(holes, number) > 0 || number < valid[0] || number > valid[1] ||
      (fits_a_float(number) && std::ranges::count(rounded_holes, static_cast<float>(number)) > 0);
  return is_hole ? std::nan("") : number * scale + offset;
}

double Packing::with_true_sign(double stored) const
{
  return stored < least_integer                ? stored + period
         : stored > least_integer + period - 1 ? stored - period
                                               : stored;
}

/// An attribute may be more precise than the values that it is to match, or lack their sign as they do.
double Packing::as_stored(double value, const Numbers &attribute) const
{
  if (is_single && fits_a_float(value))
    return static_cast<float>(value);
  const bool has_their_type =
      !attribute.are_real && std::ldexp(1, 8 * static_cast<int>(attribute.bytes)) == period;
  return has_their_type ? with_true_sign(value) : value;
}

void Packing::find_holes(const StoredArray &array)
{
  constexpr std::array<std::string_view, 6> marks{"fillvalue", "missingvalue", "missingvalues",
                                                  "nodata",    "nodatavalue",  "nodatavals"};
  std::map<std::string, Numbers> attributes = array.numbers;
  for (const auto &[name, text] : array.texts)
    if (const std::string_view word = trimmed(text);
        is_among(marks, name) && !word.empty() && !marks_a_hole(word) && folded(word) != "none")
    {
      const std::optional<Numeral> written = read_numeral(word);
      attributes[name] = {written ? std::vector{written->value} : std::vector<double>(), true};
    }
  for (const auto &[name, numbers] : attributes)
  {
    if (!is_among(marks, name))
      continue;
    if (numbers.values.empty())
      refuse("the {} of the dataset {} is not a number.", name, excerpt(array.path));
    for (const double value : numbers.values)
    {
      holes.push_back(as_stored(value, numbers));
      if (numbers.are_real && is_packed)
        holes.push_back(std::round((value - offset) / scale));
      else if (numbers.are_real && numbers.bytes == sizeof(float) && array.type == real && value != 0)
        rounded_holes.push_back(static_cast<float>(value));
    }
  }
  std::erase_if(holes, [](double mark) { return std::isnan(mark); });
  std::erase_if(rounded_holes, [](float mark) { return std::isnan(mark); });
}

void Packing::find_limits(const StoredArray &array, Limits limits)
{
  const auto is_storable = [&](double end) { return end == std::round(end) && end == with_true_sign(end); };
  const auto take = [&](const char *name, std::size_t first_side, std::size_t count) {
    const Numbers *const ends = numbers_of(array, name, count);
    for (std::size_t k = 0; ends && k < count; ++k)
      if (const std::size_t side = first_side + k;
          is_packed && ends->are_real &&
          (limits == Limits::unpacked || !std::ranges::all_of(ends->values, is_storable)))
        valid[scale < 0 ? 1 - side : side] = std::round((ends->values[k] - offset) / scale);
      else
        valid[side] = as_stored(ends->values[k], *ends);
  };
  take("valid_range", 0, 2);
  take("valid_min", 0, 1);
  take("valid_max", 1, 1);
}
} // namespace relaxrd::internal
