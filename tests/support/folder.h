#pragma once

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <sstream>

namespace relaxrd::testing
{
inline std::string read_file(const std::filesystem::path &path)
{
  const std::ifstream file(path, std::ios::binary);
  if (!file)
    throw std::runtime_error("Cannot read " + path.string());
  std::ostringstream bytes;
  bytes << file.rdbuf();
  return bytes.str();
}

/// A matrix in text of the next values.
template <typename Value>
std::string matrix_of(int nx, int ny, Value value)
{
  std::ostringstream text;
  text.precision(17);
  for (int j = 0; j < ny; ++j)
    for (int i = 0; i < nx; ++i)
      text << value() << (i + 1 < nx ? ',' : '\n');
  return text.str();
}

/// A new directory, which is removed with the object.
class Folder
{
public:
  Folder()
  {
    std::string name = std::filesystem::temp_directory_path() / "relaxrd-test-XXXXXX";
    if (mkdtemp(name.data()) == nullptr)
      throw std::runtime_error("Cannot make a temporary directory");
    path = name;
  }
  Folder(const Folder &) = delete;
  Folder &operator=(const Folder &) = delete;
  ~Folder()
  {
    std::error_code ignored;
    std::filesystem::remove_all(path, ignored);
  }

  std::filesystem::path operator/(const std::string &name) const { return path / name; }

  std::filesystem::path write(const std::string &name, std::string_view bytes) const
  {
    std::filesystem::create_directories((path / name).parent_path());
    std::ofstream(path / name, std::ios::binary) << bytes;
    return path / name;
  }

  std::filesystem::path path;
};
} // namespace relaxrd::testing
