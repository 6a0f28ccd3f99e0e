#include <relaxrd/internal/text/refuse.h>
#include <relaxrd/internal/text/spelling.h>
#include <relaxrd/internal/text/strings.h>

#include <algorithm>
#include <numeric>

namespace relaxrd::internal
{
namespace
{
/// The fewest letters to insert, delete, replace or swap with their neighbour.
std::size_t edit_distance(std::string_view a, std::string_view b)
{
  std::vector<std::size_t> before(b.size() + 1), last(b.size() + 1), row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (std::size_t i = 1; i <= a.size(); ++i)
  {
    before.swap(last);
    last.swap(row);
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j)
    {
      row[j] = std::min({last[j] + 1, row[j - 1] + 1, last[j - 1] + (a[i - 1] != b[j - 1])});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
        row[j] = std::min(row[j], before[j - 2] + 1);
    }
  }
  return row.back();
}
} // namespace

std::string folded(std::string_view name)
{
  std::string letters;
  for (const char c : name)
    if (c != ' ' && c != '\t' && c != '-' && c != '_')
      letters += c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return letters;
}

std::optional<std::string> nearest(std::string_view name, const std::vector<std::string> &known)
{
  constexpr std::size_t longest = 64;
  const std::string typed = folded(name);
  std::optional<std::string> best;
  std::size_t least = (typed.size() + 1) / 3 + 1;
  for (const std::string &candidate : known)
  {
    const std::string letters = folded(candidate);
    if (std::max(typed.size(), letters.size()) > longest)
      continue;
    // "Diffusion" for "Diffusivity", or "End time" for "End": a long common start counts as close.
    const std::size_t shared = std::ranges::mismatch(typed, letters).in1 - typed.begin();
    const bool starts_alike =
        shared >= 6 || (shared >= 3 && shared == std::min(typed.size(), letters.size()));
    const std::size_t distance =
        std::min(edit_distance(typed, letters), starts_alike ? (typed.size() + 1) / 3 : longest);
    if (distance < least)
    {
      least = distance;
      best = candidate;
    }
  }
  return best;
}

std::size_t choose(std::string_view word, const std::vector<std::string> &choices)
{
  const std::string typed = folded(word);
  for (std::size_t k = 0; k < choices.size(); ++k)
    if (folded(choices[k]) == typed)
      return k;
  const std::optional<std::string> guess = nearest(word, choices);
  refuse("{} is not known.{} The choices are {}.", excerpt(word),
         guess ? fmt::format(" Did you mean '{}'?", *guess) : "", excerpts(choices));
}
} // namespace relaxrd::internal
