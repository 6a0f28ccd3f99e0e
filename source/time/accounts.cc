#include <relaxrd/internal/time/accounts.h>

#include <algorithm>

namespace relaxrd::internal
{
std::span<double> Accounts::of(const double *vector)
{
  const std::size_t place = std::ranges::find(vectors, vector) - vectors.begin();
  if (place == vectors.size())
  {
    vectors.push_back(vector);
    accounts.resize(accounts.size() + sum.size());
  }
  return std::span(accounts).subspan(place * sum.size(), sum.size());
}

void Accounts::update(const Update &update, std::span<const double> inflows)
{
  if (is_idle())
    return;
  const auto add = [&](double factor, std::span<const double> amounts) {
    for (std::size_t k = 0; k < amounts.size(); ++k)
      sum[k] += factor * amounts[k];
  };
  std::ranges::fill(sum, 0);
  add(update.rate_factor, inflows);
  for (const Term &term : update.terms)
    add(term.factor, of(term.values));
  std::ranges::copy(sum, of(update.result).begin());
  if (update.rate)
    std::ranges::copy(inflows, of(update.rate).begin());
}
} // namespace relaxrd::internal
