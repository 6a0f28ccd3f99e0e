#pragma once

#include <relaxrd/internal/parameters/settings.h>
#include <relaxrd/internal/simulation/engine.h>
#include <relaxrd/internal/simulation/roughness.h>

namespace relaxrd::internal
{
/**
 * Looks for signs that the answer is not the one that the user wants. Collective.
 *
 * It follows the steps and knows nothing of snapshots. Rough data may pass, as initial values or a switch
 * bring them: a species is unresolved if it stays rough for longer than smoothing takes, or for much of
 * the run, or is so in the result.
 */
class Watch
{
public:
  Watch(const Settings &settings, Engine &engine);
  Watch(const Watch &) = delete;
  Watch &operator=(const Watch &) = delete;

  /// Looks at the problem's data, once the engine has started.
  void begin();

  /// Call it after each step. It looks as often as a few percent of their work allow.
  void follow();

  /// Looks at the present state as the result of the run.
  void inspect();

  /// All that there are: those about the settings and the engine too.
  std::vector<std::string> warnings() const;
  const std::vector<std::string> &warnings_about_data() const { return about_data; }
  void exchange(Archive &archive);

private:
  /// A face of the box that was left at its default.
  struct Face
  {
    int number;
    std::vector<Index> cells, inner_cells; ///< This rank's next to it, and some way in.
    bool was_empty = false;
    double clear_since = infinity, reached = infinity;
  };

  /// About one species that is mobile. The numbers are times, but for the age and the span.
  struct Findings
  {
    int s;
    Roughness roughness;
    std::vector<Face> faces = {};
    double rough = infinity;
    double last_rough = infinity; ///< Of the last look, if the species was rough then.
    double age = 0;               ///< Of that roughness, in its own time scales.
    double rough_span = infinity; ///< Of the species' values when it was `rough`.
  };

  std::vector<Index> layer(int face, Index depth) const;
  bool has_features(int s) const;
  bool exceeds(int s, const std::vector<Index> &cells, double share) const;
  void find_empty_faces();
  void find_reached_faces(Findings &found);

  void note_roughness(Findings &found) const;

  /// Takes a finding back if the species has since grown so much that it was about nothing.
  void review_roughness(Findings &found) const;

  /// Not rough if the species has nothing to resolve.
  Roughness::Verdict judge(const Findings &found) const;
  void follow_roughness(Findings &found, const Roughness::Verdict &verdict);

  const Settings &settings;
  Engine &engine;
  const Clearances clear;
  std::vector<Findings> findings;
  std::vector<double> are_occupied; ///< For each face of each species, within one call.
  std::int64_t next_look = 0;       ///< In evaluations.
  std::int64_t steps_before = 0;    ///< Of the checkpoint. The stepper has a rate once it has taken more.
  std::vector<std::string> about_data, about_probes;
};
} // namespace relaxrd::internal
