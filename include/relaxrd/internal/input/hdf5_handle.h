#pragma once

#include <hdf5.h>

#include <mutex>
#include <string>
#include <utility>

/// The HDF5 library's C interface, made safe to throw through. deal.II's wrapper checks errors in debug mode
/// only.
namespace relaxrd::internal::hdf5
{
/// The library serves one thread at a time, as does NetCDF's.
inline std::recursive_mutex library_mutex;

/// Owns an identifier of any kind. A negative one, from a call that failed, is not valid().
class Handle
{
public:
  explicit Handle(hid_t id = -1) : identifier(id) {}
  Handle(Handle &&other) noexcept : identifier(other.release()) {}
  Handle &operator=(Handle other) noexcept
  {
    std::swap(identifier, other.identifier);
    return *this;
  }
  ~Handle()
  {
    const std::lock_guard lock(library_mutex);
    if (valid())
      H5Idec_ref(identifier);
  }

  operator hid_t() const { return identifier; }
  bool valid() const { return identifier >= 0; }
  hid_t release() { return std::exchange(identifier, -1); }

private:
  hid_t identifier;
};

/// For as long as it lives, no other thread uses the library, and that prints no error stack. Every call
/// needs one.
class Turn
{
public:
  Turn()
  {
    H5Eget_auto2(H5E_DEFAULT, &printer, &printer_data);
    H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  }
  Turn(const Turn &) = delete;
  Turn &operator=(const Turn &) = delete;
  ~Turn() { H5Eset_auto2(H5E_DEFAULT, printer, printer_data); }

private:
  std::lock_guard<std::recursive_mutex> lock{library_mutex};
  H5E_auto2_t printer = nullptr;
  void *printer_data = nullptr;
};

/// The innermost cause of the last failure.
inline std::string last_error()
{
  std::string cause;
  const auto keep_first = [](unsigned depth, const H5E_error2_t *error, void *text) -> herr_t {
    if (depth == 0 && error->desc)
      *static_cast<std::string *>(text) = error->desc;
    return 0;
  };
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, keep_first, &cause);
  return cause.empty() ? "unknown cause" : cause;
}

/// Opens a file without locking it, which many cluster file systems cannot do.
inline Handle open_file(const char *path, unsigned mode)
{
  Handle access(H5Pcreate(H5P_FILE_ACCESS));
  H5Pset_file_locking(access, false, true);
  Handle file(H5Fopen(path, mode, access));
  // Closing clears the errors, which the caller may want.
  const hid_t errors = H5Eget_current_stack();
  access = Handle();
  H5Eset_current_stack(errors);
  return file;
}

/// The type of texts of any length.
inline Handle text_type()
{
  Handle type(H5Tcopy(H5T_C_S1));
  H5Tset_size(type, H5T_VARIABLE);
  H5Tset_cset(type, H5T_CSET_UTF8);
  return type;
}
} // namespace relaxrd::internal::hdf5
