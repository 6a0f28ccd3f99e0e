#include <relaxrd/internal/input/readers.h>

namespace relaxrd::internal
{
namespace fs = std::filesystem;

ChosenData::ChosenData(const fs::path &named, const std::string &name) : path(named), wanted{name}
{
  std::error_code ignored;
  const std::string &full = named.native();
  const std::size_t mark = full.rfind('#');
  if (mark != std::string::npos && !fs::exists(named, ignored) && fs::exists(full.substr(0, mark), ignored))
  {
    path = full.substr(0, mark);
    wanted = {full.substr(mark + 1), true};
  }
}

std::ifstream ChosenData::open() const
{
  std::error_code error;
  if (!fs::is_regular_file(path, error))
    refuse("cannot read the data: {}.", error ? error.message() : "this is not a regular file");
  std::ifstream file(path, std::ios::binary);
  if (!file)
    refuse("cannot read the data: {}.", std::generic_category().message(errno));
  return file;
}

FileKind ChosenData::kind() const
{
  using namespace std::string_view_literals;
  std::ifstream file = open();
  const auto bytes_at = [&](std::streamoff place) {
    std::string bytes(16, '\0');
    bytes.resize(file.seekg(place).read(bytes.data(), std::ssize(bytes)).gcount());
    file.clear();
    return bytes;
  };
  const std::string head = bytes_at(0);
  if (head.starts_with("\x89PNG"))
    return FileKind::png;
  if (head.starts_with("CDF\1") || head.starts_with("CDF\2") || head.starts_with("CDF\5"))
    return FileKind::netcdf;
  // HDF5 may begin after a user block of 512 bytes, or any higher power of 2.
  for (std::streamoff start = 0; !bytes_at(start).empty(); start = std::max<std::streamoff>(2 * start, 512))
    if (bytes_at(start).starts_with("\x89HDF"))
      return FileKind::hdf5;

  if (head.starts_with("MATLAB 5"))
    refuse("this is a MATLAB file of a version before 7.3. Save it with the option -v7.3.");
  for (const auto &[signature, kind] : {std::pair{"PK\3\4"sv, "a workbook or a zip archive"},
                                        {"\xD0\xCF\x11\xE0"sv, "a workbook"},
                                        {"\x1F\x8B"sv, "compressed"},
                                        {"\x93NUMPY"sv, "a binary numpy file"},
                                        {"\x0E\3\x13\1"sv, "an HDF4 file"},
                                        {"\xFF\xD8\xFF"sv, "a JPEG picture"},
                                        {"II*\0"sv, "a TIFF picture"},
                                        {"MM\0*"sv, "a TIFF picture"},
                                        {"DSBB"sv, "a binary Surfer grid"},
                                        {"DSRB"sv, "a binary Surfer grid"},
                                        {"Octave-1-"sv, "a binary Octave file"},
                                        {"<?xml"sv, "an XML file"}})
    if (head.starts_with(signature))
      refuse("this is {}. Save the data as CSV, NetCDF, HDF5 or a greyscale PNG.", kind);
  return is_esri_grid(file) ? FileKind::esri : FileKind::text;
}
} // namespace relaxrd::internal
