#include "support/checks.h"

#include <relaxrd/internal/grid/partition.h>
#include <relaxrd/internal/grid/threads.h>

#include <tbb/global_control.h>

using namespace relaxrd;
using namespace relaxrd::internal;
using namespace relaxrd::testing;

BOOST_AUTO_TEST_CASE(pieces_cover_a_box_in_storage_order)
{
  const Box box{{2, -1, 5}, {9, 4, 8}};
  for (const Index most : {1, 5, 7, 20, 36, 1000})
  {
    Index next = 0;
    for (const Box &piece : consecutive_pieces(box, most))
    {
      BOOST_TEST(piece.size() <= most);
      for_each_cell(piece, [&](const Cell &cell) {
        BOOST_TEST((box.offset(cell) == next && box.cell(next++) == cell));
      });
    }
    BOOST_TEST(next == box.size());
  }
}

BOOST_AUTO_TEST_CASE(a_set_of_cells_agrees_with_a_plain_list)
{
  const Box box{{2, -1, 5}, {9, 4, 8}}, window{{4, 0, 0}, {20, 3, 7}};
  std::vector<Cell> list;
  std::vector<CellSet::Run> runs;
  for_each_cell(box, [&](const Cell &cell) {
    if (cell[1] != 2 && (cell[0] * cell[0] + cell[1] * cell[2]) % 5 < 3)
      runs.push_back({list.emplace_back(cell), 1});
  });
  const CellSet set(box, runs);
  BOOST_TEST(set.size() == std::ssize(list));
  for_each_cell(box, [&](const Cell &cell) {
    const auto found = std::ranges::find(list, cell);
    BOOST_TEST(set.offset(cell) == (found == list.end() ? -1 : found - list.begin()));
  });

  std::vector<Cell> seen;
  set.for_each_cell(window, [&](const Cell &cell, Index offset) {
    BOOST_TEST((set.cell(offset) == seen.emplace_back(cell)));
  });
  std::erase_if(list, [&](const Cell &cell) { return !window.contains(cell); });
  BOOST_TEST((seen == list));
  BOOST_TEST((set.count(window) == std::ssize(list) && set.within(window).size() == std::ssize(list)));
}

BOOST_AUTO_TEST_CASE(a_symmetric_domain_has_exactly_symmetric_centres)
{
  const Grid grid{1, {-0.7}, {0.7}, {33, 1, 1}};
  for (Index j = 0; j < 33; ++j)
    BOOST_TEST(grid.centre(0, j) == -grid.centre(0, 32 - j));
  CHECK_NEAR(grid.centre(0, 0), -0.7 + 0.7 / 33, 1e-15);
}

BOOST_AUTO_TEST_CASE(sums_do_not_depend_on_the_threads)
{
  const auto harmonic = [](int threads) {
    const tbb::global_control limit(tbb::global_control::max_allowed_parallelism, threads);
    return sum_over_chunks(1000000, [](Index first, Index count) {
      double sum = 0;
      for (Index k = first; k < first + count; ++k)
        sum += 1.0 / (k + 1);
      return sum;
    });
  };
  BOOST_TEST(harmonic(1) == harmonic(4));
  CHECK_NEAR(harmonic(2), std::log(1e6) + 0.5772156649015329 + 5e-7, 1e-11);
}
