#pragma once

#include <relaxrd/internal/embedding/field_roughness.h>
#include <relaxrd/internal/embedding/fine_search.h>
#include <relaxrd/internal/embedding/mesh_parts.h>

#include <deal.II/base/function.h>

namespace relaxrd::internal
{
/// Takes a host's fields at the centres of a grid, and with their detail where the centres would miss that.
/// Every call is collective, and gives nothing for a field that is as it was.
template <int dim>
class FieldReader
{
public:
  /// Gets the entries of a host's vector.
  using Fetch = std::function<void(const Dofs &, std::vector<double> &)>;
  using Result = std::optional<HostFields::Values>;

  /// All must outlive this. Nodes that are not the centres need to know where a medium jumps, were it on a
  /// face.
  FieldReader(const HostMesh<dim> &mesh, const Sampling &sampling, const SearchedCells &cells,
              Partition partition, const HostFields &fields, bool has_centred_nodes);

  /// They throw an InputError for values that are not finite.
  Result read(std::size_t k, const dealii::Function<dim> &function);
  Result read(std::size_t k, const dealii::DoFHandler<dim> &dof_handler, unsigned int component,
              const Fetch &fetch);
  Result read_materials(std::size_t k);

  /// Call it for a field that was read, and then not set.
  void forget(std::size_t k) { sources[k] = {}; }

private:
  /// What a field was last read from.
  struct Source
  {
    std::string kind;
    std::vector<double> values = {};
    std::set<Cell> fine = {};
    std::vector<double> by_cells =
        {}; ///< Of a Function whose snapshot has one value on each of the mesh's cells.
    std::shared_ptr<const MeshData> snapshot = {};
    std::shared_ptr<const FlowBalance> balance = {};
  };

  const Communicator &ranks() const { return partition.communicator(); }
  bool is_as_before(std::size_t k, const std::string &kind, const std::vector<double> &values) const;
  bool needs_faces(std::size_t k, bool is_continuous) const;
  bool is_rough(const std::vector<Interval> &spans, int degree, bool is_continuous, bool resists);
  /// Whether a jump of a field gives a species a kink that some nodes lie beside.
  bool has_kinks(const FieldUse &use, const Buffer &centres) const;
  /// A Function that is constant on each of the mesh's cells, if that is all its detail. Else null.
  std::shared_ptr<const MeshData> as_materials(const Sampled &function, Source &source, const Source &last,
                                               const FieldUse &use, const Buffer &centres);

  const HostMesh<dim> &mesh;
  const Sampling &sampling;
  const SearchedCells &cells;
  const Partition partition;
  const HostFields &fields;
  const bool has_centred_nodes;
  std::vector<Source> sources;
  MeshParts<dim> parts;

  // Each is found when it is first needed.
  std::optional<SparseMap> function_map;
  std::map<std::string, SparseMap> maps; ///< For each kind of source.
  std::optional<bool> fits;
  std::optional<FieldRoughness> roughness;
};
} // namespace relaxrd::internal
