#include "program/console.h"

#include <fmt/core.h>
#include <unistd.h>

#include <cmath>
#include <utility>

namespace relaxrd::program
{
namespace
{
std::string describe_duration(double seconds)
{
  if (seconds < 100)
    return fmt::format("{:.0f} s", seconds);
  return seconds < 6000 ? fmt::format("{:.0f} min", seconds / 60) : fmt::format("{:.3g} h", seconds / 3600);
}
} // namespace

Console::Console(bool is_root) : is_root(is_root), is_terminal(isatty(STDOUT_FILENO) != 0) {}

void Console::write(std::FILE *stream, const std::string &text)
{
  if (!is_root)
    return;
  if (std::exchange(shows_progress_line, false))
    write(stdout, "\r\033[K");
  std::fwrite(text.data(), 1, text.size(), stream);
  std::fflush(stream);
}

void Console::print(const std::string &text)
{
  write(stdout, text);
}

void Console::note(const std::string &line)
{
  if (!is_quiet)
    write(stdout, line + '\n');
}

void Console::warn(const std::string &line)
{
  write(stderr, "relaxrd: warning: " + line + '\n');
}

void Console::error(const std::string &line)
{
  write(stderr, "relaxrd: " + line + '\n');
}

void Console::begin_progress(double start, double end, double time)
{
  start_time = start;
  span = end - start;
  shown_share = (time - start) / span;
  shown_at = Clock::now();
}

void Console::begin_trial(double start, double end)
{
  begin_progress(start, end, start);
  shows_tenths = false;
  speed = 0;
}

void Console::show_progress(double time, double step)
{
  if (is_quiet || !is_root)
    return;
  const double share = (time - start_time) / span,
               seconds = std::chrono::duration<double>(Clock::now() - shown_at).count();
  const bool passes_a_tenth =
      shows_tenths && std::floor(10 * share + 1e-9) > std::floor(10 * shown_share + 1e-9);
  if (is_terminal ? seconds < 0.1 : seconds < 30 && !passes_a_tenth)
    return;

  const double latest = (share - shown_share) / seconds;
  speed = speed == 0 ? latest : std::lerp(speed, latest, std::min(seconds / 3 + 0.1, 1.0));
  shown_share = share;
  shown_at = Clock::now();
  const std::string line = fmt::format("{:3.0f} %  t = {:<11.6g} step {:<9.3g} {} left", 100 * share, time,
                                       step, describe_duration((1 - share) / speed));
  write(stdout, is_terminal ? fmt::format("[{:<20}] {}", std::string(20 * share, '#'), line) : line + '\n');
  shows_progress_line = is_terminal;
}
} // namespace relaxrd::program
