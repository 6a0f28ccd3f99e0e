#include "support/checks.h"
#include "support/folder.h"
#include "support/solution.h"

#include <relaxrd/internal/output/atomic_file.h>
#include <relaxrd/internal/output/checkpoint.h>

#include <random>

using namespace relaxrd;
using namespace relaxrd::internal;
using namespace relaxrd::testing;

namespace
{
struct Saved
{
  Saved()
  {
    for (std::size_t i = 0; i < state.size(); ++i)
      state[i] = std::sin(i) / 3;
    write_checkpoint(path, partition, checkpoint, 2, state);
  }

  Checkpoint load(std::vector<double> &values) const
  {
    return read_checkpoint(path, partition, checkpoint.identity, 2, values);
  }

  const Folder folder;
  const std::filesystem::path path = folder / "checkpoint.h5";
  const Partition partition{{2, {0, 0}, {1, 1}, {9, 7, 1}}};
  const Checkpoint checkpoint{
      0.1,
      {{"steps", 3}, {"bound", -HUGE_VAL}},
      {{"Equation/Reaction", "u"}},
      {{{"time", "u_mass"}, {{0, 1}, {0.05, 3}, {0.1, 2}}}, {0, 0.1}, {{{"time"}, {{0}, {0.01}}}}}};
  std::vector<double> state = std::vector<double>(126);
};
} // namespace

BOOST_FIXTURE_TEST_CASE(a_checkpoint_comes_back_whole, Saved)
{
  std::vector<double> values(state.size());
  const Checkpoint loaded = load(values);
  BOOST_TEST(distance(values, state) == 0);
  BOOST_TEST((loaded.time == 0.1 && loaded.numbers == checkpoint.numbers &&
              loaded.history.series.rows == checkpoint.history.series.rows &&
              loaded.history.snapshot_times == checkpoint.history.snapshot_times &&
              loaded.history.sketch.series.rows == checkpoint.history.sketch.series.rows));
}

BOOST_FIXTURE_TEST_CASE(any_changed_or_missing_byte_is_noticed, Saved)
{
  const std::string bytes = read_file(path);
  std::mt19937 random(5);
  for (int trial = 0; trial < 200; ++trial)
  {
    std::string damaged = bytes;
    if (trial % 4 == 0)
      damaged.resize(random() % bytes.size());
    else
      damaged[random() % bytes.size()] ^= 1 << trial % 8;
    folder.write("checkpoint.h5", damaged);
    std::vector<double> values(state.size());
    CHECK_CONTAINS(message_of<InputError>([&] { load(values); }), "checkpoint.h5");
  }
}

BOOST_AUTO_TEST_CASE(a_file_appears_whole_or_not_at_all)
{
  const Folder folder;
  write_file(folder / "a", "old");
  AtomicFile(folder / "a").write("new");
  BOOST_TEST(read_file(folder / "a") == "old");
  BOOST_TEST(std::distance(std::filesystem::directory_iterator(folder.path), {}) == 1);
}
