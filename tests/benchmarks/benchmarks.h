#pragma once

#include "support/program.h"

#include <fmt/core.h>

#include <ctime>

/// Each benchmark prints tables in Markdown; doc/performance.md and doc/embedding.md hold them.
namespace relaxrd::benchmarks
{
using namespace testing;

/// Each of these two runs one contest if it is named, and else all.
void peers(const std::string &only);
void hosts(const std::string &only);
void operator_cost();
void expressions();
void integrators();
void automatic_choice();
void scaling();
void transfer();
void accuracy();

/// The processor time that this thread has used.
inline double thread_seconds()
{
  timespec time{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
  return time.tv_sec + 1e-9 * time.tv_nsec;
}

template <typename Work>
double seconds_of(const Work &work)
{
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

/// The least time that work() takes, of as many tries as fit a budget of seconds.
template <typename Work>
double least_seconds(const Work &work, double budget = 0.5)
{
  double least = HUGE_VAL;
  for (double spent = 0; spent < budget;)
  {
    const double seconds = seconds_of(work);
    least = std::min(least, seconds);
    spent += seconds;
  }
  return least;
}

inline void print_header(const std::vector<std::string> &columns)
{
  std::string names = "\n|", rule = "|";
  for (const std::string &column : columns)
  {
    names += ' ' + column + " |";
    rule += "---|";
  }
  fmt::print("{}\n{}\n", names, rule);
}
} // namespace relaxrd::benchmarks
