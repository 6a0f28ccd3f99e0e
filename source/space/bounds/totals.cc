#include <relaxrd/internal/space/bounds/totals.h>
#include <relaxrd/internal/time/short_vectors.h>

namespace relaxrd::internal
{
namespace
{
/// A total whose remaining part is below this share of itself is, on the species that moved, one of the
/// others.
constexpr double dependence = 1e-9;
} // namespace

Totals::Totals(const Discretization &space) : space(space) {}

// Each species gives up a share of its changes. The least shares that restore all totals are the projection
// of the species' net changes on the totals, here by Gram and Schmidt.
void Totals::restore(const double *u_old, double *u_new) const
{
  if (space.totals.empty())
    return;
  const int n = space.model.size();
  std::vector<double> net(n), gross(n), shares(n);
  for (int s = 0; s < n; ++s)
  {
    const double *const old = u_old + s * space.n_points, *const u = u_new + s * space.n_points;
    net[s] = space.amount(s, [&](Index i) { return u[i] - old[i]; });
    gross[s] = space.amount(s, [&](Index i) { return std::abs(u[i] - old[i]); });
  }
  space.ranks().sum(net);
  space.ranks().sum(gross);
  for (int s = 0; s < n; ++s)
    net[s] = gross[s] > 0 ? net[s] / gross[s] : 0;

  std::vector<std::vector<double>> basis;
  for (std::vector<double> row : space.totals)
  {
    std::transform(row.begin(), row.end(), gross.begin(), row.begin(), std::multiplies());
    const double largest = range(n, row.data()).magnitude();
    std::transform(row.begin(), row.end(), row.begin(), [=](double entry) { return entry / largest; });
    for (const std::vector<double> &earlier : basis)
      add_multiple(row, -dot(row, earlier) / dot(earlier, earlier), earlier);
    if (dot(row, row) > dependence * dependence)
    {
      add_multiple(shares, dot(net, row) / dot(row, row), row);
      basis.push_back(std::move(row));
    }
  }

  for (int s = 0; s < n; ++s)
    for (Index i = s * space.n_points; i < (s + 1) * space.n_points && shares[s] != 0; ++i)
      u_new[i] -= shares[s] * std::abs(u_new[i] - u_old[i]);
}
} // namespace relaxrd::internal
