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
/// What holds on one face of the domain, or on a part of it.
struct BoundaryLaw
{
  BoundaryKind kind = BoundaryKind::no_flux;
  Formula datum = 0; ///< Of the place, time and the species; a Dirichlet datum not of its own species.

  /// Of the place and time. If given, the law holds only where this is not 0, and cannot be periodic.
  std::optional<Formula> condition = {};

  /// Where the condition is 0, the first of these holds whose own condition is met. The last needs none.
  /// Where no law holds there is no flux.
  std::vector<BoundaryLaw> elsewhere = {};
};

/**
 * One equation, c u_t + div(b u + f - m grad psi) = div(D grad p) + g. The capacity is a function of the
 * place, which includes the fields and maps. All other terms may depend on time and the species too.
 */
struct Species
{
  std::string name = "u";

  /// D >= 0; as text also `diag(Dx, Dy, Dz)`. A callable of the Site alone is steady, and its `t` is NaN. One
  /// of the species and the Site sees the time.
  Formula diffusivity = 1;
  std::optional<Formula> nonlinearity; ///< p. If empty, the species itself.
  Formula reaction = 0;                ///< g
  Bound lower_bound{Bound::Kind::automatic};
  Bound upper_bound;

  /// For the sides x min, x max, y min, y max, z min and z max of the mesh's bounding box. Two that the mesh
  /// joins are periodic, unless one of them has another law.
  std::array<BoundaryLaw, 6> boundary;

  Formula capacity = 1;                       ///< c > 0
  std::vector<Formula> velocity = {};         ///< b: one for each axis, or none.
  std::vector<Formula> convective_flux = {};  ///< f: one for each axis, or none.
  Formula drift_potential = 0;                ///< psi. The species moves down it.
  std::optional<Formula> drift_mobility = {}; ///< m. If empty, the species itself.
  std::vector<Formula> diffusivities = {};    ///< D for each axis, in the place of `diffusivity`; or none.

  /// For the faces of the mesh that lie on no side of its bounding box. It cannot be periodic.
  BoundaryLaw edge = {};

  /// For the faces with a boundary id, in the place of `boundary` and `edge`. The mesh must have that id.
  std::map<unsigned int, BoundaryLaw> boundary_by_id = {};

  /// Whether `velocity` stands for the nearest flow that has no divergence on the grid and crosses no closed
  /// wall. It must then be text, of the coordinates, the maps, the fields and t.
  bool divergence_free = false;
};

/// The equations, and how to solve them. It begins as the heat equation in a closed box.
struct Problem
{
  /// A name for an expression. It may use earlier definitions, and stand wherever all that it uses may.
  struct Definition
  {
    std::string name;
    std::string expression;
  };

  /// A function of the place for expressions, from any file that `Initial value` reads. Rank 0 reads it.
  struct Map
  {
    std::string name;
    std::string file;
  };

  /// A function that expressions call as `name(a)`: linear between the rows, and constant past the ends.
  struct Table
  {
    std::string name;
    std::vector<std::array<double, 2>> rows = {}; ///< The argument, which must increase, and the value.
    std::string file = {}; ///< Two columns, in the place of `rows`. Every rank reads it.
  };

  std::vector<Species> species{Species()};
  std::vector<std::string> fields; ///< The names of what the host supplies through Solver::set_field().
  std::map<std::string, double> constants;
  Geometry geometry = Geometry::cartesian;
  SchemeOptions scheme;
  StepOptions stepping;
  std::vector<Definition> definitions = {};
  std::vector<Map> maps = {};
  std::vector<Table> tables = {};

  /// Of the grid that the solver lays over the mesh. If empty, that of the mesh's finest nodes.
  std::optional<double> spacing = {};
};

/// Declares, within the handler's current subsection, the keys of a parameter file that make up a Problem.
void declare_parameters(dealii::ParameterHandler &handler);

/**
 * Reads the keys that declare_parameters() declared, from the handler's current subsection.
 * Paths are relative to the working directory. It reads the tables' files, and is not collective.
 *
 * @param handler The host's, after it has parsed its file.
 * @param dim     The dimension of the mesh.
 * @param spacing The mesh's smallest spacing, which the keys know as `h`.
 * @param fields  Further names that the formulas may use; see Problem::fields.
 * @throws InputError that names the key.
 */
Problem parse_parameters(const dealii::ParameterHandler &handler, int dim, double spacing,
                         const std::vector<std::string> &fields = {});
} // namespace relaxrd
