#pragma once

#include <relaxrd/internal/embedding/regridding.h>

namespace relaxrd::internal
{
/// What a problem does with a field.
struct FieldUse
{
  bool is_used = false;
  bool resists = false;             ///< In a diffusivity or a mobility.
  bool shapes_species = false;      ///< In those or in p.
  bool carries = false;             ///< In the text of a velocity or a convective flux,
  bool is_projected = false;        ///< and in one that is to be free of divergence.
  bool may_carry = false;           ///< In such a term, were it a callable.
  std::vector<Batch> profiles = {}; ///< The formulas that have it, as functions of it alone in slot 0.

  /// Whether one of them has a peak or a trough within a span of the field that is narrower than a step of
  /// it.
  bool hides_band(Interval span, double step) const;
};

/// The fields that a host sets, as they lie on one grid. Every call that moves values is collective.
class HostFields
{
public:
  struct Values
  {
    Buffer centres;
    std::shared_ptr<const PlaceData> data = {}; ///< Null if the centres say all.
  };

  /// They are the first of the model's fields.
  HostFields(std::vector<std::string> names, const Model &model);

  std::size_t size() const { return fields.size(); }
  /// The place of a name. Throws an InputError if it has none.
  std::size_t find(const std::string &name) const;
  const std::string &name(std::size_t k) const { return fields[k].name; }
  const FieldUse &use(std::size_t k) const { return fields[k].use; }

  bool is_set(std::size_t k) const { return fields[k].is_set; }
  bool are_set() const { return std::ranges::all_of(fields, &Field::is_set); }
  /// Throws an InputError unless they are.
  void check() const;

  void set(std::size_t k, const Values &values, Discretization &space);
  /// Takes over those that are not set from the grid over another mesh.
  void inherit(const HostFields &old, const Discretization &old_space, Discretization &space);

  /// Adds their data.
  void describe(Subgrid &subgrid) const;

private:
  /// The values that the host has set, on the grid of that time. Each later grid takes them from there.
  struct Origin
  {
    Centres centres;
    Buffer values;
  };

  struct Field
  {
    std::string name;
    int slot;
    FieldUse use = {};
    bool is_set = false;
    std::shared_ptr<const PlaceData> data = {};
    std::shared_ptr<const Origin> origin = {}; ///< Null until the grid changes.
    bool has_own_data = false;                 ///< Whether the host's values came with those.
  };

  std::vector<Field> fields;
};

/// Sets the entries of a field to the values of some data at the centres, where they have any.
void take_centres(const PlaceData &data, const Partition &partition, Buffer &field);
} // namespace relaxrd::internal
