#pragma once

#include <relaxrd/internal/grid/deal_ii_versions.h>
#include <relaxrd/internal/output/atomic_file.h>
#include <relaxrd/internal/output/file_names.h>
#include <relaxrd/internal/output/nodes.h>

#include <deal.II/base/data_out_base.h>

/// What the writers need to hand the mesh of nodes.h to deal.II.
namespace relaxrd::internal
{
namespace base = dealii::DataOutBase;

/// Patches on cubes of nodes, filled directly: a Triangulation would cost a kilobyte for each cell.
template <int dim>
class Patches : public dealii::DataOutInterface<dim, dim>
{
public:
  explicit Patches(std::vector<std::string> field_names) : names(std::move(field_names)) {}

  /// `values` holds the fields on the cube, one after another. deal.II keeps the nodes in single precision.
  /// A cube of one element has only corners, and so may be precise.
  void add(const Grid &grid, const Cube &cube, const std::vector<float> &values, bool is_precise = false)
  {
    base::Patch<dim> &patch = patches.emplace_back();
    patch.patch_index = patches.size() - 1;
    patch.reference_cell = dealii::ReferenceCells::get_hypercube<dim>();
    patch.n_subdivisions = cube.nodes.extent(0) - 1;
    patch.points_are_available = !is_precise; // The nodes on the walls are only half a cell away.
    patch.data.reinit(names.size() + (is_precise ? 0 : dim), cube.nodes.size());
    std::copy(values.begin(), values.end(), &patch.data(0, 0));
    for (int a = 0; a < dim; ++a)
    {
      for (unsigned v = 0; v < 1U << dim; ++v)
        patch.vertices[v][a] =
            cube.coordinate(grid, a, (v >> a & 1) ? cube.nodes.end[a] - 1 : cube.nodes.begin[a]);
      if (is_precise)
        continue;
      float *coordinate = &patch.data(names.size() + a, 0);
      for_each_cell(cube.nodes, [&](const Cell &node) { *coordinate++ = cube.coordinate(grid, a, node[a]); });
    }
  }

  const std::vector<base::Patch<dim>> &get_patches() const override { return patches; }
  std::vector<std::string> get_dataset_names() const override { return names; }

private:
  std::vector<std::string> names;
  std::vector<base::Patch<dim>> patches;
};

/// Calls f(patches) with an empty set of patches of the right dimension.
template <typename F>
void with_patches(int dim, const std::vector<std::string> &names, const F &f)
{
  if (dim == 1)
    f(Patches<1>(names));
  else if (dim == 2)
    f(Patches<2>(names));
  else
    f(Patches<3>(names));
}

/// A stream into an AtomicFile, which lets the file's errors through.
class FileStream : private std::streambuf, public std::ostream
{
public:
  explicit FileStream(AtomicFile &file) : std::ostream(this), target(file)
  {
    exceptions(badbit);
    std::ostream::imbue(std::locale::classic());
  }

private:
  std::streamsize xsputn(const char *bytes, std::streamsize count) override
  {
    target.write({bytes, static_cast<std::size_t>(count)});
    return count;
  }

  int overflow(int c) override
  {
    if (c != EOF)
      target.write(std::string(1, static_cast<char>(c)));
    return 0;
  }

  AtomicFile &target;
};

inline base::VtkFlags vtk_flags()
{
  base::VtkFlags flags;
  flags.print_date_and_time = false;
  flags.compression_level = quickest_compression<base::VtkFlags>;
  return flags;
}

/// With this rank's number, if there are several.
inline std::filesystem::path own_file(const std::filesystem::path &directory, const Snapshot &snapshot,
                                      std::string_view extension)
{
  const Communicator &ranks = snapshot.partition.communicator();
  return directory / file_names::snapshot(snapshot.number, extension,
                                          ranks.size() > 1 ? std::optional(ranks.rank()) : std::nullopt);
}
} // namespace relaxrd::internal
