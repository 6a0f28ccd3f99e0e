#pragma once

#include <map>
#include <string>

namespace relaxrd::internal
{
/**
 * Carries an object's few numbers to or from a checkpoint, so that one list of them serves both ways.
 * The names are part of the checkpoint format. A number that a checkpoint lacks keeps its value.
 */
class Archive
{
public:
  using Numbers = std::map<std::string, double>;
  enum class Direction
  {
    save,
    load
  };

  Archive(Numbers &numbers, Direction direction) : numbers(numbers), direction(direction) {}

  bool is_loading() const { return direction == Direction::load; }

  template <typename T>
  void operator()(const std::string &name, T &value)
  {
    if (!is_loading())
      numbers[name] = static_cast<double>(value);
    else if (const auto entry = numbers.find(name); entry != numbers.end())
      value = static_cast<T>(entry->second);
  }

  template <typename T>
  void operator()(const std::string &name, std::size_t index, T &value)
  {
    (*this)(name + ' ' + std::to_string(index), value);
  }

private:
  Numbers &numbers;
  Direction direction;
};
} // namespace relaxrd::internal
