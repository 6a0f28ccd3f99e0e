#pragma once

#include <relaxrd/internal/embedding/point_rules.h>
#include <relaxrd/internal/embedding/sampled_data.h>
#include <relaxrd/internal/space/discretization.h>

#include <list>

namespace relaxrd::internal
{
/**
 * Gives a host's callables their means where they are finer than the grid. No formula tells where that is, so
 * they are searched: at the first call, at break times, ever more rarely in between, and whenever a glance at
 * each call shows that they have changed. Collective.
 */
class CallableMeans
{
public:
  /// What a call is about to do.
  struct Outlook
  {
    Interval times;
    std::vector<Interval> spans; ///< For each slot of a species or a field.
  };

  /// Changes the model's callables into ones that follow what is found. Its fields from `first_spare` on are
  /// free to stand for diffusivities of the site, one for each.
  CallableMeans(Model &model, int first_spare, const SearchedCells &cells, std::vector<double> break_times,
                const Communicator &ranks);

  bool empty() const { return entries.empty(); }

  /// Searches those diffusivities. `fields` has the data of the host's fields.
  void find_media(const Outlook &outlook, const Subgrid &fields);
  /// They put a field with data in the place of each that is fine.
  void describe(Subgrid &subgrid) const;
  Model with_media(Model model) const;

  /// Searches all others. Throws an InputError for a feature that no mean can stand for, and the centres
  /// miss.
  void find_means(const Outlook &outlook, const Subgrid &fields, const Discretization &space);

  /// The first diffusivity of a species as it was when last searched, if it is fine and has no field in its
  /// place.
  std::shared_ptr<const PlaceData> medium_of(int s) const;

  const std::set<std::string> &warnings() const { return doubts; }

private:
  struct Entry
  {
    enum class Use
    {
      amount, ///< A reaction, a capacity or the datum of a law.
      medium,
      other
    };

    Function callable;
    Use use;
    int s;
    bool carries = false;
    int wall = -1;  ///< Of a law.
    int axis = -1;  ///< Of a diffusivity of the site,
    int spare = -1; ///< and the slot that is free for it.
    PointRules rules;
    std::shared_ptr<const SampledData> data = {};

    // Of the last search.
    std::shared_ptr<const SampledData> snapshot = {};
    std::set<Cell> fine = {};
    Interval searched{HUGE_VAL, -HUGE_VAL}; ///< The times from the first search to the end of the last.
    decltype(Subgrid::data) fields = {};
    bool moves = false;
    Interval last_times = {};
    Index n_searches = 0;
    std::vector<Moment> moments = {};
    std::vector<Place> witnesses = {};
    std::vector<double> testimony = {};
  };

  bool has_changed(const Entry &entry, const Outlook &outlook, const Subgrid &fields) const;
  bool is_due(Entry &entry, const Outlook &outlook, const Subgrid &fields) const;
  bool has_moved(const Entry &entry, double t, const Subgrid &fields) const;
  std::vector<Sampled> search(Entry &entry, const Outlook &outlook, const Subgrid &fields);
  /// The data of the fields that a callable depends on. Empty if it depends on one that varies without data.
  std::optional<SampledData::Parts> parts_of(const Entry &entry, const Outlook &outlook,
                                             const Subgrid &fields, bool needs_all) const;
  void make_cell_rules(Entry &entry, const std::vector<Sampled> &moments, const SampledData &data,
                       const Subgrid &fields, const Discretization &space) const;
  void make_edge_rules(Entry &entry, const std::vector<Sampled> &moments, const Subgrid &fields) const;
  bool hides_feature(const Entry &entry, const std::vector<Sampled> &moments) const;
  std::vector<double> testimony_of(const Entry &entry, const Subgrid &fields) const;
  SearchedCells cells_of(const Entry &entry) const;

  SearchedCells cells;
  int first_field;
  std::vector<double> break_times;
  Communicator ranks;
  std::list<Entry> entries;
  std::set<std::string> doubts;
};
} // namespace relaxrd::internal
