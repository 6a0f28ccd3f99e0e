#include <relaxrd/internal/time/linear/aggregation.h>

#include <cmath>

namespace relaxrd::internal
{
namespace
{
/// Smoothing alone finds an unknown if all other points weigh less than this share of its diagonal, unless
/// more than `most_returned` of that comes back to it through the other fields.
constexpr double dominance = 0.7, most_returned = 0.2;

/// A coupling counts from this share of a point's strongest. Weaker ones lie across a layer or a long cell.
constexpr double least_strength = 0.2;

/// Jacobi's step damps the upper half of a Laplacian's spectrum best with this weight.
constexpr double damping = 2.0 / 3;

constexpr Index none = -1;

/// Whether each unknown needs a coarser level.
std::vector<char> find_smooth_unknowns(const SparseMatrix &matrix, int fields)
{
  std::vector<char> is_smooth(matrix.n_rows());
  std::vector<double> block(fields * fields), outside(fields);
  for (Index first = 0; first < matrix.n_rows(); first += fields)
  {
    std::ranges::fill(block, 0);
    std::ranges::fill(outside, 0);
    for (int f = 0; f < fields; ++f)
      matrix.for_each_entry(first + f, [&](Index column, double value) {
        const Index k = column - first;
        (k >= 0 && k < fields ? block[f * fields + k] : outside[f]) += std::abs(value);
      });
    for (int f = 0; f < fields; ++f)
    {
      const double diagonal = block[f * fields + f];
      double returned = 0;
      for (int k = 0; k < fields; ++k)
        returned += k == f ? 0 : block[f * fields + k] * block[k * fields + f] / block[k * fields + k];
      is_smooth[first + f] = outside[f] > dominance * diagonal || returned > most_returned * diagonal;
    }
  }
  return is_smooth;
}

/// For each point, its strong couplings to others by those unknowns. They add up to 1, if there are any.
SparseMatrix find_couplings(const SparseMatrix &matrix, int fields, const std::vector<char> &is_smooth)
{
  SparseMatrix strong, all;
  for (Index point = 0; point < matrix.n_rows() / fields; ++point)
  {
    all.clear();
    all.add_row();
    for (Index row = point * fields; row < (point + 1) * fields; ++row)
      if (is_smooth[row])
        matrix.for_each_entry(row, [&](unsigned int column, double value) {
          if (value < 0 && column / fields != point && column % fields == row - point * fields)
            all.entry(0, column / fields) -= value;
        });
    const double least = all.values.empty() ? 0 : least_strength * std::ranges::max(all.values);
    double sum = 0;
    for (const double value : all.values)
      sum += value >= least ? value : 0;
    strong.add_row();
    all.for_each_entry(0, [&](Index other, double value) {
      if (value >= least)
        strong.append(other, value / sum);
    });
  }
  return strong;
}

/// A point whose neighbours are all free founds a group with them. The rest join the nearest. Gives their
/// number.
Index form_groups(const SparseMatrix &couplings, std::vector<Index> &groups)
{
  const auto is_coupled = [&](Index point) { return couplings.starts[point + 1] > couplings.starts[point]; };
  Index count = 0;
  groups.assign(couplings.n_rows(), none);
  for (Index point = 0; point < couplings.n_rows(); ++point)
  {
    bool is_free = groups[point] == none && is_coupled(point);
    couplings.for_each_entry(point, [&](Index other, double) { is_free = is_free && groups[other] == none; });
    if (!is_free)
      continue;
    couplings.for_each_entry(point,
                             [&](Index other, double) { groups[other] = is_coupled(other) ? count : none; });
    groups[point] = count++;
  }

  const std::vector<Index> founded = groups;
  for (Index point = 0; point < couplings.n_rows(); ++point)
  {
    double strongest = 0;
    couplings.for_each_entry(point, [&](Index other, double value) {
      if (founded[point] == none && founded[other] != none && value > strongest)
      {
        strongest = value;
        groups[point] = founded[other];
      }
    });
  }
  return count;
}
} // namespace

Prolongation aggregate(const SparseMatrix &matrix, int fields)
{
  const std::vector<char> is_smooth = find_smooth_unknowns(matrix, fields);
  const SparseMatrix couplings = find_couplings(matrix, fields, is_smooth);
  std::vector<Index> groups;
  Prolongation result{{}, form_groups(couplings, groups)};
  for (Index row = 0; row < matrix.n_rows() && result.coarse_points > 0; ++row)
  {
    result.matrix.add_row();
    const Index point = row / fields, field = row % fields;
    const auto add = [&](Index from, double weight) {
      if (groups[from] != none && is_smooth[from * fields + field])
        result.matrix.entry(row, groups[from] * fields + field) += weight;
    };
    if (!is_smooth[row])
      continue;
    add(point, 1 - damping);
    couplings.for_each_entry(point, [&](Index other, double value) { add(other, damping * value); });
  }
  return result;
}

SparseMatrix coarsened(const SparseMatrix &matrix, const Prolongation &prolongation, int fields)
{
  const SparseMatrix &up = prolongation.matrix;
  const Index n = prolongation.coarse_points * fields;
  std::vector<double> covered(matrix.n_rows()); // The prolongation of 1.
  for (Index row = 0; row < matrix.n_rows(); ++row)
    up.for_each_entry(row, [&](Index, double weight) { covered[row] += weight; });

  SparseMatrix exchange; // Between the points of one field. Its rows add up to 0.
  std::vector<double> blocks(n * fields), local(fields);
  for (Index row = 0; row < matrix.n_rows(); ++row)
  {
    const Index field = row % fields;
    double sum = 0;
    std::ranges::fill(local, 0);
    exchange.add_row();
    matrix.for_each_entry(row, [&](unsigned int column, double value) {
      local[column % fields] += value;
      if (column != row && column % fields == field)
        sum += exchange.append(column, value);
    });
    exchange.append(row, -sum);
    up.for_each_entry(row, [&](Index coarse_row, double weight) {
      for (int k = 0; k < fields; ++k)
        blocks[coarse_row * fields + k] += weight * local[k] * covered[row - field + k];
    });
  }

  const SparseMatrix down = transposed(up, n), galerkin = product(down, product(exchange, up, n), n);
  SparseMatrix coarse;
  for (Index row = 0; row < n; ++row)
  {
    coarse.add_row();
    galerkin.for_each_entry(row, [&](Index column, double value) { coarse.append(column, value); });
    for (int k = 0; k < fields; ++k)
      coarse.entry(row, row - row % fields + k) += blocks[row * fields + k];
    // A field that no point of a group needs is 0 there.
    if (down.starts[row] == down.starts[row + 1])
      coarse.entry(row, row) = 1;
  }
  return coarse;
}
} // namespace relaxrd::internal
