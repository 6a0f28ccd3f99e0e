#include "support/checks.h"

#include <relaxrd/internal/picture/axis.h>
#include <relaxrd/internal/picture/canvas.h>
#include <relaxrd/internal/picture/figure.h>

#include <png.h>

using namespace relaxrd;
using namespace relaxrd::internal;
using namespace relaxrd::testing;

namespace
{
struct Image
{
  explicit Image(const std::string &bytes)
  {
    header.version = PNG_IMAGE_VERSION;
    BOOST_TEST_REQUIRE(png_image_begin_read_from_memory(&header, bytes.data(), bytes.size()));
    header.format = PNG_FORMAT_RGB;
    channels.resize(PNG_IMAGE_SIZE(header));
    BOOST_TEST_REQUIRE(png_image_finish_read(&header, nullptr, channels.data(), 0, nullptr));
  }

  Colour at(double across, double down) const
  {
    const unsigned char *pixel = &channels[3 * (std::lround(down * header.height) * header.width +
                                                std::lround(across * header.width))];
    return pixel[0] << 16 | pixel[1] << 8 | pixel[2];
  }

  png_image header{};
  std::vector<unsigned char> channels;
};
} // namespace

BOOST_AUTO_TEST_CASE(ticks_are_round_distinct_and_inside)
{
  for (const auto &[least, most] : {std::pair{0.0, 1.0},
                                    {-3e-200, 7e-200},
                                    {300.0001, 300.0007},
                                    {5.0, 5.0},
                                    {0.0, 0.0},
                                    {-1e300, 1e299}})
  {
    const Axis axis(least, most);
    const std::vector<Axis::Tick> ticks = axis.ticks(6);
    BOOST_TEST((ticks.size() >= 2 && ticks.size() <= 6));
    for (std::size_t k = 0; k < ticks.size(); ++k)
    {
      CHECK_NEAR(axis.share(std::stod(ticks[k].label)), 0.5, 0.500001);
      BOOST_TEST((k == 0 || ticks[k].label != ticks[k - 1].label));
    }
  }
  BOOST_TEST(Axis(2e-4, 3, true).ticks(9).front().label == "0.001");
}

BOOST_AUTO_TEST_CASE(a_map_has_x_to_the_right_and_y_upwards)
{
  const Image image(
      render_png({"title \xFF", 1, {MapPlot{"u", "x", "y", {0, 1}, {0, 1}, 2, 2, {0, 1, 2, 4}}}}));
  BOOST_TEST(image.at(0.3, 0.7) == colour_scale(0));
  BOOST_TEST(image.at(0.7, 0.7) == colour_scale(0.25));
  BOOST_TEST(image.at(0.3, 0.3) == colour_scale(0.5));
  BOOST_TEST(image.at(0.7, 0.3) == colour_scale(1));
}

BOOST_AUTO_TEST_CASE(values_that_are_not_finite_leave_a_gap)
{
  const auto drawn = [](double middle) {
    return render_png({"", 1, {CurvePlot{"", "x", {{"", {0, 1, 2, 3, 4}, {0, 0, middle, 1, 1}}}}}});
  };
  BOOST_TEST((drawn(std::nan("")) == drawn(HUGE_VAL)));
  BOOST_TEST((drawn(std::nan("")) != drawn(0.5)));
}
