#include <relaxrd/internal/embedding/sparse_map.h>
#include <relaxrd/internal/grid/threads.h>

#include <string_view>
#include <unordered_map>
#include <unordered_set>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "embedding/sparse_map.cc"
#include <hwy/foreach_target.h>

#include "simd/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace relaxrd::internal::HWY_NAMESPACE
{
constexpr int block_rows = SparseMap::block_rows, n_vectors = block_rows / width;

// Two sums side by side hide the time that each product waits for the last.
HWY_INLINE void add_diagonals(int n_terms, const std::int32_t *columns, const double *weights,
                              const double *values, double *result)
{
  Vec even[n_vectors], odd[n_vectors];
  for (int v = 0; v < n_vectors; ++v)
    even[v] = odd[v] = splat(0);
  const auto add = [&](int k, Vec *sums) RELAXRD_INLINE {
    HWY_UNROLL(8)
    for (int v = 0; v < n_vectors; ++v)
      sums[v] = hn::MulAdd(load(weights + k * block_rows + v * width), load(values + columns[k] + v * width),
                           sums[v]);
  };
  int k = 0;
  for (; k + 1 < n_terms; k += 2)
  {
    add(k, even);
    add(k + 1, odd);
  }
  if (k < n_terms)
    add(k, even);
  for (int v = 0; v < n_vectors; ++v)
    store(even[v] + odd[v], result + v * width);
}

HWY_INLINE void add_scattered(int n_terms, const std::int32_t *columns, const double *weights,
                              const double *values, double *result)
{
  double sums[block_rows] = {};
  for (int k = 0; k < n_terms; ++k, columns += block_rows, weights += block_rows)
  {
    HWY_UNROLL(8)
    for (int row = 0; row < block_rows; ++row)
      sums[row] += weights[row] * values[columns[row]];
  }
  std::copy_n(sums, block_rows, result);
}

void apply_blocks(Index n_rows, const SparseMap::Block *block, const std::int32_t *columns,
                  const double *weights, const double *values, double *result)
{
  for (Index first = 0; first < n_rows; first += block_rows, ++block)
  {
    double spare[block_rows];
    double *const sums = first + block_rows <= n_rows ? result + first : spare;
    if (block->has_diagonals)
      add_diagonals(block->n_terms, columns + block->columns, weights + block->weights, values, sums);
    else
      add_scattered(block->n_terms, columns + block->columns, weights + block->weights, values, sums);
    if (sums == spare)
      std::copy_n(spare, n_rows - first, result + first);
  }
}
} // namespace relaxrd::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace relaxrd::internal
{
HWY_EXPORT(apply_blocks);

class SparseMap::Builder
{
public:
  Builder(SparseMap &map, Index n_columns) : map(map), n_columns(n_columns) {}

  void add(const std::array<Row, block_rows> &rows)
  {
    if (std::ranges::any_of(recent, [&](const Pattern &pattern) { return repeat(pattern, rows); }))
      return;
    // On a mesh without a pattern, a few tries tell that no block has one.
    constexpr int patience = 32;
    const bool has_diagonals = (n_failures < patience || n_failures % patience < 2) && lay_diagonals(rows);
    n_failures = has_diagonals ? 0 : n_failures + 1;
    if (!has_diagonals)
      lay_scattered(rows);
    map.blocks.push_back({std::ssize(map.columns), store_weights(),
                          static_cast<int>(weights.size() / block_rows), has_diagonals});
    map.columns.insert(map.columns.end(), columns.begin(), columns.end());
    if (has_diagonals && !rows[0].empty())
      recent[n_patterns++ % recent.size()] = {rows, map.blocks.back()};
  }

private:
  struct Pattern
  {
    std::array<Row, block_rows> rows;
    Block block;
  };

  /// False unless the rows are those of a block with diagonals, shifted along those.
  bool repeat(const Pattern &pattern, const std::array<Row, block_rows> &rows)
  {
    if (rows[0].empty() || pattern.rows[0].empty())
      return false;
    const Index shift = rows[0][0].column - pattern.rows[0][0].column, first = pattern.block.columns,
                end = first + pattern.block.n_terms;
    const auto is_shifted = [=](const Entry &a, const Entry &b) {
      return a.column == b.column + shift && a.weight == b.weight;
    };
    if (map.columns[first] + shift < 0 || map.columns[end - 1] + shift + block_rows > n_columns ||
        !std::ranges::equal(rows, pattern.rows,
                            [&](const Row &a, const Row &b) { return std::ranges::equal(a, b, is_shifted); }))
      return false;
    map.blocks.emplace_back(pattern.block).columns = std::ssize(map.columns);
    for (Index k = first; k < end; ++k)
      map.columns.push_back(map.columns[k] + shift);
    return true;
  }

  std::size_t hash() const
  {
    return std::hash<std::string_view>()(
        {reinterpret_cast<const char *>(weights.data()), weights.size() * sizeof(double)});
  }

  /// False if that would not pay: the diagonals are mostly empty, and no other block has their weights.
  bool lay_diagonals(const std::array<Row, block_rows> &rows)
  {
    columns.clear();
    for (int r = 0; r < block_rows; ++r)
      for (const Entry &entry : rows[r])
        columns.push_back(entry.column - r);
    const std::size_t n_entries = columns.size();
    std::ranges::sort(columns);
    columns.erase(std::unique(columns.begin(), columns.end()), columns.end());
    if (n_entries <= block_rows || columns.front() < 0 || columns.back() + block_rows > n_columns)
      return false;

    weights.assign(columns.size() * block_rows, 0);
    for (int r = 0; r < block_rows; ++r)
      for (const Entry &entry : rows[r])
        weights[(std::ranges::lower_bound(columns, entry.column - r) - columns.begin()) * block_rows + r] +=
            entry.weight;
    return weights.size() <= 2 * n_entries || !tried.insert(hash()).second;
  }

  void lay_scattered(const std::array<Row, block_rows> &rows)
  {
    const std::size_t n_terms = std::ranges::max_element(rows, {}, &Row::size)->size();
    columns.clear();
    weights.clear();
    for (std::size_t k = 0; k < n_terms; ++k)
      for (const Row &row : rows)
      {
        // The gaps are filled with a column that the row has anyway.
        columns.push_back(row.empty() ? 0 : row[std::min(k, row.size() - 1)].column);
        weights.push_back(k < row.size() ? row[k].weight : 0);
      }
  }

  Index store_weights()
  {
    const Index end = std::ssize(map.weights), known = stored.try_emplace(hash(), end).first->second;
    if (known + std::ssize(weights) <= end &&
        std::equal(weights.begin(), weights.end(), map.weights.begin() + known))
      return known;
    map.weights.insert(map.weights.end(), weights.begin(), weights.end());
    return end;
  }

  SparseMap &map;
  Index n_columns;
  int n_failures = 0;              ///< Of the blocks since the last with diagonals.
  std::array<Pattern, 4> recent{}; ///< Elements of degree 3 repeat with every third block.
  std::size_t n_patterns = 0;
  std::vector<std::int32_t> columns; ///< Of the block in hand.
  std::vector<double> weights;
  std::unordered_set<std::size_t> tried;         ///< The hashes of sparse diagonals.
  std::unordered_map<std::size_t, Index> stored; ///< Where the weights with some hash begin.
};

SparseMap::SparseMap(Index n_rows, Index n_columns, const std::function<void(Index, Row &)> &fill)
  : n_rows(n_rows)
{
  Builder builder(*this, n_columns);
  std::array<Row, block_rows> rows;
  for (Index first = 0; first < n_rows; first += block_rows)
  {
    for (int r = 0; r < block_rows; ++r)
    {
      rows[r].clear();
      if (first + r < n_rows)
        fill(first + r, rows[r]);
      std::erase_if(rows[r], [](const Entry &entry) { return entry.weight == 0; });
    }
    builder.add(rows);
  }
  columns.shrink_to_fit();
  weights.shrink_to_fit();
}

void SparseMap::add_transposed(const double *values, double *result) const
{
  for (Index first = 0; first < n_rows; first += block_rows)
  {
    const Block &block = blocks[first / block_rows];
    for (Index k = 0; k < block.n_terms; ++k)
      for (Index r = 0; r < std::min<Index>(block_rows, n_rows - first); ++r)
        if (const double weight = weights[block.weights + k * block_rows + r]; weight != 0)
          result[block.has_diagonals ? columns[block.columns + k] + r
                                     : columns[block.columns + k * block_rows + r]] +=
              weight * values[first + r];
  }
}

// Chunks begin on whole blocks.
void SparseMap::apply(const double *values, double *result) const
{
  for_each_chunk(n_rows, [&](Index first, Index count) {
    HWY_DYNAMIC_DISPATCH(apply_blocks)
    (count, blocks.data() + first / block_rows, columns.data(), weights.data(), values, result + first);
  });
}
} // namespace relaxrd::internal
#endif
