#include <relaxrd/internal/input/hdf5_attributes.h>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

namespace relaxrd::internal::hdf5
{
namespace
{
/// None that has a meaning here is larger.
constexpr hssize_t most_entries = 1024;
constexpr std::size_t most_text_bytes = 1 << 16;

struct Attribute
{
  Attribute(hid_t object, const char *name)
    : handle(H5Aexists(object, name) > 0 ? H5Aopen(object, name, H5P_DEFAULT) : -1),
      type(handle.valid() ? H5Aget_type(handle) : -1), space(handle.valid() ? H5Aget_space(handle) : -1)
  {}

  /// As values of a type, which take `width` elements each.
  template <typename Element>
  std::vector<Element> read(hid_t as, std::size_t width = 1) const
  {
    const hssize_t count = handle.valid() ? H5Sget_simple_extent_npoints(space) : 0;
    std::vector<Element> values(count > 0 && count <= most_entries ? count * width : 0);
    if (!values.empty() && H5Aread(handle, as, values.data()) < 0)
      values.clear();
    return values;
  }

  Handle handle, type, space;
};
} // namespace

std::vector<std::string> texts_in(hid_t object, const char *attribute)
{
  const Attribute found(object, attribute);
  std::vector<std::string> texts;
  if (!found.handle.valid() || H5Tget_class(found.type) != H5T_STRING)
    return texts;
  if (H5Tis_variable_str(found.type) > 0)
    for (char *const text : found.read<char *>(found.type))
    {
      texts.emplace_back(text ? text : "");
      H5free_memory(text);
    }
  else if (const std::size_t width = H5Tget_size(found.type); width <= most_text_bytes)
  {
    const std::vector<char> bytes = found.read<char>(found.type, width);
    for (auto text = bytes.begin(); text != bytes.end(); text += width)
      texts.emplace_back(text, std::find(text, text + width, '\0'));
  }
  return texts;
}

void read_attributes(hid_t object, StoredArray &array)
{
  std::vector<std::string> names;
  const auto collect = [](hid_t, const char *name, const H5A_info_t *, void *list) -> herr_t {
    static_cast<std::vector<std::string> *>(list)->emplace_back(name);
    return 0;
  };
  H5Aiterate2(object, H5_INDEX_NAME, H5_ITER_NATIVE, nullptr, collect, &names);
  for (const std::string &name : names)
  {
    const Attribute found(object, name.c_str());
    if (const H5T_class_t kind = H5Tget_class(found.type); kind == H5T_STRING)
      array.texts[name] = fmt::format("{}", fmt::join(texts_in(object, name.c_str()), " "));
    else
      array.numbers[name] = {found.read<double>(H5T_NATIVE_DOUBLE), kind == H5T_FLOAT,
                             H5Tget_size(found.type)};
  }
}

std::vector<hobj_ref_t> scales_of(hid_t dataset)
{
  std::vector<hobj_ref_t> scales;
  for (const hvl_t &list :
       Attribute(dataset, "DIMENSION_LIST").read<hvl_t>(Handle(H5Tvlen_create(H5T_STD_REF_OBJ))))
  {
    scales.push_back(list.len > 0 ? *static_cast<const hobj_ref_t *>(list.p) : 0);
    H5free_memory(list.p);
  }
  return scales;
}
} // namespace relaxrd::internal::hdf5
