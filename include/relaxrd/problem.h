#pragma once

#include <relaxrd/formula.h>
#include <relaxrd/options.h>

#include <array>
#include <map>
#include <vector>

namespace dealii
{
class ParameterHandler;
}

namespace relaxrd
{
/// What holds on one face of the domain.
struct BoundaryLaw
{
  BoundaryKind kind = BoundaryKind::no_flux;
  Formula datum = 0; ///< Of place and time; for a flux law, also of the species.
};

/// One equation, u_t = div(D grad p) + g.
struct Species
{
  std::string name = "u";
  Formula diffusivity = 1;             ///< D >= 0, of the place and the fields.
  std::optional<Formula> nonlinearity; ///< p, of the species. If empty, the species itself.
  Formula reaction = 0;                ///< g, of the species, place, time and the fields.
  Bound lower_bound{Bound::Kind::automatic};
  Bound upper_bound;

  /// For x min, x max, y min, y max, z min and z max, as deal.II numbers a cell's faces.
  std::array<BoundaryLaw, 6> boundary;
};

/// The equations, and how to solve them. It begins as the heat equation in a closed box.
struct Problem
{
  std::vector<Species> species{Species()};
  std::vector<std::string> fields; ///< The names of what the host supplies through Solver::set_field().
  std::map<std::string, double> constants;
  Geometry geometry = Geometry::cartesian;
  SchemeOptions scheme;
  StepOptions stepping;
};

/// Declares, within the handler's current subsection, the keys of a parameter file that make up a Problem.
void declare_parameters(dealii::ParameterHandler &handler);

/**
 * Reads the keys that declare_parameters() declared, from the handler's current subsection.
 *
 * @param handler The host's, after it has parsed its file.
 * @param dim     The dimension of the mesh.
 * @param spacing The mesh's smallest spacing, which the keys know as `h`.
 * @param fields  Further names that D and g may use; see Problem::fields.
 * @throws InputError that names the key.
 */
Problem parse_parameters(const dealii::ParameterHandler &handler, int dim, double spacing,
                         const std::vector<std::string> &fields = {});
} // namespace relaxrd
