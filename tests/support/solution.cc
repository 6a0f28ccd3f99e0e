#include "support/solution.h"

#include <relaxrd/internal/parameters/interpreter.h>
#include <relaxrd/internal/parameters/readers.h>
#include <relaxrd/internal/simulation/setup.h>

namespace relaxrd::testing
{
using namespace internal;

std::string with_section(const std::string &assignment)
{
  for (const Key &key : keys())
    if (assignment.starts_with(key.name + " ="))
      return key.section + '/' + assignment;
    else if (assignment.starts_with(key.path() + " ="))
      return assignment;
  throw std::logic_error("No key in: " + assignment);
}

std::filesystem::path shipped(const std::string &name)
{
  return RELAXRD_SOURCE_DIR "/prm/" + name + ".prm";
}

std::vector<std::string> shipped_names()
{
  std::vector<std::string> names;
  for (const auto &entry : std::filesystem::recursive_directory_iterator(RELAXRD_SOURCE_DIR "/prm"))
    if (entry.path().extension() == ".prm")
      names.push_back(entry.path().parent_path().filename() / entry.path().stem());
  std::sort(names.begin(), names.end());
  return names;
}

Values values_of(const Keys &keys, const std::string &name)
{
  Values values = name.empty() ? Values() : read_parameter_file(shipped(name));
  for (const std::string &assignment : keys)
    apply_override(with_section(assignment), values);
  return values;
}

Solution::Solution(const Keys &keys, const std::string &name, bool alone)
  : settings(read_settings(values_of(keys, name))),
    engine(make_engine(settings, alone ? Communicator() : Communicator(MPI_COMM_WORLD)))
{
  start_from_initial_values(settings, *engine);
}

Solution &Solution::advance(double t)
{
  while (engine->stepper.time() < t)
    engine->step(t);
  return *this;
}

double Solution::operator[](const std::string &column) const
{
  const Gauges gauges(settings, *engine);
  const std::vector<Gauges::Column> &columns = gauges.columns();
  return gauges.row(gauges.present())
      .at(std::ranges::find(columns, column, &Gauges::Column::name) - columns.begin());
}

std::string Solution::warnings() const
{
  Watch watch(settings, *engine);
  watch.begin();
  watch.inspect();
  std::string lines;
  for (const std::string &warning : watch.warnings())
    lines += warning + '\n';
  return lines;
}

double distance(const std::vector<double> &a, const std::vector<double> &b)
{
  double largest = a.size() == b.size() ? 0 : infinity;
  for (std::size_t i = 0; i < std::min(a.size(), b.size()); ++i)
    largest = std::isnan(a[i] - b[i]) ? infinity : std::max(largest, std::abs(a[i] - b[i]));
  return largest;
}
} // namespace relaxrd::testing
