#include <relaxrd/internal/output/atomic_file.h>
#include <relaxrd/internal/output/file_names.h>
#include <relaxrd/internal/output/report.h>
#include <relaxrd/internal/output/summary_json.h>
#include <relaxrd/internal/output/trial_directory.h>

namespace relaxrd::internal
{
namespace fs = std::filesystem;

TrialDirectory::TrialDirectory(fs::path path, const Communicator &ranks, const std::string &parameters_text,
                               const std::vector<fs::path> &inputs)
  : directory(std::move(path)), folder(directory / ".relaxrd-trial"), ranks(ranks)
{
  ranks.on_root([&] {
    const RunDirectory &held = hold.emplace(directory);
    for (const fs::path &input : inputs)
      held.check_spares(input, parameters_text);
  });
}

TrialDirectory::~TrialDirectory()
{
  if (std::error_code ignored; hold)
    fs::remove_all(folder, ignored);
}

fs::path TrialDirectory::vacant_folder() const
{
  ranks.on_root([&] { RunDirectory(folder).clear(); });
  return folder;
}

std::optional<fs::path> TrialDirectory::keep()
{
  std::string archive;
  ranks.together([&] {
    if (!hold)
      return;
    if (has_kept)
      hold->clear();
    else
      archive = hold->set_aside_earlier_run().value_or("");
    RunDirectory(folder).hand_over(*hold);
  });
  has_kept = true;
  archive = ranks.broadcast(archive);
  return archive.empty() ? std::nullopt : std::optional<fs::path>(archive);
}

void TrialDirectory::revise(const Description &description, const Summary &summary,
                            const History &history) const
{
  ranks.on_root([&] {
    write_file(directory / file_names::summary, summary_json(summary));
    if (std::error_code ignored; fs::exists(directory / file_names::report, ignored))
      write_file(directory / file_names::report, report_html(directory, description, summary, history));
  });
}
} // namespace relaxrd::internal
