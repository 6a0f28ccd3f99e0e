#include "support/checks.h"

#include <relaxrd/internal/input/resample.h>

using namespace relaxrd::internal;

namespace
{
class ListStream : public SampleStream
{
public:
  explicit ListStream(std::vector<double> list) : list(std::move(list)) {}

  void read(std::span<double> values) override
  {
    for (double &value : values)
      value = list.at(next++);
  }

private:
  std::vector<double> list;
  std::size_t next = 0;
};

std::vector<double> halved(const std::vector<double> &values, bool keeps_labels)
{
  const Index n = std::ssize(values);
  Samples samples;
  samples.axes = {{0, n}};
  samples.stream = std::make_unique<ListStream>(values);
  std::vector<double> result(n / 2);
  resample(std::move(samples), {1, {0}, {1}, {n / 2, 1, 1}}, keeps_labels)->read(result);
  return result;
}
} // namespace

BOOST_AUTO_TEST_CASE(labels_are_thinned_out_and_quantities_averaged)
{
  const std::vector<double> values{0, 2, 2, 2, std::nan(""), 3, 0.5, 1};
  BOOST_TEST(halved(values, true) == (std::vector{0.0, 2.0, 3.0, 0.75}));
  BOOST_TEST(halved(values, false) == (std::vector{1.0, 2.0, 3.0, 0.75}));
}
