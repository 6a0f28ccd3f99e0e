#include <relaxrd/internal/output/atomic_file.h>
#include <relaxrd/internal/output/data_out.h>
#include <relaxrd/internal/output/exact_formats.h>
#include <relaxrd/internal/output/file_names.h>
#include <relaxrd/internal/output/pictures.h>
#include <relaxrd/internal/output/recorder.h>
#include <relaxrd/internal/output/report.h>
#include <relaxrd/internal/output/run_directory.h>
#include <relaxrd/internal/output/summary_json.h>
#include <relaxrd/internal/output/vtu.h>

#include <fmt/core.h>

#include <set>

namespace relaxrd::internal
{
namespace fs = std::filesystem;

namespace
{
constexpr const char *collection_head = "<?xml version=\"1.0\"?>\n"
                                        "<VTKFile type=\"Collection\" version=\"0.1\">\n"
                                        "  <Collection>\n";
constexpr const char *collection_tail = "  </Collection>\n"
                                        "</VTKFile>\n";

std::string collection_entry(double time, const std::string &file)
{
  return fmt::format("    <DataSet timestep=\"{}\" part=\"0\" file=\"{}\"/>\n", time, file);
}

/// Earlier parts of a run may have had other formats, or another number of ranks.
std::string entries_on_disk(const fs::path &directory, const History &history)
{
  std::string entries;
  std::error_code ignored;
  for (std::size_t k = 0; k < history.snapshot_times.size(); ++k)
    for (const std::string &name : {file_names::snapshot(k, "vtu"), file_names::snapshot(k, "pvtu")})
      if (fs::exists(directory / name, ignored))
        entries += collection_entry(history.snapshot_times[k], name);
  return entries;
}
} // namespace

struct Recorder::Implementation
{
  fs::path directory;
  Communicator ranks;
  std::vector<std::function<void(const Snapshot &)>> writers;
  VtuWriter vtu;
  std::size_t n_rows = 0; ///< In history.csv.

  // On the root only.
  std::optional<RunDirectory> hold;
  std::optional<GrowingFile> history_file;
  std::optional<GrowingFile> collection;

  std::optional<Pictures> pictures; ///< Last, so that a picture is complete before the hold ends.

  void add_format(const std::string &format, int dim)
  {
    const auto add_exact = [this](auto write, const char *extension) {
      writers.emplace_back(
          [=, this](const Snapshot &s) { write(directory / file_names::snapshot(s.number, extension), s); });
    };
    if (format == "csv")
      add_exact(write_csv, "csv");
    else if (format == "gnuplot")
      add_exact(write_gnuplot, "gnuplot");
    else if (format == "hdf5")
      add_exact(write_hdf5, "h5");
    else if (format == "vtu")
      writers.emplace_back([this](const Snapshot &s) {
        const std::string name = vtu.write(directory, s);
        ranks.on_root([&] { extend_collection(collection_entry(s.time, name)); });
      });
    else if (format == "png")
    {
      pictures.emplace(directory, ranks);
      writers.emplace_back([this](const Snapshot &s) { pictures->write(s); });
    }
    else
    {
      check_data_out_format(format, dim);
      writers.emplace_back([=, this](const Snapshot &s) { write_data_out(directory, format, s); });
    }
  }

  void extend_collection(const std::string &entries)
  {
    if (collection)
      collection->append(entries);
    else
      collection.emplace(directory / file_names::collection, collection_head + entries, collection_tail);
  }

  void extend_history(const Series &history)
  {
    std::string rows;
    for (std::size_t k = n_rows; k < history.rows.size(); ++k)
      rows += csv_row(history.rows[k]);
    if (history_file)
      history_file->append(rows);
    else
      history_file.emplace(directory / file_names::history, csv_header(history.columns) + rows);
  }
};

Recorder::Recorder(fs::path directory, const std::vector<std::string> &formats, const Partition &partition,
                   const std::vector<std::string> &species)
  : implementation(std::make_unique<Implementation>())
{
  if (std::count(formats.begin(), formats.end(), "hdf5") > 0)
    check_hdf5_names(species, partition.grid().dim);
  implementation->directory = std::move(directory);
  implementation->ranks = partition.communicator();
  for (const std::string &format : std::set(formats.begin(), formats.end()))
    implementation->add_format(format, partition.grid().dim);
}

Recorder::~Recorder() = default;

std::optional<fs::path> Recorder::start(const std::string &parameters_text,
                                        const std::vector<fs::path> &inputs)
{
  Implementation &self = *implementation;
  std::string archive;
  self.ranks.on_root([&] {
    const RunDirectory &hold = self.hold.emplace(self.directory);
    for (const fs::path &input : inputs)
      hold.check_spares(input, parameters_text);
    archive = hold.set_aside_earlier_run().value_or("");
    write_file(self.directory / file_names::parameters, parameters_text);
  });
  archive = self.ranks.broadcast(archive);
  return archive.empty() ? std::nullopt : std::optional<fs::path>(archive);
}

void Recorder::resume(const std::string &parameters_text, const History &history)
{
  Implementation &self = *implementation;
  self.ranks.on_root([&] {
    const RunDirectory &hold = self.hold.emplace(self.directory);
    // The lists shrink first, so that they never name a file that is gone.
    self.extend_history(history.series);
    const std::string entries = entries_on_disk(self.directory, history);
    std::error_code ignored;
    if (!entries.empty() || fs::exists(self.directory / file_names::collection, ignored))
      self.extend_collection(entries);
    hold.rewind(history.snapshot_times.size());
    write_file(self.directory / file_names::parameters, parameters_text);
  });
  self.n_rows = history.series.rows.size();
}

void Recorder::write(const Snapshot &snapshot)
{
  for (const auto &write : implementation->writers)
    write(snapshot);
}

void Recorder::write_rows(const Series &history)
{
  Implementation &self = *implementation;
  if (history.rows.size() > self.n_rows)
    self.ranks.on_root([&] { self.extend_history(history); });
  self.n_rows = history.rows.size();
}

void Recorder::flush()
{
  if (implementation->pictures)
    implementation->pictures->wait();
}

void Recorder::finish(const Description &description, const Summary &summary, const History &history)
{
  const Implementation &self = *implementation;
  self.ranks.on_root([&] { write_file(self.directory / file_names::summary, summary_json(summary)); });
  flush();
  if (self.pictures)
    self.ranks.on_root([&] {
      write_file(self.directory / file_names::report,
                 report_html(self.directory, description, summary, history));
    });
}

std::string note_on_earlier_run(const fs::path &folder)
{
  return fmt::format("An earlier run's files were moved to {}.", folder.string());
}
} // namespace relaxrd::internal
