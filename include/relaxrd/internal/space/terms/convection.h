#pragma once

#include <relaxrd/internal/space/terms/cargo.h>

namespace relaxrd::internal
{
/// The flux b u + f. It is taken as a speed that does not depend on the species, times a Cargo that does.
class Convection : public OperatorTerm
{
public:
  Convection(const Discretization &space, Claims &claims);
  ~Convection() override;

  bool keeps_uniform_state() const override;
  bool keeps_values_by_tile() const override;
  bool moves(int s, int axis) const override { return !by_species[s][axis].empty(); }
  bool has_fixed_rates() const override;
  void update_media() override;
  void prepare(TileState &state) const override;
  void add_flux(TileState &state, const FluxRequest &request) const override;
  void add_rates(TileState &state, int s, int axis, FaceRates &rates) const override;

private:
  class Stream;

  void add_stream(TileState &state, const FluxRequest &request, const Stream &stream) const;
  /// The relaxed scheme's speed at faces, from the rates of the flux of first order.
  void find_relaxation_speed(int s, const Box &box, int axis, const double *forward, const double *backward,
                             double *phi) const;

  const Discretization &space;
  std::vector<std::array<std::vector<std::unique_ptr<Stream>>, 3>> by_species;
  std::vector<Stream *> streams;
};
} // namespace relaxrd::internal
